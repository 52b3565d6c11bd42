"""A problem with sums, as an ordinary one for each cluster and the part of H0 around it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

from rewrite.algebra.bases.flips import flipped
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import Word
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.elimination.where_functions import ANY_MEMBER
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.splittings.diagonal import Diagonal
from rewrite.perturbation.sums.local_channels import LocalChannels
from rewrite.runtime.caching import Memo
from rewrite.states.basis_states import modes_of
from rewrite.sums.assembly import Assembly, in_clusters
from rewrite.sums.clusters import rivals
from rewrite.sums.collective.collective_sums import collected
from rewrite.sums.collective.collective_variables import apart_from, on_same_sites
from rewrite.sums.indexing.addresses import Address, address_name, calls_of
from rewrite.sums.indexing.index_forms import IndexForm, naming_dummies
from rewrite.sums.indexing.reindexing import UNCHANGED, Reindexing
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

Members = frozenset[Address]


def is_rigid(shape: Shape, terms: Terms) -> bool:
    """Whether a cluster is on members alone, of which any one tells where all the others are."""
    members = [x for x in shape.addresses if x.mode]
    own = Counter(((index, 1),) for index in shape.summed)
    is_tied = all(Counter(f.multiples for f in x.forms if f.multiples) == own for x in members)
    return is_tied and not shape.constraints and modes_of(terms) <= {x.mode for x in members}


class LocalProblems:
    """Applies a function of an ordinary splitting and an operator to each cluster of a sum."""

    def __init__(self, statement: Statement, H0: Operator) -> None:
        form = in_clusters(H0)
        if form.free:
            raise RewriteError(
                f"H0 has the free index {min(map(str, form.free))}. Sum over it, or give it a "
                "value."
            )
        for terms in form.clusters.values():
            if any(mode.variables for word in terms for mode in word.modes):
                raise RewriteError(
                    f"H0 = {H0!r} is not diagonal, as it must be beside sums of symbolic length. "
                    "Move the other terms into V, or write H0 in its normal modes."
                )
        self._statement, self._H0 = statement, H0
        self._source = Assembly(H0)
        if statement.eliminate.holds_code:
            self._source.modes = _nameable(statement)
        self._energies = collected(form.clusters, self._source.shortest, is_rigid)
        self._on_flips = statement.eliminate is nonresonant and statement.rules is None
        self._channels = LocalChannels(statement.eliminate, self._source.shortest)
        self._neighbourhoods = Memo(self._neighbourhood, 1 << 16)

    def _as_operator(self, terms: Terms, source: Assembly) -> Operator:
        if not self._on_flips:
            return source.summand(terms)
        return Operator.of(terms, {x.name: x for x in modes_of(terms)}, source.conditions)

    def _touching(self, members: Members) -> Iterator[tuple[Shape, Reindexing]]:
        """Each term of H0 that may not commute with a word on some members, once."""
        spaces = {x.space for x in members}
        for shape, terms in self._energies.items():
            if shape.summed:
                pairs = product(
                    sorted(shape.addresses, key=address_name), sorted(members, key=address_name)
                )
                changes = dict.fromkeys(_onto(x, y) for x, y in pairs if x.space == y.space)
                yield from ((shape, change) for change in changes)
                continue
            has_other_modes = modes_of(terms) - {x.mode for x in shape.addresses}
            if has_other_modes or any(x.space in spaces for x in shape.addresses):
                yield shape, UNCHANGED

    def _neighbourhood(
        self, members: Members
    ) -> tuple[tuple[Address, ...], Callable[[Members], Diagonal]]:
        """What the frequency of a word on some members depends on, and its splitting."""
        addresses, energies = set(members), []
        for shape, change in self._touching(members):
            addresses |= {change.address(x, self._source.shortest) for x in shape.addresses}
            terms = move(change, shape.addresses).terms(
                self._energies[shape], self._source.shortest
            )
            energies.append(terms)
        addresses |= rivals(a for terms in energies for x in terms.values() for a in x.atoms)

        @cache
        def splitting(apart: Members) -> Diagonal:
            H0 = Operator.sum(
                self._as_operator(apart_from(x, apart), self._source) for x in [{}, *energies]
            )
            return Diagonal(Problem(replace(self._statement, parts=(H0,), small={}, within=None)))

        return tuple(sorted(addresses, key=address_name)), splitting

    @naming_dummies()
    def __call__(
        self, operator: Operator, function: Callable[[Diagonal, Operator], Operator]
    ) -> Operator:
        """The sum of what the function gives for each cluster."""
        total = Assembly(operator, self._H0)
        for shape, terms in in_clusters(operator).clusters.items():
            for members, part in _by_members(shape, terms).items():
                around = (
                    *self._neighbourhoods[members][0],
                    *self._tones(part),
                    *self._channels.distinctions(shape, members),
                )
                sums = (part, *self._channels.sums, *self._energies.values())
                sites = on_same_sites({*shape.addresses, *around}, *sums)
                around += tuple(sorted(sites, key=address_name))
                for change, cell in shape.cells(around, total.shortest):
                    there = frozenset(change.address(x, total.shortest) for x in members)
                    moved = move(change, shape.addresses).terms(part, total.shortest)
                    apart = cell.addresses if self._channels.has_collectives else there
                    local = self._neighbourhoods[there][1](apart)
                    if self._channels.has_sums:
                        choice = self._channels.on(cell, there, apart)
                        local = Diagonal(
                            Problem(replace(local.problem.statement, eliminate=choice))
                        )
                    image = function(local, self._as_operator(apart_from(moved, apart), total))
                    result = image.form.words if self._on_flips else flipped(image.form.terms)
                    for word, value in apart_from(result, apart, -1).items():
                        total.add(cell, word, value)
        total.shortest.include(self._source.shortest)
        return total.operator()

    def _tones(self, terms: Terms) -> list[Address]:
        """The calls in the frequencies of a drive, which may meet each other or those of H0."""
        time = self._statement.time
        atoms = (a for x in terms.values() for a in x.atoms if time in a.symbols) if time else ()
        return sorted({call for atom in atoms for call in calls_of(atom)}, key=address_name)


def _nameable(statement: Statement) -> dict[str, Mode]:
    """What a function of `where` may ask for: the ordinary modes, and a member of each family."""
    families = (x for part in statement.parts for x in in_clusters(part).families.items())
    members = (Mode(name + ANY_MEMBER, algebra) for name, algebra in families)
    return {**Assembly(*statement.parts).modes, **{x.name: x for x in members}}


def _onto(own: Address, member: Address) -> Reindexing:
    """The values of the indices of a rigid cluster at which one of its addresses is a member."""
    images = {}
    for form, target in zip(own.forms, member.forms, strict=True):
        for index, _ in form.multiples:
            images[index] = target.plus(IndexForm((), form.constant, index.size), -1)
    return Reindexing.of(images)


def _by_members(shape: Shape, terms: Terms) -> dict[Members, Terms]:
    groups: dict[Members, dict[Word, Any]] = {}
    for word, value in terms.items():
        members = frozenset(x for x in shape.addresses if x.mode in word.modes)
        groups.setdefault(members, {})[word] = value
    return dict(groups)
