"""A perturbation problem: the Hamiltonian by order, and what to do with each transition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rewrite.algebra.operators import Operator
from rewrite.algebra.products import Accumulator
from rewrite.algebra.substitutions import taylor
from rewrite.algebra.words import Word
from rewrite.caching import Memo, lazy
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.harmonics import STATIC
from rewrite.coefficients.reduction import reduced
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import RewriteError, warn
from rewrite.perturbation.channels import Channels
from rewrite.perturbation.slips import missing_adjoint, missing_time
from rewrite.perturbation.solving import Solver, clock, require_detuned
from rewrite.perturbation.spectra import Spectrum, Transition

GAUGES = ("eliminated", "least_action")


@dataclass(frozen=True)
class Statement:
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


class Problem:
    """A statement, with all that the series share: frequencies, projectors and solutions."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._has_warned = statement, False
        self.zero = Operator.sum(part._with({}) for part in statement.parts)
        self._parts = [] if statement.small else list(statement.parts)
        time = clock(statement.time, statement.slow, statement.adiabatic, statement.hbar)
        self.spectrum = Spectrum(self.zero._with(self.H(0)._words), time)
        self.solver = Solver(self.spectrum, statement.rules, self.zero._from_floats)
        self.projectors: Memo[Transition, Coefficient] = Memo(self._projector, 1 << 18)
        """The projector on the bras whose element is to be eliminated."""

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

    def _projector(self, transition: Transition) -> Coefficient:
        if transition.is_diagonal:
            return ZERO
        return reduced(self.statement.eliminate._projector(transition), transition.word.box)

    def is_eliminated(self, transition: Transition) -> bool:
        """Whether every element of a transition is eliminated, and none of them is resonant."""
        return self.projectors[transition].as_number() == 1 and not transition.resonance

    def may_keep(self, word: Word) -> bool:
        """Whether a word of a static problem can appear in the result, or be refused."""
        return not self.is_eliminated(self.spectrum.transitions[word, STATIC])

    def kept(self, operator: Operator) -> Operator:
        """The part of an operator that is not eliminated."""
        total = Accumulator()
        for transition, amplitude in self.spectrum.split(operator):
            weight = reduced(Coefficient.of(1) - self.projectors[transition], transition.word.box)
            total.add(transition.word, weight * transition.harmonic.phase * amplitude)
        return operator._with(total.result(), self.zero)

    def eliminated(self, operator: Operator) -> list[tuple[Transition, Coefficient]]:
        """The amplitudes of an operator that are eliminated. None may be resonant."""
        amplitudes = []
        for transition, amplitude in self.spectrum.split(operator):
            projector = self.projectors[transition]
            if projector and (
                part := amplitude
                if projector.as_number() == 1
                else reduced(projector * amplitude, transition.word.box)
            ):
                remedy = "Keep it with eliminate=channels.nonresonant, or move the detuning into V."
                require_detuned(transition, part, remedy)
                amplitudes.append((transition, part))
        return amplitudes
