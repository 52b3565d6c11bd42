"""The minimal polynomial of a linear map on the span that it generates from one operator."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Generic, NamedTuple

import sympy as sp

from rewrite import linear
from rewrite.algebra.bases.basis_algebras import has_basis, plain_mode
from rewrite.algebra.bases.change_of_basis import in_basis
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.products import Accumulator, Terms, size
from rewrite.algebra.tables.monomials import length
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.errors import LimitError, RewriteError
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.operators.normal_form import NormalForm, T
from rewrite.runtime.bounds import current_limits
from rewrite.states.basis_states import modes_of

_FEW_QUBITS = 3
TERMS_FOR_EACH_DIMENSION = 20
"""A span that is still growing may hold this many terms for each dimension that is allowed."""


class OpenSpanError(LimitError):
    """The powers of a map go on growing. The caller names the map, and the way out."""

    may_close = False
    """Whether a higher limit can help."""

    def about(self, cause: str, remedy: str) -> OpenSpanError:
        """The error as a user is to read it."""
        more = (
            " If the span is finite but larger, raise the limit: `with rewrite.limits(span=...):`."
        )
        return OpenSpanError(f"{cause}: {self.args[0]}. {remedy}{more * self.may_close}")


class Closure(NamedTuple, Generic[T]):
    """Σ polynomial[k] powers[k] = 0, where powers[k] is L^k X and the last coefficient is 1."""

    powers: list[T]
    polynomial: list[Coefficient]


def moved_by(operator: NormalForm) -> frozenset[str]:
    """The modes that it has letters on. It commutes with the variables of all others."""
    return frozenset(x.name for word in operator.form.terms for x in word.syllables)


def closure(
    linear_map: Callable[[T], T], start: T, source: NormalForm, rational: bool = False
) -> Closure[T]:
    """The first linear relation among X, L X, L² X, …, for an L that multiplies by `source`.

    Its coefficients are scalars, or functions of the unbounded variables that commute with it.
    If L has only numbers, a `rational` relation is found far sooner. It need not be the shortest.
    """
    if not start:
        return Closure([start], [ONE])
    powers = [start, linear_map(start)]
    is_in_basis = any(isinstance(x.form, InBasis) for x in powers)
    conserved = _conserved(source, start)
    stand_ins = {v: Variable(f"any {v}", None, None) for v in conserved}
    there = relabelling({v: Coefficient.of(x) for v, x in stand_ins.items()})
    vectors, words = list[linear.Vector](), set[Word]()
    limit, due, burdens, degrees = current_limits().span, 0, list[int](), list[int]()
    while True:
        power = powers[len(vectors)]
        terms = in_basis(power.form.terms) if is_in_basis else power.form.words
        terms = {word: there(x) for word, x in terms.items()} if conserved else terms
        vectors.append(_by_monomial(terms) if rational else terms)
        burdens.append(size(terms) + sum(_depth(x) ** 2 for x in terms.values()))
        degrees.append(max((_degree(*x) for x in terms.items()), default=0))
        # A power that has something new is independent, so a span that never closes costs little.
        is_new = not words.issuperset(terms) or degrees[-1] > max(degrees[:-1])
        words.update(terms)
        if not is_new and len(vectors) > min(due, limit):
            due = len(vectors) * 9 // 8
            for degree, weights in linear.relations(vectors).items():
                return _relation(powers[: degree + 1], weights, stand_ins)
        allowed = limit * (TERMS_FOR_EACH_DIMENSION + sum(burdens[:2]))
        if len(vectors) > limit or (is_new and sum(burdens) > allowed):
            error = OpenSpanError(
                f"after {len(vectors) - 1} of them the span still grows, "
                f"and the last has the degree {degrees[-1]}"
            )
            error.may_close = is_finite(power) or degrees[-1] <= degrees[len(degrees) // 2]
            raise error
        if len(powers) == len(vectors):
            powers.append(linear_map(power))


def is_finite(operator: NormalForm) -> bool:
    """Whether it is known to lie in an algebra of finite dimension."""
    if operator.form.is_indexed:
        return False
    algebras = {plain_mode(mode).algebra for mode in modes_of(operator.form.terms)}
    return all(map(_has_finite_dimension, algebras))


@lru_cache(maxsize=64)
def _has_finite_dimension(algebra: Algebra) -> bool:
    try:
        return all(v.is_finite for v in algebra.variables) and algebra.dimension() != sp.oo
    except RewriteError:  # It cannot be counted.
        return False


def tilts_many_qubits(source: NormalForm) -> bool:
    """Whether its products are to be held as Pauli strings, each of which is many plain words."""
    return sum(has_basis(source.known_modes[name]) for name in moved_by(source)) > _FEW_QUBITS


def in_strings(operator: T) -> T:
    """The same operator, in the declared basis of each mode that has one."""
    return operator.of(in_basis(operator.form.terms), operator.known_modes, operator.conditions)


def has_only_numbers(source: NormalForm) -> bool:
    """Whether a product with it has matrix elements that are algebraic numbers."""
    atoms = (atom for value in source.form.terms.values() for atom in value.atoms)
    is_plain = all(atom.is_algebraic or isinstance(atom, Variable) for atom in atoms)
    return is_plain and not _conserved(source, source)


def _by_monomial(terms: Terms) -> linear.Vector:
    """The rational numbers in a sum, as it is written."""
    return {
        (word, locus, below, frozenset(monomial)): Coefficient.of(number)
        for word, value in terms.items()
        for locus, rational in value.pieces.items()
        for below, above in rational.fractions.items()
        for monomial, number in above.monomials().items()
    }


def _conserved(source: NormalForm, start: NormalForm) -> set[Variable]:
    """The variables that can stand in the polynomial. One under a projector is not generic."""
    moved, values = moved_by(source), [*source.form.terms.values(), *start.form.terms.values()]
    pinned = {v for value in values for locus in value.pieces for v in locus.variables}
    variables = {v for value in values for v in value.variables} - pinned
    return {v for v in variables if v.owner.name not in moved and not v.is_finite}


def _degree(word: Word, value: Coefficient) -> int:
    """The number of letters, and of factors that depend on the unbounded variables of modes."""
    unbounded = {v for v in value.variables if v.owner and not v.is_finite}
    monomials = value.split(lambda atom: atom.variables & unbounded) if unbounded else [()]
    letters = sum(length(x.letters) for x in word.syllables)
    return letters + max(sum(k for _, k in x) for x in monomials) + _depth(value)


def _depth(value: Coefficient) -> int:
    """The highest order of a derivative or a pole in a mode's variable without labels."""
    if not (generic := {v for v in value.variables if v.owner and not v.labels}):
        return 0
    rates = (x for atom in value.atoms for x in atom.expr.atoms(sp.Derivative))
    belows = (below for x in value.pieces.values() for below in x.fractions)
    poles = (sum(bool(x.variables & generic) for x in below) for below in belows)
    return max([0, *poles, *(int(x.derivative_count) for x in rates)])


