"""The normal modes of a quadratic form in bosons or in fermions, with its linear terms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from rewrite import linear
from rewrite.algebra.exact_matrices import Matrix
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.constructors import boson
from rewrite.engine.term_trees import run_of
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import scalar
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.closed_forms import shortest
from rewrite.perturbation.diagonalization.decimals import (
    Unit,
    as_number,
    matrices_by_unit,
    rounded_sum,
)
from rewrite.perturbation.diagonalization.eigenmodes import (
    Eigenmode,
    Entries,
    LinearMap,
    UnstableError,
    totals,
)
from rewrite.perturbation.diagonalization.letter_polynomials import (
    Letters,
    Pair,
    evaluated,
    pair_of,
    polynomials,
)
from rewrite.pickling import pickled

Solve: TypeAlias = Callable[[list[LinearMap]], tuple[list[list[Eigenmode]], int | None]]
"""The modes of some maps, and their digits unless they are exact."""

_HALF = fmpq(1, 2)
_PUSHED = "a linear term pushes a mode whose frequency is zero"


class Bogoliubov(NamedTuple):
    """The letters of some modes, as linear functions of normal modes."""

    modes: tuple[Mode, ...]
    images: tuple[Operator, ...]
    digits: int | None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Bogoliubov", *self)

    def transform(self, operator: Operator) -> Operator:
        """The operator in the normal modes."""
        names = {mode.name: mode for mode in self.modes}
        merge(operator.known_modes, names)  # One name must not stand for two modes.
        others = {k: x for k, x in operator.known_modes.items() if k not in names}
        if names.keys().isdisjoint(operator.modes):
            return Operator.of(operator.form.terms, others, operator.conditions)
        if (by_word := polynomials(operator, self.modes)) is None:
            raise RewriteError(
                f"{operator!r} is no polynomial in the letters of {', '.join(names)}, so it has no "
                "finite form in their normal modes. Expand it with .apply(f, small=, order=)."
            )
        return Operator.sum(
            self._image(x) * Operator.of({word: ONE}, others, operator.conditions)
            for word, x in by_word.items()
        )

    def _image(self, polynomial: Mapping[Letters, Coefficient]) -> Operator:
        if polynomial.keys() <= {()}:
            return evaluated(polynomial, self.images)
        if self.digits is None:
            return evaluated(polynomial, self.images).mapped(lambda _, value: shortest(value))
        by_degree: dict[int, dict[Letters, Coefficient]] = defaultdict(dict)
        for letters, value in polynomial.items():
            by_degree[len(letters)][letters] = value
        parts = [
            self._of_bilinear(x, self.digits) if degree == 2 else evaluated(x, self.images)
            for degree, x in by_degree.items()
        ]
        names = {mode.name for mode in self.modes}
        return rounded_sum(parts, self.digits, lambda word, unit: _scale(word, unit, names))

    def _of_bilinear(self, h: Mapping[Letters, Coefficient], digits: int) -> Operator:
        """Σ h_ij l_i l_j for l = A w + s. As Aᵀ h A it takes n² products of operators, not n³."""
        size, terms = len(self.images), [x.form.words for x in self.images]
        shifts = [x.get(IDENTITY, ZERO) for x in terms]
        words = list(dict.fromkeys(w for x in terms for w in x if w is not IDENTITY))
        places = {word: k for k, word in enumerate(words)}
        A = Matrix.of(
            size,
            (
                (i, places[word], *as_number(value, digits))
                for i, x in enumerate(terms)
                for word, value in x.items()
                if word is not IDENTITY
            ),
        )
        transposed = Matrix(A.real.transpose(), A.imaginary.transpose())
        bilinear: dict[Letters, Coefficient] = totals(
            ((i, j), unit.times((x, y)))
            for unit, matrix in matrices_by_unit(h, size, digits).items()
            for i, j, x, y in (transposed @ matrix @ A).entries
        )
        rest: list[tuple[Letters, Coefficient]] = []
        for (i, j), x in h.items() if any(shifts) else ():
            rest += ((j,), x * shifts[i]), ((i,), x * shifts[j]), ((), -x * shifts[i] * shifts[j])
        letters = [self.images[0].with_terms({word: ONE}) for word in words]
        return evaluated(bilinear, letters) + evaluated(totals(rest), self.images)


def _scale(word: Word, unit: Unit, names: set[str]) -> Hashable:
    """Numbers are comparable if they have the same symbols, and the same degree in the letters."""
    counted = {(x, k) for x, k in unit.above if isinstance(x, Variable) and x.owner.name in names}
    degree = sum(run_of(letter)[1] for x in word.syllables for letter in x.letters)
    return degree + 2 * sum(k for _, k in counted), unit._replace(above=unit.above - counted)


class QuadraticForm:
    """c + Σ h_i l_i + Σ h_ij l_i l_j, and what the brackets of its letters make of it."""

    reflected: Callable[[Coefficient], Coefficient] | None = None

    def __init__(
        self, modes: Sequence[Mode], pairs: Sequence[Pair], h: Mapping[Letters, Coefficient]
    ) -> None:
        self.modes, self.pairs, self.h = tuple(modes), pairs, h
        self.n = n = len(modes)
        self.is_odd = pairs[0].is_odd
        is_hermitian = [pair.is_quadrature for pair in pairs]
        self.adjoints = [i if is_hermitian[i % n] else (i + n) % (2 * n) for i in range(2 * n)]
        self.brackets: Entries = {
            (k + n * i, k + n * j): value
            for k, pair in enumerate(pairs)
            for (i, A), (j, B) in product(enumerate(pair.operators), repeat=2)
            if (value := pair.bracket(A, B).as_diagonal("A bracket"))
        }

    @staticmethod
    def of(H: Operator, modes: Sequence[Mode]) -> QuadraticForm | None:
        """The form of a Hamiltonian, if commutators with it are linear in the letters."""
        pairs = [pair for mode in modes if (pair := pair_of(mode))]
        if len(pairs) < len(modes) or len({pair.is_odd for pair in pairs}) > 1:
            return None
        h = (polynomials(H, modes) or {}).get(IDENTITY)
        degrees = {0, 2} if pairs[0].is_odd else {0, 1, 2}
        if not h or any(len(letters) not in degrees or x.variables for letters, x in h.items()):
            return None
        return QuadraticForm(modes, pairs, h)

    def _commutators(self) -> Iterator[tuple[tuple[int, Letters], Coefficient]]:
        """The terms of [l_k, H], by Leibniz's rule."""
        partners: dict[int, list[tuple[int, Coefficient]]] = defaultdict(list)
        for (k, i), value in self.brackets.items():
            partners[i].append((k, value))
        for letters, h in self.h.items():
            for place, i in enumerate(letters):
                rest = letters[:place] + letters[place + 1 :]
                signed = -h if place * self.is_odd else h
                signed = self.reflected(signed) if place and self.reflected else signed
                yield from (((k, rest), value * signed) for k, value in partners[i])

    def diagonalized(self, solve: Solve) -> tuple[Operator, Bogoliubov]:
        """The Hamiltonian in its normal modes, and the change to them."""
        n, terms = self.n, totals(self._commutators()).items()
        matrix = {(k, rest[0]): x for (k, rest), x in terms if rest}
        force = {k: x for (k, rest), x in terms if not rest}
        gram = {(i, self.adjoints[j]): x for (i, j), x in self.brackets.items()}
        linear_map = LinearMap(n, matrix, gram, self.adjoints, self.is_odd, self.reflected)
        has_quadratures = any(map(linear_map.is_quadrature, range(n)))
        if not has_quadratures and all((i < n) == (j < n) for i, j in matrix):
            linear_map = LinearMap.hermitian(n, {k: x for k, x in matrix.items() if k[0] < n})
        (normal,), digits = solve([linear_map])
        shifts = (
            self._shifts(matrix, force) if digits is None else self._drift(normal, force, digits)
        )
        ladders = [
            boson(mode.name) if pair.is_quadrature else pair.operators[0]
            for mode, pair in zip(self.modes, self.pairs, strict=True)
        ]
        energies = [scalar(x.frequency) * a.dag() * a for x, a in zip(normal, ladders, strict=True)]
        zero_point = Coefficient.sum(x.frequency for x in normal).scaled(
            -_HALF if self.is_odd else _HALF
        )
        hamiltonian = Operator.sum([*energies, self._offset(zero_point, shifts, digits)])
        return hamiltonian, Bogoliubov(self.modes, self._images(normal, ladders, shifts), digits)

    def _images(
        self, normal: list[Eigenmode], ladders: list[Operator], shifts: Mapping[int, Coefficient]
    ) -> tuple[Operator, ...]:
        like = Operator.sum(a.with_terms({}) for a in ladders)
        images = [{IDENTITY: shifts[i]} if i in shifts else {} for i in range(2 * self.n)]
        for mode, a in zip(normal, ladders, strict=True):
            (lower,), (raised,) = a.form.words, a.dag().form.words
            for i, x in mode.column.items():
                images[i][lower], images[self.adjoints[i]][raised] = x, mode.row[i]
        return tuple(map(like.with_terms, images))

    def _shifts(self, matrix: Entries, force: Mapping[int, Coefficient]) -> dict[int, Coefficient]:
        """The s with M s + f = 0, which has no square roots."""
        if not force:
            return {}
        columns = [{i: x for (i, j), x in matrix.items() if j == k} for k in range(2 * self.n)]
        relations = linear.relations([*columns, {i: -x for i, x in force.items()}])
        if (found := relations.pop(2 * self.n, None)) is None:
            raise UnstableError(_PUSHED)
        if not relations:
            return found
        # With a zero mode there are many solutions, and this mean of two is unitary.
        adjoint = [(self.adjoints[i], conjugate(x)) for i, x in found.items()]
        return totals((i, x.scaled(_HALF)) for i, x in [*found.items(), *adjoint])

    def _drift(
        self, normal: list[Eigenmode], force: Mapping[int, Coefficient], digits: int
    ) -> dict[int, Coefficient]:
        """The same in decimals. A mode is displaced by its linear term over its frequency."""
        linear = {letters[0]: x for letters, x in self.h.items() if len(letters) == 1 and force}
        terms = []
        for mode in normal if linear else ():
            parts = [scalar(x * linear[i]) for i, x in mode.column.items() if i in linear]
            if not mode.frequency:
                if rounded_sum(parts, digits, lambda _, unit: unit):
                    raise UnstableError(_PUSHED)
                continue
            push = -Operator.sum(parts).as_diagonal("A force") * inverse(mode.frequency)
            terms += [(i, x * conjugate(push)) for i, x in mode.column.items()]
            terms += [(self.adjoints[i], x * push) for i, x in mode.row.items()]
        return totals(terms)

    def _offset(
        self, zero_point: Coefficient, shifts: Mapping[int, Coefficient], digits: int | None
    ) -> Operator:
        """The energy of the new vacuum."""
        ordering = (
            h * self.brackets[x].scaled(_HALF) for x, h in self.h.items() if x in self.brackets
        )
        offset = scalar(self._total(Coefficient.sum([zero_point, self.h.get((), ZERO), *ordering])))
        gain = Coefficient.sum(self.h.get((i,), ZERO) * x for i, x in shifts.items()).scaled(_HALF)
        if digits is not None and gain:
            return offset + rounded_sum([scalar(gain)], digits, lambda _, x: x)
        return offset + scalar(gain)

    def _total(self, value: Coefficient) -> Coefficient:
        """As much of a constant as counts in H."""
        return value
