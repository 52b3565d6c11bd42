"""Shapes: a sum over indices at which some addresses are all distinct, and how shapes overlap."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from rewrite.sums.indexing.addresses import Address, address_name, differences
from rewrite.sums.indexing.index_forms import Index, IndexForm, dummy, dummy_number
from rewrite.sums.indexing.reindexing import UNCHANGED, Reindexing, Shortest, solve


class Shape(NamedTuple):
    """Σ over the `summed` indices, where the constraints vanish and no two addresses coincide.

    The other indices are free, and for them the conditions are a factor 0 or 1.
    """

    summed: tuple[Index, ...] = ()
    constraints: frozenset[IndexForm] = frozenset()
    addresses: frozenset[Address] = frozenset()

    @property
    def indices(self) -> frozenset[Index]:
        """The indices in its conditions."""
        found = frozenset(index for form in self.constraints for index, _ in form.multiples)
        return found.union(*(address.indices for address in self.addresses))

    @property
    def is_fixed(self) -> bool:
        """Whether it only lists ordinary modes."""
        return not (self.summed or self.constraints) and all(x.is_fixed for x in self.addresses)

    def where(
        self, equations: Iterable[IndexForm], shortest: Shortest, first: Reindexing = UNCHANGED
    ) -> Cell | None:
        """The part on which forms vanish, after a first change. None if there is none.

        The summed indices must be those after that change.
        """
        known = frozenset([*map(first.equation, self.constraints), *equations])
        change, needed = solve(known, self.summed) if known else (UNCHANGED, Shortest())
        shortest.include(needed)
        if change is None:
            return None
        summed = tuple(index for index in self.summed if index not in change.images)
        rows, change = frozenset(row for _, row in change.rows), change.after(first)
        addresses = frozenset([change.address(x, shortest) for x in self.addresses])
        return (
            Cell(change, Shape(summed, rows, addresses))
            if len(addresses) == len(self.addresses)
            else None
        )

    def coincidences(self, address: Address, shortest: Shortest) -> Iterator[Cell]:
        """The parts on which another address is one of its own. They do not overlap."""
        for other in sorted(
            (x for x in self.addresses if x.space == address.space), key=address_name
        ):
            found = differences(address, other)
            if apart := [(abs(x.constant), size) for x, size in found if not x.multiples]:
                distance, size = min(apart, key=lambda entry: entry[0])
                shortest.separate(size, distance)
            elif cell := self.where((x for x, _ in found), shortest):
                cell.change.address(address, shortest)
                yield cell

    def cells(self, more: Iterable[Address], shortest: Shortest) -> Iterator[Cell]:
        """The shape with more addresses, for each way in which they coincide, the generic first."""
        if not (more := sorted(set(more) - self.addresses, key=address_name)):
            yield Cell(UNCHANGED, self)
            return
        yield from self._replace(addresses=self.addresses | {more[0]}).cells(more[1:], shortest)
        for change, shape in self.coincidences(more[0], shortest):
            rest = [change.address(x, shortest) for x in more[1:]]
            for further, smaller in shape.cells(rest, shortest):
                yield Cell(change if further is UNCHANGED else further.after(change), smaller)


class Cell(NamedTuple):
    """A part of a shape, and the change of indices that takes a term there."""

    change: Reindexing
    shape: Shape


class Placement(NamedTuple):
    """One way in which two shapes lie on each other."""

    left: Reindexing
    right: Reindexing
    shape: Shape
    is_linked: bool
    """Whether they share a member."""


@lru_cache(maxsize=1 << 15)
def placements(left: Shape, right: Shape) -> tuple[list[Placement], Shortest]:
    """The parts of the product of two shapes."""
    shortest = Shortest()
    first = 1 + max(map(dummy_number, left.summed), default=-1)
    fresh = tuple(dummy(k, x.size) for k, x in enumerate(right.summed, first))
    apart = Reindexing.of(dict(zip(right.summed, map(IndexForm.index_alone, fresh), strict=True)))
    constraints = (apart.forms[form] for form in right.constraints)
    both = left._replace(summed=left.summed + fresh).where(constraints, shortest)
    if both is None:
        return [], shortest
    start, found = both.change.after(apart), []
    theirs = [start.address(x, shortest) for x in right.addresses]
    for change, shape in both.shape.cells(theirs, shortest):
        images = {change.address(x, shortest) for x in theirs}
        if len(images) == len(theirs):
            one, other = (
                x if change is UNCHANGED else change.after(x) for x in (both.change, start)
            )
            mine = {one.address(x, shortest) for x in left.addresses}
            found.append(Placement(one, other, shape, any(x.mode for x in mine & images)))
    return found, shortest
