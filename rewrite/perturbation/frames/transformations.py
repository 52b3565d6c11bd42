"""Transformations: the sources from which a frame takes its terms and its generator."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Protocol

from flint import fmpq

from rewrite.algebra.products import Terms
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, inverse
from rewrite.errors import RewriteError
from rewrite.operators.commutators import sum_of_products
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.closed_walks import WalkSeries
from rewrite.perturbation.series.closure_series import ClosureSeries
from rewrite.perturbation.series.flipped_series import FlippedSeries
from rewrite.perturbation.series.gauge_change import GaugedSeries
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.matrix_series import MatrixSeries
from rewrite.perturbation.series.off_resonance import OffResonanceSeries
from rewrite.perturbation.series.power_series import Powers, Series, inverse_exponential, remembered
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.series.wave_operator import WaveSeries
from rewrite.perturbation.within.on_demand import block, on_demand
from rewrite.perturbation.within.within_series import WithinSeries
from rewrite.pickling import PickledByAttributes
from rewrite.runtime.caching import lazy


class Transformation(Protocol):
    """H → e^(−S) H e^S as a series."""

    def term(self, n: int, last: bool = False) -> Operator:
        """Order n of the result. `last` says that no higher order is wanted for now."""

    def generator(self, n: int) -> Operator:
        """Order n ≥ 1 of S."""

    def conditions(self, order: int) -> set[Factor]:
        """The factors that were taken to be non-zero through an order."""


def unitary_series(generator: Series) -> Series:
    """e^(−S), order by order."""
    powers = Powers(generator)
    return remembered(lambda n: powers.function(inverse_exponential, n) if n else Operator(1))


class Solution:
    """The transformation that a statement asks for, by the shorter route for each order.

    With a `lag`, order n of the result is order n + lag of the series.
    """

    def __init__(self, statement: Statement, lag: int = 0, known: Sequence[Operator] = ()) -> None:
        self.problem, self.lag = Problem(statement), lag
        self.lie, self.wave = LieSeries(self.problem), WaveSeries(self.problem)
        self.gauged = GaugedSeries(self.wave, self.lie)
        self.walks = WalkSeries(self.problem)
        self._off_resonance = OffResonanceSeries(self.problem)
        self._closure = ClosureSeries.of(self.problem, Solution)
        P = statement.within
        self._within = None if P is None or self._closure else WithinSeries(self.problem, P)
        self._terms = dict(enumerate(known, start=lag))

    def check(self, order: int) -> None:
        """Check the Hamiltonian, as far as an order of the result needs it."""
        order += self.lag
        self.problem.prepare(order)
        self._off_resonance.horizon = order
        if self._within:
            self._within.horizon = order
        matrices = self._in_matrices(order)
        if not (matrices and matrices.is_hermitian(order)):
            self.problem.check(order)

    @lazy
    def _matrices(self) -> MatrixSeries | None:
        return None if self._closure else MatrixSeries.of(self.problem)

    @lazy
    def _flipped(self) -> FlippedSeries | None:
        return FlippedSeries.of(self.wave)

    def _in_matrices(self, n: int) -> MatrixSeries | None:
        """The series in matrices, if it serves through order n."""
        return self._matrices if n and self._matrices and self._matrices.applies(n) else None

    def term(self, n: int, last: bool = False) -> Operator:
        """Order n of the result."""
        n += self.lag
        if n not in self._terms:
            whole = partial(self._derived, n, last)
            self._terms[n] = self._within.term(n, whole) if self._within else whole()
        return self._terms[n]

    def _derived(self, n: int, last: bool) -> Operator:
        if self._closure:
            return self._closure.term(n)
        if n == 0:
            return self.problem.spectrum.H0
        if matrices := self._in_matrices(n):
            return matrices.W(n, last)
        if self._flipped:
            return self._flipped.term(n, last)

        def whole() -> Terms:
            return self._whole(n, last).form.words

        postponed = self._off_resonance.postponed(n, whole, partial(block, self.problem, n))
        postponed = on_demand(self.problem, n, whole) if postponed is None else postponed
        return (
            self._whole(n, last) if postponed is None else self.problem.zero.with_terms(postponed)
        )

    def _whole(self, n: int, last: bool) -> Operator:
        if self.walks.applies(n):
            return self.walks.W(n)
        route = self.gauged.W if self.wave.applies(n) else self.lie.last if last else self.lie.W
        return route(n)

    def _divided(self, n: int) -> Iterable[Transition]:
        if self._in_matrices(n):
            return ()  # Its frequencies are numbers, which need no condition.
        if self._flipped:
            return self._flipped.divided(n)
        return self.wave.reached(n) if self.wave.applies(n) else self.lie.divided(n)

    def generator(self, n: int) -> Operator:
        """Order n ≥ 1 of S."""
        if matrices := self._in_matrices(n):
            return matrices.S(n)
        return [(self._closure or self._flipped or self.lie).S(j) for j in range(1, n + 1)][-1]

    def conditions(self, order: int) -> set[Factor]:
        """The factors of the frequency of each transition that was eliminated."""
        if self._closure:
            factors = self._closure.factors(order)
        elif self._within and (derived := self._within.through(order)):
            factors = derived.factors
        else:
            transitions = {x for n in range(1, order + self.lag + 1) for x in self._divided(n)}
            factors = {f for x in transitions for f in denominators(inverse(x.detuning))}
        return {
            factor
            for factor in factors
            if not factor.is_decided or not factor.polynomial.atoms <= factor.variables
        }


class Composition:
    """One transformation and then another. Its unitary is U₂ U₁, and its S is −log of that."""

    def __init__(self, first: Transformation, second: Transformation, order: int) -> None:
        self._first, self._second, self._order = first, second, order
        U1, U2 = unitary_series(first.generator), unitary_series(second.generator)
        self._powers = Powers(
            remembered(lambda n: sum_of_products((U2(j), U1(n - j)) for j in range(n + 1)))
        )
        self._S = remembered(lambda n: self._powers.function(lambda k: fmpq((-1) ** k, k), n))

    def term(self, n: int, last: bool = False) -> Operator:
        """Order n of the result."""
        if n > self._order:
            raise RewriteError(
                f"A composed frame ends at order {self._order}. "
                "Extend its parts, and compose again."
            )
        return self._second.term(n, last)

    def generator(self, n: int) -> Operator:
        """Order n ≥ 1 of S."""
        return self._S(n)

    def conditions(self, order: int) -> set[Factor]:
        """The conditions of both."""
        return self._first.conditions(order) | self._second.conditions(order)


class Record(PickledByAttributes):
    """A transformation known only by its results, as one with a user's function in it is stored."""

    def __init__(
        self, terms: Sequence[Operator], generators: Sequence[Operator], factors: Iterable[Factor]
    ) -> None:
        self._terms, self._generators, self._factors = list(terms), list(generators), set(factors)

    def term(self, n: int, last: bool = False) -> Operator:  # noqa: ARG002
        """Order n of the result."""
        if n >= len(self._terms):
            raise RewriteError(
                f"This frame was stored through order {len(self._terms) - 1}, "
                "without the code that made it. Call effective() again for a higher order."
            )
        return self._terms[n]

    def generator(self, n: int) -> Operator:
        """Order n ≥ 1 of S."""
        return self._generators[n - 1]

    def conditions(self, order: int) -> set[Factor]:  # noqa: ARG002
        """The conditions at the stored order."""
        return self._factors
