"""A polynomial that a commutator obeys on products, from those that it obeys on their factors.

A commutator is a derivation, so its eigenvalues on a product are sums of those on the factors.
With symbols that is far cheaper than elimination, whose minors have the square of the degree.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, reduce
from itertools import product
from math import comb
from operator import or_
from typing import TypeAlias

from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.reduction import reduced
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.operators.closure.polynomial_roots import factors_of
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy


class Monic(tuple[Coefficient, ...]):
    """A polynomial as a key. It remembers its hash, which takes arithmetic."""

    def __hash__(self) -> int:
        return self._hash

    @lazy
    def _hash(self) -> int:
        return super().__hash__()


Factored: TypeAlias = Counter[Monic]
"""Irreducible polynomials with their powers."""
_ON_ONE = Monic((ZERO, ONE))


def factored(m: list[Coefficient]) -> Factored:
    """The factors of a polynomial."""
    return Counter(map(Monic, factors_of(m)))


def on_product(factors: Iterable[Factored]) -> Factored:
    """The polynomial on a product of operators, given that on each."""

    def times(left: Factored, right: Factored) -> Factored:
        pairs = product(left.items(), right.items())
        # Jordan blocks of sizes j and k give one of size j + k − 1.
        parts = (Counter(dict.fromkeys(_sums(f, g), j + k - 1)) for (f, j), (g, k) in pairs)
        return _checked(reduce(or_, parts))

    return reduce(times, factors, Counter([_ON_ONE]))


def on_sum(summands: Iterable[Factored]) -> list[Coefficient]:
    """The polynomial on a sum of operators, multiplied out."""
    m = [ONE]
    for f in _checked(reduce(or_, summands)).elements():
        m = [
            _total(m[n - j] * c for j, c in enumerate(f) if 0 <= n - j < len(m))
            for n in range(len(m) + len(f) - 1)
        ]
    return m


def _checked(m: Factored) -> Factored:
    check_limit("span", sum(len(f) - 1 for f in m.elements()), "The number of frequencies")
    return m


def _total(summands: Iterable[Coefficient]) -> Coefficient:
    return reduced(lowest_terms(Coefficient.sum(summands)))


@lru_cache(maxsize=1 << 10)
def _sums(f: Monic, g: Monic) -> tuple[Monic, ...]:
    """The factors of the polynomial whose roots are those of f plus those of g."""
    degree = (len(f) - 1) * (len(g) - 1)
    p, q = _power_sums(f, degree), _power_sums(g, degree)
    sums = [
        _total((p[j] * q[k - j]).scaled(comb(k, j)) for j in range(k + 1))
        for k in range(degree + 1)
    ]
    m = [ONE]  # Newton's identities give the coefficients from the highest down.
    for k in range(1, degree + 1):
        m.append(_total(m[k - j] * sums[j] for j in range(1, k + 1)).scaled(fmpq(-1, k)))
    return tuple(factored(m[::-1]))


def _power_sums(f: Monic, highest: int) -> list[Coefficient]:
    m, degree = f[::-1], len(f) - 1
    sums = [Coefficient.of(degree)]
    for k in range(1, highest + 1):
        own = [m[k].scaled(k)] if k <= degree else []
        sums.append(-_total([*own, *(m[j] * sums[k - j] for j in range(1, min(k, degree + 1)))]))
    return sums
