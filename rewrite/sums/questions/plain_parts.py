"""An operator with indices as plain data, for printing, conversion and storage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.bases.flips import flip_mode, flipped, unflipped_mode
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.operators.by_form import answers
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled, restores
from rewrite.states.basis_states import modes_of
from rewrite.sums.assembly import Assembly, in_clusters, ordinary
from rewrite.sums.clusters import Clusters
from rewrite.sums.collective.collective_variables import (
    collective_variable,
    collectives_in,
    with_values,
)
from rewrite.sums.in_clusters import InClusters
from rewrite.sums.indexing.addresses import (
    Address,
    Space,
    address_name,
    address_of,
    differences,
)
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move, terms_on_modes

Definitions = dict[sp.Symbol, Clusters]


def without_collectives(clusters: Clusters) -> tuple[Clusters, Definitions]:
    """A sum with a symbol for each collective variable, and the sums that the symbols stand for."""
    values, definitions = {}, Definitions()
    for k, (variable, x) in enumerate(collectives_in(*clusters.values()).items(), 1):
        values[variable.expr] = symbol = sp.Symbol(f"Sigma_{k}", finite=True)
        definitions[symbol] = {x.shape: {IDENTITY: x.summand}}
    return {shape: with_values(terms, values) for shape, terms in clusters.items()}, definitions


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
    operator: Operator, clusters: Clusters
) -> Iterator[tuple[ShownSum, Operator, list[Address]]]:
    """Each sum with its summand and its members. Those that are written alike are one."""
    alike: dict[ShownSum, tuple[list[Operator], list[Address]]] = {}
    form, source = in_clusters(operator), Assembly(operator)
    for shape, terms in clusters.items():
        change = shown_indices(shape, form.summed, form.free)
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
        summands.append(source.summand(move(change, shape.addresses).terms(terms, Shortest())))
        members += [x for x in addresses if x.mode]
    for key in sorted(alike, key=lambda x: (len(x.summed), -len(x.zero), len(x.unequal), str(x))):
        yield key, Operator.sum(alike[key][0]), alike[key][1]


def fingerprint(operator: Operator) -> str:
    """What tells apart sums that print alike: sizes, algebras and assumptions."""
    form = in_clusters(operator)
    atoms = {atom.expr for value in form.coefficients for atom in value.atoms}
    facts = [
        *map(sp.srepr, atoms | operator.free_symbols | form.sizes),
        *((index, index.size) for index in form.free),
        *(shape.summed for shape in form.clusters),
        *form.rings.items(),
        *Assembly(operator).shortest.items(),
    ]
    return " ".join(sorted(map(str, facts)))


Place = tuple[str, Sequence[str | None], Sequence[sp.Expr], bool]
"""The name and the tags of an address, its forms, and whether it is a member."""

Part = tuple[Sequence[Index], Sequence[sp.Expr], Sequence[Place], Operator]
"""The summed indices, the forms that are zero, the addresses, and an operator on their modes."""


_END = "#end"


def _stored(form: IndexForm) -> sp.Expr:
    """The end of a ring whose size is no symbol, as in n + 4 − 2, needs an index to name that."""
    return form.expr if form_of(form.expr) == form else Index(_END, form.size) + form.constant


def _parts(clusters: Clusters) -> list[Part]:
    """A member's mode has its printed name there, unless another has that too."""
    parts: list[Part] = []
    for shape, terms in clusters.items():
        addresses = sorted(shape.addresses, key=address_name)
        places = [(*x.space[:2], list(map(_stored, x.forms)), bool(x.mode)) for x in addresses]
        names = {x.mode: str(x.member) for x in addresses if x.mode}
        is_clear = len(set(names.values())) == len(names)
        modes = {x: Mode(name, x.algebra) if is_clear else x for x, name in names.items()}
        known = {mode.name: unflipped_mode(mode) for mode in modes.values()}
        zero = [form.expr for form in sorted(shape.constraints, key=str)]
        parts.append((shape.summed, zero, places, ordinary(terms_on_modes(terms, modes), known)))
    return parts


def taken_apart(operator: Operator) -> tuple[Any, ...]:
    """The arguments of `put_together`: lists, SymPy expressions and ordinary operators."""
    clusters, definitions = without_collectives(in_clusters(operator).clusters)
    source = Assembly(operator)
    return (
        _parts(clusters),
        [(symbol, _parts(x)[0]) for symbol, x in definitions.items()],
        sorted(source.shortest.items(), key=str),
        sorted(source.summed, key=str),
        source.summand({}),
    )


@answers(Operator.__reduce__, InClusters)
def _pickled(operator: Operator) -> tuple[Any, ...]:
    return pickled("IndexedOperator._from_parts", *taken_apart(operator))


def _cluster(part: Part) -> tuple[Shape, Terms]:
    summed, zero, places, operator = part

    def forms(exprs: Sequence[sp.Expr]) -> tuple[IndexForm, ...]:
        found = [form for x in exprs if (form := form_of(x)) is not None]
        if len(found) < len(exprs) or not all(isinstance(x, Index) for x in summed):
            raise ValueError(f"{exprs} are not forms in the indices {summed}")
        return tuple(
            x._replace(multiples=tuple(y for y in x.multiples if y[0].name != _END)) for x in found
        )

    calls = {Address(Space(x[0], tuple(x[1])), forms(x[2])): x[3] for x in places}
    names = {x: str(x.member) for x, is_member in calls.items() if is_member}
    is_clear, modes, members = len(set(names.values())) == len(names), {}, []
    for call, name in names.items():
        mode = operator.known_modes[name if is_clear else call.name]
        members.append(member := address_of(call.member, mode.algebra))
        modes[flip_mode(mode)] = member.mode or mode
    addresses = frozenset([*members, *(calls.keys() - names.keys())])
    terms = terms_on_modes(flipped(operator.form.terms), modes)
    return Shape(tuple(summed), frozenset(forms(zero)), addresses), terms


@restores("IndexedOperator._from_parts")
def put_together(
    parts: Sequence[Part],
    definitions: Sequence[tuple[sp.Symbol, Part]],
    shortest: Sequence[tuple[sp.Expr, int]],
    summed: Sequence[Index],
    zero: Operator,
) -> Operator:
    """An operator that was taken apart."""
    total, values = Assembly(zero), {}
    total.summed = frozenset(summed)
    total.shortest.include(dict(shortest))
    clusters = list(map(_cluster, parts))
    # A document also lists the modes of members, under names that are not theirs.
    used = {unflipped_mode(mode) for _, terms in clusters for mode in modes_of(terms)}
    total.modes = {k: x for k, x in total.modes.items() if not x.member or x in used}
    for symbol, part in definitions:
        shape, terms = _cluster(part)
        values[symbol] = collective_variable(shape.addresses, terms[IDENTITY]).expr
    for shape, terms in clusters:
        total.include(shape, with_values(terms, values))
    return total.operator()
