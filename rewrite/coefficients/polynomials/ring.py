"""Rings: which atom each variable of a FLINT polynomial stands for.

Every polynomial has a ring of its own atoms, so its cost does not grow with the rest of a model.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache, partial
from math import lcm, prod

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from rewrite.coefficients.polynomials.atoms import (
    IMAGINARY_UNIT,
    Atom,
    Exponential,
    Monomial,
    Monomials,
    Root,
    Variable,
    atom_key,
)
from rewrite.coefficients.polynomials.high_degrees import HIGH_DEGREE, without_pairs
from rewrite.coefficients.polynomials.number_fields import LARGEST_FIELD, NumberAlgebra, Relation
from rewrite.runtime.caching import lazy

WIDEST = 40
"""FLINT stores an exponent for every atom in every monomial, which is slow beyond this many."""


class Ring:
    """Sorted atoms, closed under their relations, with the finest root of each family."""

    def __init__(self, atoms: frozenset[Atom]) -> None:
        are_plain = all(atom.family is atom and not atom.relation for atom in atoms)
        self.atoms = tuple(sorted(atoms if are_plain else _finest(closure(atoms)), key=atom_key))
        self.atom_set = frozenset(self.atoms)
        self._positions = {atom.family: k for k, atom in enumerate(self.atoms)}
        # FLINT keeps every context for good, so wide rings share them, with variables to spare.
        count = len(self.atoms)
        self.size = max(count, 1) if count <= WIDEST else 1 << count.bit_length()
        self.context = fmpq_mpoly_ctx.get(("x", self.size), "lex")
        self.related = any(atom.relation for atom in self.atoms)
        numbers = [atom for atom in self.atoms if atom.is_algebraic] if self.related else []
        self.is_entangled = bool(numbers) and not _are_independent(numbers)
        """Whether its algebraic numbers may have relations beyond that of each."""
        labelled = [atom for atom in self.atoms if atom.variables]
        self.variables: frozenset[Variable] = frozenset().union(*[x.variables for x in labelled])
        self.has_bare_variables = self.variables == frozenset(labelled)
        """Whether no variable is inside another atom."""

    def place(self, atom: Atom) -> tuple[int, int]:
        """(k, n) such that the atom is variable k to the power n."""
        position = self._positions[atom.family]
        return position, self.atoms[position].root // atom.root

    def generator(self, atom: Atom) -> fmpq_mpoly:
        """The atom as a polynomial of this ring."""
        position, power = self.place(atom)
        generator = self.context.gen(position)
        return generator if power == 1 else generator**power

    def exponents(self, monomial: Monomial) -> tuple[int, ...]:
        """A monomial as FLINT writes it."""
        exponents = [0] * self.size
        for atom, exponent in monomial:
            position, power = self.place(atom)
            exponents[position] += power * exponent
        return tuple(exponents)

    def build(self, monomials: Monomials) -> fmpq_mpoly:
        """The polynomial with the given coefficients. The monomials must be distinct."""
        return self.context.from_dict({self.exponents(m): c for m, c in monomials.items()})

    @lazy
    def is_free(self) -> bool:
        """Whether the atoms are unknowns without any relation, known or hidden."""
        return not self.related and all(a.variables or a.symbols for a in self.atoms)

    @lazy
    def exponentials(self) -> list[int]:
        """The positions of the exponentials. Each is next to its inverse."""
        return [k for k, atom in enumerate(self.atoms) if isinstance(atom, Exponential)]

    def is_lacunary(self, raw: fmpq_mpoly) -> bool:
        """Whether a polynomial has a high degree in an exponential."""
        degrees = raw.degrees() if self.exponentials else ()
        return any(degrees[k] > HIGH_DEGREE for k in self.exponentials)

    @lazy
    def _own_relations(self) -> list[Relation]:
        built = [(k, self.build(a.relation)) for k, a in enumerate(self.atoms) if a.relation]
        leading = [(k, relation.monomial(0), relation) for k, relation in built]
        return [(k, int(top[k]), relation) for k, top, relation in leading if not any(top[:k])]

    @lazy
    def _field(self) -> list[Relation] | None:
        """All relations among the algebraic numbers. None if they are too many to be found."""
        own = [x for x in self._own_relations if self.atoms[x[0]].is_algebraic]
        if not self.is_entangled:
            return own
        if prod(degree for _, degree, _ in own) > LARGEST_FIELD:
            return None
        algebra = NumberAlgebra(self.context, own, partial(self.reduce, relations=own))
        return algebra.field([self.atoms[position] for position, _, _ in own])

    @property
    def knows_its_numbers(self) -> bool:
        """Whether a polynomial in the algebraic numbers is zero only if it is written so."""
        return not self.is_entangled or self._field is not None

    def inverse_of_number(self, raw: fmpq_mpoly) -> fmpq_mpoly | None:
        """The inverse of a non-zero algebraic number, unless its field is too large."""
        if self._field is None or prod(degree for _, degree, _ in self._field) > LARGEST_FIELD:
            return None
        return NumberAlgebra(self.context, self._field, self.reduce).inverse(raw)

    @lazy
    def relations(self) -> list[Relation]:
        """The relation of each atom that has one, outer roots first: a Gröbner basis."""
        finer = {x[0]: x for x in self._field or ()} if self.is_entangled else {}
        return [finer.get(x[0], x) for x in self._own_relations]

    def reduce(self, raw: fmpq_mpoly, relations: list[Relation] | None = None) -> fmpq_mpoly:
        """The normal form of a polynomial under some relations, by default all."""
        degrees = raw.degrees()
        for position, degree, relation in self.relations if relations is None else relations:
            if degrees[position] >= degree:
                if degrees[position] > HIGH_DEGREE and position in self.exponentials:
                    raw = without_pairs(raw, position, position + 1)
                else:
                    raw %= relation
                degrees = raw.degrees()
        return raw


def _are_independent(numbers: list[Atom]) -> bool:
    """One with its minimal polynomial is, and so are i and real roots of primes (Besicovitch)."""
    return (len(numbers) == 1 and not isinstance(numbers[0], Root)) or all(
        x is IMAGINARY_UNIT or (isinstance(x, Root) and x.base.is_Integer and sp.isprime(x.base))
        for x in numbers
    )


def closure(atoms: Iterable[Atom]) -> set[Atom]:
    """The atoms, and those that their relations mention."""
    found, waiting = set(atoms), list(atoms)
    while waiting:
        mentioned = {atom for monomial in waiting.pop().relation or () for atom, _ in monomial}
        waiting += mentioned - found
        found |= mentioned
    return found


def _finest(atoms: Iterable[Atom]) -> Iterable[Atom]:
    finest: dict[Hashable, Atom] = {}
    for atom in atoms:
        other = finest.setdefault(atom.family, atom)
        if other is not atom:
            finest[atom.family] = atom.refined(lcm(atom.root, other.root))
    return finest.values()


_narrow_ring = lru_cache(maxsize=1 << 14)(Ring)


def ring_of(atoms: frozenset[Atom]) -> Ring:
    """The smallest ring that holds the atoms."""
    if len(atoms) > WIDEST:
        return Ring(atoms)
    ring = _narrow_ring(atoms)
    return ring if len(ring.atoms) == len(atoms) else _narrow_ring(ring.atom_set)


@lru_cache(maxsize=1 << 14)
def embedding(source: Ring, target: Ring) -> list[fmpq_mpoly]:
    """The variables of one ring in another. Those that the other lacks become 0."""
    zero, places = target.context.constant(0), target._positions
    images = [target.generator(a) if a.family in places else zero for a in source.atoms]
    return images + [zero] * (source.size - len(images))


def join(first: Ring, second: Ring) -> Ring:
    """The smallest ring that holds both."""
    if second.atom_set <= first.atom_set:
        return first
    if first.atom_set <= second.atom_set:
        return second
    return ring_of(first.atom_set | second.atom_set)


NUMBERS = ring_of(frozenset())
