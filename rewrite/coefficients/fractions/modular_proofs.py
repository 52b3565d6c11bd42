"""Proofs that a sum of fractions is not zero, by evaluating it modulo a prime.

A non-zero residue is a proof. A zero residue is only a hint, which `cancellation` confirms. Each
root of symbols would halve the chance that a point exists, so those are taken at a complex one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import cycle
from math import prod
from typing import Any

from flint import fmpq, fmpq_mpoly, nmod_poly

from rewrite.coefficients.fractions.apparent_zeros import hides_relations
from rewrite.coefficients.fractions.complex_point import ComplexPoint
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.polynomials import high_degrees
from rewrite.coefficients.polynomials.atoms import Atom, Monomial, Monomials, Root, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring, ring_of
from rewrite.runtime.caching import Memo

_PRIMES = [
    2**30 + k for k in (9, 33, 85, 129, 145, 169, 213, 229, 249, 253, 289, 345, 385, 409, 453, 465)
]
"""Each is 1 modulo 4, so that i has a value. Other roots exist modulo some of them.

Their squares fit a machine word, beyond which passing a number to FLINT is slow.
"""


class _Point:
    """Values modulo a prime for all atoms, which satisfy the relations of the given ones.

    Raises `ArithmeticError` where a relation has no solution or a denominator vanishes.
    """

    def __init__(self, prime: int, related: frozenset[Atom]) -> None:
        self.prime = prime
        self._solved: dict[Hashable, tuple[int, int]] = {}
        self.inverses: Memo[Factor, int] = Memo(
            lambda f: self._inverse(self.value(f.polynomial)), 1 << 16
        )
        ring = ring_of(related)
        if not ring.knows_its_numbers:
            raise ArithmeticError
        finer = {ring.atoms[k]: x for k, _, x in ring.relations} if ring.is_entangled else {}
        for atom in reversed(ring.atoms):
            if atom.is_algebraic and atom in finer:
                root = self._root(Polynomial(ring, finer[atom]).monomials(), atom)
                self._solved[atom.family] = atom.root, root
            elif atom.relation:
                self._solved[atom.family] = atom.root, self._solve(atom)

    def _solve(self, atom: Atom) -> int:
        if isinstance(atom, Variable):
            return self._residue(atom.labels.origin) if atom.labels else 0
        relation = atom.relation or {}
        if any(a.key < atom.key for monomial in relation for a, _ in monomial):
            # Of an exponential and its inverse, the first to be met is free.
            return atom.seed % self.prime
        return self._root(relation, atom)

    def moved_onto(self, polynomial: Polynomial, atom: Atom) -> _Point:
        """The point at which an atom that is in no relation makes a polynomial vanish."""
        moved = _Point(self.prime, frozenset())
        root = self._root(polynomial.monomials(), atom)
        moved._solved = self._solved | {atom.family: (atom.root, root)}
        return moved

    def _root(self, relation: Monomials, atom: Atom) -> int:
        coefficients = [0] * (max(k for m in relation for a, k in m if a is atom) + 1)
        for monomial, c in relation.items():
            rest = prod(pow(self._atom(a), k, self.prime) for a, k in monomial if a is not atom)
            coefficients[dict(monomial).get(atom, 0)] += self._residue(c) * rest
        roots = nmod_poly([c % self.prime for c in coefficients], self.prime).roots()
        if not roots:
            raise ArithmeticError
        return min(int(root) for root, _ in roots)

    def _atom(self, atom: Atom) -> int:
        if atom.family not in self._solved:
            return atom.seed % self.prime
        root, value = self._solved[atom.family]
        return pow(value, root // atom.root, self.prime)

    def _inverse(self, value: int) -> int:
        if value % self.prime == 0:
            raise ArithmeticError
        return pow(value, -1, self.prime)

    def _residue(self, number: fmpq) -> int:
        return int(number.p) * self._inverse(int(number.q)) % self.prime

    def _lowered(self, ring: Ring, raw: fmpq_mpoly, values: dict[int, int]) -> fmpq_mpoly:
        """A polynomial with the same residue at the values, whose degree FLINT can evaluate."""
        return high_degrees.modulo(raw, values, self.prime) if ring.is_lacunary(raw) else raw

    def value(self, polynomial: Polynomial) -> int:
        total = fmpq(0)
        for block in polynomial.blocks():
            values = [self._atom(atom) for atom in block.ring.atoms]
            raw = self._lowered(block.ring, block.raw, dict(enumerate(values)))
            total += raw(*values, *[0] * (block.ring.size - len(values)))
        return self._residue(total)

    def total(self, rational: Rational) -> int:
        inverse = self.inverses.__getitem__
        terms = (self.value(p) * prod(map(inverse, d)) for d, p in rational.fractions.items())
        return sum(terms) % self.prime

    def is_nonzero(self, rational: Rational) -> bool:
        return self.total(rational) != 0

    def survivors(self, rational: Rational, families: frozenset[Hashable]) -> dict[Monomial, bool]:
        """For each monomial in the atoms outside some families, whether it is proved to stay."""
        prime, inverse = self.prime, self.inverses.__getitem__
        by_ring: dict[Ring, fmpq_mpoly] = {}
        for below, above in rational.fractions.items():
            weight = prod(map(inverse, below)) % prime
            # A multiple of the prime on each weight keeps a monomial that cancels in sight.
            weight += prime * (weight * weight % prime)
            for block in above.blocks():
                ring, raw = block.ring, block.raw * weight
                by_ring[ring] = by_ring[ring] + raw if ring in by_ring else raw
        parts = []
        for ring, raw in by_ring.items():
            values: dict[Any, int] = {
                k: self._atom(a) for k, a in enumerate(ring.atoms) if a.family in families
            }
            at_values = self._lowered(ring, raw, values).subs(values) if values else raw
            parts.append(Polynomial(ring, at_values))
        return {m: bool(self._residue(c)) for m, c in Polynomial.sum(parts).monomials().items()}


@lru_cache(maxsize=1 << 10)
def _point(prime: int, related: frozenset[Atom]) -> _Point | None:
    try:
        return _Point(prime, related)
    except ArithmeticError:
        return None


def _points(related: frozenset[Atom]) -> Iterator[_Point | ComplexPoint]:
    """Points at which the relations of some atoms hold, the cheapest first."""
    if not any(isinstance(atom, Root) and not atom.is_algebraic for atom in related):
        yield from filter(None, (_point(prime, related) for prime in _PRIMES))
    yield ComplexPoint()


def residues(values: Sequence[Rational]) -> tuple[list[int], int] | None:
    """The values at one point modulo a prime, and the prime. None if a relation may be hidden."""
    atoms = frozenset().union(*(x.atoms for x in values))
    for prime in () if hides_relations(ring_of(atoms)) else _PRIMES:
        with suppress(ArithmeticError):
            if point := _point(prime, frozenset(x for x in atoms if x.relation)):
                return list(map(point.total, values)), prime
    return None


def suspects(rational: Rational) -> tuple[Callable[[Atom], bool], list[Monomial], bool]:
    """Sort the monomials in the atoms that no denominator has by whether they may cancel.

    Returns a test for those atoms, the monomials whose total coefficient may be zero, and whether
    some other monomial is proved to stay.
    """
    below = frozenset().union(*{factor.polynomial.ring.atom_set for factor in rational.factors})
    families = frozenset(atom.family for atom in below)
    inner = below.union(a for ring in rational.rings for a in ring.atoms if a.family in families)
    for point in _points(frozenset(atom for atom in inner if atom.relation)):
        try:
            totals = point.survivors(rational, families)
        except ArithmeticError:
            continue
        if not totals:
            break
        doubtful = [monomial for monomial, total in totals.items() if not total]
        return lambda atom: atom.family not in families, doubtful, len(doubtful) < len(totals)
    return lambda _: False, [()], False


def is_nonzero_on(rational: Rational, factor: Factor) -> bool:
    """Whether a sum of fractions is proved not to vanish wherever another factor does."""
    polynomials = [factor.polynomial, *(f.polynomial for f in rational.factors)]
    polynomials += [block for above in rational.fractions.values() for block in above.blocks()]
    related = frozenset(
        a for ring in {p.ring for p in polynomials} for a in ring.atoms if a.relation
    )
    tied = {a for atom in related for monomial in atom.relation or () for a, _ in monomial}
    free = [a for a in factor.polynomial.ring.atoms if a not in tied]
    for point, atom in zip(_points(related), cycle(free), strict=False):
        with suppress(ArithmeticError):
            return point.moved_onto(factor.polynomial, atom).is_nonzero(rational)
    return False
