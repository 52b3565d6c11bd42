"""Irreducible factors of denominators, and the labels at which each vanishes.

1/d is the pseudo-inverse: it is 0 on the zeros of d. A factor is *regular* if it has no zero
on any label, and only then does it cancel as it would in a rational function.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.coefficients.fractions.zeros import zeros_of
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import Atom, Variable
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

    def _as_sympy(self) -> sp.Expr:
        return sp.KroneckerDelta(self.factor.polynomial.expr, 0)
