"""The numbers of a coefficient, rounded to significant digits."""

from __future__ import annotations

from collections import defaultdict
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import sympy as sp

from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, pinv

_STEPS = (sp.KroneckerDelta, pinv, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.sign, sp.Heaviside)
"""Rounding the argument of one of these would move its jump past a label."""
_GUARD_DIGITS = 20
_LARGEST_COUNT = 12
"""The 2 of 2N + 1 is a count. A factor with larger integers stems from decimals."""


def rescaled(expr: sp.Expr) -> sp.Expr:
    """A sum of fractions with 100 N + 237 as 100 (N + 2.37), so that its numbers can be read."""
    if expr.is_Add:
        return sp.Add(*map(rescaled, expr.args))
    factors = []
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and (scale := _scale(base)) != 1:
            factors += [scale**power, sp.Add(*(x / scale for x in base.args)) ** power]
        else:
            factors.append(factor)
    return sp.Mul(*factors)


def _scale(total: sp.Expr) -> sp.Expr:
    """The number of a symbol that stands alone, as ω does, or else that of the first term."""
    terms = [x.as_coeff_Mul() for x in total.as_ordered_terms()]
    if all(abs(c) <= _LARGEST_COUNT for c, _ in terms):
        return sp.S.One
    alone = (c for c, x in terms if x.is_Symbol and not isinstance(x, DiagonalSymbol))
    return abs(next(alone, terms[0][0]))


def rounded(expr: sp.Expr, digits: int) -> sp.Expr:
    """The numbers of like terms are added first. Powers, labels and indices stay as they are."""
    numbers: dict[tuple[sp.Expr, ...], sp.Expr] = defaultdict(int)
    for term in sp.Add.make_args(expr):
        factors = sp.Mul.make_args(term)
        rest = tuple(x for x in factors if not _is_number(x))
        numbers[rest] += sp.Mul(*filter(_is_number, factors))
    terms = []
    for rest, number in numbers.items():
        value, factors = _number(number, digits), [_within(x, digits) for x in rest]
        front = [] if value == 1 and factors else sp.Mul.make_args(value)
        terms.append(sp.Mul(*front, *factors, evaluate=False))
    # Terms that only now look alike are not added, as their difference may be all that there is.
    return sp.Add(*terms, evaluate=False)


def _is_number(expr: sp.Expr) -> bool:
    return bool(expr.is_number and expr.is_finite)


def _within(factor: sp.Expr, digits: int) -> sp.Expr:
    if factor.is_Add:
        return rounded(factor, digits)
    if factor.is_Pow:
        base, power = factor.args
        power = power if power.is_Rational else rounded(power, digits)
        return sp.Pow(rounded(base, digits), power, evaluate=False)
    if isinstance(factor, sp.Function) and not isinstance(factor, _STEPS):
        # A rounded exp(iπN/3) would lose its period.
        periodic = factor.has(sp.pi) and factor.has(DiagonalSymbol)
        if all(isinstance(x, sp.Expr) for x in factor.args) and not periodic:
            arguments = tuple(rounded(x, digits) for x in factor.args)
            return factor if arguments == factor.args else factor.func(*arguments, evaluate=False)
    return factor


def _number(value: sp.Expr, digits: int) -> sp.Expr:
    if value.is_Integer and abs(value) <= _LARGEST_COUNT:
        return value
    precision = digits + _GUARD_DIGITS
    parts = value.evalf(precision, maxn=50 * precision).as_real_imag()
    real, imaginary = (_real(x, digits) for x in parts)
    if digits > 1 and not imaginary and abs(real) == 1:
        return sp.Float(real)  # A factor that is only near 1 must not vanish.
    return real + sp.I * imaginary


def _real(value: sp.Expr, digits: int) -> sp.Expr:
    if not value.is_comparable or value.is_zero:
        return sp.S.Zero  # Not one digit of it is known, after a cancellation over hundreds.
    number = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).normalize(Decimal(str(value)))
    is_whole = number == number.to_integral_value() and number.adjusted() < max(digits, 4)
    return sp.Integer(int(number)) if is_whole else sp.Float(str(number), digits + 2)


def mantissa_and_power(number: sp.Float) -> tuple[str, int]:
    """The digits of a rounded number, and its power of ten if it is far from 1."""
    sign, digits, last = Decimal(str(number)).as_tuple()
    power = len(digits) + int(last) - 1
    while len(digits) > 1 and digits[-1] == 0:
        digits = digits[:-1]
    shown = 0 if -4 <= power < len(digits) else power
    mantissa = f"{Decimal((sign, digits, power - shown - len(digits) + 1)):f}"
    return mantissa + ".0" * (not shown and "." not in mantissa), shown
