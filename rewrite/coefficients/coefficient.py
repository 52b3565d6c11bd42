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
_NO_FRACTION = Rational({})


class Coefficient:
    """Σ δ(locus) · rational, where δ is 1 on the labels of the locus and 0 elsewhere.

    A piece does not mention the variables that its locus solves for. Pieces may overlap, and
    arithmetic does not look for cancellation: `reduction.reduced` does, and `==` is exact.
    """

    def __init__(self, pieces: dict[Locus, Rational]) -> None:
        self.pieces = pieces
        whole = pieces.get(EVERYWHERE) if len(pieces) == 1 else None if pieces else _NO_FRACTION
        self.rational = whole
        """The one sum of fractions, if it holds on all labels."""
        self.polynomial = None if whole is None else whole.polynomial
        """The polynomial, if there is no denominator and no projector."""

    @staticmethod
    def of(value: Rational | Polynomial | Atom | fmpq | int) -> Coefficient:
        """A value that holds on all labels."""
        if isinstance(value, Polynomial):
            return Coefficient({EVERYWHERE: Rational({(): value})} if value else {})
        if isinstance(value, Rational):
            return Coefficient({EVERYWHERE: value} if value.fractions else {})
        return Coefficient.of(
            Polynomial.atom(value) if isinstance(value, Atom) else Polynomial.number(value)
        )

    @staticmethod
    def delta(locus: Locus) -> Coefficient:
        """The projector on the labels of a locus."""
        return Coefficient({locus: Rational.of(Polynomial.number(1))})

    @staticmethod
    def projector(variable: Variable, label: fmpq) -> Coefficient:
        """The projector on one label. With two labels, as a fermion has, it is a polynomial."""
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
        totals = zip(by_locus, map(Rational.sum, by_locus.values()), strict=True)
        return Coefficient({locus: total for locus, total in totals if total.fractions})

    @staticmethod
    def sum(summands: Iterable[Coefficient]) -> Coefficient:
        """The sum, in time linear in the number of summands."""
        summands = [x for x in summands if x.pieces]
        if len(summands) <= 1:
            return summands[0] if summands else ZERO
        polynomials = [x.polynomial for x in summands if x.polynomial is not None]
        if len(polynomials) == len(summands):
            return Coefficient.of(Polynomial.sum(polynomials))
        return Coefficient.collect([piece for x in summands for piece in x.pieces.items()])

    @staticmethod
    def product(first: Coefficient, second: Coefficient, third: Coefficient) -> Coefficient:
        """The product of three, with the longer sums of fractions last."""
        p, q, r = first.polynomial, second.polynomial, third.polynomial
        if p is None or q is None or r is None:
            return first * third * second if q is None else first * second * third
        return Coefficient.of(q * r if first is ONE else p * q * r)

    def __add__(self, other: Coefficient) -> Coefficient:
        return Coefficient.sum((self, other))

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other if other.pieces else self

    def __neg__(self) -> Coefficient:
        return self.scaled(-1)

    def scaled(self, factor: fmpq | int) -> Coefficient:
        """The product with a non-zero number."""
        return Coefficient({locus: x.scaled(factor) for locus, x in self.pieces.items()})

    def __mul__(self, other: Coefficient) -> Coefficient:
        if self is ONE or other is ONE:
            return other if self is ONE else self
        if self.polynomial is not None and other.polynomial is not None:
            return Coefficient.of(self.polynomial * other.polynomial)
        if self.rational is not None and other.rational is not None:
            return Coefficient.of(self.rational * other.rational)
        pieces: list[Piece] = []
        for first, x in self.pieces.items():
            for second, y in other.pieces.items():
                locus = first if first is second else meet(first, second)
                if locus is None:
                    continue
                solved = locus.solved
                if (locus is first or x.variables.isdisjoint(solved)) and (
                    locus is second or y.variables.isdisjoint(solved)
                ):
                    pieces.append((locus, x * y))
                    continue
                left, right = restricted(x, locus), restricted(y, locus)
                if left.pieces.keys() == right.pieces.keys() == {locus}:
                    pieces.append((locus, left.pieces[locus] * right.pieces[locus]))
                else:
                    pieces += (left * right).pieces.items()
        return Coefficient.collect(pieces)

    def __pow__(self, exponent: int) -> Coefficient:
        if (polynomial := self.polynomial) is not None and exponent:
            return Coefficient.of(polynomial**exponent)
        if exponent <= 1:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return reduction.reduced(half * half * self ** (exponent % 2))

    def __bool__(self) -> bool:
        """Whether there is a piece. That means non-zero only for a reduced coefficient."""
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
        if self.polynomial is not None:
            return self.polynomial.variables
        return frozenset().union(*[x.variables for piece in self.pieces.items() for x in piece])

    @property
    def size(self) -> int:
        """The number of monomials in all numerators."""
        return sum(len(p) for x in self.pieces.values() for p in x.fractions.values())

    def as_number(self) -> fmpq | None:
        """The value of a rational constant."""
        return None if self.polynomial is None else self.polynomial.as_number()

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
    whole = image.rational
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
