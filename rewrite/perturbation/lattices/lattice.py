"""A lattice as tables: the states of each site, and the elements of each kind of coupling.

Modes that H0 joins within a cell are one site. A state of a site is a number, whose lowest bit
says whether it has an odd number of fermions more than the vacuum, which is state 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import permutations, product
from math import prod
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.monomials import Letters
from rewrite.algebra.words import IDENTITY, Syllable
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.lattices.cell_terms import (
    CellTerm,
    Offset,
    Orbital,
    axes_of,
    cell_terms,
    for_each_cell,
    labels_by_orbital,
)
from rewrite.runtime.bounds import check_limit
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, label, value_at

States = tuple[int, ...]
Table = dict[States, dict[States, Coefficient]]
"""The elements of a coupling, by the ket and then by the bra."""
Slot = tuple[int, Offset]
"""A site of the cell, and the offset of its cell."""
_MOST_PERMUTED = 3


class Site(NamedTuple):
    """What a graph needs to know of a site."""

    names: dict[int, str]
    norms: dict[int, Coefficient]
    """The squared norm of each state. They are scaled so that elements have no square roots."""
    energies: dict[int, Coefficient]
    particles: dict[int, int]
    """The state of each particle that lives here, by its place in the list."""


class Kind(NamedTuple):
    """A coupling, wherever it lies."""

    sites: tuple[int, ...]
    table: Table
    is_symmetric: bool
    """Whether the order of its sites does not matter."""
    flips: tuple[int | None, ...]
    """For each site, the parity of the change of its labels, if all elements agree on that."""


class Coupling(NamedTuple):
    """A coupling of the cell."""

    kind: int
    slots: tuple[Slot, ...]


class Lattice(NamedTuple):
    """Plain data, which a job on another process takes along."""

    sites: list[Site]
    kinds: list[Kind]
    bonds: list[Coupling]
    """Those of V."""
    interactions: list[Coupling]
    """Those of H0 between cells."""
    constants: tuple[Coefficient, Coefficient]
    """Those of H0 and V, for each cell."""
    scales: list[sp.Expr]
    """The norm of each particle's state."""
    dimension: int


class _Labels:
    """The labels that one orbital reaches in some steps, each with a parity and a scale."""

    def __init__(self, mode: Mode, vacuum: Label) -> None:
        self.mode, self.vacuum = mode, vacuum
        self.parities, self.scales = {vacuum: 0}, {vacuum: sp.S.One}
        self.act = cache(lambda letters, ket: act(mode, letters, ket))
        self.elements = cache(self._elements)

    def spread(self, syllables: Iterable[Syllable], start: Label, steps: int) -> None:
        if start not in self.parities:  # V does not lead there, as to a fermion that only hops.
            self.scales[start] = sp.S.One
            self.parities[start] = _steps(start, self.vacuum) * self.mode.algebra.is_graded
        seen = {start}
        for _ in range(steps):
            for ket, x in product(sorted(seen, key=str), syllables):
                for bra, amplitude in self.act(x.letters, ket).items():
                    seen.add(bra)
                    has_root = not (
                        amplitude.is_rational_function() and amplitude.is_rational is not False
                    )
                    root = amplitude if has_root and not amplitude.has(sp.I, sp.exp) else 1
                    self.scales.setdefault(bra, self.scales[ket] * root)
                    self.parities.setdefault(bra, self.parities[ket] ^ x.is_fermionic)

    def _elements(self, letters: Letters, ket: Label) -> list[tuple[Label, Coefficient]]:
        images = ((bra, x) for bra, x in self.act(letters, ket).items() if bra in self.scales)
        return [(bra, from_sympy(x * self.scales[ket] / self.scales[bra])) for bra, x in images]


def _steps(one: Label, other: Label) -> int:
    distance = sp.Add(*one) - sp.Add(*other)
    return int(distance) % 2 if distance.is_Integer else 0


