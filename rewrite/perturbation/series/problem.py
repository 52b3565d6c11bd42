"""A perturbation problem: the Hamiltonian by order, and what to do with each transition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.products import Accumulator, Wanted
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.reduction import reduced
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import taylor
from rewrite.operators.symmetries import Orbits, adjoint, permutations_of, share_adjoint
from rewrite.perturbation.elimination.channels import Channels, nonresonant
from rewrite.perturbation.frequencies.generator_equation import Solver, require_detuned
from rewrite.perturbation.frequencies.roundoff import RoundoffWatch, has_float_frequencies
from rewrite.perturbation.frequencies.spectrum import Spectrum, Transition
from rewrite.perturbation.frequencies.time import clock
from rewrite.perturbation.series.input_warnings import missing_adjoint, missing_time
from rewrite.pickling import PickledByAttributes
from rewrite.runtime.caching import Memo, lazy

GAUGES = ("eliminated", "least_action")
_LONG_WORDS = 3
"""The order from which symmetries are looked for."""
REMEDY = "Keep it with eliminate=channels.nonresonant, or move the detuning into V."


@dataclass(frozen=True)
class Statement(PickledByAttributes):
    """The arguments of `effective`. With `small`, the parts are added up and split again."""

    parts: tuple[Operator, ...]
    eliminate: Channels
    small: Mapping[sp.Symbol, int]
    gauge: str = GAUGES[0]
    time: sp.Symbol | None = None
    slow: tuple[sp.Expr, ...] = ()
    adiabatic: bool = False
    hbar: Any = 1
    rules: RuleSet | None = None
    within: Operator | None = None
    uniform: tuple[tuple[str, Any], ...] = ()
    """The state of all members of each family that `within=` names."""

    def __post_init__(self) -> None:
        if not isinstance(self.eliminate, Channels):
            raise RewriteError(
                f"eliminate={self.eliminate!r} is not a choice of channels. "
                "Use channels.nonresonant, .off_diagonal, .between(P), .like(op) or .where(fn)."
            )
        if self.gauge not in GAUGES:
            raise RewriteError(f"There is no gauge {self.gauge!r}. Use one of {GAUGES}.")

    @property
    def holds_code(self) -> bool:
        """Whether it has a user's function or rules, which cannot be stored."""
        return self.rules is not None or self.eliminate._holds_code


class Share(NamedTuple):
    """What becomes of the elements of one transition, as projectors on their bras."""

    kept: Coefficient
    divided: Coefficient
    """It may take in resonant elements, on which the pseudo-inverse of the frequency is 0."""
    refused: Coefficient
    """Those that are resonant, and yet are to be eliminated."""


