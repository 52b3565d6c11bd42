"""`channels.like` of a sum, as `like` of an ordinary operator on each cluster."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from rewrite.algebra.products import Terms, added
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import Channels, like, rebuild
from rewrite.sums.assembly import in_clusters, ordinary
from rewrite.sums.cluster_products import moved_members
from rewrite.sums.collective.collective_sums import collected
from rewrite.sums.collective.collective_variables import apart_from, collectives_in
from rewrite.sums.indexing.addresses import Address, address_name, fixed_address, zero_test
from rewrite.sums.indexing.index_forms import IndexForm
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Placement, Shape, placements
from rewrite.sums.moving import move


class LocalChannels:
    """A choice of channels, whose patterns may be sums."""

    def __init__(self, choice: Channels, shortest: Shortest) -> None:
        self._choice, self._shortest = choice, shortest
        self._patterns = {
            x: collected(in_clusters(x).clusters, shortest, _is_anchored) for x in _sums_in(choice)
        }
        self.sums = [terms for x in self._patterns.values() for terms in x.values()]
        self.has_collectives = any(map(collectives_in, self.sums))
        self.has_sums = bool(self._patterns)
        modes = (
            mode
            for x in choice.operators
            if not x.form.is_indexed
            for mode in x.known_modes.values()
        )
        self._fixed = {address for mode in modes if (address := fixed_address(mode))}

    def _overlaps(
        self, patterns: Iterable[Any], shape: Shape, members: frozenset[Address]
    ) -> Iterator[tuple[Placement, Terms]]:
        """The words of patterns that lie on just these members, on all or part of a shape."""
        for own, terms in (x for pattern in patterns for x in self._patterns[pattern].items()):
            found, needed = placements(shape, own)
            self._shortest.include(needed)
            for x in found:
                there = {x.left.address(member, self._shortest) for member in members}
                moved = move(x.right, own.addresses).terms(terms, self._shortest)
                if alike := {
                    w: c for w, c in moved.items() if set(moved_members(x.shape, {w: c})) == there
                }:
                    yield x, alike

    def distinctions(self, shape: Shape, members: frozenset[Address]) -> list[Address]:
        """The addresses by whose coincidences a shape is split, so that the choice is uniform."""
        forms: set[IndexForm] = set()
        addresses = {x for x in self._fixed if any(x.space == y.space for y in members)}
        for x, _ in self._overlaps(self._patterns, shape, members):
            if not set(x.shape.summed) <= set(shape.summed):
                raise RewriteError(
                    "The pattern of like() has a term whose members do not fix its summed indices. "
                    "Give it a pattern with the same words and simpler coefficients."
                )
            images = ((i, x.left.images[i]) for i in shape.summed if i in x.left.images)
            forms |= {IndexForm.index_alone(i).plus(image, -1) for i, image in images}
            forms |= x.shape.constraints - shape.constraints
            addresses |= x.shape.addresses if _is_all_of(x, shape) else set()
        return [
            *sorted(addresses, key=address_name),
            *(a for x in sorted(forms, key=str) for a in zero_test(x)),
        ]

    def on(self, cell: Shape, members: frozenset[Address], apart: frozenset[Address]) -> Channels:
        """The choice for the words on some members of a shape that needs no splitting."""

        def local(choice: Any) -> Any:
            if isinstance(choice, Operator) and choice.form.is_indexed:  # A block of `between`.
                return ordinary(apart_from(added(self._patterns[choice].values()), apart))
            if not isinstance(choice, Channels) or not list(_sums_in(choice)):
                return choice
            if choice.kind != "like":
                return rebuild(choice.kind, tuple(map(local, choice.operands)))
            found = self._overlaps([choice.operands[0]], cell, members)
            return like(
                Operator.sum(
                    ordinary(apart_from(terms, apart)) for x, terms in found if _is_all_of(x, cell)
                )
            )

        result: Channels = local(self._choice)
        return result


def _is_anchored(shape: Shape, terms: Terms) -> bool:
    """Whether the words are on summed members. Otherwise the sum is in their coefficients."""
    return any(not x.indices.isdisjoint(shape.summed) for x in moved_members(shape, terms))


def _is_all_of(placement: Placement, shape: Shape) -> bool:
    return placement.shape[:2] == shape[:2]


def _sums_in(choice: Channels) -> Iterator[Operator]:
    return (x for x in choice.operators if x.form.is_indexed)
