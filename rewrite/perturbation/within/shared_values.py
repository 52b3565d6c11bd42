"""Arithmetic that does each sum and product once. On a lattice, few values fill all the rows."""

from __future__ import annotations

from collections.abc import Hashable

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.cancellation import FEW_FRACTIONS
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.reduction import reduced

_MOST_RESULTS = 1 << 16


class SharedValues:
    """The same operands give the same object. Each result holds them, so their ids stay theirs."""

    def __init__(self) -> None:
        self._results: dict[Hashable, tuple[Coefficient, object]] = {}
        self._equals: dict[Coefficient, Coefficient] = {}

    def of(self, value: Coefficient) -> Coefficient:
        """The one object for a short constant."""
        is_short = not value.variables and value.size == 1
        return self._equals.setdefault(value, value) if is_short else value

    def times(self, left: Coefficient, right: Coefficient) -> Coefficient:
        """The product."""
        key = (id(left), id(right))
        return (self._results.get(key) or self._keep(key, left * right, (left, right)))[0]

    def total(self, summands: list[Coefficient], box: Box, is_final: bool) -> Coefficient:
        """The sum, which is reduced on a box if it is final or long."""
        key = (box, is_final, *sorted(map(id, summands)))
        if known := self._results.get(key):
            return known[0]
        total = Coefficient.sum(summands)
        if is_final or len(total) > FEW_FRACTIONS:
            total = reduced(total, box)
        return self._keep(key, total, summands)[0]

    def _keep(
        self, key: Hashable, result: Coefficient, operands: object
    ) -> tuple[Coefficient, object]:
        if len(self._results) >= _MOST_RESULTS:
            self._results.clear()
        self._results[key] = (result, operands)
        return result, operands
