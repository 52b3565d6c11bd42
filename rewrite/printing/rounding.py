"""Numbers as decimals."""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import sympy as sp
from flint import fmpq

from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom, DiagonalSymbol, pinv
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.printing.formula_parts import ONE, SYMBOL, Product

_STEPS = (sp.KroneckerDelta, pinv, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.sign, sp.Heaviside)
"""Rounding the argument of one of these would move its jump past a label."""
_GUARD_DIGITS = 20
LARGEST_COUNT = 12
"""The 2 of 2N + 1 is a count. A factor with larger integers stems from decimals."""
_SHORT, _WHOLE = 6, 10
"""A number that stems from decimals has so many digits, unless it ends within the second count."""


def decimal(number: fmpq, digits: int | None) -> tuple[str, int] | None:
    """The digits of a positive number, and its power of ten if it is far from 1.

    Without `digits` the decimal is a short one. None stands for a number that stays as it is.
    """
    if number.q == 1 and number <= LARGEST_COUNT:
        return None
    if digits is None:
        digits = _WHOLE
        if _rounded(number, _WHOLE).as_integer_ratio() != (int(number.p), int(number.q)):
            if number.q <= LARGEST_COUNT and number < 10**_SHORT:
                return None
            digits = _SHORT
    value = _rounded(number, digits)
    power, count = value.adjusted(), len(value.as_tuple().digits)
    if value == 1 and digits > 1:
        return "1.0", 0  # A factor that is only near 1 must not vanish.
    if -4 <= power < max(count, digits, 4):
        return f"{value:f}", 0
    return f"{Decimal((0, value.as_tuple().digits, 1 - count)):f}", power


def _rounded(number: fmpq, digits: int) -> Decimal:
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return context.normalize(context.divide(int(number.p), int(number.q)))


def scale_of(terms: list[Product], digits: int | None) -> fmpq:
    """What to take out of a sum of integer multiples, so that 100 N + 237 reads N + 2.37."""
    largest = max(abs(x.number) for x in terms)
    if largest <= LARGEST_COUNT:
        return ONE
    alone = (x for x in terms if [(b.rank[0], k) for b, k in x.powers.items()] == [(SYMBOL, 1)])
    scale = abs(next(alone, terms[0]).number)
    if digits is None and largest < 10**_SHORT and 10**_SHORT % scale.p:
        return fmpq(10) ** (len(str(scale.p)) - 1)  # This leaves every digit as it is.
    return scale


def is_irrational(atom: Atom) -> bool:
    """Whether an atom is a number that has no exact decimal, as √2 and π have none."""
    return atom is not IMAGINARY_UNIT and not atom.variables and bool(atom.expr.is_number)


def evaluated(polynomial: Polynomial, digits: int) -> Polynomial:
    """With a fraction for each irrational coefficient, which is right beyond so many digits."""
    if not any(map(is_irrational, polynomial.atoms)):
        return polynomial
    precision, i = digits + _GUARD_DIGITS, Polynomial.atom(IMAGINARY_UNIT)
    parts = polynomial.split(lambda x: x is not IMAGINARY_UNIT and not is_irrational(x))
    terms = []
    for monomial, part in parts.items():
        real, imaginary = map(
            _fraction, part.expr.evalf(precision, maxn=50 * precision).as_real_imag()
        )
        terms.append(
            Polynomial.monomial(monomial) * (Polynomial.number(real) + i.scaled(imaginary))
        )
    return Polynomial.sum(terms)


def _fraction(value: sp.Expr) -> fmpq:
    if not value.is_comparable:
        return fmpq(0)  # Not one digit of it is known, after a cancellation over hundreds.
    exact = sp.Rational(value)
    return fmpq(exact.p, exact.q)


def with_floats(expr: sp.Expr, digits: int) -> sp.Expr:
    """A function with floats in its arguments. Powers, labels and indices stay as they are."""
    if expr.is_number:
        is_count = expr.is_Integer and abs(expr) <= LARGEST_COUNT
        return expr if is_count or not expr.is_finite else expr.evalf(digits + _GUARD_DIGITS)
    if expr.is_Pow and expr.exp.is_Rational:
        return with_floats(expr.base, digits) ** expr.exp
    # A rounded exp(iπN/3) would lose its period.
    is_smooth = not isinstance(expr, _STEPS) and not (expr.has(sp.pi) and expr.has(DiagonalSymbol))
    if is_smooth and isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function):
        parts = [with_floats(x, digits) if isinstance(x, sp.Expr) else x for x in expr.args]
        return expr.func(*parts)
    return expr
