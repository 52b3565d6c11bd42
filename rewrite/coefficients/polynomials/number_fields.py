"""The relations among algebraic numbers, such as √(3 + 2√2) = 1 + √2.

The atoms' own relations make an algebra of finite dimension, which is a product of fields. Their
values lie in one of those, and the minimal polynomial of a primitive element tells which.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import Any

import sympy as sp
from flint import fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from mpmath import MPContext

Relation = tuple[int, int, fmpq_mpoly]
"""The position of an atom, a degree, and a polynomial that is zero and leads with that power."""

LARGEST_FIELD = 128
_ELEMENTS_TRIED = 5


class NumberAlgebra:
    """The polynomials in some atoms modulo their relations, as vectors over the monomials."""

    def __init__(
        self,
        context: fmpq_mpoly_ctx,
        relations: Sequence[Relation],
        reduce: Callable[[fmpq_mpoly], fmpq_mpoly],
    ) -> None:
        self._context, self._relations, self._reduce = context, relations, reduce
        degrees = {position: degree for position, degree, _ in relations}
        powers = (range(degrees.get(k, 1) - 1, -1, -1) for k in range(context.nvars()))
        self._basis = list(product(*powers))
        """From the leading monomial down to 1."""

    def _matrix(self, element: fmpq_mpoly) -> fmpq_mat:
        """The product of an element with each monomial, row by row."""
        rows = (self._reduce(element * self._context.term(1, m)).to_dict() for m in self._basis)
        return fmpq_mat([[row.get(m, 0) for m in self._basis] for row in rows])

    def _element(self, row: Sequence[object]) -> fmpq_mpoly:
        return self._context.from_dict({m: c for m, c in zip(self._basis, row, strict=True) if c})  # type: ignore[misc]

    def inverse(self, element: fmpq_mpoly) -> fmpq_mpoly:
        """The inverse of a non-zero element, if the algebra is a field."""
        return self._element(self._matrix(element).inv().tolist()[-1])

    def field(self, values: Sequence[sp.Expr]) -> list[Relation] | None:
        """Relations that generate all that hold among the values of the atoms."""
        for attempt in range(_ELEMENTS_TRIED):
            weights = [(attempt + 2) ** k for k in range(len(values))]
            element = self._context.constant(0)
            for weight, (position, _, _) in zip(weights, self._relations, strict=True):
                element += weight * self._context.gen(position)
            value = sp.Add(*(weight * x for weight, x in zip(weights, values, strict=True)))
            minimal = _vanishing_factor(self._matrix(element).charpoly(), value)
            zero = self._context.constant(0)
            for coefficient in reversed(minimal.coeffs()):
                zero = self._reduce(zero * element + coefficient)
            relations = self._with_ideal_of(zero)
            if prod(degree for _, degree, _ in relations) == minimal.degree():
                return relations
        return None

    def _with_ideal_of(self, zero: fmpq_mpoly) -> list[Relation]:
        """For each atom, the multiple of an element that leads with its lowest power."""
        echelon, rank = self._matrix(zero).rref()
        found = {relation[0]: relation for relation in self._relations}
        for relation in map(self._element, echelon.tolist()[:rank]):
            powers = [(k, int(n)) for k, n in enumerate(relation.monomial(0)) if n]
            if len(powers) == 1:
                found[powers[0][0]] = (*powers[0], relation)
        return list(found.values())


def _vanishing_factor(polynomial: fmpq_poly, root: sp.Expr) -> fmpq_poly:
    """The irreducible factor that has a root of the polynomial as its own."""
    factors = [factor for factor, _ in polynomial.factor()[1]]
    mp = MPContext()
    mp.prec = 200
    # That one is small at every precision. The others are not zero, and drop out at some.
    while len(factors) > 1:
        parts = root.evalf(mp.dps, maxn=10 * mp.dps).as_real_imag()
        x = mp.mpc(*(mp.make_mpf(sp.Float(part, mp.dps)._mpf_) for part in parts))
        small = [f for f in factors if _residual(f, x, mp) < mp.sqrt(mp.eps)]
        factors = small or [min(factors, key=partial(_residual, x=x, mp=mp))]
        mp.prec *= 2
    return factors[0]


def _residual(factor: fmpq_poly, x: Any, mp: MPContext) -> Any:
    coefficients = [int(c) for c in reversed(factor.numer().coeffs())]
    size = mp.polyval(list(map(abs, coefficients)), max(abs(x), 1))
    return abs(mp.polyval(coefficients, x)) / size
