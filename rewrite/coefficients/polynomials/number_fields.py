"""The relations among algebraic numbers, such as √(3 + 2√2) = 1 + √2.

The atoms' own relations make an algebra of finite dimension, which is a product of fields. Their
values lie in one of those, and the minimal polynomial of a primitive element tells which.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from math import prod

from flint import acb, acb_poly, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.polynomials.balls import precision

Relation = tuple[int, int, fmpq_mpoly]
"""The position of an atom, a degree, and a polynomial that is zero and leads with that power."""

LARGEST_FIELD = 128
_ELEMENTS_TRIED, _FIRST_BITS = 5, 400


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

    def field(self, atoms: Sequence[Atom]) -> list[Relation] | None:
        """Relations that generate all that hold among the values of the atoms."""
        for attempt in range(_ELEMENTS_TRIED):
            weights = [(attempt + 2) ** k for k in range(len(atoms))]
            element = self._context.constant(0)
            for weight, (position, _, _) in zip(weights, self._relations, strict=True):
                element += weight * self._context.gen(position)
            terms = list(zip(weights, atoms, strict=True))
            minimal = _vanishing_factor(self._matrix(element).charpoly(), terms)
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


def _vanishing_factor(polynomial: fmpq_poly, terms: list[tuple[int, Atom]]) -> fmpq_poly:
    """The irreducible factor that has a sum of atoms as a root. The others drop out of its ball."""
    factors, bits = [factor for factor, _ in polynomial.factor()[1]], _FIRST_BITS
    while len(factors) > 1:
        with precision(bits):
            root = sum((weight * atom.ball() for weight, atom in terms), acb(0))
            factors = [f for f in factors if acb_poly(f)(root).contains(0)]
        bits *= 2
    return factors[0]
