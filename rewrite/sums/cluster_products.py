"""Products, commutators and adjoints of sums. Each is the ordinary one, on each placement."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from rewrite.algebra.products import Accumulator, Terms, adjoint
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.forms.form import Words
from rewrite.runtime.bounds import check_limit
from rewrite.states.basis_states import modes_of
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import apart_from, collectives_in, on_same_sites
from rewrite.sums.indexing.addresses import Address
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape, placements
from rewrite.sums.moving import move


def moved_members(shape: Shape, *sums: Terms) -> list[Address]:
    """The addresses on which some word has a syllable."""
    modes = {mode for terms in sums for word in terms for mode in word.modes}
    return [address for address in shape.addresses if address.mode in modes]


class _Cluster:
    """The terms of one shape, with their images under the changes that placements ask for."""

    def __init__(self, shape: Shape, terms: Terms, shortest: Shortest) -> None:
        self.shape, self.ordinary = shape, modes_of(terms) - {x.mode for x in shape.addresses}
        self.is_odd = any(word.is_odd for word in terms)
        self.is_collective = bool(collectives_in(terms))
        self.image = cache(lambda x: Words(move(x, shape.addresses).terms(terms, shortest)))

    def commutes_at_a_distance(self, other: _Cluster) -> bool:
        """Whether they commute unless they share a member: the linked-cluster theorem."""
        is_global = self.is_collective or other.is_collective or (self.is_odd and other.is_odd)
        return not is_global and self.ordinary.isdisjoint(other.ordinary)


def products(
    pairs: Iterable[tuple[Clusters, Clusters]], shortest: Shortest, is_commutator: bool
) -> Clusters:
    """Σ A B, or Σ [A, B]."""
    raw = defaultdict[Shape, Accumulator](Accumulator)

    def add(total: Accumulator, A: Words, B: Words) -> Accumulator:
        if is_commutator:
            total.add_commutator(A.parts, B.parts)
        else:
            total.add_products(A.words, B.words)
        return total

    def product(A: Terms, B: Terms) -> Terms:
        return add(Accumulator(), Words(A), Words(B)).result()

    def add_placements(A: _Cluster, B: _Cluster) -> None:
        found, needed = placements(A.shape, B.shape)
        shortest.include(needed)
        only_linked = is_commutator and A.commutes_at_a_distance(B)
        for left, right, shape, _ in (x for x in found if x.is_linked or not only_linked):
            if not (A.is_collective or B.is_collective):
                add(raw[shape], A.image(left), B.image(right))
                continue
            factors = [A.image(left).words, B.image(right).words]
            for cell, terms in _around_collectives(shape, factors, product, shortest):
                for word, value in terms.items():
                    raw[cell].add(word, value)

    for pair in pairs:
        left, right = ([_Cluster(*x, shortest) for x in clusters.items()] for clusters in pair)
        check_limit("work", len(left) * len(right), "The number of pairs of clusters")
        for A in left:
            for B in right:
                add_placements(A, B)
            check_limit("terms", len(raw), "The number of clusters of a sum")
    total = ClusterSum(shortest)
    for shape, terms in raw.items():
        for word, value in terms.result().items():
            total.add(shape, word, value)
    return total.result()


def _around_collectives(
    shape: Shape, sums: list[Terms], operation: Callable[..., Terms], shortest: Shortest
) -> Iterator[tuple[Shape, Terms]]:
    """An ordinary operation on sums, while their collective variables leave out what they move."""
    more = on_same_sites(moved_members(shape, *sums), *sums)
    for change, cell in shape.cells(more, shortest):
        moved = [move(change, shape.addresses).terms(x, shortest) for x in sums]
        members = moved_members(cell, *moved)
        yield cell, apart_from(operation(*(apart_from(x, members) for x in moved)), members, -1)


def adjoints(
    clusters: Clusters,
    shortest: Shortest,
    conjugation: Callable[[Coefficient], Coefficient] = conjugate,
) -> Clusters:
    """The adjoint."""
    total = ClusterSum(shortest)
    for shape, terms in clusters.items():
        for part in _around_collectives(
            shape, [terms], lambda x: adjoint(x, conjugation), shortest
        ):
            total.include(*part)
    return total.result()
