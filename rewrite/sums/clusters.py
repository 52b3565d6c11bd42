"""The stored form of a sum of symbolic length: for each canonical shape, an ordinary sum.

A shape lists the members that its terms act on. It also lists the calls that share a denominator,
as in 1/(ε(k) − ε(p)), because such a term must not be taken where they coincide.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from math import prod
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.tables.monomials import Letters
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import Piece
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Atom, Monomial
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.sums.indexing.addresses import Address, address_name, calls_of, has_indices
from rewrite.sums.indexing.index_forms import Index, IndexForm, dummy, form_of
from rewrite.sums.indexing.labelling import Anchors, labellings
from rewrite.sums.indexing.reindexing import UNCHANGED, Reindexing, Shortest
from rewrite.sums.indexing.shapes import Cell, Shape
from rewrite.sums.moving import move

Clusters: TypeAlias = Mapping[Shape, Terms]
Addresses: TypeAlias = frozenset[Address]

_NOWHERE: Addresses = frozenset()


def free_indices(clusters: Clusters) -> set[Index]:
    """The indices that are not summed."""
    found: set[Index] = set()
    for shape, terms in clusters.items():
        calls = {x for value in terms.values() for atom in value.atoms for x in calls_of(atom)}
        found |= shape.indices.union(*(call.indices for call in calls)).difference(shape.summed)
    return found


def rivals(atoms: Iterable[Atom]) -> Addresses:
    """The calls among some atoms that may coincide with another of them."""
    calls = _NOWHERE.union(*map(calls_of, atoms))
    counts = Counter(call.space for call in calls)
    moving = {call.space for call in calls if call.indices}
    return frozenset(call for call in calls if counts[call.space] > 1 and call.space in moving)


@lru_cache(maxsize=1 << 12)
def _guards(factor: Factor) -> Addresses:
    return rivals(factor.polynomial.atoms)


class ClusterSum:
    """A sum of terms on any shapes, which is brought to the stored form."""

    def __init__(self, shortest: Shortest) -> None:
        self.shortest = shortest
        self.totals: dict[Shape, Accumulator] = {}

    def include(self, shape: Shape, terms: Terms) -> None:
        """Add terms that may hold Kronecker deltas, and calls that the shape lacks."""
        for word, whole in terms.items():
            for deltas, value in whole.split(_delta_argument).items():
                equations = [x for atom, _ in deltas if (x := _delta_argument(atom))]
                guards = _NOWHERE.union(*map(_guards, denominators(value)))
                for change, cell in shape.cells(guards, self.shortest):
                    if part := cell.where(map(change.equation, equations), self.shortest):
                        self.add_moved(
                            Cell(part.change.after(change), part.shape), shape, word, value
                        )

    def add_moved(self, cell: Cell, source: Shape, word: Word, value: Coefficient) -> None:
        """Add a term of a shape on one of its parts."""
        self.add(cell.shape, *move(cell.change, source.addresses).term(word, value, self.shortest))

    def add(self, shape: Shape, word: Word, value: Coefficient) -> None:
        """Add a term whose shape may have addresses that it no longer uses."""
        if not value:
            return
        for support, part in _by_support(shape, word, value):
            plan = _plan(shape, word, support)
            self.shortest.include(plan.shortest)
            for cell in plan.coincidences:
                self.add_moved(cell, shape, word, -part)
            for weight, (change, target) in plan.labelled:
                image = move(change, plan.used).term(word, weight * part, self.shortest)
                self.totals.setdefault(target, Accumulator()).add(*image)

    def cells(
        self, shape: Shape, terms: Terms, more: Iterable[Address]
    ) -> Iterator[tuple[Reindexing, Shape, Terms]]:
        """The parts of a cluster, one for each way in which some more addresses coincide."""
        for change, cell in shape.cells(more, self.shortest):
            yield change, cell, move(change, shape.addresses).terms(terms, self.shortest)

    def add_stored(self, clusters: Clusters) -> None:
        """Add a sum that is in the stored form."""
        for shape, terms in clusters.items():
            total = self.totals.setdefault(shape, Accumulator())
            for word, value in terms.items():
                total.add(word, value)

    def result(self) -> Clusters:
        """The stored form."""
        return {shape: terms for shape, total in self.totals.items() if (terms := total.result())}


@lru_cache(maxsize=1 << 12)
def _delta_argument(atom: Atom) -> IndexForm | None:
    if not isinstance(atom.expr, sp.KroneckerDelta) or atom.expr.args[2:] or not has_indices(atom):
        return None
    left, right = (x.args[0] if _is_residue(x) else x for x in atom.expr.args)
    return form_of(left - right)


def _is_residue(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Mod) and form_of(expr) is not None


class _Support(NamedTuple):
    """What a coefficient depends on, apart from the members of its word."""

    used: Addresses
    """Members, and calls that must stay distinct."""
    calls: Addresses


def _by_support(
    shape: Shape, word: Word, value: Coefficient
) -> Iterator[tuple[_Support, Coefficient]]:
    others = {x.mode: x for x in shape.addresses if x.mode and x.mode not in word.modes}
    has_calls = any(map(has_indices, value.atoms))
    if not has_calls and not any(v.owner in others for v in value.variables):
        yield _Support(_NOWHERE, _NOWHERE), value
        return
    needs_calls = has_calls and not _is_anchored(shape, word)
    parts: dict[_Support, list[Piece]] = {}
    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            shared = [atom for factor in below for atom in factor.polynomial.atoms]
            guards = _NOWHERE.union(*map(_guards, below))
            groups: dict[_Support, dict[Monomial, fmpq]] = {}
            for monomial, c in above.monomials().items():
                atoms = [*shared, *(atom for atom, _ in monomial)]
                variables = locus.variables.union(*(atom.variables for atom in atoms))
                used = guards.union(others[v.owner] for v in variables if v.owner in others)
                calls = _NOWHERE.union(*map(calls_of, atoms)) if needs_calls else _NOWHERE
                groups.setdefault(_Support(used, calls), {})[monomial] = c
            for support, monomials in groups.items():
                part = above if len(groups) == 1 else Polynomial.of(monomials)
                parts.setdefault(support, []).append((locus, Rational({below: part})))
    yield from ((support, Coefficient.collect(pieces)) for support, pieces in parts.items())


def _is_anchored(shape: Shape, word: Word) -> bool:
    """Whether the members of a word fix all summed indices."""
    _, chosen = labellings(shape.summed, (_anchors(shape, word),))[0]
    return len(chosen) == len(shape.summed)


@lru_cache(maxsize=1 << 15)
def _anchors(shape: Shape, word: Word) -> Anchors:
    letters = {x.mode: _spelling(x.letters) for x in word.syllables}
    return frozenset(
        (f"{_kind(x)} {letters[x.mode]}", x) for x in shape.addresses if x.mode in letters
    )


@lru_cache(maxsize=1 << 10)
def _spelling(letters: Letters) -> str:
    """A text in which a creator comes before its annihilator."""
    return str(letters).replace("†", "!")


def _kind(address: Address) -> str:
    return f"{address.space.name}{address.space.tags}"


class _Plan(NamedTuple):
    """How the terms of one shape, word and support are stored."""

    used: Addresses
    coincidences: list[Cell]
    """What is counted too much once the unused addresses need not differ from the others."""
    labelled: list[tuple[Coefficient, Cell]]
    shortest: Shortest


@lru_cache(maxsize=1 << 16)
def _plan(shape: Shape, word: Word, support: _Support) -> _Plan:
    shortest, anchors = Shortest(), _anchors(shape, word)
    used = shape.addresses.intersection([*support.used, *(x for _, x in anchors)])
    if shape.is_fixed:  # Ordinary modes cannot coincide, and there is no index to name.
        return _Plan(used, [], [(ONE, Cell(UNCHANGED, Shape(addresses=used)))], shortest)
    coincidences: list[Cell] = []
    for unused in sorted(shape.addresses - used, key=address_name):
        shape = shape._replace(addresses=shape.addresses - {unused})
        coincidences += shape.coincidences(unused, shortest)
    members = frozenset((_kind(x), x) for x in support.used if x.mode)
    calls = frozenset((_kind(x), x) for x in support.calls)
    choices = labellings(shape.summed, (anchors, members, calls))
    labelled = []
    for change, chosen in choices:
        # An index that no form has only counts its values.
        forms = [*shape.constraints, *(form for x in used | support.calls for form in x.forms)]
        left = {index for form in forms for index, _ in change.forms[form].multiples}
        old = [index for index in shape.summed if index not in change.images]
        kept = [*chosen, *(index for index in old if index in left)]
        final = {x: dummy(k, x.size) for k, x in enumerate(kept)}
        renaming = Reindexing.of({x: IndexForm.index_alone(y) for x, y in final.items()}).after(
            change
        )
        weight = prod((from_sympy(x.size) for x in old if x not in left), start=ONE)
        if cell := shape._replace(summed=tuple(final.values())).where((), shortest, renaming):
            labelled.append((weight.scaled(fmpq(1, len(choices))) if choices[1:] else weight, cell))
    return _Plan(used, coincidences, labelled, shortest)
