"""The splitting for a diagonal H0, where each word at each harmonic has a frequency."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, inverse
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.coefficients.reduction import reduced
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.generator_equation import Solver, require_detuned
from rewrite.perturbation.frequencies.roundoff import RoundoffWatch, has_float_frequencies
from rewrite.perturbation.frequencies.spectrum import Spectrum, Transition
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.series.splitting import Splitting
from rewrite.runtime.caching import Memo

REMEDY = "Keep it with eliminate=channels.nonresonant, or move the detuning into V."


class OperatorSplitting(Splitting[Operator]):
    """What the splittings of an `Operator` have in common: K is a commutator and a derivative."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scheme = problem, problem.statement.eliminate

    def K(self, S: Operator) -> Operator:
        """[H0, S] − iħ ∂S/∂t, for the fast part of the derivative."""
        bracket, time = commutator(self.problem.H(0), S), self.problem.time
        return bracket + self._rate(S, time.clock.fast_derivative) if time else bracket

    def slow(self, S: Operator) -> Iterable[Operator]:
        """The slow part of −iħ ∂S/∂t."""
        time = self.problem.time
        return [self._rate(S, time.clock.slow_derivative)] if time and self.problem.is_slow else []

    def _rate(self, S: Operator, derivative: Callable[[Coefficient], Coefficient]) -> Operator:
        assert self.problem.time
        factor = -Coefficient.of(IMAGINARY_UNIT) * self.problem.time.hbar
        return S.mapped(lambda _, value: factor * derivative(value))


class _Projectors(NamedTuple):
    """What becomes of the elements of one transition, as projectors on their bras."""

    kept: Coefficient
    divided: Coefficient
    """It may take in resonant elements, on which the pseudo-inverse of the frequency is 0."""
    refused: Coefficient
    """Those that are resonant, and yet are to be eliminated."""


class Diagonal(OperatorSplitting):
    """Each amplitude is kept or divided by its frequency, as the scheme says of its bras."""

    def __init__(self, problem: Problem, is_generic: bool = False) -> None:
        super().__init__(problem)
        statement, H0, time = problem.statement, problem.H(0), problem.time
        self.spectrum = Spectrum(problem.zero.with_terms(H0.form.words), time, is_generic)
        self.solver = Solver(self.spectrum, statement.rules)
        floats = not is_generic and has_float_frequencies(H0, statement.parts, time, statement.hbar)
        self.watch = RoundoffWatch(self.spectrum, statement.parts, floats)
        self.wanted = self._wanted if self.solver.is_exact and not time else None
        self._projectors = Memo(self._projectors_of, 1 << 18)

    def _projectors_of(self, transition: Transition) -> _Projectors:
        box = transition.word.box
        if transition.is_diagonal:
            return _Projectors(kept=ONE, divided=ZERO, refused=ZERO)
        eliminated, resonance = (
            reduced(self.scheme.projector(transition), box),
            transition.resonance,
        )
        if eliminated:
            self.watch.check(transition)
        if not resonance and eliminated.as_number() == 1:
            return _Projectors(kept=ZERO, divided=ONE, refused=ZERO)
        if self.scheme is nonresonant:
            return _Projectors(kept=resonance, divided=ONE if eliminated else ZERO, refused=ZERO)
        refused = reduced(eliminated * resonance, box)
        is_all = reduced(eliminated + resonance - refused, box).as_number() == 1
        return _Projectors(reduced(ONE - eliminated, box), ONE if is_all else eliminated, refused)

    def keeps_only_resonance(self, transition: Transition) -> bool:
        """Whether the elements of a transition that are kept are just the resonant ones."""
        kept, _, refused = self._projectors[transition]
        return transition.is_diagonal or (
            not refused and (not kept or kept == transition.resonance)
        )

    def _wanted(self, word: Word) -> Coefficient:
        kept, _, refused = self._projectors[self.spectrum.transitions[word, STATIC]]
        return kept + refused

    def kept(self, P: Operator) -> Operator:
        """The part that is not eliminated."""
        total = Accumulator()
        for transition, amplitude in self.spectrum.split(P):
            weight = self._projectors[transition].kept
            total.add(transition.word, weight * transition.harmonic.phase * amplitude)
        return P.with_terms(total.result(), self.problem.zero)

    def solve(self, P: Operator) -> Operator:
        """The S for the eliminated part."""
        poles = self._poles(P)
        return Operator.sum([self.solver.solve(self._divided(P), self.problem.zero), *poles])

    def remainder(self, P: Operator) -> Operator:
        """The kept part, and what rules that are not exact leave of the rest."""
        if not self.solver.is_exact:
            return P - self.K(self.solve(P))
        return Operator.sum([*self._poles(P), self.kept(P)])

    def conditions(self, S: Operator) -> set[Factor]:
        """The factors of the frequency of each transition that is eliminated."""
        return frequency_factors(transition for transition, _ in self._divided(S))

    def _poles(self, P: Operator) -> list[Operator]:
        """Raise if a resonant element is to be eliminated. Those that may be, become poles."""
        return [
            require_detuned(transition, refused * amplitude, REMEDY)
            for transition, amplitude in self.spectrum.split(P)
            if (refused := self._projectors[transition].refused)
        ]

    def _divided(self, P: Operator) -> list[tuple[Transition, Coefficient]]:
        amplitudes = []
        for transition, amplitude in self.spectrum.split(P):
            kept, divided, _ = self._projectors[transition]
            weight = divided if self.solver.is_exact else ONE - kept
            part = amplitude if weight is ONE else reduced(weight * amplitude, transition.word.box)
            if part:
                amplitudes.append((transition, part))
        return amplitudes


def frequency_factors(transitions: Iterable[Transition]) -> set[Factor]:
    """The irreducible factors of some frequencies."""
    return {factor for x in transitions for factor in denominators(inverse(x.detuning))}
