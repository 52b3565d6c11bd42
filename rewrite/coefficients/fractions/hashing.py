"""A number that equal sums of fractions share however written: their value at one point."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any

import mpmath
import sympy as sp

from rewrite.coefficients.fractions.cancellation import without_pole
from rewrite.coefficients.fractions.factors import Indicator, factor_key
from rewrite.coefficients.fractions.rational import Rational, expanded
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Monomials, Root, Unity
from rewrite.coefficients.polynomials.polynomial import Polynomial

_DIGITS = 120
_NOISE = 90
_CLEAN_BITS = 160


@cache
def _arithmetic() -> Any:
    context = mpmath.MPContext()
    context.dps = _DIGITS
    return context


def sample(rational: Rational) -> complex:
    """The value at an arbitrary fixed point, rounded. A rational constant gives its float."""
    mp = _arithmetic()
    terms = [
        term / mp.fprod(mp.fsum(_terms(factor.polynomial.monomials())) for factor in below)
        for below, above in rational.fractions.items()
        for term in _terms(above.monomials())
    ]
    total, noise = mp.mpc(mp.fsum(terms)), mp.fsum(terms, absolute=True) / 10**_NOISE
    # Noise must not decide the rounding of a value that lies halfway between two floats.
    parts = (mp.fadd(x, 0, prec=_CLEAN_BITS) for x in (total.real, total.imag))
    return complex(*(float(x) if abs(x) > noise else 0.0 for x in parts))


def as_polynomial(rational: Rational) -> Polynomial | None:
    """The polynomial in symbols that a sum is, if it is one. That is canonical, also in SymPy."""
    for factor in sorted(rational.factors, key=factor_key):
        if factor in rational.factors:
            rational = without_pole(rational, factor)
        if factor in rational.factors and factor.polynomial.ring.is_free:
            return None
    below, above = rational.together()
    found = above.quotient(expanded(below)) if below else above
    is_plain = found and found.atoms and all(a.expr.is_Symbol and a.parameters for a in found.atoms)
    return found if is_plain else None


def _terms(monomials: Monomials) -> list[Any]:
    mp = _arithmetic()
    return [
        mp.fprod(_power(atom, power) for atom, power in monomial) * int(c.p) / int(c.q)
        for monomial, c in monomials.items()
    ]


@lru_cache(maxsize=1 << 12)
def _power(atom: Atom, power: int) -> Any:
    """Powers of values that satisfy the relations of the atoms and are otherwise unrelated."""
    mp = _arithmetic()
    if isinstance(atom, Root):
        return mp.root(mp.mpc(mp.fsum(_terms(atom.radicand))), atom.root) ** power
    if isinstance(atom, Indicator):
        return 0
    if isinstance(atom, Unity):
        return mp.expjpi(mp.mpf(power) / atom.root)
    if atom.period:  # Every periodic atom is taken where its variables are 1.
        return mp.mpf(int(atom.expr.xreplace({v.expr: sp.S.One for v in atom.variables}))) ** power
    if isinstance(atom, Exponential):
        free = Exponential(1, atom.base, atom.exponent, atom.phase, 1)
        return (1 + mp.ldexp(free.seed, -56)) ** (mp.mpf(atom.sign * power) / atom.root)
    return (1 + mp.ldexp(atom.seed, -56)) ** power
