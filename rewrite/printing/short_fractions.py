"""Other sums of fractions for the same function, which read better."""

from __future__ import annotations

from rewrite.coefficients.fractions.factors import Denominator, Factor
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import over_one_denominator

_SEVERAL, _FEW_FACTORS = 4, 6


def as_one_fraction(rational: Rational, apart: frozenset[Factor]) -> Rational:
    """But a factor that stays `apart` is common only to the fractions that have it."""
    groups: dict[Denominator, list[Fraction]] = {}
    for below, above in rational.fractions.items():
        regular = tuple(x for x in below if x not in apart)
        groups.setdefault(tuple(x for x in below if x in apart), []).append((regular, above))
    one = Polynomial.number(1)
    return Rational.sum(
        [
            Rational.collect([over_one_denominator(Rational.collect(x))])
            * Rational({singular: one})
            for singular, x in groups.items()
        ]
    )


def joined_if_shorter(rational: Rational) -> Rational:
    """Several fractions in just two frequencies may be shorter as one, as a route may give them."""
    factors = rational.factors
    if len(rational) < _SEVERAL or len(factors) > _FEW_FACTORS or any(x.variables for x in factors):
        return rational
    if len(frozenset().union(*[x.atoms for x in factors])) > 2:
        return rational
    return min(rational, Rational.collect([rational.together()]), key=length)


def length(rational: Rational) -> int:
    """The number of monomials above the bars, and of factors below them."""
    return sum([len(below) + len(above) for below, above in rational.fractions.items()])
