"""Power series of operators, given as functions from the order to the term."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import TypeVar

from flint import fmpq

from rewrite.algebra.products import Wanted
from rewrite.operators.commutators import sum_of_commutators, sum_of_products
from rewrite.operators.operator import Operator

Series = Callable[[int], Operator]
T = TypeVar("T")


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """A recurrence that keeps its values for as long as its owner lives."""
    return cache(function)


def scaled(operator: Operator, factor: fmpq) -> Operator:
    """The product with a non-zero number."""
    return operator.scaled(factor)


def inverse_exponential(k: int) -> fmpq:
    """The Taylor coefficients of e^(−x)."""
    return fmpq((-1) ** k, factorial(k))


class Powers:
    """The powers of a series that starts at order 1."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._power = remembered(self._compute)

    def __call__(self, k: int, n: int) -> Operator:
        """Order n of the k-th power, for k ≥ 1."""
        return self._power(k, n)

    def _compute(self, k: int, n: int) -> Operator:
        if k == 1:
            return self._series(n)
        return sum_of_products((self(k - 1, n - j), self._series(j)) for j in range(1, n - k + 2))

    def function(self, taylor_coefficient: Callable[[int], fmpq], n: int) -> Operator:
        """Order n ≥ 1 of a function of the series."""
        linear = scaled(self._series(n), taylor_coefficient(1))
        return linear + self.beyond_linear(taylor_coefficient, n)

    def beyond_linear(
        self, taylor_coefficient: Callable[[int], fmpq], n: int, wanted: Wanted = None
    ) -> Operator:
        """Order n of Σ_(k ≥ 2) c_k S^k, as one product (Σ c_k S^(k − 1)) S."""

        def left(m: int) -> Operator:
            weights = {k: taylor_coefficient(k + 1) for k in range(1, m + 1)}
            return Operator.sum(scaled(self(k, m), c) for k, c in weights.items() if c)

        return sum_of_products(((left(n - j), self._series(j)) for j in range(1, n)), wanted)


def conjugated(operator: Operator, S: Series, order: int, sign: int) -> Operator:
    """e^(∓S) O e^(±S) = Σ (±1)^k ad^k O / k!, through an order."""
    terms, nested = [operator], {0: operator}
    for k in range(1, order + 1):
        nested = {
            n: sum_of_commutators((X, S(n - m)) for m, X in nested.items() if m < n and X)
            for n in range(k, order + 1)
        }
        terms += [scaled(X, fmpq(sign**k, factorial(k))) for X in nested.values()]
    return Operator.sum(terms)
