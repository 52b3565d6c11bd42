"""The canonical choice of summed indices, which sees neither their names nor their shifts.

Each index is chosen to be one form of one address, so a translation-invariant sum is stored as one
anchored cluster. Where symmetry leaves several choices, a term is averaged over them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import chain, count
from typing import TypeAlias

from rewrite.sums.indexing.addresses import Address
from rewrite.sums.indexing.index_forms import Index, IndexForm, dummy
from rewrite.sums.indexing.reindexing import UNCHANGED, Reindexing, Shortest, isolated
from rewrite.sums.indexing.shapes import Shape

Anchors: TypeAlias = frozenset[tuple[str, Address]]
"""Addresses, each with a text for what stands there."""

Labelling: TypeAlias = tuple[Reindexing, tuple[Index, ...]]
"""A change of indices, and the new ones that it has chosen."""


@lru_cache(maxsize=1 << 15)
def labellings(summed: tuple[Index, ...], tiers: tuple[Anchors, ...]) -> list[Labelling]:
    """The best choices. A later tier of anchors counts only for the indices that are left."""
    found: list[Labelling] = [(UNCHANGED, ())]
    for anchors in tiers:
        if len(found[0][1]) < len(summed):
            found = [x for start in found for x in _extended(start, summed, anchors)]
            if len(found) > 1:
                ranks = [_rank(x, anchors) for x in found]
                best = min(ranks)
                found = [x for x, rank in zip(found, ranks, strict=True) if rank == best]
    return found


def _rank(labelling: Labelling, anchors: Anchors) -> tuple[int, list[tuple[str, str]]]:
    change, chosen = labelling
    return -len(chosen), sorted((text, change.address(x, Shortest()).name) for text, x in anchors)


def _extended(start: Labelling, summed: tuple[Index, ...], anchors: Anchors) -> Iterator[Labelling]:
    """Choose a form of the least anchor that has an old index, in each way, until none has."""
    change, chosen = start
    rivals: dict[object, tuple[tuple[str, int], int, IndexForm, Index]] = {}
    for text, address in anchors:
        for place, form in enumerate(map(change.forms.__getitem__, address.forms)):
            for index in [x for x, k in form.multiples if abs(k) == 1 and x in summed][:1]:
                entry = ((text, place), form.constant, form, index)
                if form.multiples not in rivals or entry[:2] < rivals[form.multiples][:2]:
                    rivals[form.multiples] = entry
    if not rivals:
        yield start
        return
    least = min(entry[0] for entry in rivals.values())
    for rank, _, form, index in sorted(rivals.values(), key=lambda entry: str(entry[2])):
        if rank == least:
            new = dummy(len(chosen), index.size, "$")
            step = Reindexing.of(
                {index: isolated(form.plus(IndexForm.index_alone(new), -1), index)}
            )
            yield from _extended((step.after(change), (*chosen, new)), summed, anchors)


def shown_indices(shape: Shape, used: Collection[Index], free: Collection[Index]) -> Reindexing:
    """Gives the summed indices names: those that the user has summed over, and then others.

    Each is shifted so that its cluster starts at it.
    """
    taken = {index.name for index in free}.union(*(x.space.tags for x in shape.addresses))
    images = {}
    for index in shape.summed:
        own = sorted(x.name for x in used if x.size == index.size)
        spare = chain("ijklmnpr", (f"i{k}" for k in count(1)))
        name = next(x for x in chain(own, spare) if x not in taken)
        taken.add(name)
        offsets = [
            x.constant for a in shape.addresses for x in a.forms if x.multiples == ((index, 1),)
        ]
        images[index] = IndexForm.of(
            [(Index(name, index.size), 1)], -min(offsets, default=0), index.size
        )
    return Reindexing.of(images)
