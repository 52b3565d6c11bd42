"""The series on the states from which no resonance is reached, without looking for any.

Each frequency gets an infinitesimal, so that no denominator has zeros. Order n on a bra divides by
the frequencies of the transitions from it, so where none of those is zero, it is exact.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros
from rewrite.coefficients.coefficient import at, vanishes
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.forms.deferred import Block, Bra, Deferred
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.series.wave_operator import WaveSeries

_INFINITESIMAL = Variable("infinitesimal", None, None)
_LOWEST_ORDER = 3
"""Below it, the exact series is as cheap."""


class OffResonanceSeries(WaveSeries):
    """The diagonal of Bloch's Hamiltonian, as if nothing were resonant."""

    horizon = 0
    """The order that is asked for. The orders below it wait if it is high."""

    def _is_resonant(self, transition: Transition) -> bool:  # noqa: ARG002
        return False

    def _serves(self, transition: Transition) -> bool:
        if transition.is_diagonal:
            return True
        self.problem.watch.check(transition)
        return bool(transition.detuning)

    def _kernel(self, transition: Transition) -> Coefficient:
        if not transition.detuning.variables:
            return super()._kernel(transition)
        return self.problem.solver.kernel_of(transition.detuning + Coefficient.of(_INFINITESIMAL))

    def postponed(self, n: int, whole: Callable[[], Terms], block: Block) -> Deferred | None:
        """Order n, if remote resonances make the whole of it costly."""
        is_low = max(n, self.horizon) < _LOWEST_ORDER
        if is_low or not may_have_remote_resonances(self.problem) or not self.applies(n):
            return None
        transitions = {x for j in range(1, n + 1) for x in self.reached(j) if not x.is_diagonal}
        detunings = [x.detuning for x in transitions if x.detuning.variables]
        if not any(map(has_remote_zeros, detunings)):
            return None
        words = self.B(n).form.words

        def row(bra: Bra) -> Terms | None:
            there = at({**bra, _INFINITESIMAL: fmpq(0)})
            if any(vanishes(there(detuning)) for detuning in detunings):
                return None
            return {word: there(value) for word, value in words.items()}

        return Deferred(words, whole, row, block)


def may_have_remote_resonances(problem: Problem) -> bool:
    """Whether the scheme is the default, and H0 has a non-linear term with a bare number."""
    if problem.statement.eliminate is not nonresonant:
        return False
    energy = problem.spectrum.H0.form.words.get(IDENTITY)
    polynomials = (x.polynomial for x in energy.pieces.values()) if energy else ()
    return any(
        all(isinstance(atom, Variable) for atom, _ in monomial) and sum(k for _, k in monomial) > 1
        for polynomial in polynomials
        if polynomial is not None
        for monomial in polynomial.monomials()
    )
