"""The Lie series of a lattice of qubits, run on flips, where a Pauli string is one term."""

from __future__ import annotations

from dataclasses import replace

from rewrite.algebra.bases.change_of_basis import ChangeOfBasis
from rewrite.algebra.bases.flips import flip_mode, flipped, unflipped
from rewrite.algebra.products import size
from rewrite.coefficients import Coefficient
from rewrite.forms.in_basis import InBasis
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.series.wave_operator import WaveSeries

_FEW_QUBITS = 3
_MOST_TRIED, _MOST_GROWTH = 16, 2
"""By how much the Hamiltonian may grow in flips, before and after its terms are added up."""


def on_flips(operator: Operator) -> Operator:
    """The same operator on modes that users never see: each qubit is a flip and a sign."""
    modes = {name: flip_mode(mode) for name, mode in operator.known_modes.items()}
    return Operator.of(flipped(operator.form.terms), modes, operator.conditions)


def off_flips(operator: Operator, like: Operator) -> Operator:
    """An operator of flips on the modes that users see, which `like` has."""
    return Operator.of(unflipped(operator.form.words), like.known_modes, like.conditions)


class FlippedSeries:
    """The orders of a `LieSeries`, each brought back to the modes of the problem."""

    def __init__(self, problem: Problem, parts: tuple[Operator, ...]) -> None:
        self._problem = problem
        self._lie = LieSeries(Problem(replace(problem.statement, parts=parts)))
        self.S = remembered(lambda n: off_flips(self._lie.S(n), problem.zero))

    @staticmethod
    def of(wave: WaveSeries) -> FlippedSeries | None:
        """The series, for the default scheme on a lattice of qubits that is short in flips."""
        problem, statement = wave.problem, wave.problem.statement
        modes, given = problem.zero.known_modes.values(), statement.parts
        if len(modes) <= _FEW_QUBITS or any(flip_mode(mode) is mode for mode in modes):
            return None
        if statement.eliminate is not nonresonant or statement.rules is not None:
            return None
        if problem.watch.is_open:
            return None  # Floats with round-off are watched transition by transition.
        if not any(isinstance(x.form, InBasis) for x in given) and wave.applies(1):
            return None
        length = sum(size(x.form.terms) for x in given)
        if sum(ChangeOfBasis(x.form.terms).cost(set(modes)) for x in given) > _MOST_TRIED * length:
            return None
        parts = tuple(map(on_flips, given))
        is_short = sum(size(x.form.words) for x in parts) <= _MOST_GROWTH * length
        return FlippedSeries(problem, parts) if is_short else None

    def term(self, n: int, last: bool) -> Operator:
        """W_n. `last` says that no higher order is wanted for now."""
        return off_flips((self._lie.last if last else self._lie.W)(n), self._problem.zero)

    def divided(self, n: int) -> dict[Transition, Coefficient]:
        """The amplitudes that S_n divides by their frequency. A flip is many transitions."""
        right_side = off_flips(self._lie._right_side(n), self._problem.zero)
        return dict(self._problem.divided(right_side))
