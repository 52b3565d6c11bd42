"""Coefficients as complex decimals, and their rounding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import combinations_with_replacement, pairwise, product
from math import floor, lcm, log10
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat

from rewrite.algebra.exact_matrices import Entry, Matrix
from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Denominator
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import exact
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.operators.operator import Operator

Number: TypeAlias = tuple[fmpq, fmpq]
"""A real and an imaginary part."""

DIGITS = 12
"""Those of a result, unless others are asked for."""
GUARD = 4
"""The further digits that a change of frame holds, so that its results can be rounded."""
_NEARLY_HALF = fmpq(499_999_013, 10**9)
"""Exact values often lie halfway between two decimals, where noise must not decide the rounding."""
_MOST_RELATED, _MOST_IN_TRIPLES = 200, 12
_I, _NOUGHT = Polynomial.atom(IMAGINARY_UNIT), fmpq(0)


class Unit(NamedTuple):
    """What a number multiplies in a coefficient."""

    locus: Locus
    below: Denominator
    above: frozenset[tuple[Atom, int]]

    def times(self, number: Number) -> Coefficient:
        """The product with a number that is not zero."""
        above = Polynomial.monomial(tuple(self.above)) * _polynomial(number)
        return Coefficient({self.locus: Rational({self.below: above})})


def _polynomial(number: Number) -> Polynomial:
    real, imaginary = number
    return Polynomial.number(real) + _I.scaled(imaginary) if imaginary else Polynomial.number(real)


def as_coefficient(number: Number) -> Coefficient:
    """A number as a coefficient."""
    return Coefficient.of(_polynomial(number))


def as_number(value: Coefficient, digits: int) -> Number:
    """The value of a constant. One that is not rational is taken well beyond the digits."""
    if (number := value.as_number()) is not None:
        return number, _NOUGHT
    if value.polynomial is not None and value.atoms <= {IMAGINARY_UNIT}:
        parts = {bool(monomial): x for monomial, x in value.polynomial.monomials().items()}
        return parts.get(False, _NOUGHT), parts.get(True, _NOUGHT)
    real, imaginary = map(exact, to_sympy(value).evalf(2 * digits + 20).as_real_imag())
    return fmpq(real.p, real.q), fmpq(imaginary.p, imaginary.q)


def numbers_in(value: Coefficient, digits: int) -> Iterator[tuple[Unit, Number]]:
    """A coefficient as Σ unit · number."""
    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            for monomial, part in above.split(lambda atom: not atom.expr.is_number).items():
                number = as_number(Coefficient.of(part), digits)
                yield Unit(locus, below, frozenset(monomial)), number


def matrices_by_unit(
    entries: Mapping[Any, Coefficient], size: int, digits: int
) -> dict[Unit, Matrix]:
    """A matrix of coefficients as Σ unit · a matrix of numbers."""
    by_unit: dict[Unit, list[Entry]] = defaultdict(list)
    for (i, j), value in entries.items():
        for unit, number in numbers_in(value, digits):
            by_unit[unit].append((i, j, *number))
    return {unit: Matrix.of(size, numbers) for unit, numbers in by_unit.items()}


def last_place(numbers: Iterable[fmpq], digits: int) -> fmpq:
    """The power of ten that is at most 10^−digits of the largest number."""
    largest = max(map(abs, numbers), default=_NOUGHT) or fmpq(1)
    return fmpq(10) ** (floor(log10(int(largest.p)) - log10(int(largest.q)) + 1e-9) - digits)


def rounded(number: Number, place: fmpq) -> Number:
    """The nearest multiples of a place."""
    real, imaginary = number
    return real and _nearest(real, place), imaginary and _nearest(imaginary, place)


def _nearest(x: fmpq, place: fmpq) -> fmpq:
    return (x / place + _NEARLY_HALF).floor() * place if x > 0 else x and -_nearest(-x, place)


def rounded_together(values: list[fmpq], places: list[fmpq], digits: int) -> list[fmpq]:
    """Frequencies, each within its place, with resonances such as 2ω₁ = ω₀ + ω₂ still exact.

    Those that resonances tie to others are not rounded, but follow from them.
    """
    plain = list(map(_nearest, values, places))
    rows = _resonances(values, last_place(values, max(digits, DIGITS) + 1))
    tied = {next(k for k, c in enumerate(row) if c): row for row in rows}
    if all(not sum(map(mul, row, plain)) for row in rows):
        return plain
    free = {k for row in rows for k, c in enumerate(row) if c} - tied.keys()
    step = min(places[k] for k in [*free, *tied])
    multiple = lcm(*(int(c.q) for row in rows for c in row))
    gain = multiple * max(sum(map(abs, row), fmpq(-1)) for row in rows)
    unit = step * multiple / 10 ** len(str(gain.floor()))
    found = [_nearest(x, unit) if k in free else plain[k] for k, x in enumerate(values)]
    for k, row in tied.items():
        found[k] -= sum(map(mul, row, found))
    is_close = all(abs(x - y) <= z for x, y, z in zip(found, values, places, strict=True))
    return found if is_close else plain


def _resonances(values: list[fmpq], error: fmpq) -> list[list[fmpq]]:
    """The echelon form of the relations among up to four values, or six if those are few."""
    n = len(values)
    signed = [
        (k, sign, sign * int((x * 100 / error).floor()))
        for k, x in enumerate(values)
        for sign in (1, -1)
    ]
    count = 3 if n <= _MOST_IN_TRIPLES else 2 if n <= _MOST_RELATED else 0
    sums = sorted(
        (total, terms)
        for terms in combinations_with_replacement([(0, 0, 0), *signed], count)
        if (total := sum(x for _, _, x in terms)) >= -100
    )
    normal = [[0] * n for _ in range(n if count else 0)]  # Rᵀ R has the rows of R in its span.
    for (low, left), (high, right) in pairwise(sums):
        if high - low <= 100:
            terms = [*((k, sign) for k, sign, _ in left), *((k, -sign) for k, sign, _ in right)]
            for (i, x), (j, y) in product(terms, repeat=2):
                normal[i][j] += x * y
    echelon, rank = fmpq_mat(normal).rref()
    return echelon.tolist()[:rank]


def rounded_sum(
    parts: list[Operator], digits: int, scale: Callable[[Word, Unit], Hashable]
) -> Operator:
    """A sum, with each number rounded beside the largest of its scale in the parts that hold it.

    So what cancels is zero. Rounding N + 2 differs from rounding N, and the mean with the adjoint
    keeps a Hermitian operator exactly so.
    """
    mirrored = _rounded_sum([x.dag() for x in parts], digits, scale).dag()
    return (_rounded_sum(parts, digits, scale) + mirrored) / 2


def _rounded_sum(
    parts: list[Operator], digits: int, scale: Callable[[Word, Unit], Hashable]
) -> Operator:
    sums: dict[tuple[Word, Unit], tuple[fmpq, fmpq, fmpq]] = {}
    for part in parts:
        by_scale: dict[Hashable, dict[tuple[Word, Unit], Number]] = defaultdict(dict)
        for word, value in part.form.words.items():
            for unit, number in numbers_in(value, digits):
                by_scale[scale(word, unit)][word, unit] = number
        for numbers in by_scale.values():
            place = last_place((x for number in numbers.values() for x in number), digits)
            for key, (x, y) in numbers.items():
                real, imaginary, coarsest = sums.get(key, (_NOUGHT, _NOUGHT, place))
                sums[key] = real + x, imaginary + y, max(coarsest, place)
    total = Accumulator()
    for (word, unit), (real, imaginary, place) in sums.items():
        if any(number := rounded((real, imaginary), place)):
            total.add(word, unit.times(number))
    return Operator.sum(x.with_terms({}) for x in parts).with_terms(total.result())
