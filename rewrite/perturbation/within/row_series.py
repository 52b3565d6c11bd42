"""U = e^(−S) and W, one row at a time, for every scheme and gauge.

Order n of U H + iħ ∂U/∂t = (H0 + W) U is, with the slow part of the derivative in R,

    [H0, U_n] − iħ ∂U_n/∂t + W_n = R_n,        R_n = Σ_j U_(n−j) V_j − Σ_j W_j U_(n−j).

An eliminated element of U_n is that of R_n, divided by its frequency. A kept one follows from the
gauge, with X = U − 1. Either log(1 + X) has no kept part, or U and 1/U have the same:

    X = Σ_(k ≥ 2) (−X)^k / k,        or        X = Σ_(k ≥ 2) (−X)^k / 2.

Only these powers, and W where it leaves the row's state, need other rows, and at lower orders.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.coefficients.reduction import reduced
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.generator_equation import require_detuned
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import REMEDY, Statement
from rewrite.perturbation.within.element_shares import ElementShares
from rewrite.perturbation.within.state_graph import NoShortcutError, Row, StateGraph

_Sums: TypeAlias = dict[int, list[Coefficient]]
"""The summands of each column of a row."""
_MINUS_ONE = -ONE


class GaugeMattersError(Exception):
    """A state is not alone in its block."""


class RowSeries:
    """The rows of W, without the elements that cannot return to the subspace in time.

    With `alone`, U has no kept part. That gives the same W on a state that is a block by itself.
    """

    def __init__(self, graph: StateGraph, shares: ElementShares, alone: bool) -> None:
        self._graph, self._shares, self._alone = graph, shares, alone
        self._statement, self._times = graph.problem.statement, graph.values.times
        self._is_constant = remembered(self._is_constant_within)
        self.W = remembered(self._hamiltonian)
        self._U = remembered(self._unitary)
        self._R = remembered(self._right_side)
        self._power = remembered(self._whole_power)
        self._gauge = remembered(self._kept_unitary)

    def _add_product(
        self, sums: _Sums, left: Row, right: Callable[[int, int], Row], j: int, room: int
    ) -> None:
        """Add a row times order j of a matrix."""
        graph, mask, times = self._graph, self._graph.mask, self._times
        for distance, middle, c in left:
            if distance > room + j:
                break
            for d, column, value in right(middle & mask, j):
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

    def _row(self, sums: _Sums, is_final: bool = False) -> Row:
        """The totals. With `alone` a zero stays, as each state that a path reaches must be seen."""
        graph, row = self._graph, []
        for column, summands in sums.items():
            total = graph.values.total(summands, graph.free(column).word.box, is_final)
            if total or self._alone:
                row.append((graph.way_back[column & graph.mask], column, total))
        return sorted(row, key=lambda element: element[0])

    def _right_side(self, x: int, n: int) -> Row:
        graph, room = self._graph, self._graph.room(x, n)
        sums = _sums(graph.V(x, n))
        for j in range(1, n):
            if graph.problem.H(j):
                self._add_product(sums, self._U(x, n - j), graph.V, j, room)
            minus_W = [
                (d, column, self._times(_MINUS_ONE, value)) for d, column, value in self.W(x, j)
            ]
            self._add_product(sums, minus_W, self._U, n - j, room)
        if n > 1 and (time := graph.problem.spectrum.time):
            factor = Coefficient.of(IMAGINARY_UNIT) * time.hbar
            for d, column, value in self._U(x, n - 1):
                if d <= room and (rate := time.clock.slow_derivative(value)):
                    sums.setdefault(column, []).append(factor * rate)
        row = self._row(sums)
        if self._alone or self._statement.eliminate is not nonresonant:
            for _, column, value in row:
                self._check(x, column, value)
        return row

    def _check(self, x: int, column: int, value: Coefficient) -> None:
        graph, share = self._graph, self._shares(x, column)
        if self._alone and column != x and (share.kept or share.refused):
            raise GaugeMattersError
        if share.refused and reduced(share.refused * value, graph.free(column).word.box):
            amplitude = graph.amplitude(x, column, share.refused * value)
            transition = graph.transition(x, column)
            require_detuned(transition, transition.word.pin(amplitude), REMEDY)
            raise NoShortcutError  # Whether it is resonant is undecided, so S has a pole.

    def _unitary(self, x: int, n: int) -> Row:
        sums: _Sums = {
            column: [self._times(kernel, value)]
            for _, column, value in self._R(x, n)
            if (kernel := self._shares(x, column).kernel)
        }
        for _, column, value in self._gauge(x, n):
            sums.setdefault(column, []).append(value)
        return self._row(sums)

    def _hamiltonian(self, x: int, n: int) -> Row:
        if n == 0:
            return self._row(_sums(self._graph.V(x, 0)), is_final=True)
        sums: _Sums = {
            column: [self._times(kept, value)]
            for _, column, value in self._R(x, n)
            if (kept := self._shares(x, column).kept)
        }
        if self._statement.eliminate is not nonresonant:
            for _, column, value in self._gauge(x, n):
                sums.setdefault(column, []).append(self._shares(x, column).detuning * value)
        return self._row(sums, is_final=True)

    def _whole_power(self, k: int, x: int, n: int) -> Row:
        """Order n of X^k."""
        if k == 1:
            return self._U(x, n)
        sums: _Sums = {}
        for j in range(1, n - k + 2):
            self._add_product(
                sums, self._power(k - 1, x, n - j), self._U, j, self._graph.room(x, n)
            )
        return self._row(sums)

    def _has_gauge(self, x: int, n: int) -> bool:
        """Whether the kept part G of U_n can change the result.

        If only resonances are kept, G adds Σ [G, W_j] to W, and a constant W_j commutes with it.
        W_j itself does not depend on G for j ≤ n.
        """
        if self._alone:
            return False
        graph, statement = self._graph, self._statement
        is_resonant = statement.eliminate is nonresonant and not is_slow(statement)
        if not (is_resonant and graph.is_hermitian and x in graph.subspace):
            return True
        rest = graph.order - n
        return rest > n or not all(map(self._is_constant, range(1, rest + 1)))

    def _is_constant_within(self, n: int) -> bool:
        """Whether the rows of W_n in the subspace are those of a number."""
        rows = {x: self.W(x, n) for x in self._graph.subspace}
        if any(column != x or c.variables for x, row in rows.items() for _, column, c in row):
            return False
        first, *others = (row[0][2] if row else ZERO for row in rows.values())
        return all(value == first for value in others)

    def _kept_unitary(self, x: int, n: int) -> Row:
        """The elements of U_n that no division gives. S has no refused ones, in either gauge."""
        sums: _Sums = {}
        for k in range(2, n + 1) if self._has_gauge(x, n) else ():
            of_log = ((-1) ** k, k)
            weight = ((-1) ** k, 2) if self._statement.gauge == "least_action" else of_log
            for _, column, value in self._power(k, x, n):
                share = self._shares(x, column)
                for projector, factor in ((share.kept, weight), (share.refused, of_log)):
                    if projector:
                        sums.setdefault(column, []).append(
                            self._times(self._times(projector, value), _number(*factor))
                        )
        return self._row(sums)


def is_slow(statement: Statement) -> bool:
    """Whether a derivative counts as an order. Then even the phase of a state shifts its energy."""
    return bool(statement.slow or statement.adiabatic)


def _sums(row: Row) -> _Sums:
    sums: _Sums = {}
    for _, column, value in row:
        sums.setdefault(column, []).append(value)
    return sums


@lru_cache(maxsize=256)
def _number(numerator: int, denominator: int) -> Coefficient:
    return Coefficient.of(fmpq(numerator, denominator))