def _relation(
    powers: list[T], weights: linear.Weights, stand_ins: dict[Variable, Variable]
) -> Closure[T]:
    polynomial = [*(-weights.get(k, ZERO) for k in range(len(powers) - 1)), ONE]
    if stand_ins:
        back = relabelling({x: Coefficient.of(v) for v, x in stand_ins.items()})
        polynomial = [reduced(back(x)) for x in polynomial]
        if combination(polynomial, powers):
            raise OpenSpanError("their relation fails at some occupations")
    return Closure(powers, polynomial)


def combination(weights: Iterable[Coefficient], operators: Sequence[T]) -> T:
    """Σ weight · operator, for as many operators as there are weights."""
    pairs = list(zip(weights, operators, strict=False))
    if not all(isinstance(x.form, Words) for x in operators):
        return operators[0].sum(x.with_terms({IDENTITY: c} if c else {}) * x for c, x in pairs)
    total = Accumulator()
    for weight, operator in pairs:
        for word, value in operator.form.words.items() if weight else ():
            total.add(word, word.pin(weight) * value)
    unlike = {(id(x.known_modes), id(x.conditions)): x for x in operators}.values()
    return operators[0].sum(x.with_terms({}) for x in unlike).with_terms(total.result())


def joined(operator: T) -> T:
    """The operator with each coefficient in lowest terms."""
    return operator.mapped_linearly(lambda _, value: lowest_terms(value))
