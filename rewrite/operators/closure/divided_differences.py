"""Divided differences f[x0, …, xk] of a function, whose nodes may coincide on some labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import factorial

import sympy as sp

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.near_misses import apply_noting_floats
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.reduction import reduced
from rewrite.linear.lowest_terms import plain_inverse
from rewrite.runtime.caching import Memo

Function = Callable[[sp.Expr], sp.Expr]
Nodes = tuple[int, ...]
"""The places of some nodes among all that have been met, sorted."""
_X = sp.Dummy("x")


@lru_cache(maxsize=1 << 9)
def _derivative(formula: sp.Expr, k: int) -> sp.Expr:
    """One step at a time, for SymPy would simplify after several."""
    if not k:
        return formula
    number, rest = _derivative(formula, k - 1).as_coeff_Mul()
    return number * rest.diff(_X)


class DividedDifferences:
    """The table of one function."""

    def __init__(self, function: Function) -> None:
        self._function, self._nodes = function, list[Coefficient]()
        self._places: dict[Coefficient, int] = {}
        self._table: Memo[tuple[Nodes, int], Coefficient] = Memo(self._entry, 1 << 18)
        self.from_floats = False
        """Whether the function has brought floats in."""

    def place(self, node: Coefficient) -> int:
        """The number that stands for a node."""
        place = self._places.setdefault(node, len(self._nodes))
        self._nodes[place:] = self._nodes[place:] or [node]
        return place

    def __call__(self, nodes: Nodes) -> Coefficient:
        """f[x0, …, xk], which is f⁽ᵏ⁾(x)/k! where all are x."""
        return self._table[nodes, self.place(ONE)]

    def interpolation(self, nodes: Sequence[Coefficient]) -> list[Coefficient]:
        """The polynomial that equals f at the nodes, and has its derivatives at repeated ones."""
        places, total = tuple(sorted(map(self.place, nodes))), list[Coefficient]()
        for k in reversed(range(len(places))):
            node, higher = self._nodes[places[k]], [self(places[: k + 1]), *total]
            total = [reduced(x - node * y) for x, y in zip(higher, [*total, ZERO], strict=True)]
        return total

    def _entry(self, key: tuple[Nodes, int]) -> Coefficient:
        """A divided difference on the labels of a projector, whose place is given too."""
        nodes, region = key
        first, last, projector = self._nodes[nodes[0]], self._nodes[nodes[-1]], self._nodes[region]
        if nodes[0] == nodes[-1]:
            return reduced(projector * self._taylor_coefficient(len(nodes) - 1, first))
        gap = reduced(last - first)
        rise = self._table[nodes[1:], region] - self._table[nodes[:-1], region]
        value = rise * plain_inverse(gap)
        if gap.variables and (meeting := reduced(projector * zero_indicator(gap))):
            there = sorted(
                self.place(reduced(meeting * self._nodes[nodes[0] if k == nodes[-1] else k]))
                for k in nodes
            )
            value += self._table[tuple(there), self.place(meeting)]
        return reduced(value)

    def _taylor_coefficient(self, k: int, node: Coefficient) -> Coefficient:
        def derivative(at: sp.Expr) -> sp.Expr:
            return _derivative(sp.sympify(self._function(_X)), k).subs(_X, at) / factorial(k)

        value, from_floats = apply_noting_floats(derivative if k else self._function, node)
        self.from_floats |= from_floats
        return value
