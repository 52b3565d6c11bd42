"""The Lie series of a lattice of qubits, run on flips, where a Pauli string is one term."""

from __future__ import annotations

from dataclasses import replace

from rewrite.algebra.twins.flips import flip_mode, flipped, unflipped
from rewrite.coefficients import Coefficient
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import Problem

_FEW_QUBITS = 3


def on_flips(operator: Operator) -> Operator:
    """The same operator on modes that users never see: each qubit is a flip and a sign."""
    modes = {name: flip_mode(mode) for name, mode in operator._modes.items()}
    return Operator._of(flipped(operator._terms), modes, operator._from_floats)


def off_flips(operator: Operator, like: Operator) -> Operator:
    """An operator of flips on the modes that users see, which `like` has."""
    return Operator._holding(unflipped(operator._words), like._modes, like._from_floats)


class FlippedSeries:
    """The orders of a `LieSeries`, each brought back to the modes of the problem."""

    def __init__(self, problem: Problem) -> None:
        parts = tuple(map(on_flips, problem.statement.parts))
        self._problem = problem
        self._lie = LieSeries(Problem(replace(problem.statement, parts=parts)))
        self.S = remembered(lambda n: off_flips(self._lie.S(n), problem.zero))

    def term(self, n: int, last: bool) -> Operator:
        """W_n. `last` says that no higher order is wanted for now."""
        return off_flips((self._lie.last if last else self._lie.W)(n), self._problem.zero)

    def divided(self, n: int) -> dict[Transition, Coefficient]:
        """The amplitudes that S_n divides by their frequency. A flip is many transitions."""
        right_side = off_flips(self._lie._right_side(n), self._problem.zero)
        return dict(self._problem.divided(right_side))


def flipped_series(problem: Problem) -> FlippedSeries | None:
    """The series on flips, if the problem is a lattice on which that is the shorter."""
    statement, modes = problem.statement, problem.zero._modes.values()
    if len(modes) <= _FEW_QUBITS or statement.eliminate is not nonresonant:
        return None
    if statement.rules is not None or any(flip_mode(mode) is mode for mode in modes):
        return None
    return FlippedSeries(problem)
