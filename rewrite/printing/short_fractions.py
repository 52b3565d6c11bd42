"""Other sums of fractions for the same function, which read better."""

from __future__ import annotations

from collections import Counter

from rewrite.coefficients.fractions.factors import Denominator, Factor, factor_key
from rewrite.coefficients.fractions.rational import Fraction, Rational, cancel, reciprocal
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import over_one_denominator

_SEVERAL, _FEW_FACTORS = 4, 6


def as_one_fraction(rational: Rational, vanishing: frozenset[Factor]) -> Rational:
    """A denominator that can vanish is common only to the fractions that have it."""
    groups: dict[Denominator, list[Fraction]] = {}
    for below, above in rational.fractions.items():
        regular = tuple(x for x in below if x not in vanishing)
        groups.setdefault(tuple(x for x in below if x in vanishing), []).append((regular, above))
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


def with_real_denominators(rational: Rational, vanishing: frozenset[Factor]) -> Rational:
    """With Δ² + γ² for Δ + iγ and Δ − iγ, wherever both occur in the sum."""
    waiting = {x for x in rational.factors - vanishing if IMAGINARY_UNIT in x.atoms}
    if len(waiting) < 2:
        return rational
    minus_i = {IMAGINARY_UNIT: -Polynomial.atom(IMAGINARY_UNIT)}
    for factor in sorted(waiting, key=factor_key):
        others = reciprocal(factor.polynomial.compose(minus_i)).factors  # type: ignore[arg-type]
        if factor in waiting and len(others) == 1 and others <= waiting - {factor}:
            waiting -= {factor, *others}
            rational = _paired(rational, factor, *others)
    return rational


def _paired(rational: Rational, first: Factor, second: Factor) -> Rational:
    inverse = reciprocal(first.polynomial * second.polynomial)
    terms = []
    for below, above in rational.fractions.items():
        powers = Counter(below)
        m, n = powers.pop(first, 0), powers.pop(second, 0)
        missing = (first if m < n else second).polynomial ** abs(m - n)
        term = Rational({tuple(powers.elements()): above * missing})
        for _ in range(max(m, n)):
            term *= inverse
        terms.append(term)
    total = Rational.sum(terms)
    return Rational.collect(cancel(*x, inverse.factors) for x in total.fractions.items())
