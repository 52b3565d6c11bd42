"""H0 and V on the states of one graph. A state is an integer, with some bits for each vertex."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any, NamedTuple

from rewrite.coefficients import ONE, Coefficient
from rewrite.perturbation.lattices.graphs import Edge, Graph
from rewrite.perturbation.lattices.lattice import Lattice
from rewrite.perturbation.lattices.scalar_matrices import Scalars, in_unit
from rewrite.runtime.caching import Memo

_MOST_REMEMBERED = 1 << 20


class Job(NamedTuple):
    """What all graphs of one expansion share."""

    lattice: Lattice
    scalars: Scalars
    order: int
    is_rounded: bool


class GraphStates:
    """The states that a series meets.

    moves    V |state⟩, as states with their amplitudes
    excited  the vertices that are not in the vacuum, with their states
    """

    def __init__(self, job: Job, graph: Graph) -> None:
        self.job, scalars = job, job.scalars
        self.sites = [job.lattice.sites[k] for k in graph.sites]
        self.width = max(max(x.names) for x in self.sites).bit_length() or 1
        self.widest = max(len(vertices) for _, vertices in graph.bonds)
        self._ones, self._odd = (
            (1 << self.width) - 1,
            sum(1 << k * self.width for k in range(len(self.sites))),
        )

        def energy(value: Coefficient) -> Any:
            value = in_unit(value, scalars.energy)
            return value if type(scalars) is Scalars else value.as_number()

        self._gap = cache(
            lambda k, x: energy(self.sites[k].energies[x] - self.sites[k].energies[0])
        )
        self._interactions = [self._tabled(x, energy) for x in graph.interactions]
        self._bonds = [
            self._tabled(x, lambda c: scalars.held(in_unit(c, scalars.coupling)))
            for x in graph.bonds
        ]
        self.moves = Memo(self._moves, _MOST_REMEMBERED)
        self.excited = Memo(self._excited, _MOST_REMEMBERED)

    def _tabled(
        self, edge: Edge, held: Callable[[Coefficient], Any]
    ) -> tuple[int, Memo[int, list[tuple[int, Any, int]]]]:
        """An edge's bits, and by their value each change, its element, and whom it passes."""
        table, shifts = self.job.lattice.kinds[edge[0]].table, [x * self.width for x in edge[1]]
        mask = sum(self._ones << x for x in shifts)

        def inversions(states: Sequence[int]) -> int:
            odd = [x for x, state in zip(shifts, states, strict=True) if state & 1]
            return sum(x > y for k, x in enumerate(odd) for y in odd[k:])

        def changes(bits: int) -> list[tuple[int, Any, int]]:
            ket, found = tuple(bits >> x & self._ones for x in shifts), []
            for bra, element in table.get(ket, {}).items():
                change = passed = 0
                for shift, x, y in zip(shifts, ket, bra, strict=True):
                    change += (y - x) << shift
                    passed ^= ((1 << shift) - 1) * ((x ^ y) & 1)
                value = held(-element if (inversions(ket) + inversions(bra)) % 2 else element)
                found.append((change, value, passed & self._odd & ~mask))
            return found

        return mask, Memo(changes, _MOST_REMEMBERED)

    def _moves(self, state: int) -> list[tuple[int, Any]]:
        return [
            (state + change, -value if (state & passed).bit_count() & 1 else value)
            for mask, table in self._bonds
            for change, value, passed in table[state & mask]
        ]

    def _excited(self, state: int) -> list[tuple[int, int]]:
        found = ((k, state >> k * self.width & self._ones) for k in range(len(self.sites)))
        return [x for x in found if x[1]]

    def energy(self, state: int) -> Any:
        """That of H0, but for a constant: a number if all are, and else a coefficient."""
        coupled = (x for mask, table in self._interactions for _, x, _ in table[state & mask])
        return sum([*(self._gap(*x) for x in self.excited[state]), *coupled], self._gap(0, 0))

    def norm(self, state: int) -> Coefficient:
        """The squared norm."""
        return prod((self.sites[k].norms[x] for k, x in self.excited[state]), start=ONE)

    def name(self, state: int) -> str:
        """A state in words."""
        parts = (f"{{{self.sites[k].names[x]}}} on site {k}" for k, x in self.excited[state])
        return "the state with " + " and ".join(parts) if state else "the vacuum"
