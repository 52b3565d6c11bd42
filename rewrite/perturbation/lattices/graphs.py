"""The connected sets of bonds of a lattice, up to translations, sorted into graphs.

Redelmeier's walk meets each set once, adding one bond at a time. What a bond makes of a graph is
remembered, so igraph labels each such step once, however often the lattice holds it.
"""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from importlib import import_module
from itertools import permutations, product
from typing import NamedTuple

from rewrite.perturbation.lattices.cell_terms import Offset
from rewrite.perturbation.lattices.lattice import Coupling, Lattice
from rewrite.runtime.bounds import check_limit

Edge = tuple[int, tuple[int, ...]]
"""A kind of coupling, and its vertices."""
Places = tuple[int, ...]
"""Where the vertices of a graph lie on the lattice, each as one number."""

_FEW_VERTICES = 5
"""Trying all orders of so many takes less than importing igraph, which loads matplotlib."""
_SURVEYED, _WORK_OF_A_SET = 2_000, 4


class Graph(NamedTuple):
    """The site of the cell that each vertex is, the bonds of V, and the interactions of H0."""

    sites: tuple[int, ...] = ()
    bonds: tuple[Edge, ...] = ()
    interactions: tuple[Edge, ...] = ()

    def __str__(self) -> str:
        return f"the graph with the bonds {', '.join('–'.join(map(str, x)) for _, x in self.bonds)}"


