"""A superoperator as Σ c A ρ B†, in monomials A and B of which 1 is one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from math import prod
from typing import NamedTuple

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.polynomials.atoms import Atom, Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.open_systems.copies import (
    copies_in,
    is_right,
    left_copy,
    other_address,
    other_variable,
    separated,
    sides,
    summands,
)
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, in_clusters, ordinary
from rewrite.sums.families import sum_over
from rewrite.sums.indexing.addresses import calls_of
from rewrite.sums.indexing.index_forms import Index
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

Origins = Mapping[tuple[Hashable, str], fmpq | None]
"""The level of each mode whose projector is left out of the monomials. None is for σz."""


class Sandwich(NamedTuple):
    """Σ c A ρ B† over some indices. c is a scalar, unless it ties the labels of the two sides."""

    c: Operator
    A: Operator
    B: Operator
    indices: tuple[Index, ...] = ()


def summed(operator: Operator, indices: Iterable[Index]) -> Operator:
    """The sum over some indices, which may be none."""
    for index in indices:
        operator = sum_over(operator, index) if len(operator.form) else operator
    return operator


def family_of(mode: Mode) -> Hashable:
    """What the two copies of a mode, and all members of its family, have in common."""
    mode = left_copy(mode)
    member = mode.member
    tags = member and tuple(x if isinstance(x, str) else None for x in member.places)
    return (member.family, tags) if member else mode.name


def sandwiches(X: Operator) -> list[Sandwich]:
    """The terms of a superoperator. A sum that is on one side only stands within A or B."""
    if not X.form.is_indexed:
        parts = _monomials(X.form.words, origins_of([X]), set(), set())
        return [Sandwich(c.under(X.conditions), A, B) for c, A, B in parts]
    form, found = in_clusters(X), list[Sandwich]()
    origins = origins_of(summands(X))
    for shape, terms in form.clusters.items():
        members = [[x for x in shape.addresses if x.mode and is_right(x) == k] for k in (0, 1)]
        shared = set.intersection(*({i for x in own for i in x.indices} for own in members))
        order = tuple(sorted(shape.summed, key=lambda index: index not in shared))
        change = shown_indices(shape._replace(summed=order), form.summed, form.free)
        indices = [change.images[index].multiples[0][0] for index in order]
        left, right, calls = (
            frozenset(change.address(x, Shortest()) for x in own)
            for own in (*members, shape.addresses.difference(*members))
        )
        conditions = Shape((), frozenset(change.forms[x] for x in shape.constraints), calls)
        right = frozenset(y for x in right for y in other_address(x))
        mine, theirs = ({i for x in own for i in x.indices} & {*indices} for own in (left, right))
        shown = ordinary(move(change, shape.addresses).terms(terms, Shortest())).form.words
        for scalar, u, v in _monomials(shown, origins, mine - theirs, theirs - mine):
            c = _on(conditions, scalar)
            outer = (mine & theirs) | in_clusters(c).free | {*indices} - mine - theirs
            A, B = (
                summed(_on(Shape(addresses=own), x), (i for i in indices if i in inner - outer))
                for x, own, inner in ((u, left, mine), (v, right, theirs))
            )
            over = tuple(i for i in indices if i in outer)
            found.append(Sandwich(c.under(X.conditions), A, B, over))
    return found


def _on(shape: Shape, summand: Operator) -> Operator:
    """An ordinary operator on the members of a shape, as an operator with free indices."""
    if shape.is_fixed and not any(
        calls_of(atom) for value in summand.form.coefficients for atom in value.atoms
    ):
        return summand
    total = Assembly()
    total.put(shape, summand)
    total.modes = {k: x for k, x in summand.known_modes.items() if not x.member}
    return total.operator()


def _monomials(
    words: Terms, origins: Origins, mine: set[Index], theirs: set[Index]
) -> Iterator[tuple[Operator, Operator, Operator]]:
    """Each c, A and B. A function of indices that are on one side only goes to that side."""

    def copies(atom: Atom) -> set[bool]:
        indices = {i for call in calls_of(atom) for i in call.indices}
        if indices and not (indices <= mine or indices <= theirs):
            return copies_in(atom) or ({False, True} if indices & (mine | theirs) else set())
        return copies_in(atom) | {i in theirs for i in indices}

    def operator(word: Word, value: Coefficient) -> Operator:
        return ordinary({word: x} if (x := reduced(word.pin(value), word.box)) else {})

    for word, value in words.items():
        sign, u, v = sides(word)
        for projectors, part in by_level(value, word, origins):
            left, right = (
                prod(
                    (x for x in projectors if any(is_right(v.owner) == k for v in x.variables)),
                    start=ONE,
                )
                for k in (False, True)
            )
            for c, f, g in separated(part, copies):
                back = {x: Coefficient.of(other_variable(x)) for x in (g * right).variables}
                B = operator(v, conjugate(relabelling(back)(g * right)))
                yield operator(IDENTITY, sign * c), operator(u, f * left), B


def by_level(
    value: Coefficient, word: Word, origins: Origins
) -> Iterator[tuple[tuple[Coefficient, ...], Coefficient]]:
    """Products of projectors on levels, or of σz, each with its factor."""
    variable = min((x for x in value.variables if x.is_level), key=atom_key, default=None)
    if variable is None:
        yield (), value
        return
    on = {label: at({variable: label})(value) for label in variable.labels or ()}
    projectors = {label: Coefficient.projector(variable, label) for label in on}
    parts: list[tuple[tuple[Coefficient, ...], Coefficient]]
    if (origin := origins[family_of(variable.owner), variable.name]) is None:
        (up, down), (P, Q), half = on.values(), projectors.values(), fmpq(1, 2)
        parts = [((), (up + down).scaled(half)), ((P - Q,), (up - down).scaled(half))]
    else:
        parts = [((), on[origin]), *(((projectors[k],), on[k] - on[origin]) for k in on)]
    for first, part in parts:
        if value := reduced(part, word.box):
            yield from (((*first, *others), x) for others, x in by_level(value, word, origins))


def is_qubit(variable: Variable) -> bool:
    """Whether it has two levels without names, as `pauli` makes them."""
    return bool(variable.labels and variable.labels.levels == ("0", "1"))


def origins_of(operators: Iterable[Operator]) -> Origins:
    """The level from which the fewest jumps start, and on which the terms are the shortest."""
    starts, sizes, levels = Counter[Hashable](), Counter[Hashable](), {}
    for word, value in (x for X in operators for x in X.form.words.items()):
        if len(set(map(is_right, word.syllables))) == 2:
            for variable, image in (x for s in word.syllables for x in s.images.items()):
                starts[family_of(variable.owner), variable.name, image.as_number()] += value.size
        for variable in (x for x in value.variables if x.is_level):
            key = family_of(variable.owner), variable.name
            levels[key] = variable
            for label in variable.labels or ():
                sizes[*key, label] += reduced(at({variable: label})(value)).size
    origins = {}
    for key, variable in levels.items():
        ranks = {x: (starts[*key, x], sizes[*key, x]) for x in variable.labels or ()}
        is_even = is_qubit(variable) and len(set(ranks.values())) == 1
        origins[key] = None if is_even else min(ranks, key=ranks.__getitem__)
    return origins
