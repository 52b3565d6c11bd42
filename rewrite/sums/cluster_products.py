"""Products, commutators and adjoints of sums. Each is the ordinary one, on each placement."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Parts, Terms, adjoint
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.forms.form import Products, Words
from rewrite.runtime.bounds import check_limit
from rewrite.states.basis_states import modes_of
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import apart_from, collectives_in, on_same_sites
from rewrite.sums.indexing.addresses import Address, address_name
from rewrite.sums.indexing.reindexing import Reindexing, Shortest
from rewrite.sums.indexing.shapes import Shape, placements
from rewrite.sums.moving import move


def moved_members(shape: Shape, *sums: Terms) -> list[Address]:
    """The addresses on which some word has a syllable."""
    modes = {mode for terms in sums for word in terms for mode in word.modes}
    return [address for address in shape.addresses if address.mode in modes]


class _Cluster:
    """The terms of one shape, with their images under the changes that placements ask for."""

    def __init__(self, shape: Shape, terms: Terms, shortest: Shortest) -> None:
        self.shape, self.terms, self._shortest = shape, terms, shortest
        self.ordinary: set[Mode] = modes_of(terms) - {x.mode for x in shape.addresses}
        self.is_odd = any(word.is_odd for word in terms)
        self.is_collective = bool(collectives_in(terms))
        self._images: dict[Reindexing, Terms] = {}
        self._parts: dict[Reindexing, Parts] = {}

    def image(self, change: Reindexing) -> Terms:
        if change not in self._images:
            self._images[change] = move(change, self.shape.addresses).terms(
                self.terms, self._shortest
            )
        return self._images[change]

    def parts(self, change: Reindexing) -> Parts:
        if change not in self._parts:
            self._parts[change] = Parts(self.image(change))
        return self._parts[change]

    def commutes_at_a_distance(self, other: _Cluster) -> bool:
        """Whether they commute unless they share a member: the linked-cluster theorem."""
        is_global = self.is_collective or other.is_collective or (self.is_odd and other.is_odd)
        return not is_global and self.ordinary.isdisjoint(other.ordinary)


def products(
    pairs: Iterable[tuple[Clusters, Clusters]], shortest: Shortest, is_commutator: bool
) -> Clusters:
    """Σ A B, or Σ [A, B]."""
    raw: dict[Shape, Accumulator] = {}
    for pair in pairs:
        left, right = ([_Cluster(*x, shortest) for x in clusters.items()] for clusters in pair)
        check_limit("work", len(left) * len(right), "The number of pairs of clusters")
        for A in left:
            for B in right:
                _add_placements(raw, A, B, shortest, is_commutator)
            check_limit("terms", len(raw), "The number of clusters of a sum")
    total = ClusterSum(shortest)
    for shape, terms in raw.items():
        for word, value in terms.result().items():
            total.add(shape, word, value)
    return total.result()


def _add_placements(
    raw: dict[Shape, Accumulator], A: _Cluster, B: _Cluster, shortest: Shortest, is_commutator: bool
) -> None:
    found, needed = placements(A.shape, B.shape)
    shortest.include(needed)
    only_linked = is_commutator and A.commutes_at_a_distance(B)
    for left, right, shape, is_linked in found:
        if only_linked and not is_linked:
            continue
        if A.is_collective or B.is_collective:
            factors, product = [A.image(left), B.image(right)], partial(_product, is_commutator)
            for cell, terms in _around_collectives(shape, factors, product, shortest):
                total = raw.setdefault(cell, Accumulator())
                for word, value in terms.items():
                    total.add(word, value)
        elif is_commutator:
            raw.setdefault(shape, Accumulator()).add_commutator(A.parts(left), B.parts(right))
        else:
            raw.setdefault(shape, Accumulator()).add_products(A.image(left), B.image(right))


def _around_collectives(
    shape: Shape, sums: list[Terms], operation: Callable[..., Terms], shortest: Shortest
) -> Iterator[tuple[Shape, Terms]]:
    """An ordinary operation on sums, while their collective variables leave out what they move."""
    more = on_same_sites(moved_members(shape, *sums), *sums)
    for change, cell in shape.cells(tuple(sorted(more, key=address_name)), shortest):
        moved = [move(change, shape.addresses).terms(x, shortest) for x in sums]
        members = moved_members(cell, *moved)
        yield cell, apart_from(operation(*(apart_from(x, members) for x in moved)), members, -1)


def _product(is_commutator: bool, left: Terms, right: Terms) -> Terms:
    task = Products([(Words(left), Words(right))], {}, is_commutator)
    return Words.products(task).terms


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