class _Node:
    """A graph, and what each further bond makes of it, with the old number of each new vertex."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.steps: dict[tuple[Edge, ...], tuple[_Node, list[int]] | None] = {}


class Embeddings(NamedTuple):
    """The bonds of one set with a certain graph, and the places of all such sets, in a row."""

    sample: frozenset[int]
    places: array[int]


class Graphs:
    """Those that count through an order. A process ends elsewhere on at most `ends` sites."""

    def __init__(self, lattice: Lattice, order: int, ends: int) -> None:
        self._lattice, self._order, self._ends = lattice, order, ends
        couplings = lattice.bonds + lattice.interactions
        reach = max((abs(x) for y in couplings for _, cell in y.slots for x in cell), default=0)
        self._width = 16 * (reach + 1) * (order + 1)  # More than any graph spans on an axis.
        self._nodes = {Graph(): _Node(Graph())}
        self._count = max(len(lattice.bonds), 1)
        self._bonds = list(map(self._placed, lattice.bonds))
        kinds = [lattice.kinds[x.kind] for x in lattice.bonds]
        self._mixed = {k for x in kinds for k, y in zip(x.sites, x.flips, strict=True) if y is None}
        self._widest = max((len(x.sites) for x in kinds), default=1)
        self._interactions = [
            self._touching(list(map(self._placed, lattice.interactions)), sites)
            for _, sites in self._bonds
        ]
        self._neighbours = list(map(self._near, range(len(self._bonds))))

    def _placed(self, coupling: Coupling) -> Edge:
        codes = [
            (k, sum(x * self._width**j for j, x in enumerate(cell))) for k, cell in coupling.slots
        ]
        return coupling.kind, tuple(k + code * len(self._lattice.sites) for k, code in codes)

    def offset(self, distance: int) -> Offset:
        """How many cells apart two places of one site of the cell are."""
        code, offset = distance // len(self._lattice.sites), []
        for _ in range(self._lattice.dimension):
            code, x = divmod(code + self._width // 2, self._width)
            offset.append(x - self._width // 2)
        return tuple(offset)

    def _shifts(self, edge: Edge, places: Iterable[int]) -> set[int]:
        """The translations that put an edge on one of some places."""
        size = len(self._lattice.sites)
        return {x - y for x, y in product(places, edge[1]) if (x - y) % size == 0}

    def _touching(self, edges: Sequence[Edge], places: Places) -> list[Edge]:
        return [_moved(edge, x) for edge in edges for x in sorted(self._shifts(edge, places))]

    def _near(self, k: int) -> list[int]:
        """The bonds that share a site or an interaction with one of cell 0, counted from it."""
        places = {x for _, sites in [self._bonds[k], *self._interactions[k]] for x in sites}
        size = len(self._lattice.sites)
        return [
            shift // size * self._count + j - k
            for j, bond in enumerate(self._bonds)
            for shift in sorted(self._shifts(bond, places))
        ]

    def _walk(
        self,
        roots: Iterable[int],
        order: int,
        visit: Callable[[Graph, Places, list[int]], None],
        among: Collection[int] | None = None,
    ) -> None:
        """Visit each connected set whose lowest bond is a root."""
        count, size, chosen = self._count, len(self._lattice.sites), list[int]()

        def grow(node: _Node, places: Places, untried: list[int], held: frozenset[Edge]) -> None:
            while untried:
                bond = untried.pop()
                cell, k = divmod(bond, count)
                edges = [_moved(self._bonds[k], cell * size)]
                for edge in self._interactions[k]:
                    edges += {_moved(edge, cell * size)} - held
                longer = places + tuple(
                    [x for x in dict.fromkeys([x for _, y in edges for x in y]) if x not in places]
                )
                key = tuple([(kind, tuple(map(longer.index, x))) for kind, x in edges])
                if key not in node.steps:
                    node.steps[key] = self._step(node.graph, key)
                if step := node.steps[key]:
                    child, old = step
                    now = tuple([longer[x] for x in old])
                    chosen.append(bond)
                    visit(child.graph, now, chosen)
                    if len(chosen) < order:
                        near = [bond + x for x in self._neighbours[k]]
                        new = [
                            x
                            for x in near
                            if x > root and x not in seen and (among is None or x in among)
                        ]
                        seen.update(new)
                        grow(child, now, untried + new, held.union(edges[1:]))
                        seen.difference_update(new)
                    chosen.pop()

        for root in roots if order else ():
            seen: set[int] = set()
            grow(self._nodes[Graph()], (), [root], frozenset())

    def _step(self, graph: Graph, edges: tuple[Edge, ...]) -> tuple[_Node, list[int]] | None:
        kinds, sites = self._lattice.kinds, dict(enumerate(graph.sites))
        for kind, vertices in edges:
            sites |= zip(vertices, kinds[kind].sites, strict=True)
        larger = Graph(
            tuple(sites.values()), (*graph.bonds, edges[0]), graph.interactions + edges[1:]
        )
        if self._lowest_order(larger) > self._order:
            return None
        canonical, old = self._canonical(larger)
        return self._nodes.setdefault(canonical, _Node(canonical)), old

    def _lowest_order(self, graph: Graph) -> int:
        """Each bond acts. A site whose parity that changes needs one more, unless it is an end."""
        kinds, flips = self._lattice.kinds, Counter[int]()
        for kind, vertices in graph.bonds:
            flips.update(x for x, flip in zip(vertices, kinds[kind].flips, strict=True) if flip)
        odd = sum(n % 2 for x, n in flips.items() if graph.sites[x] not in self._mixed)
        return len(graph.bonds) + max(0, -((self._ends - odd) // self._widest))

    def _canonical(self, graph: Graph) -> tuple[Graph, list[int]]:
        """The graph as all that are like it are written, and the old number of each vertex."""
        is_small = len(graph.sites) <= _FEW_VERTICES
        orders = permutations(range(len(graph.sites))) if is_small else [self._labelling(graph)]
        return min((self._renumbered(graph, old), list(old)) for old in orders)

    def _labelling(self, graph: Graph) -> Sequence[int]:
        """The vertices in igraph's canonical order. Edges and their roles are vertices there."""
        kinds, lines = self._lattice.kinds, []
        colours = [(-1, x, 0) for x in graph.sites]
        for role, edges in enumerate(graph[1:]):
            for kind, vertices in edges:
                centre = len(colours)
                colours.append((role, kind, -1))
                for slot, x in enumerate(vertices):
                    if kinds[kind].is_symmetric:
                        lines.append((centre, x))
                    else:
                        lines += [(centre, len(colours)), (len(colours), x)]
                        colours.append((role, kind, slot))
        palette = sorted(set(colours))
        whole = import_module("igraph").Graph(len(colours), lines)
        whole.vs["old"] = range(len(colours))
        labelling = whole.canonical_permutation(color=list(map(palette.index, colours)))
        return [x for x in whole.permute_vertices(labelling).vs["old"] if x < len(graph.sites)]

    def _renumbered(self, graph: Graph, old: Sequence[int]) -> Graph:
        sites = tuple([graph.sites[x] for x in old])

        def moved(edge: Edge) -> Edge:
            kind, vertices = edge[0], list(map(old.index, edge[1]))
            if self._lattice.kinds[kind].is_symmetric:
                vertices.sort(key=lambda x: (sites[x], x))
            return kind, tuple(vertices)

        return Graph(
            sites, *(tuple(sorted(map(moved, x))) for x in (graph.bonds, graph.interactions))
        )

    def embedded(self) -> dict[Graph, Embeddings]:
        """All graphs, by rising size. The small ones show early how their number grows."""
        counts = [1, 1]
        for order in range(1, self._order + 1):
            if counts[-1] > _SURVEYED:
                break
            counts.append(
                sum(len(x.places) // len(g.sites) for g, x in self._embedded(order).items())
            )
        growth = (counts[-1] / max(counts[-3:][0], 1)) ** ((self._order + 2 - len(counts)) / 2)
        check_limit(
            "work",
            int(min(counts[-1] * growth * _WORK_OF_A_SET, 1e31)),
            f"Order {len(counts) - 2} has {len(self._nodes) - 1:,} graphs so far, which lie on the "
            f"lattice in {counts[-1]:,} ways. The work foreseen for those of order {self._order}",
        )
        return self._embedded(self._order)

    def _embedded(self, order: int) -> dict[Graph, Embeddings]:
        found: dict[int, tuple[Graph, Embeddings]] = {}

        def visit(graph: Graph, places: Places, bonds: list[int]) -> None:
            if id(graph) not in found:
                found[id(graph)] = graph, Embeddings(frozenset(bonds), array("q"))
            found[id(graph)][1].places.extend(places)

        self._walk(range(len(self._bonds)), order, visit)
        return dict(sorted(found.values(), key=lambda x: (len(x[0].bonds), x[0])))

    def subgraphs(self, graph: Graph, embeddings: Embeddings) -> list[tuple[Graph, Places]]:
        """The connected parts of a graph, each with the vertices on which it lies."""
        vertex = {x: k for k, x in enumerate(embeddings.places[: len(graph.sites)])}
        found: list[tuple[Graph, Places]] = []

        def visit(part: Graph, places: Places, _: list[int]) -> None:
            found.append((part, tuple([vertex[x] for x in places])))

        self._walk(embeddings.sample, len(graph.bonds) - 1, visit, embeddings.sample)
        return found


def _moved(edge: Edge, shift: int) -> Edge:
    return edge[0], tuple([x + shift for x in edge[1]])
