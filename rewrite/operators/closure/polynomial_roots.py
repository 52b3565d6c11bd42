"""The roots of a polynomial whose coefficients have symbols, as far as they have a closed form.

A polynomial is the list of its coefficients from the constant up, and the last is 1. Both signs
of each square root occur among the roots, so its branch is free, and is chosen for its looks.
"""

from __future__ import annotations

from functools import reduce
from operator import mul

import sympy as sp
from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.fractions.rational import expanded
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Parameter
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.numbered_roots import root_of
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import raised, reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.linear.lowest_terms import (
    lowest_terms,
    negated,
    plain_inverse,
    square_roots,
)

_UNKNOWN = Parameter(sp.Dummy("x"))
_X, _I = Coefficient.of(_UNKNOWN), Coefficient.of(IMAGINARY_UNIT)


class NoClosedFormError(RewriteError):
    """The roots of a polynomial with symbols cannot be written in square roots."""


def roots(m: list[Coefficient]) -> list[Coefficient]:
    """All roots, each as often as it is one."""
    degree = len(m) - 1
    if degree <= 1:
        return [-c for c in m[:-1]]
    whole = _numerator(_value(m, _X))
    if IMAGINARY_UNIT in whole.atoms and not any(IMAGINARY_UNIT in c.atoms for c in _turned(m)):
        return imaginary_roots(m)
    if len(factors := _factors(whole)) > 1:
        return [x for factor in factors for x in roots(factor)]
    for root in square_roots(whole) if degree > 2 else ():
        # A factor over the field with this root divides one of the norm, which is free of it.
        for factor in _factors(whole * negated(whole, root)):
            if 1 < len(common := _gcd(m, factor)) < len(m):
                return roots(common) + roots(_divided(m, common)[0])
    centre = m[-2].scaled(fmpq(-1, degree))
    return [_tidy(centre + x) for x in _roots_around_zero(shifted(m, centre))]


def imaginary_roots(m: list[Coefficient]) -> list[Coefficient]:
    """The same roots, written as i times a real one where the sign under a root is unknown."""
    return [_I * x for x in roots(_turned(m))]


def _turned(m: list[Coefficient]) -> list[Coefficient]:
    return [c * raised(_I, (k + 1 - len(m)) % 4) for k, c in enumerate(m)]


def factors_of(m: list[Coefficient]) -> list[list[Coefficient]]:
    """The factors that need no new root, each as often as it is one."""
    return _factors(_numerator(_value(m, _X)))


def shifted(m: list[Coefficient], shift: Coefficient) -> list[Coefficient]:
    """m(x + shift)."""
    return _monic(_numerator(_value(m, _X + shift)))


def _roots_around_zero(m: list[Coefficient]) -> list[Coefficient]:
    if not m[0]:
        return [ZERO, *roots(m[1:])]
    if not any(m[1::2]):
        return [x.scaled(sign) for x in map(_square_root, roots(m[::2])) for sign in (1, -1)]
    scale, _ = _power_in(m[0], len(m) - 1)
    numbers = _monic(_numerator(_value(m, _X * scale)))
    if any(c.as_number() is None for c in numbers):
        raise NoClosedFormError(
            f"they are the roots of a polynomial of degree {len(m) - 1}, which has symbols and "
            "cannot be solved in square roots"
        )
    _, integers = sp.Poly(list(map(to_sympy, numbers)), _UNKNOWN.expr).clear_denoms()
    return [scale * from_sympy(root_of(k, *integers.all_coeffs())) for k in range(len(m) - 1)]


def _square_root(value: Coefficient) -> Coefficient:
    outside, inside = _power_in(value, 2)
    for conjugate in inside.atoms(sp.conjugate):
        (z,) = conjugate.args
        inside = inside.subs(z * conjugate, sp.Abs(z) ** 2)
    terms = sp.Add.make_args(sp.expand(inside))
    terms = [x for x in terms if all(y.exp.is_Integer for y in x.atoms(sp.Pow))] or terms
    if inside.is_nonpositive or (
        not inside.is_nonnegative and all(x.could_extract_minus_sign() for x in terms)
    ):
        outside, inside = outside * _I, -inside
    return _tidy(outside * from_sympy(sp.sqrt(inside)))


def _power_in(value: Coefficient, k: int) -> tuple[Coefficient, sp.Expr]:
    """The largest s, and the rest r, with value = s^k r."""
    assert value.rational is not None
    below, above = value.rational.together()
    above *= expanded(below) ** (k - 1)
    up, down = above.clearing()
    number, factors = (above * up**k).factors()
    outside = reduce(mul, (x ** (n // k) for x, n in factors), down)
    inside = reduce(mul, (x ** (n % k) for x, n in factors), Polynomial.number(1))
    if inside.atoms & up.atoms:  # The radicand stays in cosines.
        number, outside, inside = fmpq(1), Polynomial.number(1), above
    scale = Coefficient.of(outside) * plain_inverse(Coefficient.of(expanded(below)))
    return _tidy(scale), sympy_number(number) * to_sympy(Coefficient.of(inside))


def _tidy(value: Coefficient) -> Coefficient:
    return reduced(lowest_terms(value))


def _value(m: list[Coefficient], x: Coefficient) -> Coefficient:
    return reduce(lambda total, c: total * x + c, reversed(m))


def _numerator(value: Coefficient) -> Polynomial:
    if value.rational is None:
        raise NoClosedFormError("the eigenvalues have another form at some occupations")
    return value.rational.together()[1]


def _monic(polynomial: Polynomial) -> list[Coefficient]:
    parts = polynomial.split(lambda atom: atom is _UNKNOWN).items()
    by_degree = {sum(k for _, k in monomial): Coefficient.of(x) for monomial, x in parts}
    return _normalized([by_degree.get(k, ZERO) for k in range(max(by_degree) + 1)])


def _normalized(m: list[Coefficient]) -> list[Coefficient]:
    scale = plain_inverse(m[-1])
    return [*(_tidy(scale * c) for c in m[:-1]), ONE]


def _factors(polynomial: Polynomial) -> list[list[Coefficient]]:
    _, factors = (polynomial * polynomial.clearing()[0]).factors()
    return [_monic(x) for x, k in factors if _UNKNOWN in x.atoms for _ in range(k)]


def _divided(
    m: list[Coefficient], divisor: list[Coefficient]
) -> tuple[list[Coefficient], list[Coefficient]]:
    """The quotient and the remainder."""
    rest, quotient = list(m), list[Coefficient]()
    while len(rest) >= len(divisor):
        quotient.insert(0, top := rest.pop())
        for k, c in enumerate(divisor[:-1], start=len(rest) - len(divisor) + 1):
            rest[k] = _tidy(rest[k] - top * c)
    while rest and not rest[-1]:
        rest.pop()
    return quotient, rest


def _gcd(m: list[Coefficient], other: list[Coefficient]) -> list[Coefficient]:
    while rest := _divided(m, other)[1]:
        m, other = other, _normalized(rest)
    return other
