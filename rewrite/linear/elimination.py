"""The relations among the columns of a sparse matrix of scalars.

A column that has a row to itself is in no relation, and the others fall into blocks. FLINT reduces
a block of algebraic numbers. With parameters, it finds modulo a prime which rows and columns
matter, and only those are eliminated exactly. The other rows confirm the result.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq_mat, nmod_mat

from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.fractions.modular_proofs import residues
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring, ring_of
from rewrite.coefficients.reduction import reduced
from rewrite.linear.lowest_terms import lowest_terms, plain_inverse
from rewrite.runtime.bounds import check_limit

Weights: TypeAlias = dict[int, Coefficient]
"""Scalars that are not zero, by their place: a row, a column, or a combination of columns."""
Relations: TypeAlias = dict[int, Weights]
"""Each column that the earlier ones span, as a combination of the independent ones."""

_LARGEST_FIELD = 16
"""A number field of a higher degree would make the rational matrix too large."""


def column_relations(rows: Sequence[Weights], columns: Collection[int], joined: bool) -> Relations:
    """The relations, in the order of the columns. See `Echelon` for `joined`."""
    rows, columns = peeled(rows, columns)
    found: Relations = {k: {} for k in set(columns).difference(*rows)}
    for block, own in blocks(rows):
        check_limit("terms", len(block) * len(own), "The number of entries of a linear system")
        field = number_field(block)
        found |= _of_numbers(block, own, field) if field else _of_functions(block, own, joined)
    return dict(sorted(found.items()))


def _places(rows: Sequence[Weights]) -> dict[int, list[int]]:
    """The rows that each column has."""
    places: dict[int, list[int]] = {}
    for r, row in enumerate(rows):
        for k in row:
            places.setdefault(k, []).append(r)
    return places


def peeled(
    rows: Sequence[Weights], columns: Iterable[int], is_pivot: Callable[[Coefficient], bool] = bool
) -> tuple[list[Weights], list[int]]:
    """What is left when each column that has a row to itself is taken away, again and again."""
    left, places = list(map(dict, rows)), _places(rows)
    waiting, gone = [row for row in left if len(row) == 1], set[int]()
    while waiting:
        for k in [k for k, x in waiting.pop().items() if is_pivot(x)]:
            gone.add(k)
            for r in places[k]:
                del left[r][k]
                if len(left[r]) == 1:
                    waiting.append(left[r])
    return list(filter(None, left)), [k for k in columns if k not in gone]


def blocks(rows: Sequence[Weights]) -> Iterator[tuple[list[Weights], list[int]]]:
    """The rows and columns of each part that shares none with the rest."""
    places = _places(rows)
    for start in list(places):
        own, block, waiting = [], set[int](), [start]
        while waiting:
            if (found := places.pop(k := waiting.pop(), None)) is not None:
                own.append(k)
                waiting += (j for r in found if r not in block for j in rows[r])
                block.update(found)
        if own:
            yield [rows[r] for r in sorted(block)], sorted(own)


def number_field(rows: Iterable[Weights]) -> Ring | None:
    """The ring of the entries, if they are algebraic numbers of a low degree."""
    values = [x for row in rows for x in row.values()]
    atoms = frozenset().union(*{x.atoms for x in values})
    if not all(x.is_algebraic for x in atoms) or any(x.polynomial is None for x in values):
        return None
    ring = ring_of(atoms)
    is_small = prod(degree for _, degree, _ in ring.relations) <= _LARGEST_FIELD
    return ring if is_small and ring.knows_its_numbers else None


def _leading(echelon: Any, rank: int) -> list[int]:
    """The first column of each row of one of FLINT's echelon forms."""
    leading, k = [], 0
    for r in range(rank):
        while not echelon[r, k]:
            k += 1
        leading.append(k)
    return leading


