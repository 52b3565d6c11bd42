"""Coefficients: exact functions of parameters and of the labels of diagonal variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq

from rewrite.caching import lazy
from rewrite.coefficients import hashing, reduction, substitution
from rewrite.coefficients.atoms import Atom, Monomial, Variable
from rewrite.coefficients.factors import Denominator
from rewrite.coefficients.loci import EVERYWHERE, Locus, meet, point
from rewrite.coefficients.polynomial import Polynomial
from rewrite.coefficients.rational import Rational

Piece = tuple[Locus, Rational]


class Coefficient:
    """Σ δ(locus) · rational, where δ is 1 on the labels of the locus and 0 elsewhere.

    A piece does not mention the variables that its locus solves for. Pieces may overlap, and
    arithmetic does not look for cancellation: `reduction.reduced` does, and `==` is exact.
    """

    def __init__(self, pieces: dict[Locus, Rational]) -> None:
        self.pieces = pieces

    @staticmethod
    def of(value: Rational | Polynomial | Atom | fmpq | int) -> Coefficient:
        """A value that holds on all labels."""
        if isinstance(value, Atom):
            value = Polynomial.atom(value)
        elif isinstance(value, fmpq | int):
            value = Polynomial.number(value)
        if isinstance(value, Polynomial):
            value = Rational.of(value)
        return Coefficient({EVERYWHERE: value} if value else {})

    @staticmethod
    def delta(locus: Locus) -> Coefficient:
        """The projector on the labels of a locus."""
        return Coefficient({locus: Rational.of(Polynomial.number(1))})

    @staticmethod
    def projector(variable: Variable, label: fmpq) -> Coefficient:
        """The projector on one label. It is a polynomial for a variable with two, as a fermion's."""
        if not (variable.is_binary and variable.labels):
            return Coefficient.delta(point(variable, label))
        (other,) = (x for x in variable.labels if x != label)
        return (Coefficient.of(variable) - Coefficient.of(other)).scaled(1 / (label - other))

    @staticmethod
    def collect(pieces: Iterable[Piece]) -> Coefficient:
        """The sum of pieces."""
        by_locus: dict[Locus, list[Rational]] = {}
        for locus, rational in pieces:
            by_locus.setdefault(locus, []).append(rational)
        return Coefficient({k: total for k, x in by_locus.items() if (total := Rational.sum(x))})

    @staticmethod
    def sum(summands: Iterable[Coefficient]) -> Coefficient:
        """The sum, in time linear in the number of summands."""
        summands = list(summands)
        if len(summands) == 1:
            return summands[0]
        return Coefficient.collect(piece for x in summands for piece in x.pieces.items())

    def __add__(self, other: Coefficient) -> Coefficient:
        return Coefficient.sum((self, other))

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other

    def __neg__(self) -> Coefficient:
        return self.scaled(-1)

    def scaled(self, factor: fmpq | int) -> Coefficient:
        """The product with a non-zero number."""
        return Coefficient({locus: x.scaled(factor) for locus, x in self.pieces.items()})

    def __mul__(self, other: Coefficient) -> Coefficient:
        if self is ONE or other is ONE:
            return other if self is ONE else self
        pieces: list[Piece] = []
        for first, x in self.pieces.items():
            for second, y in other.pieces.items():
                locus = first if first is second else meet(first, second)
                if locus is None:
                    continue
                left = Coefficient({locus: x}) if locus is first else restricted(x, locus)
                right = Coefficient({locus: y}) if locus is second else restricted(y, locus)
                if left.pieces.keys() == right.pieces.keys() == {locus}:
                    pieces.append((locus, left.pieces[locus] * right.pieces[locus]))
                else:
                    pieces += (left * right).pieces.items()
        if len(pieces) == 1:
            return Coefficient(dict(pieces) if pieces[0][1] else {})
        return Coefficient.collect(pieces)

    def __pow__(self, exponent: int) -> Coefficient:
        if (polynomial := self.as_polynomial()) is not None and exponent:
            return Coefficient.of(polynomial**exponent)
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return reduction.reduced(half * half * self ** (exponent % 2))

    def __bool__(self) -> bool:
        """Whether there is a piece. Only for a reduced coefficient does that mean it is not zero."""
        return bool(self.pieces)

    def __len__(self) -> int:
        """The number of fractions."""
        return sum(map(len, self.pieces.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Coefficient):
            return NotImplemented
        return self is other or reduction.vanishes(self - other)

    def __hash__(self) -> int:
        return hash(hashing.sample(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Coefficient, (self.pieces,)

    @lazy
    def atoms(self) -> frozenset[Atom]:
        """The atoms of the fractions."""
        return frozenset().union(*(rational.atoms for rational in self.pieces.values()))

    @lazy
    def variables(self) -> frozenset[Variable]:
        """The diagonal variables of the fractions and of the loci."""
        return frozenset().union(*(x.variables for piece in self.pieces.items() for x in piece))

    @property
    def size(self) -> int:
        """The number of monomials in all numerators."""
        return sum(len(p) for x in self.pieces.values() for p in x.fractions.values())

    def as_rational(self) -> Rational | None:
        """The one sum of fractions, if it holds on all labels."""
        if not self.pieces:
            return Rational({})
        return self.pieces.get(EVERYWHERE) if len(self.pieces) == 1 else None

    def as_polynomial(self) -> Polynomial | None:
        """The polynomial, if there is no denominator and no projector."""
        rational = self.as_rational()
        return None if rational is None else rational.as_polynomial()

    def as_number(self) -> fmpq | None:
        """The value of a rational constant."""
        polynomial = self.as_polynomial()
        return None if polynomial is None else polynomial.as_number()

    def split(self, chosen: Callable[[Atom], object]) -> dict[Monomial, Coefficient]:
        """The coefficient of each monomial that the numerators have in the chosen atoms."""
        outer = set(filter(chosen, self.atoms))
        if not outer:
            return {(): self}
        parts: dict[Monomial, dict[Locus, dict[Denominator, Polynomial]]] = {}
        for locus, rational in self.pieces.items():
            for below, above in rational.fractions.items():
                for monomial, part in above.split(outer.__contains__).items():
                    parts.setdefault(monomial, {}).setdefault(locus, {})[below] = part
        return {m: Coefficient({k: Rational(x) for k, x in p.items()}) for m, p in parts.items()}

    def local_parts(self) -> dict[frozenset[Variable], Coefficient]:
        """Summands by the variables that they depend on."""
        parts: dict[frozenset[Variable], dict[Locus, list[tuple[Denominator, Polynomial]]]] = {}
        for locus, rational in self.pieces.items():
            for below, above in rational.fractions.items():
                shared = locus.variables.union(*(factor.variables for factor in below))
                for block in above.blocks():
                    part = parts.setdefault(shared | block.variables, {})
                    part.setdefault(locus, []).append((below, block))
        return {
            variables: Coefficient({locus: Rational.collect(x) for locus, x in part.items()})
            for variables, part in parts.items()
        }


def restricted(rational: Rational, locus: Locus) -> Coefficient:
    """δ(locus) · rational."""
    if rational.variables.isdisjoint(locus.solved):
        return Coefficient({locus: rational})
    image = substitution.onto(locus).rational(rational)
    whole = image.as_rational()
    if whole is None:
        return Coefficient.delta(locus) * image
    return Coefficient({locus: whole} if whole else {})


def union(loci: Iterable[Locus]) -> Coefficient:
    """The projector on the labels that lie on any of the loci."""
    total = ZERO
    for locus in loci:
        total += (ONE - total) * Coefficient.delta(locus)
    return total


ZERO = Coefficient.of(0)
ONE = Coefficient.of(1)
