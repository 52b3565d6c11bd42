"""Cancellation within a sum of fractions, read as a rational function."""

from __future__ import annotations

from collections import Counter
from functools import reduce
from itertools import chain
from math import comb
from operator import or_
from statistics import median

from rewrite.coefficients.fractions.factors import Denominator, Factor
from rewrite.coefficients.fractions.modular_proofs import suspects
from rewrite.coefficients.fractions.rational import Rational, cancel
from rewrite.coefficients.polynomials.atoms import Monomial
from rewrite.coefficients.polynomials.polynomial import Polynomial

FEW_FRACTIONS = 24
"""Beyond this many, trial division costs more than the little that it finds."""
_FRACTION_COST = 12
"""What handling one fraction costs, in monomials."""
_READABLE_SIZE = 100
"""A smaller sum stays as it was derived, one fraction for each virtual process."""
_LARGE_SIZE = 500
"""Joining fractions in several unknowns is costly, and pays only in a larger sum."""
_SCATTERED = 5


def is_zero(rational: Rational) -> bool:
    """Whether the fractions add up to zero."""
    if len(rational) <= 1:
        return not rational
    return not suspects(rational)[2] and _cancels(rational)


def _cancels(rational: Rational) -> bool:
    """Add the fractions pole by pole. In a sum that is zero each cancels, so none grows large."""
    while len(rational) > 1:
        counts = Counter(chain.from_iterable(map(set, rational.fractions)))
        shared = [factor for factor, count in counts.items() if count > 1]
        if not shared:
            return not rational.together()[1]
        rational = without_pole(rational, min(shared, key=counts.__getitem__))
    return not rational


def without_pole(rational: Rational, factor: Factor) -> Rational:
    """The same sum with the fractions that have the factor joined, so that it cancels if it can."""
    polar = Rational({d: p for d, p in rational.fractions.items() if factor in d})
    rest = ((d, p) for d, p in rational.fractions.items() if factor not in d)
    return Rational.collect([*rest, polar.together()])


def simplified(rational: Rational) -> Rational:
    """The same function on every label, without parts that cancel, and in the cheaper form."""
    if not rational.factors:
        return rational
    regular = frozenset(factor for factor in rational.factors if factor.is_regular)
    if len(regular) == len(rational.factors):
        return _simplified_regular(rational)
    groups: dict[Denominator, dict[Denominator, Polynomial]] = {}
    for below, above in rational.fractions.items():
        singular = tuple(factor for factor in below if factor not in regular)
        groups.setdefault(singular, {})[tuple(f for f in below if f in regular)] = above
    one = Polynomial.number(1)
    return Rational.sum(
        [_simplified_regular(Rational(g)) * Rational({d: one}) for d, g in groups.items()]
    )


def _simplified_regular(rational: Rational) -> Rational:
    if len(rational) > 1:
        if is_cheaper_together(rational):
            return Rational.collect([rational.together()])
        rational = _pruned(rational)
    if len(rational) > FEW_FRACTIONS or not rational.factors:
        return rational
    cancelled = [cancel(d, p, rational.factors) for d, p in rational.fractions.items()]
    if all(d in rational.fractions and p is rational.fractions[d] for d, p in cancelled):
        return rational
    return _simplified_regular(Rational.collect(cancelled))


def is_scattered(rational: Rational) -> bool:
    """Whether most fractions have only a small share of all factors, as with many harmonics.

    Little cancels in such a sum. A common denominator would give each monomial of the numerators
    all of its terms, with long numbers.
    """
    count = len(rational.factors)
    return count > _SCATTERED and count > _SCATTERED * median(map(len, rational.fractions))


def is_cheaper_together(rational: Rational) -> bool:
    """Compare the size of the sum with the number of monomials in its common denominator."""
    if is_scattered(rational):
        return False
    size = sum(map(len, rational.fractions.values())) + _FRACTION_COST * len(rational)
    if size < _READABLE_SIZE:
        return False
    atoms = frozenset().union(*(factor.polynomial.atoms for factor in rational.factors))
    dimension = len(atoms) - all(factor.is_homogeneous for factor in rational.factors)
    if dimension > 1 and (size < _LARGE_SIZE or any(f.variables for f in rational.factors)):
        return False
    if comb(len(rational.factors) + dimension, dimension) > size:
        return False
    common = reduce(or_, map(Counter, rational.fractions))
    degree = sum(factor.polynomial.degree * power for factor, power in common.items())
    return comb(degree + dimension, dimension) <= size


def _pruned(rational: Rational) -> Rational:
    """Drop each monomial in the atoms outside the denominators, such as N², whose total is zero."""
    is_outer, doubtful, survivors = suspects(rational)
    if not doubtful:
        return rational
    if not survivors and _cancels(rational):
        return Rational({})
    parts: dict[Monomial, dict[Denominator, Polynomial]] = {}
    for below, above in rational.fractions.items():
        for monomial, part in above.split(is_outer).items():
            parts.setdefault(monomial, {})[below] = part
    cancelling = [m for m in doubtful if m in parts and _cancels(Rational(parts[m]))]
    removed = (Rational(parts[m]) * Rational.of(-Polynomial.monomial(m)) for m in cancelling)
    return Rational.sum([rational, *removed])