class Problem:
    """A statement, with all that the series share: frequencies, projectors and solutions."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._has_warned = statement, False
        self.zero = Operator.sum(part.with_terms({}) for part in statement.parts)
        self._parts = [] if statement.small else list(statement.parts)
        time = clock(statement.time, statement.slow, statement.adiabatic, statement.hbar)
        self.spectrum = Spectrum(self.zero.with_terms(self.H(0).form.words), time)
        self.solver = Solver(self.spectrum, statement.rules)
        floats = has_float_frequencies(self.H(0), statement.parts, time, statement.hbar)
        self.watch = RoundoffWatch(self.spectrum, statement.parts, floats)
        self._shares: Memo[Transition, Share] = Memo(self._share, 1 << 18)
        self.orbits: Memo[int, Orbits] = Memo(lambda n: self._orbits(n, hermitian=True))
        """Of the words in what is Hermitian, and follows from H through an order."""
        self.permuted: Memo[int, Orbits] = Memo(lambda n: self._orbits(n, hermitian=False))
        """The same for what is not Hermitian."""

    def H(self, order: int) -> Operator:
        """The part of the Hamiltonian of one order."""
        self.prepare(order)
        return self._parts[order] if order < len(self._parts) else self.zero

    def prepare(self, order: int) -> None:
        """Split the Hamiltonian through an order."""
        if self.statement.small and order >= len(self._parts):
            self._parts = taylor(self._whole, self.statement.small, order)

    @lazy
    def _whole(self) -> Operator:
        return Operator.sum(self.statement.parts)

    def check(self, order: int) -> None:
        """Refuse a time dependence that cannot be solved for, and warn of a likely slip."""
        self.prepare(order)
        perturbations = self._parts[1 : order + 1]
        for V in perturbations:
            self.spectrum.require_harmonic(V)
        for V in () if self._has_warned else perturbations:
            if doubt := missing_adjoint(V) or (self.spectrum.time is None and missing_time(V)):
                self._has_warned = True
                warn(doubt)
                return

    def has_tied_resonances(self, order: int) -> bool:
        """Whether an order of V is resonant on lines that tie labels together, as N_a = N_b + 1."""
        transitions = (x for x, _ in self.spectrum.split(self.H(order)))
        return not all(locus.is_point for x in transitions for locus in x.resonance.pieces)

    def _orbits(self, n: int, hermitian: bool) -> Orbits:
        """Renaming a word is cheaper than deriving it only where resonances cross."""
        is_plain = self.statement.eliminate is nonresonant and not self.spectrum.time
        if n < _LONG_WORDS or not is_plain or not self.solver.is_exact:
            return Orbits([])
        if not any(map(self.has_tied_resonances, range(1, n))):
            return Orbits([])
        H = [self.H(j) for j in range(n + 1)]
        return Orbits([adjoint] * (hermitian and share_adjoint(H)) + permutations_of(H))

    def _share(self, transition: Transition) -> Share:
        box = transition.word.box
        if transition.is_diagonal:
            return Share(kept=ONE, divided=ZERO, refused=ZERO)
        eliminated = reduced(self.statement.eliminate._projector(transition), box)
        if eliminated:
            self.watch.check(transition)
        if not transition.resonance and eliminated.as_number() == 1:
            return Share(kept=ZERO, divided=ONE, refused=ZERO)
        if self.statement.eliminate is nonresonant:
            return Share(
                kept=transition.resonance, divided=ONE if eliminated else ZERO, refused=ZERO
            )
        refused = reduced(eliminated * transition.resonance, box)
        divided = reduced(eliminated + transition.resonance - refused, box)
        return Share(
            reduced(ONE - eliminated, box), ONE if divided.as_number() == 1 else eliminated, refused
        )

    def keeps_only_resonance(self, transition: Transition) -> bool:
        """Whether the elements of a transition that are kept are just the resonant ones."""
        if transition.is_diagonal or (
            self.statement.eliminate is nonresonant and not self.watch.is_open
        ):
            return True
        share = self._shares[transition]
        return not share.refused and (not share.kept or share.kept == transition.resonance)

    @property
    def wanted(self) -> Wanted:
        """The elements of each word that are kept, or would be refused. With a drive, all."""
        return None if self.spectrum.time else self._wanted

    def _wanted(self, word: Word) -> Coefficient:
        share = self._shares[self.spectrum.transitions[word, STATIC]]
        return share.kept + share.refused

    def kept(self, operator: Operator) -> Operator:
        """The part of an operator that is not eliminated."""
        total = Accumulator()
        for transition, amplitude in self.spectrum.split(operator):
            weight = self._shares[transition].kept
            total.add(transition.word, weight * transition.harmonic.phase * amplitude)
        return operator.with_terms(total.result(), self.zero)

    def require_detuned(self, operator: Operator) -> list[Operator]:
        """Raise if a resonant element is to be eliminated. Those that may be, become poles."""
        return [
            require_detuned(transition, refused * amplitude, REMEDY)
            for transition, amplitude in self.spectrum.split(operator)
            if (refused := self._shares[transition].refused)
        ]

    def divided(self, operator: Operator) -> list[tuple[Transition, Coefficient]]:
        """The amplitudes of an operator that S divides by their frequency."""
        amplitudes = []
        for transition, amplitude in self.spectrum.split(operator):
            share = self._shares[transition]
            weight = share.divided if self.solver.is_exact else ONE - share.kept
            part = amplitude if weight is ONE else reduced(weight * amplitude, transition.word.box)
            if part:
                amplitudes.append((transition, part))
        return amplitudes
