"""Reading a sum as the terms of one cell of a lattice, and states as labels of its modes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.bases.change_of_basis import plain
from rewrite.algebra.bases.flips import unflipped, unflipped_mode
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, in_clusters
from rewrite.sums.indexing.addresses import Address, has_indices
from rewrite.sums.indexing.shapes import Shape

Offset = tuple[int, ...]


class Orbital(NamedTuple):
    """One mode of each cell: a family, and its places, with None where an index stands."""

    family: str
    places: tuple[str | int | None, ...]

    def __str__(self) -> str:
        indices = iter("ijklmn")
        places = (next(indices) if x is None else x for x in self.places)
        return f"{self.family}[{', '.join(map(str, places))}]"


class CellTerm(NamedTuple):
    """An operator that is summed over all cells, and where each of its modes is."""

    words: Terms
    places: dict[Mode, tuple[Orbital, Offset]]


def _orbital(address: Address) -> Orbital:
    places = address.member.places
    return Orbital(
        address.space.name, tuple(x if isinstance(x, str | int) else None for x in places)
    )


def cell_terms(operator: Operator, name: str) -> tuple[list[CellTerm], Coefficient]:
    """The terms of a sum over a lattice, and its constant for each cell."""
    form, terms, constant = in_clusters(operator), [], ZERO
    for shape, summand in form.clusters.items():
        if cause := _fault(shape, summand, bool(form.collectives)):
            term = Assembly(operator).operator({shape: summand})
            raise RewriteError(f"The term {term!r} of {name} {cause}.")
        if not shape.addresses:
            constant += summand[IDENTITY]
            continue
        places = {
            unflipped_mode(x.mode): (_orbital(x), tuple(f.constant for f in x.forms if f.multiples))
            for x in shape.addresses
            if x.mode
        }
        terms.append(CellTerm(plain(unflipped(summand)), places))
    return terms, constant


def _fault(shape: Shape, summand: Terms, has_collectives: bool) -> str | None:
    own = {x.mode for x in shape.addresses}
    modes = {x for word in summand for x in word.modes}
    modes |= {v.owner for value in summand.values() for v in value.variables}
    rows = {tuple(f.multiples for f in x.forms if f.multiples) for x in shape.addresses if x.mode}
    atoms = (atom for value in summand.values() for atom in value.atoms)
    if has_collectives or modes - own or len(rows - {()}) > 1:
        return "has no finite range. Each term must join members a fixed distance apart"
    axes = {((index, 1),) for index in shape.summed}
    if (
        shape.constraints
        or any(
            not x.mode or not row or len(row) != len(axes) for x in shape.addresses for row in rows
        )
        or any(set(row) != axes for row in rows)
        or any(map(has_indices, atoms))
    ):
        return (
            "is not the same in every cell. Sum it over the whole ring with constant couplings, "
            "and give each sublattice a family or a fixed place, as in q[0, i] and q[1, i]"
        )
    return None


def for_each_cell(constant: Coefficient, sizes: Sequence[sp.Expr]) -> Coefficient:
    """The part of a constant that grows with the number of cells, for one of them."""
    share = sp.expand(to_sympy(constant) / sp.Mul(*sizes))
    symbols = sp.Mul(*sizes).free_symbols
    return from_sympy(sp.Add(*(x for x in sp.Add.make_args(share) if not x.has(*symbols))))


def axes_of(operators: Sequence[Operator]) -> list[sp.Expr]:
    """The size of each axis, which must be a symbol."""
    members = (x for operator in operators for x in in_clusters(operator).members)
    found = {tuple(f.size for f in x.forms if f.multiples) for x in members}
    if len(found) != 1 or any(x is None or x.is_number for x in min(found, key=len) or [None]):
        raise RewriteError(
            "H0 and V must be sums over one lattice of symbolic size, in which each member has an "
            "index for every axis. Build them with family, indices and sum_over."
        )
    return list(found.pop())


def labels_by_orbital(state: Any, orbitals: Sequence[Orbital]) -> list[dict[Orbital, Any]]:
    """For each key of a state, the orbitals that it names, with its label."""
    if not isinstance(state, Mapping) or not state:
        raise RewriteError(f"{state!r} is no state. Give a label for a family, as in {{q: 0}}.")
    found, cells = [], set()
    for key, value in state.items():
        member = key[0] if isinstance(key, tuple) and key else key
        if isinstance(member, Operator):
            addresses = in_clusters(member).members
            named = set(map(_orbital, addresses))
            cells |= {tuple(f.expr for f in x.forms if f.multiples) for x in addresses}
            if len(cells) > 1 or not all(x.is_pattern for x in addresses):
                raise RewriteError(
                    f"The key {key!r} is not in the cell of the others. A state names one cell, by "
                    "bare indices. For a larger cell, give its sites places: q[0, i], q[1, i]."
                )
        else:
            named = {x for x in orbitals if getattr(key, "family_name", key) in {x.family, str(x)}}
        if not named or not named <= set(orbitals):
            raise RewriteError(
                f"{key!r} names no mode of the cell, which has {', '.join(map(str, orbitals))}. "
                "Use a family, or a member with free indices."
            )
        found.append({x: value for x in orbitals if x in named})
    return found
