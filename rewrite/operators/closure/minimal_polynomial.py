"""The minimal polynomial of a linear map on the span that it generates from one operator."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from math import inf
from typing import Generic, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mat

from rewrite.algebra.bases.basis_algebras import has_basis
from rewrite.algebra.bases.change_of_basis import in_basis
from rewrite.algebra.products import Accumulator, Terms, size
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.loci.locus import labels_in
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.errors import LimitError
from rewrite.forms.in_basis import InBasis
from rewrite.operators.closure.linear_span import LinearSpan
from rewrite.operators.closure.lowest_terms import lowest_terms
from rewrite.operators.normal_form import NormalForm, T
from rewrite.runtime.bounds import current_limits

_FEW_QUBITS = 3
_TERMS_FOR_EACH_DIMENSION = 20
"""A span that is still growing may hold this many terms for each dimension that is allowed."""


class OpenSpanError(LimitError):
    """The powers of a map go on growing. The caller names the map, and the way out."""

    def about(self, cause: str, remedy: str) -> OpenSpanError:
        """The error as a user is to read it."""
        return OpenSpanError(
            f"{cause}: {self.args[0]}. {remedy} If the span is finite but larger, raise the limit: "
            "`with rewrite.limits(span=...):`."
        )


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
    is_spelled = any(isinstance(x.form, InBasis) for x in powers)
    conserved = _conserved(source, start)
    stand_ins = {v: Variable(f"any {v}", None, None) for v in conserved}
    there = relabelling({v: Coefficient.of(x) for v, x in stand_ins.items()})
    span, sums, seen = LinearSpan(joined=True), list[Terms](), set[Hashable]()
    limit, due, burdens = current_limits().span, 0, list[int]()
    while True:
        power = powers[len(sums)]
        sums.append(in_basis(power.form.terms) if is_spelled else power.form.words)
        burdens.append(size(sums[-1]) + sum(_depth(x) ** 2 for x in sums[-1].values()))
        # A power that has something new is independent, so a span that never closes costs little.
        new = set(_features(sums[-1], conserved)) - seen
        seen |= new
        if rational and not new and len(sums) > min(due, limit):
            due = len(sums) * 9 // 8
            if (weights := _rational_weights(sums)) is not None:
                return _relation(powers, weights, {})
        for terms in () if new or rational else sums[len(span) :]:
            vector = {(word,): there(x) if conserved else x for word, x in terms.items()}
            if (weights := span.add(vector)) is not None:
                return _relation(powers, weights, stand_ins)
        allowed = limit * (_TERMS_FOR_EACH_DIMENSION + sum(burdens[:2]))
        if len(sums) > limit or (new and sum(burdens) > allowed):
            raise OpenSpanError(
                f"after {len(sums) - 1} of them the span still grows, "
                f"and the last has {size(sums[-1]):,} terms"
            )
        if len(powers) == len(sums):
            powers.append(linear_map(power))


def tilts_many_qubits(source: NormalForm) -> bool:
    """Whether its products are to be held as Pauli strings, each of which is many plain words."""
    return sum(has_basis(source.known_modes[name]) for name in moved_by(source)) > _FEW_QUBITS


def in_strings(operator: T) -> T:
    """The same operator, spelled on all its qubits."""
    return operator.of(in_basis(operator.form.terms), operator.known_modes, operator.conditions)


def has_only_numbers(source: NormalForm) -> bool:
    """Whether a product with it has matrix elements that are algebraic numbers."""
    atoms = (atom for value in source.form.terms.values() for atom in value.atoms)
    is_plain = all(atom.is_algebraic or isinstance(atom, Variable) for atom in atoms)
    return is_plain and not _conserved(source, source)


def _rational_weights(sums: list[Terms]) -> list[Coefficient] | None:
    """The first of some sums that the earlier ones give with rational weights, by its monomials."""
    rows: dict[Hashable, list[fmpq | int]] = {}
    for k, terms in enumerate(sums):
        for word, value in terms.items():
            for locus, rational in value.pieces.items():
                for below, above in rational.fractions.items():
                    for monomial, number in above.monomials().items():
                        key = (word, locus, below, frozenset(monomial))
                        (rows.get(key) or rows.setdefault(key, [0] * len(sums)))[k] = number
    echelon, rank = fmpq_mat(list(rows.values())).rref()
    degree = next((k for k in range(rank) if not echelon[k, k]), rank)
    if degree == len(sums):
        return None
    return [Coefficient.of(echelon[k, degree]) for k in range(degree)]


def _conserved(source: NormalForm, start: NormalForm) -> set[Variable]:
    """The variables that can stand in the polynomial. One under a projector is not generic."""
    moved, values = moved_by(source), [*source.form.terms.values(), *start.form.terms.values()]
    pinned = {v for value in values for locus in value.pieces for v in locus.variables}
    variables = {v for value in values for v in value.variables} - pinned
    return {v for v in variables if v.owner.name not in moved and not v.is_finite}


def _features(terms: Terms, conserved: set[Variable]) -> Iterator[Hashable]:
    """What a combination can have only if one of its summands has it."""
    for word, value in terms.items():
        yield word
        if value.variables <= conserved:
            continue
        for locus, rational in value.pieces.items():
            for below in rational.fractions:
                for factor, n in Counter(x for x in below if x.variables - conserved).items():
                    yield from ((word, factor, k) for k in range(1 if _has_labels(factor) else n))
            for above in rational.fractions.values():
                for monomial in above.monomials():
                    own = [x for x in monomial if x[0].variables - conserved]
                    if all(k < _count(atom, word) for atom, k in own):
                        yield word, locus, frozenset(own)


def _has_labels(factor: Factor) -> bool:
    return any(variable.labels for variable in factor.variables)


def _depth(value: Coefficient) -> int:
    """The highest order of a derivative or a pole in a variable without labels."""
    if all(variable.labels for variable in value.variables):
        return 0
    rates = (x for atom in value.atoms for x in atom.expr.atoms(sp.Derivative))
    belows = (below for x in value.pieces.values() for below in x.fractions)
    poles = (sum(bool(x.variables) and not _has_labels(x) for x in below) for below in belows)
    return max([0, *poles, *(int(x.derivative_count) for x in rates)])


def _count(atom: Atom, word: Word) -> float:
    """The number of values that an atom takes before a word. Higher powers are nothing new."""
    labels = labels_in(word.box, atom) if isinstance(atom, Variable) else None
    return (labels.size if labels else None) or inf


def _relation(
    powers: list[T], weights: list[Coefficient], stand_ins: dict[Variable, Variable]
) -> Closure[T]:
    polynomial, powers = [*(-x for x in weights), ONE], powers[: len(weights) + 1]
    if stand_ins:
        back = relabelling({x: Coefficient.of(v) for v, x in stand_ins.items()})
        polynomial = [reduced(back(x)) for x in polynomial]
        if combination(polynomial, powers):
            raise OpenSpanError("their relation fails at some occupations")
    return Closure(powers, polynomial)


def combination(weights: Iterable[Coefficient], operators: Sequence[T]) -> T:
    """Σ weight · operator, for as many operators as there are weights."""
    pairs = list(zip(weights, operators, strict=False))
    if any(isinstance(x.form, InBasis) for x in operators):
        return operators[0].sum(x.with_terms({IDENTITY: c} if c else {}) * x for c, x in pairs)
    total = Accumulator()
    for weight, operator in pairs:
        for word, value in operator.form.words.items() if weight else ():
            total.add(word, word.pin(weight) * value)
    return operators[0].sum(x.with_terms({}) for x in operators).with_terms(total.result())


def joined(operator: T) -> T:
    """The operator with each coefficient in lowest terms."""
    return operator.mapped_linearly(lambda _, value: lowest_terms(value))
