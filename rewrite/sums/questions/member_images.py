"""Operators in place of the generators of all members of a family at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rewrite.algebra.products import added
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, in_clusters, ordinary
from rewrite.sums.indexing.addresses import Address, address_name
from rewrite.sums.indexing.index_forms import naming_dummies
from rewrite.sums.indexing.reindexing import Reindexing, Shortest, matched
from rewrite.sums.moving import move

Carry = Callable[[Operator, dict[Operator, Operator]], Operator]


class _Image(NamedTuple):
    """A key on the member `source`, and its image on members of the same site."""

    source: Address
    key: Operator
    image: Operator

    @staticmethod
    def of(key: Operator, image: Operator) -> _Image:
        old, new = in_clusters(key), in_clusters(image)
        source = min(old.members, key=address_name, default=None)
        if source is None or not (
            old.members == {source}
            and source.is_pattern
            and old.free == source.indices >= new.free
            and all(x.is_pattern and x.indices == source.indices for x in new.members)
            and old.is_on_members
            and new.is_on_members
        ):
            raise RewriteError(
                f"{image!r} cannot be substituted for {key!r} in all members at once. The key must "
                "be on one member, as a[i] is, and its image on members with just those indices. "
                "Otherwise substitute in the summand, and then sum."
            )
        return _Image(source, key, image)


def _at(operator: Operator, change: Reindexing, shortest: Shortest) -> Operator:
    clusters = in_clusters(operator).clusters.items()
    terms = added(move(change, shape.addresses).terms(x, shortest) for shape, x in clusters)
    return ordinary(terms, None, operator.conditions)


@naming_dummies()
def with_images(
    operator: Operator, pairs: Sequence[tuple[Operator, Operator]], carry: Carry = Operator.subs
) -> Operator:
    """`carry(cluster, images)` for each cluster, with the images of each of its members."""
    form, images = in_clusters(operator), [_Image.of(*pair) for pair in pairs]
    total = Assembly(operator, *(x for pair in pairs for x in pair))

    def on(address: Address) -> list[tuple[_Image, Reindexing]]:
        return [(x, change) for x in images if (change := matched(x.source, address))]

    reached = {x.space for image in images for x in in_clusters(image.image).members}
    for address in sorted(form.members, key=address_name):
        is_collective = any(address in x.shape.addresses for x in form.collectives)
        if is_collective if on(address) else address.space in reached:
            raise RewriteError(
                f"The members of {address.space.name!r} are within a collective sum, or stay as "
                "they are beside an image that holds them. Give an image for them too, or write "
                "the sum out with .subs({L: n}).doit()."
            )
    for shape, terms in form.clusters.items():
        sources = sorted(shape.addresses, key=address_name)
        targets = {
            change.address(member, total.shortest)
            for address in sources
            for x, change in on(address)
            for member in in_clusters(x.image).members
        }
        for first, cell, part in total.cells(shape, terms, targets):
            given = {
                _at(x.key, change, total.shortest): _at(x.image, change, total.shortest)
                for address in sources
                for x, change in on(first.address(address, total.shortest))
            }
            total.put(cell, carry(total.summand(part), given))
    return total.operator()
