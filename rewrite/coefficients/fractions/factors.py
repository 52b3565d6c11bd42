"""Irreducible factors of denominators, and the labels at which each vanishes.

1/d is the pseudo-inverse: it is 0 on the zeros of d. A factor is *regular* if it has no zero
on any label, and only then does it cancel as it would in a rational function.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, fmpq

from rewrite.coefficients.fractions.zeros import zeros_of
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Root, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

Denominator: TypeAlias = tuple["Factor", ...]
"""Factors with repetition, sorted by `id`."""

_FACTORS: Interned[Factor] = Interned()


class Factor:
    """An interned irreducible polynomial, primitive and with a positive leading coefficient."""

    polynomial: Polynomial
    atoms: frozenset[Atom]
    variables: frozenset[Variable]

    def __new__(cls, polynomial: Polynomial) -> Factor:
        """The interned factor."""
        polynomial = polynomial.narrowed()
        text = polynomial.raw.str()

        def build() -> Factor:
            factor = object.__new__(cls)
            factor.polynomial = polynomial
            factor.atoms, factor.variables = polynomial.atoms, polynomial.variables
            return factor

        return _FACTORS.get((polynomial.ring.atoms, text), build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Factor", self.polynomial)

    @lazy
    def key(self) -> str:
        """Sorts factors alike in every process."""
        return f"{[atom.key[1] for atom in self.polynomial.ring.atoms]}{self.polynomial.raw.str()}"

    @lazy
    def is_homogeneous(self) -> bool:
        """Whether all monomials have one degree."""
        return len(set(map(sum, self.polynomial.raw.monoms()))) == 1

    @lazy
    def conjugate(self) -> tuple[Polynomial, Polynomial] | None:
        """√(x² + g²) − x for √(x² + g²) + x, and their product, if that is one term."""
        roots = (x for x in self.polynomial.ring.atoms if isinstance(x, Root) and x.symbols)
        for root in roots if self.polynomial.ring.related and len(self.polynomial) > 1 else ():
            if rest := self.polynomial.split(lambda x, own=root: x is own).get(()):  # type: ignore[misc]
                other = self.polynomial - rest.scaled(2)
                if len(norm := other * self.polynomial) == 1 and not norm.variables:
                    return other, norm
        return None

    @lazy
    def has_exponentials(self) -> bool:
        """Whether it has one, as a cosine does."""
        return any(isinstance(atom, Exponential) for atom in self.atoms)

    def quotient(self, above: Polynomial) -> Polynomial | None:
        """above / factor, if that is found to be a polynomial."""
        if self.has_exponentials:  # Without inverses, no relation hides a factor.
            (up, down), (own, _) = above.clearing(), self.polynomial.clearing()
            found = (above * up).quotient(self.polynomial * own)
            return None if found is None else found * own * down
        found = above.quotient(self.polynomial)
        if found is None and self.conjugate:  # The relation of the root hides the factor.
            return (above * self.conjugate[0]).quotient(self.conjugate[1])
        return found

    @lazy
    def _zeros(self) -> list[Locus] | None:
        return zeros_of(self.polynomial)

    @lazy
    def zeros(self) -> tuple[Locus, ...]:
        """The loci on which the factor vanishes for all values of the parameters, if decided."""
        return tuple(self._zeros or ())

    @lazy
    def is_decided(self) -> bool:
        """Whether its zeros are known. If not, its `Indicator` stands for them."""
        return self._zeros is not None

    @lazy
    def is_regular(self) -> bool:
        """Whether the factor is known to vanish on no label."""
        return self.is_decided and not self.zeros


def denominator(factors: Iterable[Factor]) -> Denominator:
    """Factors in the order that makes equal denominators equal tuples."""
    return tuple(sorted(factors, key=id))


def factor_key(factor: Factor) -> str:
    """The sort key of a factor."""
    return factor.key


class Indicator(Atom):
    """δ(d) for a factor whose zeros are not known. On a state, it is evaluated exactly."""

    has_few_values = True

    def _define(self, factor: Factor) -> None:
        self.factor, self.variables = factor, factor.variables
        self.key = (0, f"~δ {factor.key}", "")
        self.relation = {((self, 2),): fmpq(1), ((self, 1),): fmpq(-1)}

    def ball(self) -> acb:
        """Its value off the zeros."""
        return acb(0)

    def _as_sympy(self) -> sp.Expr:
        return sp.KroneckerDelta(self.factor.polynomial.expr, 0)
