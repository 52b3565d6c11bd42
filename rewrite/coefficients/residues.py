"""Proofs that a sum of fractions is not zero, by evaluating it modulo a prime.

A non-zero residue is a proof. A zero residue is only a hint, which `cancellation` confirms.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache
from math import prod

from flint import fmpq, nmod_poly

from rewrite.caching import Memo
from rewrite.coefficients.atoms import Atom, Monomial, Variable
from rewrite.coefficients.factors import Factor
from rewrite.coefficients.polynomial import Polynomial
from rewrite.coefficients.rational import Rational
from rewrite.coefficients.ring import closure, ring_of

_PRIMES = [
    2**61 + k
    for k in (21, 57, 65, 197, 221, 305, 365, 429, 477, 545, 617, 645, 885, 965, 1049, 1161)
]
"""Each is 1 modulo 4, so that i has a value. Other roots exist modulo some of them."""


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
        for atom in reversed(ring_of(related).atoms):
            if atom.relation:
                self._solved[atom.family] = atom.root, self._solve(atom)

    def _solve(self, atom: Atom) -> int:
        if isinstance(atom, Variable):
            return self._residue(atom.labels.origin) if atom.labels else 0
        relation = atom.relation or {}
        if any(a.key < atom.key for monomial in relation for a, _ in monomial):
            # Of an exponential and its inverse, the first to be met is free.
            return atom.seed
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
            return atom.seed
        root, value = self._solved[atom.family]
        return pow(value, root // atom.root, self.prime)

    def _inverse(self, value: int) -> int:
        if value % self.prime == 0:
            raise ArithmeticError
        return pow(value, -1, self.prime)

    def _residue(self, number: fmpq) -> int:
        return int(number.p) * self._inverse(int(number.q)) % self.prime

    def value(self, polynomial: Polynomial) -> int:
        total = fmpq(0)
        for block in polynomial.blocks():
            values = [self._atom(atom) for atom in block.ring.atoms]
            total += block.raw(*values, *[0] * (block.ring.size - len(values)))  # type: ignore[arg-type]
        return self._residue(total)


_point = lru_cache(maxsize=256)(_Point)


def suspects(rational: Rational) -> tuple[frozenset[Atom], list[Monomial], bool]:
    """Sort the monomials in the atoms that no denominator has by whether they may cancel.

    Returns those atoms, the monomials whose total coefficient may be zero, and whether some
    other monomial is proved to stay.
    """
    below = closure(frozenset().union(*(factor.polynomial.atoms for factor in rational.factors)))
    families = {atom.family for atom in below}
    outer = frozenset(atom for atom in rational.atoms if atom.family not in families)
    related = frozenset(atom for atom in below | (rational.atoms - outer) if atom.relation)
    for prime in _PRIMES:
        try:
            point = _point(prime, related)
            inverse = point.inverses.__getitem__
            weights = (prod(map(inverse, factors)) % prime for factors in rational.fractions)
            # A multiple of the prime on each weight keeps a monomial that cancels in sight.
            total = Polynomial.sum(
                above.scaled(w + prime * (w * w % prime))
                for above, w in zip(rational.fractions.values(), weights, strict=True)
            )
            parts = total.split(lambda atom: atom.family not in families)
            doubtful = [monomial for monomial, part in parts.items() if not point.value(part)]
        except ArithmeticError:
            continue
        return outer, doubtful, len(doubtful) < len(parts)
    return frozenset(), [()], False