class _Reader:
    def __init__(self, terms: Sequence[CellTerm], vacuum: Any, particles: Sequence[Any]) -> None:
        self.modes = {x: mode for term in terms for mode, (x, _) in term.places.items()}
        self.orbitals = sorted(self.modes, key=str)
        given = {x: y for key in labels_by_orbital(vacuum, self.orbitals) for x, y in key.items()}
        if missing := [x for x in self.orbitals if x not in given]:
            raise RewriteError(f"The vacuum has no label for {missing[0]}. Add one.")
        self.labels = {x: _Labels(self.modes[x], y) for x, y in self._checked(given).items()}
        self.particles = [
            self._changes(dict(choice))
            for particle in particles
            for choice in product(*(x.items() for x in labels_by_orbital(particle, self.orbitals)))
        ]
        if any(self.particles.count(x) > 1 for x in self.particles):
            raise RewriteError("A particle is listed twice. Give each once.")
        self.groups = [[x] for x in self.orbitals]
        self.states: list[dict[tuple[Label, ...], int]] = []

    def _checked(self, state: Mapping[Orbital, Any]) -> dict[Orbital, Label]:
        labels = {x: label(str(x), self.modes[x], y) for x, y in state.items()}
        for x, given in labels.items():
            variables = zip(self.modes[x].variables.values(), given, strict=False)
            if any(v.is_finite and not y.is_number for v, y in variables):
                raise RewriteError(f"{x} has a few levels, so its label must be a number.")
        return labels

    def _changes(self, particle: Mapping[Orbital, Any]) -> dict[Orbital, Label]:
        changes = {x: y for x, y in self._checked(particle).items() if y != self.labels[x].vacuum}
        for x, y in changes.items():
            if not all((a - b).is_number for a, b in zip(y, self.labels[x].vacuum, strict=True)):
                raise RewriteError(
                    f"The particle's label of {x} must differ from the vacuum's by a number, as "
                    "n + 1 does from n. That number decides at which order it hops."
                )
        if not changes:
            raise RewriteError("The particle is the vacuum. Give it another label.")
        return changes

    def join(self, orbitals: Iterable[Orbital]) -> None:
        """Make some orbitals part of one site."""
        joined = [x for x in self.groups if not set(x).isdisjoint(orbitals)]
        rest = [x for x in self.groups if x not in joined]
        self.groups = sorted([*rest, sorted((x for y in joined for x in y), key=str)], key=str)

    def number_states(self, V: Sequence[CellTerm], steps: int) -> None:
        """List the states of each site."""
        syllables = [(t.places[x.mode][0], x) for t in V for w in t.words for x in w.syllables]
        for orbital, labels in self.labels.items():
            own = list({x.letters: x for y, x in syllables if y == orbital}.values())
            for start in [labels.vacuum, *(x[orbital] for x in self.particles if orbital in x)]:
                labels.spread(own, start, steps)
        for group in self.groups:
            parities = [self.labels[x].parities for x in group]
            check_limit("levels", prod(map(len, parities)), "The number of states of a site")
            states = enumerate(product(*parities))
            self.states.append({x: 2 * k + sum(map(dict.get, parities, x)) % 2 for k, x in states})  # type: ignore[arg-type]

    def slots(self, term: CellTerm) -> tuple[dict[Mode, Slot], tuple[Slot, ...]]:
        """The site of each mode, and all of those in order, with the first in cell 0."""
        site = {x: k for k, group in enumerate(self.groups) for x in group}
        first = min(cell for _, cell in term.places.values())
        slots = {
            mode: (site[x], tuple(a - b for a, b in zip(cell, first, strict=True)))
            for mode, (x, cell) in term.places.items()
        }
        return slots, tuple(sorted(set(slots.values())))

    def table(self, terms: Sequence[CellTerm], slots: Sequence[Slot]) -> Table:
        """The elements of a sum on some sites, whose fermions stand in this order."""
        row = [(slot, x) for slot in slots for x in self.groups[slot[0]]]
        labels, states = [self.labels[x] for _, x in row], [self.states[k] for k, _ in slots]
        check_limit("levels", prod(map(len, states)), "The number of states of a coupling")
        kets = {sum(x, ()): tuple(map(dict.__getitem__, states, x)) for x in product(*states)}
        table: Table = {}
        for term in terms:
            place = {m: row.index((x, term.places[m][0])) for m, x in self.slots(term)[0].items()}
            for word, value in term.words.items():
                variables = [
                    (v, place[v.owner], list(v.owner.variables.values()).index(v))
                    for v in value.variables
                ]
                at = cache(lambda x, c=value: from_sympy(value_at(c, dict(x))) if x else c)
                for ket, number in kets.items():
                    images = [(ket, ONE)]
                    for x in reversed(word.syllables):
                        images = _applied(x, place[x.mode], images, labels)
                    for bra, amplitude in images:
                        element = amplitude * at(tuple((v, bra[k][j]) for v, k, j in variables))
                        column = table.setdefault(number, {})
                        column[kets[bra]] = column.get(kets[bra], ZERO) + element
        columns = {k: {b: c for b, x in y.items() if (c := reduced(x))} for k, y in table.items()}
        return {ket: column for ket, column in columns.items() if column}

    def couplings(self, terms: Sequence[CellTerm], kinds: list[Kind]) -> list[Coupling]:
        """One for each set of sites. Those with equal tables are of one kind."""
        alike: dict[tuple[Slot, ...], list[CellTerm]] = {}
        for term in terms:
            alike.setdefault(self.slots(term)[1], []).append(term)
        couplings = []
        for slots, parts in sorted(alike.items()):
            orders = list(permutations(slots)) if len(slots) <= _MOST_PERMUTED else [slots]
            sites = tuple(site for site, _ in slots)
            tables = {x: self.table(parts, x) for x in orders if tuple(k for k, _ in x) == sites}
            is_symmetric = len(slots) <= _MOST_PERMUTED and all(
                x == tables[slots] for x in tables.values()
            )
            known = (
                Coupling(k, order)
                for k, kind in enumerate(kinds)
                for order, table in tables.items()
                if kind.sites == sites and kind.table == table
            )
            couplings.append(next(known, Coupling(len(kinds), slots)))
            if couplings[-1].kind == len(kinds):
                kinds.append(
                    Kind(sites, tables[slots], is_symmetric, self._flips(sites, tables[slots]))
                )
        return couplings

    def _flips(self, sites: Sequence[int], table: Table) -> tuple[int | None, ...]:
        flips = []
        for j, site in enumerate(sites):
            vacuum = next(iter(self.states[site]))
            odd = {k: sum(map(_steps, x, vacuum)) % 2 for x, k in self.states[site].items()}
            found = {odd[ket[j]] ^ odd[bra[j]] for ket, column in table.items() for bra in column}
            flips.append(found.pop() if len(found) == 1 else None)
        return tuple(flips)

    def scale(self, state: Mapping[Orbital, Label]) -> sp.Expr:
        """The norm of a state of some orbitals."""
        return sp.Mul(*(self.labels[x].scales[y] for x, y in state.items()))

    def site(self, k: int, H0: Sequence[CellTerm], origin: Offset) -> Site:
        """A site, with the terms of H0 that are on it alone."""
        group, states = self.groups[k], self.states[k]
        table = self.table([x for x in H0 if self.slots(x)[1] == ((k, origin),)], [(k, origin)])
        labelled = {n: dict(zip(group, x, strict=True)) for x, n in states.items()}
        return Site(
            {
                n: ", ".join(f"{x.family}: {', '.join(map(str, y))}" for x, y in state.items())
                for n, state in labelled.items()
            },
            {n: from_sympy(self.scale(state) ** 2) for n, state in labelled.items()},
            {n: table.get((n,), {}).get((n,), ZERO) for n in labelled},
            {
                j: states[tuple((labelled[0] | particle).values())]
                for j, particle in enumerate(self.particles)
                if particle.keys() <= set(group)
            },
        )


