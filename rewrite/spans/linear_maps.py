"""Operators as vectors, and a user's linear function as the columns of a matrix.

The function is not called on each member b[k] of a basis. It is called once, on Σ m[k] b[k], where
the m[k] are monomials in two new symbols. Products are far faster on one long sum than on many
short ones, and a function that is not linear leaves other monomials.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from math import prod
from operator import or_
from typing import Any, NoReturn

import sympy as sp
from flint import fmpq

from rewrite import linear
from rewrite.algebra.bases.mixed_products import aligned
from rewrite.algebra.packed.packing import Scalars
from rewrite.coefficients import Coefficient
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Parameter
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import ring_of
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError, warn
from rewrite.forms.conditions import NO_CONDITIONS
from rewrite.forms.packed import OnePolynomial
from rewrite.linear import Vector, Weights
from rewrite.operators.closure.minimal_polynomial import combination
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import Memo
from rewrite.sums.indexing.index_forms import Index
from rewrite.sums.questions.sums_as_vectors import coordinates

_TYPED, _MANY, _BASE = 10**14, 200, 32
_MARKS = ring_of(frozenset(Parameter(sp.Dummy(f"weight{k}")) for k in range(2)))
"""Member k has the exponents `_BASE` + k % `_BASE` and k // `_BASE`. No product of two has them."""
_ONLY_MARKS = Scalars(_MARKS.atom_set, frozenset())
_SYMBOLS = frozenset(atom.expr for atom in _MARKS.atoms)


def components(value: Any) -> list[Operator]:
    """An operator, or all those in a list that may be nested."""
    if isinstance(value, sp.MatrixBase | Iterable) and not isinstance(value, str | Mapping):
        return [y for x in value for y in components(x)]
    return [Operator(value)]


def warn_of_rounding(operators: Iterable[Operator]) -> None:
    """Warn of floats with so many digits that they were computed, and not typed."""
    values = (x for y in operators if y.conditions.from_floats for x in y.form.coefficients)
    numerators = (p for x in values for y in x.pieces.values() for p in y.fractions.values())
    if any(c.q > _TYPED for p in numerators for c in p.monomials().values()):
        warn(
            "Ranks are exact, but these operators hold rounded floats, so a relation that holds "
            "only up to rounding is not found. Use symbols, or exact numbers such as sp.sqrt(2)."
        )


def vectors_of(operators: Sequence[Operator]) -> tuple[Sequence[Vector], Sequence[sp.Expr]]:
    """Vectors with the same linear relations, and the rings of sums on which that is so."""
    vectors: Sequence[Vector]
    if any(x.form.is_indexed for x in operators):
        vectors, conditions = coordinates(operators)
    else:
        vectors, conditions = aligned([x.form.terms for x in operators]), NO_CONDITIONS
    least = reduce(or_, (x.conditions for x in operators), conditions).least
    return vectors, [
        sp.Ge(size, n, evaluate=False) for size, n in least if n > 1 and not size.is_number
    ]


def combined(weights: Weights, basis: Sequence[Operator]) -> Operator:
    """Σ weights[k] · basis[k]."""
    return combination(weights.values(), [basis[k] for k in weights]) if weights else Operator(0)


def _size(operator: Operator) -> int:
    form = operator.form
    if isinstance(form, OnePolynomial):
        return len(form.value)
    return sum(x.size for x in form.coefficients)


