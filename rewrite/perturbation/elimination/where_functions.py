"""The view of a channel that a user's function gets in `channels.where`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import word_adjoint
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.coefficient import at, finite_variables
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.where_values import Level, Quantity
from rewrite.perturbation.frequencies.spectrum import Transition

_MOST_LABELS = 1000

ANY_MEMBER = "[*]"
"""Ends the name of a mode that stands for the members of a family outside a cluster."""


class _Case(NamedTuple):
    """What is assumed of the bra: the labels of some variables, and whether differences vanish."""

    labels: Mapping[Variable, fmpq]
    vanishing: Mapping[Coefficient, bool]


class _Undecided(BaseException):
    """The function asked for what the word leaves open, so it runs again under each projector."""

    def __init__(self, cases: list[tuple[Coefficient, _Case]]) -> None:
        self.cases = cases


class _ByMode:
    """A value for each mode name."""

    def __init__(self, channel: Channel, value: Callable[[Variable], Any]) -> None:
        self._channel, self._value = channel, value

    def __getitem__(self, name: str) -> Any:
        modes = self._channel._modes
        if name not in modes or len(modes[name].variables) != 1:
            raise RewriteError(
                f"where() knows the labels of the modes {sorted(modes)}, not of {name!r}."
            )
        return self._value(*modes[name].variables.values())

    def values(self) -> list[Any]:
        if any(x.member and x.member.places == ("*",) for x in self._channel._modes.values()):
            raise RewriteError(
                "where() cannot list the labels of all members of a sum of symbolic length. Ask "
                "for .delta, or write the sum out with .subs({L: n}).doit()."
            )
        return [self[name] for name in sorted(self._channel._modes)]


class _Changes(_ByMode):
    """Also the total over the members of a family, for the family or its name."""

    def __getitem__(self, key: Any) -> Any:
        name, modes = getattr(key, "family_name", key), self._channel._modes
        members = (
            []
            if key in modes
            else [k for k, x in modes.items() if x.member and x.member.family == name]
        )
        return sum(map(super().__getitem__, members)) if members else super().__getitem__(key)

    def values(self) -> list[Any]:
        return [self[name] for name in sorted(self._channel._modes)]


class Channel:
    """The elements ⟨μ, N| · |ν, N + Δ⟩ of one word.

    delta[name]  Δ, the ket's label less the bra's: 1 for a, −1 for a†, 0 for an untouched mode.
                 For a family it is the total over its members
    mu[name]     the bra's level or filling
    nu[name]     the ket's level or filling
    omega        the transition frequency, which acts as a SymPy expression
    drive        the frequency of the harmonic, 0 for a static term
    """

    def __init__(self, transition: Transition, case: _Case) -> None:
        self._transition, self._case = transition, case
        self._modes: dict[str, Mode] = dict(transition.spectrum.H0.known_modes)
        self._modes |= {x.name: x for x in transition.word.modes if x.name not in self._modes}
        self.delta = _Changes(self, lambda v: self._label(self._ket(v) - self._bra(v)))
        self.mu = _ByMode(self, lambda v: self._label(self._bra(v), v.labels))
        self.nu = _ByMode(self, lambda v: self._label(self._ket(v), v.labels))

    def _bra(self, variable: Variable) -> Coefficient:
        return self._transition.word.pin(Coefficient.of(variable))

    def _ket(self, variable: Variable) -> Coefficient:
        return self._transition.word.shift(Coefficient.of(variable))

    def _resolved(self, value: Coefficient) -> Coefficient:
        """The value with a label for each variable that has finitely many."""
        known, vanishing = self._case
        value = reduced(at(known)(value))
        for v, labels in finite_variables(value.variables, self._transition.word.box).items():
            if (labels.size or 0) <= _MOST_LABELS:
                raise _Undecided(
                    [
                        (Coefficient.projector(v, x), _Case({**known, v: x}, vanishing))
                        for x in labels
                    ]
                )
        return value

    def _label(self, value: Coefficient, labels: Labels | None = None) -> Any:
        number = self._resolved(value).as_number()
        if number is None:
            return self._quantity(value)
        if labels and labels.levels:
            return Level(int(number.p), labels.levels[int(number.p)])
        return int(number.p) if number.q == 1 else Fraction(int(number.p), int(number.q))

    def _quantity(self, value: Coefficient) -> Quantity:
        return Quantity(to_sympy(self._resolved(value), self._transition.word.box), self._equals)

    def _equals(self, expr: sp.Expr, other: Any) -> bool:
        difference = self._resolved((Operator(expr) - Operator(other)).as_diagonal("A frequency"))
        known, vanishing = self._case
        if not difference.variables or difference in vanishing:
            return vanishing.get(difference, not difference)
        zero = zero_indicator(difference)
        cases = ((zero, True), (ONE - zero, False))
        raise _Undecided([(P, _Case(known, {**vanishing, difference: x})) for P, x in cases if P])

    @property
    def omega(self) -> Quantity:
        """f_ν(N + Δ) − f_μ(N)."""
        return self._quantity(self._transition.spectrum.frequencies[self._transition.word])

    @property
    def drive(self) -> Quantity:
        """The ν of exp(iνt), times ħ."""
        return self._quantity(self._transition.drive)


def selected_by(predicate: Callable[[Channel], Any], transition: Transition) -> Coefficient:
    """The projector on the bras for which the predicate holds of the element or of its mirror."""
    rejected = ONE - _projector(predicate, transition, _Case({}, {}))
    for _, word in word_adjoint(transition.word):
        mirror = transition.spectrum.transitions[word, STATIC.times(transition.harmonic, -1)]
        rejected *= ONE - transition.word.shift(_projector(predicate, mirror, _Case({}, {})))
    return ONE - rejected


def _projector(
    predicate: Callable[[Channel], Any], transition: Transition, case: _Case
) -> Coefficient:
    try:
        return ONE if predicate(Channel(transition, case)) else ZERO
    except _Undecided as undecided:
        cases = undecided.cases
    except TypeError as error:
        if "truth value" not in str(error) and "Quantity" not in str(error):
            raise
        raise RewriteError(
            f"The function of where() cannot be decided for {transition.word}, "
            f"because it depends on symbols or occupations ({error}). "
            "Put numbers in, or select states with like() or between()."
        ) from error
    return Coefficient.sum(P * _projector(predicate, transition, case) for P, case in cases)
