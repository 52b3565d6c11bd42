"""P W P, from the rows under P where that is the shorter way."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from rewrite.algebra.modes import Mode
from rewrite.coefficients.fractions.factors import Factor
from rewrite.operators.operator import Operator
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.series.wave_operator import is_compact
from rewrite.perturbation.within.confinement import by_labels, confined
from rewrite.perturbation.within.element_shares import ElementShares
from rewrite.perturbation.within.row_series import GaugeMattersError, RowSeries, is_slow
from rewrite.perturbation.within.rungs import NoLadderError
from rewrite.perturbation.within.state_graph import NoShortcutError, Row, StateGraph

_FEW_FREE_MODES = 6
"""On a lattice of more, rows hold many disconnected terms that the Lie series never forms."""


class Derived(NamedTuple):
    """The orders of P W P, and the factors that they divide by."""

    terms: list[Operator]
    factors: set[Factor]


class WithinSeries:
    """The terms within the projector of a statement."""

    def __init__(self, problem: Problem, P: Operator) -> None:
        self._problem, self._P = problem, P
        self._zero = problem.zero.with_terms({}, P)
        self._derived: dict[int, Derived | None] = {}
        self.horizon = 0
        """The highest order that will be asked for. What is left out of a row depends on it."""

    def term(self, n: int, whole: Callable[[], Operator]) -> Operator:
        """Order n, given a way to the whole of it."""
        if derived := self.through(max(n, self.horizon)):
            return self._zero.with_terms(derived.terms[n].form.words)
        return self._P * whole() * self._P

    def through(self, order: int) -> Derived | None:
        """The result of the rows, if they serve."""
        if order not in self._derived:
            self._derived[order] = self._derive(order)
        return self._derived[order]

    def _derive(self, order: int) -> Derived | None:
        P = by_labels(self._P)
        modes = confined(P) if P else []
        while P and self._is_shorter(modes, order):
            try:
                return self._from_rows(StateGraph(self._problem, P, modes, order))
            except NoLadderError as error:
                modes.remove(error.mode)
            except NoShortcutError:
                break
        return None

    def _is_shorter(self, modes: list[Mode], order: int) -> bool:
        if not modes or not self._problem.solver.is_exact:
            return False
        V = [self._problem.H(j) for j in range(1, order + 1)]
        if any(word.anyons or word.derived for x in V for word in x.form.words):
            return False  # The rows know only signs, and words that shift functions.
        free = {name for x in V for name in x.modes} - {mode.name for mode in modes}
        return len(free) <= _FEW_FREE_MODES or is_compact(V)

    def _from_rows(self, graph: StateGraph) -> Derived:
        shares, orders = ElementShares(graph), range(graph.order + 1)

        def rows(alone: bool) -> dict[int, list[Row]]:
            series = RowSeries(graph, shares, alone)
            return {x: [series.W(x, n) for n in orders] for x in graph.subspace}

        try:
            W = rows(alone=not is_slow(self._problem.statement))
        except GaugeMattersError:
            W = rows(alone=False)
        terms = [graph.operator((x, W[x][n]) for x in W) for n in orders]
        return Derived(terms, shares.conditions())