class LinearMap:
    """A function on the span of a basis, with its `image` of the marked sum, which is a list."""

    def __init__(self, function: Callable[[Operator], Any], basis: Sequence[Operator]) -> None:
        if not callable(function):
            raise RewriteError(
                f"{function!r} is not a function. Give one such as lambda x: commutator(H, x)."
            )
        self._function, self.basis = function, basis
        if few := basis[:3]:  # The square of a long sum would take long to be found wrong.
            self._require_linear(few[len(few) // 2], few[-1], 2 + sp.I)
        exponents = ((_BASE + k % _BASE, k // _BASE) for k in range(len(basis)))
        marks = (Coefficient.of(Polynomial(_MARKS, _MARKS.context.term(1, x))) for x in exponents)
        self._whole = combined(dict(enumerate(marks)), basis)
        try:
            self.image = components(function(self._whole))
        except RewriteError as error:
            if not any(x.name in str(error) for x in _SYMBOLS):
                raise
            raise RewriteError(
                "The function must take a sum with symbols as weights, as exact calls do and "
                f"numerical ones do not. {error}"
            ) from None
        warn_of_rounding(self.image)

    def narrowed(self) -> LinearMap:
        """The map on fewer members, with the same kernel.

        Short images, such as commutators with diagonal elements, rule out most members at once.
        """
        sizes = list(map(_size, self.image))
        short = [j for j, size in enumerate(sizes) if 0 < 2 * size * len(sizes) < sum(sizes)]
        if len(self.basis) < _MANY or not short:
            return self
        left = linear.in_relations(self.columns(among=short)[0])
        is_worth_it = 2 * len(left) < len(self.basis)
        return LinearMap(self._function, [self.basis[k] for k in left]) if is_worth_it else self

    def columns(
        self, *more: Sequence[Operator], among: Iterable[int] | None = None
    ) -> tuple[Sequence[Vector], list[sp.Expr]]:
        """The image of each member and then other such lists, as `vectors_of` gives them."""
        columns: list[dict[Hashable, Coefficient]] = [{} for _ in (*self.basis, *more)]
        rings: list[sp.Expr] = []
        for j in range(len(self.image)) if among is None else among:
            form = self.image[j].form
            if not more and isinstance(form, OnePolynomial) and form.packing.scalars == _ONLY_MARKS:
                self._read_packed(form, j, columns)
                continue
            (image, *others), needed = vectors_of([self.image[j], *(x[j] for x in more)])
            rings += needed
            for k, vector in [(None, image), *enumerate(others, len(self.basis))]:
                for key, value in vector.items():
                    place = (*key, j) if isinstance(key, tuple) else (key, j)
                    for n, part in self._parts(value, place[0]) if k is None else [(k, value)]:
                        columns[n][place] = part
        self._require_scalars(x for column in columns for x in column.values())
        return columns, rings

    def _read_packed(
        self, form: OnePolynomial[Any], j: int, columns: list[dict[Hashable, Coefficient]]
    ) -> None:
        """Each monomial is an entry, and no word need be written out."""
        numbers = Memo[str, Coefficient](lambda text: Coefficient.of(fmpq(text)))
        for exponents, number in form.value.terms():
            low, high, *word = map(int, exponents)
            columns[self._member(low, high)][j, *word] = numbers[str(number)]

    def _member(self, low: int, high: int) -> int:
        if low // _BASE != 1 or (k := high * _BASE + low - _BASE) >= len(self.basis):
            self._refuse()
        return k

    def _parts(self, value: Coefficient, word: Any) -> Iterator[tuple[int, Coefficient]]:
        """What each member gives to a coefficient of the image."""
        inner = (value.atoms - _MARKS.atom_set).union(*(x.atoms for x in denominators(value)))
        if any(atom.symbols & _SYMBOLS for atom in inner):
            self._refuse()
        for monomial, part in value.split(_MARKS.atom_set.__contains__).items():
            if rest := reduced(part, word.box):
                yield self._member(*_MARKS.exponents(monomial)), rest

    def _require_scalars(self, entries: Iterable[Coefficient]) -> None:
        """A derivative by a parameter, or a value for it, is linear over the numbers alone."""
        atoms = frozenset().union(*{x.atoms for x in (*entries, *self._whole.form.coefficients)})
        symbols = {s for atom in atoms for s in atom.parameters if not s.has(Index)} - _SYMBOLS
        if symbols:
            factor = prod(symbols)
            if components(self._function(factor * self._whole)) != [factor * x for x in self.image]:
                self._refuse(factor)

    def _require_linear(self, x: Operator, y: Operator, c: sp.Expr) -> None:
        first, second, whole = (components(self._function(z)) for z in (x, y, c * x + y))
        parts = [c * u + v for u, v in zip(first, second, strict=False)]
        if whole != parts or len(first) != len(second):
            raise RewriteError(
                f"The function is not linear. For x = {x!r}, y = {y!r} and c = {c}, "
                f"f(c x + y) is {whole if whole[1:] else whole[0]!r}, but c f(x) + f(y) is "
                f"{parts if parts[1:] else parts[0]!r}. Scalars are complex functions of the "
                "parameters, so leave out x.dag(), constant terms and products of x with itself."
            )

    def _refuse(self, factor: sp.Expr = 2 + sp.I) -> NoReturn:
        for x, y in pairwise([*self.basis, *self.basis[:1]]):
            self._require_linear(x, y, factor)
        raise RewriteError(
            "The function is not linear: its value on a combination of all members of the span "
            "is not that combination of its values. Leave out what multiplies x by itself."
        )
