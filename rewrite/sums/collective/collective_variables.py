"""A sum over a whole family, such as Σ σz, as one diagonal variable that can be divided by."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra, diagonal
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import Interned
from rewrite.sums.indexing.addresses import Address, has_indices
from rewrite.sums.indexing.index_forms import Index
from rewrite.sums.indexing.reindexing import Shortest, matched
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

_COLLECTIVES: Interned[Collective] = Interned()


class Collective(Algebra):
    """The algebra of one variable, Σ summand. The summand is a monomial or a projector on a member.

    The address of that member is a pattern in the summed indices.
    """

    def __init__(self, address: Address, summand: Coefficient) -> None:
        self.address, self.summand = address, summand
        self.summed: tuple[Index, ...] = tuple(i for x in address.forms for i, _ in x.multiples)
        ranges = [variable.labels for variable in summand.variables]
        if None in ranges or any(map(has_indices, summand.atoms)):
            variable = diagonal("Σ", step=None)
        else:
            steps = (x.origin.gcd(x.step) for x in ranges if x)
            degree = summand.polynomial.degree if summand.polynomial else 0
            is_signed = degree and not all(x and "nonnegative" in x.assumptions for x in ranges)
            step = sympy_number(reduce(fmpq.gcd, steps, fmpq(1)) ** degree)
            variable = diagonal("Σ", None if is_signed else 0, step=step)
        super().__init__("collective", generators=[], variables=[variable])

    @property
    def shape(self) -> Shape:
        """That of the sum which the variable stands for."""
        return Shape(self.summed, addresses=frozenset([self.address]))

    def at(self, address: Address) -> Coefficient:
        """The summand on one member, or 0 if the sum does not run over that."""
        if (change := matched(self.address, address)) is None:
            return ZERO
        return move(change, self.shape.addresses).term(IDENTITY, self.summand, Shortest())[1]


def collective_variable(address: Address, summand: Coefficient) -> Variable:
    """The variable for the sum of a summand over the members like one."""
    expr = to_sympy(summand)
    algebra = _COLLECTIVES.get((address, expr), lambda: Collective(address, summand))
    (variable,) = Mode(f"Σ({expr})", algebra).variables.values()
    return variable


def collectives_in(terms: Terms) -> dict[Variable, Collective]:
    """The collective variables of a sum, with their definitions."""
    variables = (variable for value in terms.values() for variable in value.variables)
    return {v: v.owner.algebra for v in variables if isinstance(v.owner.algebra, Collective)}


def apart_from(terms: Terms, addresses: Iterable[Address], sign: int = 1) -> Terms:
    """A sum whose collective variables leave out some members, and so commute with words on them.

    The sign −1 takes those members in again.
    """
    if not (collectives := collectives_in(terms)):
        return terms
    members = list(addresses)
    images = {
        variable: Coefficient.of(variable) + Coefficient.sum(map(x.at, members)).scaled(sign)
        for variable, x in collectives.items()
    }
    return with_variables(terms, images)


def with_variables(terms: Terms, images: Mapping[Variable, Coefficient]) -> Terms:
    """A sum with coefficients in place of collective variables."""
    if not images:
        return terms
    total, change = Accumulator(), relabelling(images)
    for word, value in terms.items():
        total.add(word, _polynomial_in_signs(change(value)))
    return total.result()


def _polynomial_in_signs(value: Coefficient) -> Coefficient:
    """A δ or any other function of signs is a polynomial in them, as flips need it."""
    holders = [*value.pieces, *(x for x in value.atoms if not isinstance(x, Variable))]
    signs = {v for holder in holders for v in holder.variables if v.is_binary}
    check_limit("terms", 2 ** len(signs), "The number of terms of a function of a sum")
    for sign in sorted(signs, key=atom_key):
        parts = (Coefficient.projector(sign, x) * at({sign: x})(value) for x in sign.labels or ())
        value = Coefficient.sum(parts)
    return value


def with_values(value: Coefficient, values: Mapping[sp.Expr, sp.Expr]) -> Coefficient:
    """A coefficient with expressions for symbols. It goes through SymPy, so that each δ stays."""
    return from_sympy(to_sympy(value).xreplace(values))
