"""Sums of harmonics as products of sines and cosines, where those are shorter.

A coefficient holds sin θ cos² φ as Σ c e^x. Its factors are the cosh v and sinh v that divide
that sum, where 2v is a difference of two exponents, and v is imaginary for a cosine or a sine.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

Exponent: TypeAlias = tuple[Fraction, ...]
"""The multiple of each angle."""
Waves: TypeAlias = dict[Exponent, sp.Expr]

_FUNCTIONS = (sp.cos, sp.sin, sp.cosh, sp.sinh)
_MOST_HARMONICS, _MOST_TERMS = 16, 64


def with_products(expr: sp.Expr) -> sp.Expr:
    """The expression, with each short sum of harmonics in its shortest form."""
    if not expr.has(*_FUNCTIONS):
        return expr
    return expr.replace(lambda x: x.is_Add and len(x.args) <= _MOST_HARMONICS, _shortest)


def _shortest(total: sp.Expr) -> sp.Expr:
    waves = [x for term in total.args for x in sp.Mul.make_args(term) if isinstance(x, _FUNCTIONS)]
    if not waves or total.count_ops() > 8 * _MOST_TERMS:
        return total
    exponents: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for term in total.args:
        for x, c in _exponentials(term):
            exponents[x] += c
    by_factor: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(lambda: defaultdict(int))
    for x, c in exponents.items():
        for part in sp.Add.make_args(c := _expanded(c)):
            number, factor = part.as_independent(*part.free_symbols, as_Add=False)
            by_factor[factor][x] += number
        exponents[x] = c
    apart = sp.Add(*(factor * _product(part) for factor, part in by_factor.items()))
    return min(total, _product(exponents), apart, key=lambda x: (x.count_ops(), x.is_Add))


def _expanded(c: sp.Expr) -> sp.Expr:
    """Multiplied out, but for denominators and the arguments of functions."""
    if c.is_Add:
        return sp.Add(*map(_expanded, c.args))
    terms = [sp.S.One]
    for factor in sp.Mul.make_args(c):
        parts = sp.Add.make_args(_expanded(factor) if factor.is_Add else factor)
        if len(terms) * len(parts) > _MOST_TERMS:
            return c
        terms = [x * y for x in terms for y in parts]
    return sp.Add(*terms)


def _exponentials(term: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """The x and c of a term as Σ c e^x."""
    wave = next((x for x in sp.Mul.make_args(term) if isinstance(x, (*_FUNCTIONS, sp.exp))), None)
    if wave is None:
        return [(sp.S.Zero, term)]
    c = sp.Mul(*(x for x in sp.Mul.make_args(term) if x is not wave))
    x = sp.expand(wave.args[0] * (sp.I if isinstance(wave, sp.cos | sp.sin) else 1))
    if isinstance(wave, sp.exp):
        return [(x, c)]
    c /= 2 * sp.I if isinstance(wave, sp.sin) else 2
    return [(x, c), (-x, c if isinstance(wave, sp.cos | sp.cosh) else -c)]


def _product(exponents: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    multiples = [(x.as_coefficients_dict(), c) for x, c in exponents.items() if c != 0]
    angles = sorted({angle for x, _ in multiples for angle in x}, key=sp.default_sort_key)
    waves = {tuple(Fraction(str(x.get(k, 0))) for k in angles): c for x, c in multiples}
    return min((_factored(waves, angles, sign) for sign in (1, -1)), key=sp.count_ops)


def _factored(waves: Waves, angles: list[sp.Expr], order: int) -> sp.Expr:
    """With the small angles divided out first for the order 1, and the large ones for −1."""

    def exponent(x: Exponent) -> sp.Expr:
        return sp.Add(*(sp.Rational(k) * angle for k, angle in zip(x, angles, strict=True)))

    factors = []
    while len(waves) > 1:
        top = max(waves)
        steps = [_moved(top, x, -1) for x in sorted(waves) if x != top]
        steps.sort(key=lambda step: order * sum(map(abs, step)))
        trials = ((step, sign, _quotient(waves, step, sign)) for step in steps for sign in (1, -1))
        if (found := next((x for x in trials if x[2]), None)) is None:
            break
        step, sign, waves = found
        factors += [2, _wave(exponent(step) / 2, sign)]
    terms, left = [], {exponent(x): c for x, c in sorted(waves.items())}
    while left:
        x, c = left.popitem()
        d = left.pop(-x, sp.S.Zero)
        paired = sp.factor_terms(c + d) * _wave(x, 1) + sp.factor_terms(c - d) * _wave(x, -1)
        terms.append(min(paired, c * sp.exp(x) + d * sp.exp(-x), key=sp.count_ops))
    return sp.Mul(*factors, sp.factor_terms(sp.Add(*terms)))


def _wave(x: sp.Expr, sign: int) -> sp.Expr:
    """(e^x ± e^(−x))/2."""
    angle = sp.expand(x / sp.I)
    if not angle.has(sp.I):
        return sp.cos(angle) if sign == 1 else sp.I * sp.sin(angle)
    return sp.cosh(x) if sign == 1 else sp.sinh(x)


def _moved(x: Exponent, step: Exponent, times: Fraction | int) -> Exponent:
    return tuple(k + times * s for k, s in zip(x, step, strict=True))


def _quotient(waves: Waves, step: Exponent, sign: int) -> Waves:
    """The sum divided by e^(step/2) ± e^(−step/2). Nothing, if there is a remainder."""
    left, quotient = dict(waves), {}
    while left:
        c = left.pop(top := max(left))
        quotient[_moved(top, step, Fraction(-1, 2))] = c
        lower = _moved(top, step, -1)
        if (rest := _expanded(left.pop(lower, sp.S.Zero) - sign * c)) != 0:
            # A quotient with more terms than the sum is no shorter.
            if len(quotient) >= len(waves):
                return {}
            left[lower] = rest
    return quotient