_Images = list[tuple[tuple[Label, ...], Coefficient]]


def _applied(syllable: Syllable, k: int, kets: _Images, labels: Sequence[_Labels]) -> _Images:
    """A syllable on the k-th of some modes. An odd one passes the fermions before it."""
    images = []
    for ket, value in kets:
        passed = sum(x.parities[y] for x, y in zip(labels[:k], ket, strict=False))
        signed = -value if syllable.is_fermionic and passed % 2 else value
        for bra, amplitude in labels[k].elements(syllable.letters, ket[k]):
            images.append(((*ket[:k], bra, *ket[k + 1 :]), signed * amplitude))
    return images


def lattice_of(
    H0: Operator, V: Operator, order: int, vacuum: Any, particles: Sequence[Any]
) -> Lattice:
    """The tables, for the states that matter through an order."""
    (diagonal, E), (bonds, shift) = cell_terms(H0, "H0"), cell_terms(V, "V")
    sizes = axes_of([H0, V])
    if moving := [word for x in diagonal for word in x.words if word is not IDENTITY]:
        raise RewriteError(
            f"H0 must be diagonal, but has a term in {len(moving[0].syllables)} letters. Take "
            "modes = diagonalize(H0), and then modes.hamiltonian and modes.transform(V)."
        )
    reader = _Reader([*diagonal, *bonds], vacuum, particles)
    in_one_cell = [
        x.places.values() for x in diagonal if len({y for _, y in x.places.values()}) == 1
    ]
    for orbitals in [*([x for x, _ in places] for places in in_one_cell), *reader.particles]:
        reader.join(orbitals)
    reader.number_states(bonds, order // 2 + 2)
    kinds: list[Kind] = []
    return Lattice(
        [reader.site(k, diagonal, (0,) * len(sizes)) for k in range(len(reader.groups))],
        kinds,
        reader.couplings(bonds, kinds),
        reader.couplings([x for x in diagonal if len(reader.slots(x)[1]) > 1], kinds),
        (for_each_cell(E, sizes), for_each_cell(shift, sizes)),
        list(map(reader.scale, reader.particles)),
        len(sizes),
    )