def _of_numbers(rows: list[Weights], columns: list[int], field: Ring) -> Relations:
    """Each number becomes the rational matrix by which it multiplies a basis of its field."""
    degrees = {position: degree for position, degree, _ in field.relations}
    powers = {
        m: j for j, m in enumerate(product(*(range(degrees.get(k, 1)) for k in range(field.size))))
    }
    units, d = [field.context.term(1, m) for m in powers], len(powers)
    place, matrix = (
        {k: d * c for c, k in enumerate(columns)},
        fmpq_mat(d * len(rows), d * len(columns)),
    )
    for r, row in enumerate(rows):
        for k, value in row.items():
            assert value.polynomial is not None
            if d == 1:
                matrix[r, place[k]] = value.polynomial.lift(field).leading_coefficient()
                continue
            for j, unit in enumerate(units):
                for m, number in field.reduce(value.polynomial.lift(field) * unit).terms():
                    matrix[d * r + powers[m], place[k] + j] = number
    # MᵀM has the relations of a real M, and is far smaller if that is tall.
    is_tall = len(rows) > 2 * len(columns)
    echelon, rank = (matrix.transpose() * matrix if is_tall else matrix).rref()
    independent = [columns[c // d] for c in _leading(echelon, rank)[::d]]

    def weights(k: int) -> Iterator[tuple[int, Coefficient]]:
        for r, j in enumerate(independent):
            if parts := [x * u for n, u in enumerate(units) if (x := echelon[d * r + n, place[k]])]:
                yield j, Coefficient.of(Polynomial(field, sum(parts[1:], parts[0])))

    return {k: dict(weights(k)) for k in set(columns).difference(independent)}


def _of_functions(rows: list[Weights], columns: list[int], joined: bool) -> Relations:
    """Columns that are independent modulo a prime are so. A relation there is only a hint."""
    if hint := _Hint.of(rows, columns):
        if not hint.dependent:
            return {}
        found = Echelon(hint.rows, sorted([*hint.used, *hint.dependent]), joined).relations
        if list(found) == hint.dependent and not any(
            reduced(defect(row, *relation)) for row in hint.others for relation in found.items()
        ):
            return found
    return Echelon(rows, columns, joined).relations


class _Hint(NamedTuple):
    """What a matrix is like at one point, modulo a prime."""

    rows: list[Weights]
    """The simplest rows that span the `others`."""
    others: list[Weights]
    dependent: list[int]
    used: list[int]
    """The independent columns that the dependent ones are made of."""

    @staticmethod
    def of(rows: list[Weights], columns: list[int]) -> _Hint | None:
        rows = sorted(rows, key=lambda row: sum(x.size + len(x.atoms) for x in row.values()))
        if not (
            found := residues([x.rational or x.generic() for row in rows for x in row.values()])
        ):
            return None
        place = {k: c for c, k in enumerate(columns)}
        matrix = nmod_mat(len(rows), len(columns), found[1])
        entries = ((r, place[k]) for r, row in enumerate(rows) for k in row)
        for entry, residue in zip(entries, found[0], strict=True):
            matrix[entry] = residue
        echelon, rank = matrix.rref()
        leading, chosen = _leading(echelon, rank), set(_leading(*matrix.transpose().rref()))
        dependent = sorted(set(place.values()).difference(leading))
        return _Hint(
            [row for r, row in enumerate(rows) if r in chosen],
            [row for r, row in enumerate(rows) if r not in chosen],
            [columns[c] for c in dependent],
            [columns[c] for r, c in enumerate(leading) if any(echelon[r, j] for j in dependent)],
        )


def minor(rows: list[Weights], columns: list[int]) -> Coefficient:
    """A determinant that is not zero, of columns that are independent and as many rows."""
    hint = _Hint.of(rows, columns)
    pivots = Echelon(
        hint.rows if hint and not hint.dependent else rows, columns, joined=True
    ).values
    return reduce(lambda x, y: reduced(lowest_terms(x * y)), pivots)


def defect(row: Weights, k: int, weights: Weights) -> Coefficient:
    """What a relation leaves of the entry in column k."""
    taken = Coefficient.sum(weights[j] * row[j] for j in sorted(weights.keys() & row.keys()))
    return row.get(k, ZERO) - taken


class _Pivot(NamedTuple):
    """rest = (column − Σ factors[j] · the rest of pivot j) / value, which is 1 in its row."""

    row: int
    column: int
    rest: Weights
    factors: Weights
    inverse: Coefficient


class Echelon:
    """Gaussian elimination, column by column, with the simplest entry as each pivot.

    If it is `joined`, each scalar is kept as one fraction in lowest terms, which keeps it from
    swelling. Otherwise denominators are never multiplied out, as long sums of fractions need.
    """

    def __init__(self, rows: Sequence[Weights], columns: Iterable[int], joined: bool) -> None:
        self._rows, self._places, self._joined = rows, _places(rows), joined
        self._pivots: list[_Pivot] = []
        self.values: list[Coefficient] = []
        """The pivots. Their product is a largest minor that is not zero."""
        self.relations: Relations = {}
        for k in columns:
            rest, factors = self._eliminated(k)
            if rest:
                self._pivot(k, rest, factors)
            else:
                self.relations[k] = self._weights(factors)

    def nearest(self, k: int) -> tuple[Weights, Weights]:
        """A combination that agrees with column k in the rows of the pivots, and what it leaves."""
        rest, factors = self._eliminated(k)
        return self._weights(factors), rest

    def _pivot(self, k: int, rest: Weights, factors: Weights) -> None:
        r = min(rest, key=lambda r: (any(x.symbols for x in rest[r].atoms), rest[r].size, r))
        check_limit("fraction", rest[r].size, "The number of terms in a numerator")
        inverse = plain_inverse(rest[r])
        self.values.append(rest[r])
        self._pivots.append(_Pivot(r, k, self._add({}, inverse, rest), factors, inverse))

    def _eliminated(self, k: int) -> tuple[Weights, Weights]:
        rest, factors = {r: self._rows[r][k] for r in self._places.get(k, ())}, {}
        for j, pivot in enumerate(self._pivots):
            if pivot.row in rest:
                factors[j] = rest[pivot.row]
                self._add(rest, -factors[j], pivot.rest)
        return rest, factors

    def _weights(self, factors: Weights) -> Weights:
        """Back substitution."""
        weights = {}
        while factors:
            pivot = self._pivots[j := max(factors)]
            weights[pivot.column] = self._tidy(factors.pop(j) * pivot.inverse)
            self._add(factors, -weights[pivot.column], pivot.factors)
        return dict(sorted(weights.items()))

    def _add(self, total: Weights, factor: Coefficient, other: Weights) -> Weights:
        for r, x in other.items():
            if value := self._tidy(total.pop(r, ZERO) + factor * x):
                total[r] = value
        return total

    def _tidy(self, value: Coefficient) -> Coefficient:
        return reduced(lowest_terms(value) if self._joined else value)
