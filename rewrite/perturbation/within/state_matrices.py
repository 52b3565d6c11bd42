"""Matrices over the states of a graph, whose rows are found when they are asked for.

A row lacks the elements that cannot return to the subspace in the orders that are left.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.perturbation.series.splitting import Arithmetic
from rewrite.perturbation.within.state_graph import Row, StateGraph

_Sums: TypeAlias = dict[int, list[Coefficient]]
"""The summands of each column of a row."""
_Part: TypeAlias = Callable[[_Sums, int], None]
"""Adds its elements on a bra."""


class StateMatrix(dict[int, Row]):
    """One order of a series, as the rows that were asked for. With no part, it is zero."""

    def __init__(self, order: int, parts: list[_Part], row: Callable[[int], Row]) -> None:
        self.order, self.parts, self._row = order, parts, row

    def __missing__(self, x: int) -> Row:
        return self.setdefault(x, self._row(x))


class StateMatrices(Arithmetic[StateMatrix]):
    """Their arithmetic. With `keeps_zeros`, a row shows each state that a path reaches."""

    def __init__(self, graph: StateGraph, keeps_zeros: bool) -> None:
        self.graph, self._keeps_zeros = graph, keeps_zeros
        self._number = cache(Coefficient.of)
        self.H = cache(self._H)

    def _H(self, n: int) -> StateMatrix:
        def part(sums: _Sums, x: int) -> None:
            for _, column, value in matrix[x]:
                sums.setdefault(column, []).append(value)

        parts: list[_Part] = [part] if self.graph.problem.H(n) else []
        matrix = StateMatrix(n, parts, lambda x: self.graph.V(x, n))
        return matrix

    def _matrix(self, order: int, parts: list[_Part], is_final: bool = False) -> StateMatrix:
        graph = self.graph

        def row(x: int) -> Row:
            sums: _Sums = {}
            for part in parts:
                part(sums, x)
            totals = []
            for column, summands in sums.items():
                total = graph.values.total(summands, graph.free(column).word.box, is_final)
                if total or self._keeps_zeros:
                    totals.append((graph.way_back[column & graph.mask], column, total))
            return sorted(totals, key=lambda element: element[0])

        return StateMatrix(order, parts, row)

    def mapped(
        self,
        A: StateMatrix,
        image: Callable[[int, int, Coefficient], Coefficient | None],
        is_final: bool = False,
        bras: Callable[[int], bool] = lambda _: True,
    ) -> StateMatrix:
        """A function of each bra, column and element, on some bras. A final one is reduced."""

        def part(sums: _Sums, x: int) -> None:
            for _, column, value in A[x] if bras(x) else ():
                if (result := image(x, column, value)) is not None:
                    sums.setdefault(column, []).append(result)

        return self._matrix(A.order, [part] if A.parts else [], is_final)

    def sum(self, summands: Sequence[StateMatrix]) -> StateMatrix:
        """The sum."""
        if len(summands := [A for A in summands if A.parts]) == 1:
            return summands[0]
        order = max((A.order for A in summands), default=0)
        return self._matrix(order, [part for A in summands for part in A.parts])

    def scaled(self, A: StateMatrix, factor: fmpq) -> StateMatrix:
        """The product with a number."""
        number, times = self._number(factor), self.graph.values.times
        return self.mapped(A, lambda _x, _column, value: times(number, value))

    def products(
        self, pairs: Sequence[tuple[StateMatrix, StateMatrix]], wanted: Any = None
    ) -> StateMatrix:
        """Σ A B. If `wanted`, only the columns within the subspace."""
        if not (pairs := [(A, B) for A, B in pairs if A.parts and B.parts]):
            return self.sum([])
        order = pairs[0][0].order + pairs[0][1].order

        def part(sums: _Sums, x: int) -> None:
            room = 0 if wanted else self.graph.room(x, order)
            for A, B in pairs:
                self._add_product(sums, A[x], B, room)

        return self._matrix(order, [part])

    def _add_product(self, sums: _Sums, left: Row, right: StateMatrix, room: int) -> None:
        graph, mask, times = self.graph, self.graph.mask, self.graph.values.times
        for distance, middle, c in left:
            if distance > room + right.order:
                break
            for d, column, value in right[middle & mask]:
                if d > room:
                    break
                if middle <= mask:
                    sums.setdefault(column, []).append(times(c, value))
                    continue
                free = graph.free(middle)
                for table, end in free.times(graph.free(column)):
                    factors = map(end.word.pin, (table, c, free.word.shift(value)))
                    place = (column & mask) + graph.field(end)
                    sums.setdefault(place, []).append(Coefficient.product(*factors))
