"""Power series of operators, given as functions from the order to the term."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any, Generic, TypeAlias

from flint import fmpq

from rewrite.operators.operator import Operator
from rewrite.perturbation.series.splitting import OPERATORS, Arithmetic, X

Series: TypeAlias = Callable[[int], Operator]
Taylor: TypeAlias = Callable[[int], fmpq]
"""The coefficient of each power in a function."""


def inverse_exponential(k: int) -> fmpq:
    """The Taylor coefficients of e^(−x)."""
    return fmpq((-1) ** k, factorial(k))


def minus_logarithm(k: int) -> fmpq:
    """The Taylor coefficients of −log(1 + x)."""
    return fmpq((-1) ** k, k)


class Powers(Generic[X]):
    """The powers of a series S that starts at order 1."""

    def __init__(self, S: Callable[[int], X], form: Arithmetic[X]) -> None:
        self._S, self._form = S, form
        self._power, self._quotient = cache(self._power_of), cache(self._quotient_of)

    def _power_of(self, k: int, n: int) -> X:
        if k == 1:
            return self._S(n)
        pairs = [(self._power(k - 1, n - j), self._S(j)) for j in range(1, n - k + 2)]
        return self._form.products(pairs)

    def _quotient_of(self, c: Taylor, n: int) -> X:
        powers = (k for k in range(1, n + 1) if c(k + 1))
        return self._form.sum([self._form.scaled(self._power(k, n), c(k + 1)) for k in powers])

    def beyond_linear(self, c: Taylor, n: int, wanted: Any = None) -> X:
        """Order n of Σ_(k ≥ 2) c_k S^k, as one product (Σ c_k S^(k − 1)) S."""
        pairs = [(self._quotient(c, n - j), self._S(j)) for j in range(1, n)]
        return self._form.products(pairs, wanted)


def function_of(S: Series, c: Taylor) -> Series:
    """Σ c_k S^k, with c_0 = 1."""
    powers = Powers(S, OPERATORS)
    return cache(
        lambda n: OPERATORS.scaled(S(n), c(1)) + powers.beyond_linear(c, n) if n else Operator(1)
    )


def conjugated(operator: Operator, S: Series, order: int, sign: int) -> Operator:
    """e^(∓S) O e^(±S) = Σ (±1)^k ad^k O / k!, through an order."""
    terms, nested = [operator], {0: operator}
    for k in range(1, order + 1):
        nested = {
            n: OPERATORS.brackets([(A, S(n - m)) for m, A in nested.items() if m < n and A])
            for n in range(k, order + 1)
        }
        terms += [OPERATORS.scaled(A, fmpq(sign**k, factorial(k))) for A in nested.values()]
    return Operator.sum(terms)
