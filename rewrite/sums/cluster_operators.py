"""Between the terms of a cluster and an ordinary operator on the modes of its members."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import chain, count

import sympy as sp

from rewrite.algebra.bases.flips import flipped, unflipped, unflipped_mode
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.forms.conditions import Conditions
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import modes_of
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.indexing.addresses import Address, calls_of, fixed_address
from rewrite.sums.indexing.index_forms import Index, IndexForm
from rewrite.sums.indexing.reindexing import Reindexing
from rewrite.sums.indexing.shapes import Shape


def ordinary(
    terms: Terms, known: Mapping[str, Mode] | None = None, from_floats: bool = False
) -> Operator:
    """The terms of a cluster as an operator, which also knows some other modes."""
    modes = {mode.name: unflipped_mode(mode) for mode in modes_of(terms)}
    return Operator.of(unflipped(terms), {**(known or {}), **modes}, Conditions(from_floats))


def add_operator(total: ClusterSum, shape: Shape, operator: Operator) -> None:
    """Add an operator on the members of a shape, and on ordinary modes that may be members too."""

    def current(address: Address) -> Address:
        """A substitution may have changed the parameters of an algebra."""
        mode = operator.known_modes.get(address.name) if address.mode else None
        return (
            Address(address.space._replace(algebra=mode.algebra), address.forms)
            if mode
            else address
        )

    terms = flipped(operator.form.terms)
    fixed = (address for mode in modes_of(terms) if (address := fixed_address(mode)))
    total.include(
        shape._replace(addresses=frozenset([*map(current, shape.addresses), *fixed])), terms
    )


def free_indices(clusters: Clusters) -> set[Index]:
    """The indices that are not summed."""
    found: set[Index] = set()
    for shape, terms in clusters.items():
        calls = {x for value in terms.values() for atom in value.atoms for x in calls_of(atom)}
        found |= shape.indices.union(*(call.indices for call in calls)).difference(shape.summed)
    return found


def sizes_of(clusters: Clusters) -> set[sp.Expr]:
    """The sizes of the rings that a sum depends on."""
    indices = free_indices(clusters).union(*(shape.summed for shape in clusters))
    indices.update(*(x.summed for t in clusters.values() for x in collectives_in(t).values()))
    forms = (form for shape in clusters for x in shape.addresses for form in x.forms)
    return {index.size for index in indices} | {x.size for x in forms if x.size is not None}


def shown_indices(shape: Shape, used: Collection[Index], free: Collection[Index]) -> Reindexing:
    """Gives the summed indices names: those that the user has summed over, and then others.

    Each is shifted so that its cluster starts at it.
    """
    taken, images = {index.name for index in free}, {}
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
