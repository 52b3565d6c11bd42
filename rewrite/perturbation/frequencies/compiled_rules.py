"""Rules for `Solve`, compiled to the factor by which they multiply each amplitude.

That takes linearity, one rule for a single term whose function can be traced, and perhaps one
that drops the time. Any other rule could match anywhere, so such a set is run on every term.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar, cast

import sympy as sp
from flint import fmpq

from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Parameter
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.engine import wild
from rewrite.engine.patterns import Wild
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Product, Sum, Term
from rewrite.perturbation.frequencies.spectrum import transition_frequency
from rewrite.perturbation.frequencies.time import Time
from rewrite.perturbation.frequencies.traced_functions import (
    AMPLITUDE,
    WORD,
    AnySpectrum,
    AnyTime,
    Formula,
    factor_of,
    is_arithmetic,
    parts_of,
)

T = TypeVar("T", bound=Any)
_OMEGA, _NU = (Coefficient.of(Parameter(sp.Dummy(name))) for name in ("omega", "nu"))
_TERM, _TIME = wild.term("x"), wild.term("t", Time)
_COEFFICIENT, _WORD = wild.coefficient("p"), wild.word("w")
_MINUS = ("constant", sp.S.NegativeOne)
_QUOTIENTS = [("*", _MINUS, ("1/", x)) for x in (("ω",), ("+", ("ω",), ("*", ("ν", 0), _MINUS)))]
"""−1/ω and −1/(ω − ν) as they are usually written, which need no proof."""


class Kernel(NamedTuple):
    """The solution for an amplitude of 1, as a formula in the frequencies."""

    formula: Formula
    is_exact: bool
    """Whether it is the pseudo-inverse of −ħ(ω − ν), whatever the frequencies are."""

    def at(self, omega: Coefficient, nu: Coefficient) -> Coefficient:
        """Its value. Unless it is exact, a divisor that is 0 raises `ZeroDivisionError`."""
        return _value(self.formula, omega, nu, inverse if self.is_exact else _checked_inverse)

    def on_numbers(self) -> Callable[[fmpq], fmpq] | None:
        """The same for a static frequency that is a number, if the values are rational."""
        parts = parts_of(self.formula)
        numbers = {x[1]: _constant(x[1]).as_number() for x in parts if x[0] == "constant"}
        if None in numbers.values():
            return None
        return lambda omega: _value(self.formula, omega, fmpq(0), lambda x: 1 / x, numbers.get)


def compiled(
    rules: RuleSet, node: type[Term], time: Time | None, *, is_pure: bool = False
) -> Kernel | None:
    """What rules make of every `node(H0, P)` or `node(H0, P, time)`. None if that is not proved.

    `is_pure` says that their function is known only to calculate, so its code need not be read.
    """
    kinds: dict[tuple[str | None, bool], Rule] = {}
    for rule in rules:
        kind = _kind(rule, node)
        if kind is None or kinds.setdefault((kind, len(rule.lhs.args) == 3), rule) is not rule:
            return None
    is_timed = time is not None
    if is_timed and ("untimed", True) in kinds:
        if ("term", True) in kinds:
            return None
        is_timed = False
    if ("linearity", is_timed) not in kinds or ("term", is_timed) not in kinds:
        return None
    if (formula := _traced(kinds["term", is_timed], is_pure)) is None:
        return None
    constants = (x[1] for x in parts_of(formula) if x[0] == "constant")
    if time is not None and any(x.has(time.clock.time) for x in constants):
        return None
    is_driven = time is not None and not time.clock.adiabatic
    return Kernel(formula, formula == _QUOTIENTS[is_driven] or _is_exact(formula, is_driven))


def _is_like(pattern: Term, *models: Wild) -> bool:
    return isinstance(pattern, Wild) and any(
        (pattern.span, pattern.kind, pattern.test) == (x.span, x.kind, x.test) for x in models
    )


def _kind(rule: Rule, node: type[Term]) -> str | None:
    """Which of the three rules it is, under any names for its wildcards."""
    lhs = rule.lhs
    if type(lhs) is not node or len(lhs.args) not in {2, 3} or rule.when or rule.whole:
        return None
    H0, P, *time = lhs.args
    names = [x.name for x in lhs.walk() if isinstance(x, Wild)]
    is_general = _is_like(H0, _TERM) and all(_is_like(t, _TIME, _TERM) for t in time)
    if not is_general or len(set(names)) < len(names):
        return None
    if _is_like(P, _TERM):
        return "untimed" if time and rule.rhs == node(H0, P) else None
    if len(P.args) != 2:
        return None
    x, y = P.args
    if isinstance(P, Sum) and _is_like(x, _TERM) and _is_like(y, _TERM):
        return "linearity" if rule.rhs == node(H0, x, *time) + node(H0, y, *time) else None
    is_term = isinstance(P, Product) and _is_like(x, _COEFFICIENT) and _is_like(y, _WORD)
    return "term" if is_term else None


def _traced(rule: Rule, is_pure: bool) -> Formula | None:
    names = [x.name for x in rule.lhs.walk() if isinstance(x, Wild)]

    def call(time: AnyTime) -> object:
        placeholders = AnySpectrum(), AMPLITUDE, WORD, time
        return rule.right_side(dict(zip(names, placeholders, strict=False)))

    try:
        if is_pure or is_arithmetic(rule.rhs, transition_frequency):
            return factor_of(call)
    except Exception:  # A fault of its own shows again when the rule is run.
        return None
    return None


@lru_cache(maxsize=256)
def _is_exact(formula: Formula, is_driven: bool) -> bool:
    """It must divide by nothing but the detuning, and be right both off and on its zeros."""
    nu = _NU if is_driven else ZERO
    detuning = _OMEGA - nu
    for part in parts_of(formula):
        if part[0] == "1/":
            ratio = reduced(_value(part[1], _OMEGA, nu, inverse) * inverse(detuning))
            if not ratio.as_number():
                return False
    is_inverse = _value(formula, _OMEGA, nu, inverse) == -inverse(detuning)
    return is_inverse and not reduced(_value(formula, nu, nu, inverse))


def _checked_inverse(value: Coefficient) -> Coefficient:
    if not (value := reduced(value)):
        raise ZeroDivisionError
    return inverse(value)


_constant = lru_cache(maxsize=256)(from_sympy)


def _value(
    formula: Formula,
    omega: T,
    nu: T,
    invert: Callable[[T], T],
    constant: Callable[[sp.Expr], Any] = _constant,
) -> T:
    head, *operands = formula
    if head == "constant":
        return cast("T", constant(operands[0]))
    if head in {"ω", "ν"}:
        return omega if head == "ω" else nu
    x, *others = (_value(operand, omega, nu, invert, constant) for operand in operands)
    result: T = invert(x) if head == "1/" else x + others[0] if head == "+" else x * others[0]
    return result
