"""A perturbation problem: what was asked for, and the Hamiltonian by order."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rewrite.algebra.products import adjoint
from rewrite.coefficients.analysis.calculus import conjugate_as_if_real
from rewrite.coefficients.analysis.near_misses import is_roundoff
from rewrite.coefficients.polynomials.atoms import Exponential
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import taylor
from rewrite.perturbation.elimination.channels import Channels
from rewrite.perturbation.frequencies.time import clock
from rewrite.pickling import PickledByAttributes

GAUGES = ("eliminated", "least_action")
METHODS = ("auto", "plain")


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
    method: str = METHODS[0]

    def __post_init__(self) -> None:
        if not isinstance(self.eliminate, Channels):
            raise RewriteError(
                f"eliminate={self.eliminate!r} is not a choice of channels. "
                "Use channels.nonresonant, .off_diagonal, .between(P), .like(op) or .where(fn)."
            )
        if self.gauge not in GAUGES:
            raise RewriteError(f"There is no gauge {self.gauge!r}. Use one of {GAUGES}.")
        if self.method not in METHODS:
            raise RewriteError(f"There is no method {self.method!r}. Use one of {METHODS}.")

    @property
    def is_least_action(self) -> bool:
        """Whether the gauge is the one in which U is closest to 1."""
        return self.gauge == "least_action"

    @property
    def holds_code(self) -> bool:
        """Whether it has a user's function or rules, which cannot be stored."""
        return self.rules is not None or self.eliminate.holds_code


class Problem:
    """A statement, with its Hamiltonian by order and its time."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._has_warned = statement, False
        self.zero = Operator.sum(part.with_terms({}) for part in statement.parts)
        self.time = clock(statement.time, statement.slow, statement.adiabatic, statement.hbar)
        self.is_slow = bool(statement.slow or statement.adiabatic)
        """Whether a derivative counts as an order. Then even the phase of a state matters."""
        self._parts = [] if statement.small else list(statement.parts)

    def H(self, order: int) -> Operator:
        """The part of the Hamiltonian of one order. With `small`, ask for the highest first."""
        if self.statement.small and order >= len(self._parts):
            self._parts = taylor(Operator.sum(self.statement.parts), self.statement.small, order)
        return self._parts[order] if order < len(self._parts) else self.zero

    def V(self, order: int) -> list[Operator]:
        """The parts from order 1 through an order."""
        return [self.H(n) for n in range(order, 0, -1)][::-1]

    def check(self, order: int) -> None:
        """Refuse a time dependence that cannot be solved for, and warn of a likely slip."""
        for V in self.V(order):
            self.require_harmonic(V)
        for V in () if self._has_warned else filter(None, self.V(order)):
            if doubt := self._doubt(V):
                self._has_warned = True
                warn(doubt)
                return

    def require_harmonic(self, V: Operator) -> None:
        """Raise if an operator depends on time in a way that cannot be solved for."""
        if self.time:
            self.time.require_harmonic(V)

    def _doubt(self, V: Operator) -> str | None:
        return _missing_adjoint(V) or (None if self.time else missing_time(V))


def _missing_adjoint(V: Operator) -> str | None:
    """V would not be Hermitian even with all symbols real, and by more than round-off."""
    if V.dag() == V or not (odd := V - V.with_terms(adjoint(V.form.words, conjugate_as_if_real))):
        return None
    if V.conditions.from_floats and is_roundoff(odd.form.words.values(), V.form.words.values()):
        return None
    word = next((w for w in V.form.words if w in odd.form.words), next(iter(odd.form.words)))
    return (
        f"V would not be Hermitian even with all symbols real: see its term {word}. "
        "Is a '+ h.c.' missing? The result is that of a similarity transformation."
    )


def missing_time(V: Operator) -> str | None:
    """The V of a static problem oscillates in a symbol that is named t."""
    for word, value in V.form.terms.items():
        phases = (atom for atom in value.atoms if isinstance(atom, Exponential) and atom.phase)
        if any(str(symbol) == "t" for atom in phases for symbol in atom.parameters):
            return (
                f"The term {word} of V oscillates in t, which is taken to be a constant. "
                "If it is the time, pass time=t."
            )
    return None
