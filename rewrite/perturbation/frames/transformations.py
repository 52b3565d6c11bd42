"""Transformations: the sources from which a frame takes its terms and its generator."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Protocol

from rewrite.coefficients.fractions.factors import Factor
from rewrite.displacements import is_displaced
from rewrite.errors import RewriteError
from rewrite.operators.commutators import sum_of_products
from rewrite.operators.operator import Operator
from rewrite.perturbation.displacement_plan import DisplacedPlan
from rewrite.perturbation.plan import plan_of
from rewrite.perturbation.series.power_series import (
    function_of,
    inverse_exponential,
    minus_logarithm,
)
from rewrite.perturbation.series.problem import Statement
from rewrite.pickling import PickledByAttributes


class Transformation(Protocol):
    """H → e^(−S) H e^S as a series. The route rests on `order`, the highest that is wanted."""

    def term(self, n: int, order: int) -> Operator:
        """Order n of the result."""

    def generator(self, n: int, order: int) -> Operator:
        """Order n ≥ 1 of S."""

    def conditions(self, order: int) -> set[Factor]:
        """The factors that were taken to be non-zero."""

    def method(self, order: int) -> str:
        """Which route gives the terms, and why."""


class Solution:
    """The transformation that a statement asks for, by the route that the plan gives it.

    With a `lag`, order n of the result is order n + lag of the series.
    """

    def __init__(self, statement: Statement, lag: int = 0, known: Sequence[Operator] = ()) -> None:
        self.plan = (DisplacedPlan if is_displaced(*statement.parts) else plan_of)(statement)
        self.lag = lag
        self.problem = self.plan.problem
        self._terms = dict(enumerate(known))

    def check(self, order: int) -> None:
        """Check the Hamiltonian, as far as an order of the result needs it."""
        self.plan.check(order + self.lag)

    def term(self, n: int, order: int) -> Operator:
        """Order n of the result."""
        if n not in self._terms:
            self._terms[n] = self.plan.route(order + self.lag).term(n + self.lag)
        return self._terms[n]

    def generator(self, n: int, order: int) -> Operator:
        """Order n ≥ 1 of S."""
        S = self.plan.route(order + self.lag).generator
        return [S(j) for j in range(1, n + 1)][-1]

    def conditions(self, order: int) -> set[Factor]:
        """The factors that S divides by, but for those whose zeros the result holds exactly."""
        of_order = self.plan.route(order + self.lag).conditions
        factors = (x for n in range(1, order + self.lag + 1) for x in of_order(n))
        return {x for x in factors if not x.is_decided or not x.polynomial.atoms <= x.variables}

    def method(self, order: int) -> str:
        """The plan's words for the route."""
        return self.plan.route(order + self.lag).method


class Composition:
    """One transformation and then another. Its unitary is U₂ U₁, and its S is −log of that."""

    def __init__(self, first: Transformation, second: Transformation, order: int) -> None:
        self._first, self._second, self._order = first, second, order
        U1, U2 = (
            function_of(partial(x.generator, order=order), inverse_exponential)
            for x in (first, second)
        )
        U = cache(lambda n: sum_of_products((U2(j), U1(n - j)) for j in range(n + 1)))
        self._S = function_of(U, minus_logarithm)

    def term(self, n: int, order: int) -> Operator:
        """Order n of the result."""
        if n > self._order:
            raise RewriteError(
                f"A composed frame ends at order {self._order}. "
                "Extend its parts, and compose again."
            )
        return self._second.term(n, min(order, self._order))

    def generator(self, n: int, order: int) -> Operator:  # noqa: ARG002
        """Order n ≥ 1 of S."""
        return self._S(n)

    def conditions(self, order: int) -> set[Factor]:
        """The conditions of both."""
        return self._first.conditions(order) | self._second.conditions(order)

    def method(self, order: int) -> str:
        """The routes of both."""
        return f"{self._first.method(order)} Then: {self._second.method(order)}"


class Record(PickledByAttributes):
    """A transformation known only by its results, as one with a user's function in it is stored."""

    def __init__(
        self, terms: Sequence[Operator], generators: Sequence[Operator], factors: Iterable[Factor]
    ) -> None:
        self._terms, self._generators, self._factors = list(terms), list(generators), set(factors)

    def term(self, n: int, order: int) -> Operator:  # noqa: ARG002
        """Order n of the result."""
        if n >= len(self._terms):
            raise RewriteError(
                f"This frame was stored through order {len(self._terms) - 1}, "
                "without the code that made it. Call effective() again for a higher order."
            )
        return self._terms[n]

    def generator(self, n: int, order: int = 0) -> Operator:  # noqa: ARG002
        """Order n ≥ 1 of S."""
        return self._generators[n - 1]

    def conditions(self, order: int) -> set[Factor]:  # noqa: ARG002
        """The conditions at the stored order."""
        return self._factors

    def method(self, order: int) -> str:  # noqa: ARG002
        """That there is no route."""
        return "Stored results, as the frame was saved without the code that made it."
