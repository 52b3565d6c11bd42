"""Coefficients: exact functions of parameters and of the labels of diagonal variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import islice, product
from math import gcd, lcm, prod
from typing import Any, Protocol

from flint import fmpq

from rewrite.coefficients.fractions.cancellation import is_zero
from rewrite.coefficients.fractions.factors import Denominator, Factor, Indicator, factor_key
from rewrite.coefficients.fractions.hashing import sample
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.fractions.undecided import is_zero_in_each_case
from rewrite.coefficients.loci.label_index import FEW, LabelIndex, Marks
from rewrite.coefficients.loci.locus import (
    EVERYWHERE,
    Box,
    Locus,
    is_inhabited,
    labels_in,
    meet,
    meets_classes,
    point,
    point_of,
    slices,
)
from rewrite.coefficients.polynomials.atoms import Atom, Monomial, Unity, Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.dispatch import Dispatcher
from rewrite.pickling import pickled
from rewrite.runtime.caching import lazy

Piece = tuple[Locus, Rational]
_NO_FRACTION = Rational({})
_MOST_CLASSES = 144

restriction = Dispatcher("restriction", doc="The `Restriction` to a locus, or to a residue class.")
"""The one step of arithmetic that recurs: f(N) on a locus is a new expression to be read.

`substitution.py`, which is built on all the arithmetic, registers it.
"""


class Restriction(Protocol):
    """Puts values in for diagonal variables."""

    def __call__(self, value: Coefficient) -> Coefficient:
        """The image of a coefficient."""

    def rational(self, rational: Rational) -> Coefficient:
        """The image of a sum of fractions."""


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
            return _of_polynomial(value)
        if isinstance(value, Rational):
            return Coefficient({EVERYWHERE: value} if value.fractions else {})
        return _of_polynomial(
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
            return _of_polynomial(Polynomial.sum(polynomials))
        return Coefficient.collect([piece for x in summands for piece in x.pieces.items()])

    @staticmethod
    def product(first: Coefficient, second: Coefficient, third: Coefficient) -> Coefficient:
        """The product of three, with the longer sums of fractions last."""
        p, q, r = first.polynomial, second.polynomial, third.polynomial
        if p is None or q is None or r is None:
            is_longer = q is None and len(second.pieces) >= len(third.pieces)
            return first * third * second if is_longer else first * second * third
        return _of_polynomial(q * r if first is ONE else p * q * r)

    def __add__(self, other: Coefficient) -> Coefficient:
        return Coefficient.sum((self, other))

    def __sub__(self, other: Coefficient) -> Coefficient:
        if self.polynomial is not None and other.polynomial is not None and other.pieces:
            return _of_polynomial(self.polynomial - other.polynomial)
        return self + -other if other.pieces else self

    def __neg__(self) -> Coefficient:
        return self.scaled(-1)

    def scaled(self, factor: fmpq | int) -> Coefficient:
        """The product with a non-zero number."""
        if self.polynomial is not None:
            return _of_polynomial(self.polynomial.scaled(factor))
        return Coefficient({locus: x.scaled(factor) for locus, x in self.pieces.items()})

    def __mul__(self, other: Coefficient) -> Coefficient:
        if self is ONE or other is ONE:
            return other if self is ONE else self
        if self.polynomial is not None and other.polynomial is not None:
            return _of_polynomial(self.polynomial * other.polynomial)
        if self.rational is not None and other.rational is not None:
            return Coefficient.of(self.rational * other.rational)
        pieces: list[Piece] = []
        for first, x in self.pieces.items():
            for second, y in other.pieces_on(first.marks):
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

    def __bool__(self) -> bool:
        """Whether there is a piece. That means non-zero only for a reduced coefficient."""
        return bool(self.pieces)

    def __len__(self) -> int:
        """The number of fractions."""
        return sum(map(len, self.pieces.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Coefficient):
            return NotImplemented
        return self is other or vanishes(self - other)

    def __hash__(self) -> int:
        return hash(self.sample())

    def generic(self, box: Box = ()) -> Rational:
        """The sum of fractions on generic labels, and on arbitrary ones where there are few."""
        there = at(arbitrary_labels(finite_variables(self.variables, box)))(self)
        return there.pieces.get(EVERYWHERE, _NO_FRACTION)

    def sample(self, box: Box = ()) -> complex:
        """The value at an arbitrary fixed point, rounded. A rational constant gives its float."""
        # The empty word is a common key, and needs no arithmetic.
        return 1 if self is ONE else sample(self.generic(box))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Coefficient", self.pieces)

    @lazy
    def atoms(self) -> frozenset[Atom]:
        """The atoms of the fractions."""
        if self.polynomial is not None:
            return self.polynomial.atoms
        return frozenset().union(*(rational.atoms for rational in self.pieces.values()))

    @lazy
    def variables(self) -> frozenset[Variable]:
        """The diagonal variables of the fractions and of the loci."""
        if self.polynomial is not None:
            return self.polynomial.variables
        return frozenset().union(*[x.variables for piece in self.pieces.items() for x in piece])

    @lazy
    def _index(self) -> LabelIndex[Piece]:
        return LabelIndex(self.pieces.items(), lambda piece: piece[0].marks)

    def pieces_on(self, marks: Marks) -> Iterable[Piece]:
        """The pieces, without most of those that lie on other labels than the given ones."""
        return self._index.on(marks) if marks and len(self.pieces) > FEW else self.pieces.items()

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


def _of_polynomial(value: Polynomial) -> Coefficient:
    """The commonest step of all. 1 is `ONE`, by which a product is free."""
    if type(value) is Polynomial and (value.raw.is_zero() or value.raw.is_one()):
        return ONE if value.raw else ZERO
    coefficient, rational = object.__new__(Coefficient), object.__new__(Rational)
    rational.fractions, coefficient.pieces = {(): value}, {EVERYWHERE: rational}
    coefficient.rational, coefficient.polynomial, rational.polynomial = rational, value, value
    return coefficient


class Written:
    """A coefficient as a key, which equals those that are written alike. That is quick to see."""

    def __init__(self, value: Coefficient) -> None:
        self.value = value
        self._key = frozenset(
            (locus, below, block.ring.atoms, block.raw.str())
            for locus, rational in value.pieces.items()
            for below, above in rational.fractions.items()
            for block in above.blocks()
        )

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Written) and self._key == other._key


def at(labels: Mapping[Variable, fmpq]) -> Restriction:
    """The substitution of labels for variables."""
    found: Restriction = restriction.for_types[Locus,](point_of(labels))
    return found


def restricted(rational: Rational, locus: Locus) -> Coefficient:
    """δ(locus) · rational."""
    if rational.variables.isdisjoint(locus.solved):
        return Coefficient({locus: rational})
    image: Coefficient = restriction.for_types[Locus,](locus).rational(rational)
    whole = image.rational
    if whole is None:
        return Coefficient.delta(locus) * image
    return Coefficient({locus: whole} if whole else {})


def delta_of(factor: Factor) -> Coefficient:
    """The projector on the labels where a factor vanishes."""
    return union(factor.zeros) if factor.is_decided else Coefficient.of(Indicator(factor))


def union(loci: Iterable[Locus]) -> Coefficient:
    """The projector on the labels that lie on any of the loci."""
    total = ZERO
    for locus in loci:
        total += (ONE - total) * Coefficient.delta(locus)
    return total


def vanishes(value: Coefficient, box: Box = (), region: Locus = EVERYWHERE) -> bool:
    """Whether a coefficient, whose pieces lie in the region, is zero on all labels in the box."""
    if not value.pieces or not is_inhabited(region, box):
        return True
    finite = finite_variables(value.variables - region.variables, box)
    if finite:
        return _vanishes_label_by_label(value, finite, box, region)
    parts = slices(region, box)
    if parts is None:
        if region in value.pieces and not _is_zero(value.pieces[region], region):
            return False
        parts = exceptions(value, region)
    return all(vanishes(value * Coefficient.delta(part), box, part) for part in parts)


def _is_zero(rational: Rational, region: Locus) -> bool:
    """Whether a sum of fractions is zero on the generic labels of a region."""
    if not (periods := periods_of(value := Coefficient.of(rational))):
        return is_zero_in_each_case(rational) if rational.undecided else is_zero(rational)
    for residues in product(*map(range, periods.values())):
        classes, part = dict(zip(periods, residues, strict=True)), value
        if meets_classes(region, periods, classes):
            for variable, residue in classes.items():
                part = at_residue(part, variable, residue)
            if part.rational is None or not _is_zero(part.rational, region):
                return False
    return True


def periods_of(value: Coefficient) -> dict[Variable, int]:
    """The period in each variable of the periodic atoms. Nothing, if there are too many classes."""
    periods: dict[Variable, int] = {}
    for atom in value.atoms if value.variables else ():
        if period := atom.period:
            if isinstance(atom, Unity) and value.polynomial is not None:
                monomials = value.polynomial.split(lambda x, own=atom: x is own)  # type: ignore[misc]
                period //= gcd(period, *(k for m in monomials for _, k in m))
            periods |= {v: lcm(period, periods.get(v, 1)) for v in atom.variables}
    return periods if prod(periods.values()) <= _MOST_CLASSES else {}


def at_residue(value: Coefficient, variable: Variable, residue: int) -> Coefficient:
    """A coefficient with a label put in for a variable, but only in its periodic atoms."""
    image: Coefficient = restriction(variable, residue)(value)
    return image


def finite_variables(variables: frozenset[Variable], box: Box) -> dict[Variable, Labels]:
    """The variables to which the box leaves finitely many labels, with those labels."""
    ranges = ((v, labels_in(box, v)) for v in sorted(variables, key=atom_key))
    return {v: labels for v, labels in ranges if labels and labels.size is not None}


def arbitrary_labels(finite: dict[Variable, Labels]) -> dict[Variable, fmpq]:
    """One label for each variable, the same in every process."""
    return {v: x.origin + x.step * (v.seed % (x.size or 1)) for v, x in finite.items()}


def _vanishes_label_by_label(
    value: Coefficient, finite: dict[Variable, Labels], box: Box, region: Locus
) -> bool:
    """Compare each label with the first, so that a sum over many qubits costs only its size."""
    if not vanishes(at(arbitrary_labels(finite))(value), box, region):
        return False
    for variable, labels in finite.items():
        parts = value.local_parts()
        local = Coefficient.sum(x for used, x in parts.items() if variable in used)
        first = at({variable: labels.origin})(local)
        for label in islice(labels, 1, None):
            if not vanishes(at({variable: label})(local) - first, box, region):
                return False
        rest = (x for used, x in parts.items() if variable not in used)
        value = Coefficient.sum([first, *rest])
    return vanishes(value, box, region)


def exceptions(value: Coefficient, region: Locus) -> list[Locus]:
    """The loci within a region on which a coefficient is not just its piece for that region."""
    generic = value.pieces.get(region, Rational({}))
    zeros = (z for factor in sorted(generic.factors, key=factor_key) for z in factor.zeros)
    loci = dict.fromkeys([*value.pieces, *(meet(region, locus) for locus in zeros)])
    return [locus for locus in loci if locus is not None and locus is not region]


ZERO = Coefficient({})
ONE = Coefficient.delta(EVERYWHERE)
