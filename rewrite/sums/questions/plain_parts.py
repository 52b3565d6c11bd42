"""An operator with indices as plain data, for printing, conversion and storage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.bases.flips import flipped, unflipped_mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients.polynomials.atoms import atom_key
from rewrite.operators.operator import Operator
from rewrite.sums.cluster_operators import ordinary, shown_indices
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import (
    collective_variable,
    collectives_in,
    with_values,
)
from rewrite.sums.indexed_arithmetic import History, IndexedArithmetic
from rewrite.sums.indexing.addresses import Address, Space, address_name, differences
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

Definitions = dict[sp.Symbol, Clusters]


def without_collectives(clusters: Clusters) -> tuple[Clusters, Definitions]:
    """A sum with a symbol for each collective variable, and the sums that the symbols stand for."""
    found = {v: x for terms in clusters.values() for v, x in collectives_in(terms).items()}
    symbols = {
        v: sp.Symbol(f"Sigma_{k}", finite=True)
        for k, v in enumerate(sorted(found, key=atom_key), 1)
    }
    values = {v.expr: symbol for v, symbol in symbols.items()}
    definitions: Definitions = {
        symbols[v]: {x.shape: {IDENTITY: x.summand}} for v, x in found.items()
    }
    return {k: _with_values(x, values) for k, x in clusters.items()}, dict(
        sorted(definitions.items(), key=lambda x: x[0].name)
    )


def _with_values(terms: Terms, values: dict[sp.Expr, sp.Expr]) -> Terms:
    return {word: with_values(x, values) for word, x in terms.items()} if values else terms


class ShownSum(NamedTuple):
    """A sum as it is written, in indices with names."""

    summed: tuple[Index, ...]
    zero: tuple[IndexForm, ...]
    unequal: tuple[tuple[tuple[IndexForm, IndexForm], ...], ...]
    """For each two addresses that might coincide, the pairs of forms of which one must differ."""


def _apart(x: IndexForm, y: IndexForm) -> tuple[IndexForm, IndexForm]:
    """x ≠ y, with no term on both sides."""
    difference = x.plus(y, -1)
    sign = 1 if difference.multiples[0][1] > 0 else -1
    left = IndexForm.of(
        [(i, sign * k) for i, k in difference.multiples if sign * k > 0], 0, difference.size
    )
    return left, left.plus(difference, -sign)


def shown(
    operator: IndexedArithmetic, clusters: Clusters
) -> Iterator[tuple[ShownSum, Operator, list[Address]]]:
    """Each sum with its summand and its members. Those that are written alike are one."""
    alike: dict[ShownSum, tuple[list[Operator], list[Address]]] = {}
    for shape, terms in clusters.items():
        change = shown_indices(shape, operator._history.summed, operator._free)
        addresses = sorted(
            (change.address(x, Shortest()) for x in shape.addresses), key=address_name
        )
        unequal = {
            tuple(_apart(x, y) for x, y in zip(a.forms, b.forms, strict=True) if x != y)
            for a, b in combinations(addresses, 2)
            if a.space == b.space and all(x.multiples for x, _ in differences(a, b))
        }
        key = ShownSum(
            tuple(change.images[x].multiples[0][0] for x in shape.summed),
            tuple(sorted(map(change.forms.__getitem__, shape.constraints), key=str)),
            tuple(sorted(unequal, key=str)),
        )
        summands, members = alike.setdefault(key, ([], []))
        summands.append(operator._ordinary(move(change, shape.addresses).terms(terms, Shortest())))
        members += [x for x in addresses if x.mode]
    for key in sorted(alike, key=lambda x: (len(x.summed), -len(x.zero), len(x.unequal), str(x))):
        yield key, Operator.sum(alike[key][0]), alike[key][1]


Place = tuple[str, Sequence[str | None], Sequence[sp.Expr], bool]
"""The name and the tags of an address, its forms, and whether it is a member."""

Part = tuple[Sequence[Index], Sequence[sp.Expr], Sequence[Place], Operator]
"""The summed indices, the forms that are zero, the addresses, and an operator on their modes."""


def _parts(clusters: Clusters) -> list[Part]:
    parts: list[Part] = []
    for shape, terms in clusters.items():
        addresses = sorted(shape.addresses, key=address_name)
        places = [(*x.space[:2], [form.expr for form in x.forms], bool(x.mode)) for x in addresses]
        modes = {x.name: unflipped_mode(x.mode) for x in addresses if x.mode}
        zero = [form.expr for form in sorted(shape.constraints, key=str)]
        parts.append((shape.summed, zero, places, ordinary(terms, modes)))
    return parts


def taken_apart(operator: IndexedArithmetic) -> tuple[Any, ...]:
    """The arguments of `put_together`: lists, SymPy expressions and ordinary operators."""
    clusters, definitions = without_collectives(operator._clusters)
    history = operator._history
    return (
        _parts(clusters),
        [(symbol, _parts(x)[0]) for symbol, x in definitions.items()],
        sorted(history.shortest.items(), key=str),
        sorted(history.summed, key=str),
        operator._ordinary({}),
    )


def _shape(part: Part) -> Shape:
    summed, zero, places, operator = part

    def forms(exprs: Sequence[sp.Expr]) -> tuple[IndexForm, ...]:
        found = tuple(form for x in exprs if (form := form_of(x)) is not None)
        if len(found) < len(exprs) or not all(isinstance(x, Index) for x in summed):
            raise ValueError(f"{exprs} are not forms in the indices {summed}")
        return found

    def address(
        name: str, tags: Sequence[str | None], exprs: Sequence[sp.Expr], is_member: bool
    ) -> Address:
        call = Address(Space(name, tuple(tags)), forms(exprs))
        algebra = operator.known_modes[call.name].algebra if is_member else None
        return Address(call.space._replace(algebra=algebra), call.forms)

    return Shape(tuple(summed), frozenset(forms(zero)), frozenset(address(*x) for x in places))


def put_together(
    parts: Sequence[Part],
    definitions: Sequence[tuple[sp.Symbol, Part]],
    shortest: Sequence[tuple[sp.Expr, int]],
    summed: Sequence[Index],
    zero: Operator,
) -> tuple[Clusters, History]:
    """The stored form and the history of an operator that was taken apart."""
    values = {}
    for symbol, part in definitions:
        (address,) = _shape(part).addresses
        values[symbol] = collective_variable(address, flipped(part[3].form.terms)[IDENTITY]).expr
    total = ClusterSum(Shortest())
    total.shortest.include(dict(shortest))
    for part in parts:
        total.include(_shape(part), _with_values(flipped(part[3].form.terms), values))
    modes = {name: mode for name, mode in zero.known_modes.items() if not name.endswith("]")}
    return total.result(), History(
        total.shortest, modes, frozenset(summed), zero.conditions.from_floats
    )
