"""Sums of fractions at an arbitrary complex point, in balls. There every root has a value."""

from __future__ import annotations

from collections.abc import Hashable
from functools import lru_cache, reduce
from itertools import compress
from math import prod
from typing import Any

from flint import acb, acb_poly, arb

from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.polynomials.atoms import (
    Atom,
    Monomial,
)
from rewrite.coefficients.polynomials.balls import precision
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import join
from rewrite.runtime.caching import Memo

BITS = 400
_ZERO, _ONE = acb(0), acb(1)


class ComplexPoint:
    """Values that satisfy the relations of the atoms, and are otherwise unrelated."""

    def __init__(self, moved: Atom | None = None, value: acb = _ZERO) -> None:
        self._powers: Memo[tuple[Atom, int], acb] = Memo(
            lambda x: value ** x[1] if x[0] is moved else _power(*x)
        )
        self._inverses: Memo[Factor, acb] = Memo(lambda f: 1 / self._value(f.polynomial))

    def _value(self, polynomial: Polynomial) -> acb:
        power, monomials = self._powers.__getitem__, polynomial.monomials()
        return sum((prod(map(power, m), start=acb(c)) for m, c in monomials.items()), _ZERO)

    def moved_onto(self, polynomial: Polynomial, atom: Atom) -> ComplexPoint:
        """The point at which an atom that is in no relation makes a polynomial vanish."""
        parts = polynomial.split(lambda x: x is atom).items()
        with precision(BITS):
            by_power = {dict(m).get(atom, 0): self._value(x) for m, x in parts}
            equation = acb_poly([by_power.get(k, _ZERO) for k in range(max(by_power) + 1)])
            try:
                root = equation.roots(tol=arb(2) ** (-BITS // 2), maxprec=2 * BITS)[0]
            except (ValueError, IndexError):
                raise ArithmeticError from None
        return ComplexPoint(atom, root)

    def value(self, rational: Rational) -> acb:
        """That of a sum of fractions."""
        inverse, fractions = self._inverses.__getitem__, rational.fractions.items()
        with precision(BITS):
            return sum((prod(map(inverse, d), start=self._value(p)) for d, p in fractions), _ZERO)

    def is_nonzero(self, rational: Rational) -> bool:
        """Whether its value is proved not to be zero."""
        return not self.value(rational).contains(0)

    def survivors(self, rational: Rational, families: frozenset[Hashable]) -> dict[Monomial, bool]:
        """For each monomial in the atoms outside some families, whether it is proved to stay."""
        # In one ring, so that √x and (x^¼)² are one monomial.
        ring = reduce(join, rational.rings)
        is_inner = [atom.family in families for atom in ring.atoms]
        is_outer = [not x for x in is_inner]
        inner, outer = (list(compress(ring.atoms, x)) for x in (is_inner, is_outer))
        values: Memo[tuple[Any, ...], acb] = Memo(
            lambda powers: prod(
                (self._powers[x, int(k)] for x, k in zip(inner, powers, strict=True) if k),
                start=_ONE,
            )
        )
        totals: dict[tuple[Any, ...], acb] = {}
        with precision(BITS):
            for below, above in rational.fractions.items():
                weight = prod(map(self._inverses.__getitem__, below), start=_ONE)
                raw = above.lift(ring)
                for powers, c in zip(raw.monoms(), raw.coeffs(), strict=True):
                    key = tuple(compress(powers, is_outer))
                    term = values[tuple(compress(powers, is_inner))] * c * weight
                    totals[key] = totals.get(key, _ZERO) + term
        return {
            tuple((x, int(k)) for x, k in zip(outer, powers, strict=True) if k): not total.contains(
                0
            )
            for powers, total in totals.items()
        }


@lru_cache(maxsize=1 << 12)
def _power(atom: Atom, power: int) -> acb:
    return atom.ball() if power == 1 else _power(atom, 1) ** power
