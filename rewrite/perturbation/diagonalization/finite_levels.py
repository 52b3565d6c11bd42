"""The eigenstates of modes with finitely many levels, as a unitary matrix on their product."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import product
from math import prod
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.algebra.exact_matrices import Matrix
from rewrite.algebra.matrix_units import matrix_units
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import on_mode, scalar
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.closed_forms import shortest
from rewrite.perturbation.diagonalization.decimals import (
    as_number,
    last_place,
    matrices_by_unit,
    rounded,
)
from rewrite.perturbation.diagonalization.eigenmodes import (
    Entries,
    LinearMap,
    components,
    matrix_product,
    totals,
)
from rewrite.perturbation.diagonalization.letter_polynomials import factored
from rewrite.perturbation.diagonalization.quadratic_forms import Solve
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.states.actions import act
from rewrite.states.fermion_signs import FermionOrder, passing
from rewrite.states.partial_elements import few_labels
from rewrite.states.state_grades import grades_of


def check_levels(count: int, subject: str) -> None:
    """Raise if the eigenvectors of so many coupled levels are too large."""
    check_limit(
        "terms", count**2, f"{subject} is {count:,}, so that of the entries of its eigenvectors"
    )


class Levels:
    """The product states of some modes, and operators as matrices on them."""

    def __init__(self, modes: Sequence[Mode]) -> None:
        self.modes, self.known = tuple(modes), {mode.name: mode for mode in modes}
        self.labels = list(map(few_labels, modes))
        size = prod(map(len, self.labels))
        check_limit("levels", size, f"The number of states of {', '.join(self.known)}")
        self.states = list(product(*(range(len(x)) for x in self.labels)))
        self.places = {state: k for k, state in enumerate(self.states)}
        self.variables = [v for mode in modes for v in mode.variables.values()]
        self.is_graded = any(mode.algebra.is_graded for mode in modes)
        self._order = FermionOrder(sorted(self.known), self.known)

    def matrices(self, operator: Operator) -> dict[Word, Entries]:
        """The matrix that stands before each word on other modes."""
        entries: dict[Word, list[tuple[tuple[int, int], Coefficient]]] = defaultdict(list)
        still = [[(k, k, ONE) for k in range(len(x))] for x in self.labels]
        for value, own, rest in factored(operator, self.modes):
            moves = {x.mode: _moves(x) for x in own.syllables}
            used = [(k, v) for k, v in enumerate(self.variables) if v in value.variables]
            for choice in product(*map(moves.get, self.modes, still)):
                bra, ket, amplitudes = zip(*choice, strict=True)
                labels = {v: _fraction(self.labels[k][bra[k]][0]) for k, v in used}
                entry = reduce(mul, amplitudes, at(labels)(value) if used else value)
                place = self.places[bra], self.places[ket]
                entries[rest].append((place, entry * self._sign(own, ket)))
        return {rest: totals(x) for rest, x in entries.items()}

    def operator(self, entries: Entries) -> Operator:
        """The operator of a matrix."""
        total = Accumulator()
        for (i, j), value in entries.items():
            bra, ket = self.states[i], self.states[j]
            for word, c in _outer_product(self.modes, bra, ket).form.words.items():
                total.add(word, c * value * self._sign(word, ket, -1))
        others = {v.owner.name: v.owner for x in entries.values() for v in x.variables}
        return Operator.of(total.result(), self.known | others)

    def exchanged(self, word: Word, i: int, j: int) -> Coefficient:
        """The q in word |i⟩⟨j| = q |i⟩⟨j| word, for a word on other modes."""
        factor = ONE
        for mode, labels, bra, ket in zip(
            self.modes, self.labels, self.states[i], self.states[j], strict=True
        ):
            exchange = mode.algebra.grading.exchange
            weight = passing((x for x in word.syllables if x.exchange is exchange), mode.name)
            if weight:
                grade = grades_of(mode.algebra)
                factor *= exchange.power(weight * int(grade(labels[bra]) - grade(labels[ket])))
        return factor

    def _sign(self, word: Word, ket: tuple[int, ...], power: int = 1) -> Coefficient:
        if not self.is_graded:
            return ONE
        state = {x: labels[k] for x, labels, k in zip(self.known, self.labels, ket, strict=True)}
        return from_sympy(self._order.sign(word, state) ** power)


def _fraction(label: Any) -> fmpq:
    return fmpq(label.p, label.q)


@lru_cache(maxsize=1 << 12)
def _moves(syllable: Syllable) -> list[tuple[int, int, Coefficient]]:
    """The bra, the ket and the value of each element of a monomial."""
    mode = syllable.mode
    if matrix_units(mode):
        i, j = syllable.letters[0].indices  # type: ignore[attr-defined]
        return [(i, j, ONE)]
    labels = few_labels(mode)
    return [
        (labels.index(bra), k, from_sympy(x))
        for k, ket in enumerate(labels)
        for bra, x in act(mode, syllable.letters, ket).items()
    ]


@lru_cache(maxsize=1 << 12)
def _outer_product(modes: tuple[Mode, ...], bra: tuple[int, ...], ket: tuple[int, ...]) -> Operator:
    """|bra⟩⟨ket|, but for the sign of fermions."""
    if len(modes) > 1:
        last = _outer_product(modes[-1:], bra[-1:], ket[-1:])
        return _outer_product(modes[:-1], bra[:-1], ket[:-1]) * last
    (mode,), (i,), (j,) = modes, bra, ket
    if units := matrix_units(mode):
        return Operator.of(units.terms({(i, j): ONE}), {mode.name: mode})
    if i not in (paths := _paths(mode, j)):
        raise RewriteError(f"No letter of {mode} leads from its level {j} to {i}. Declare one.")
    return paths[i]


@lru_cache(maxsize=1 << 9)
def _paths(mode: Mode, start: int) -> dict[int, Operator]:
    """|k⟩⟨start| for each level k that the letters lead to."""
    labels, (variable,) = few_labels(mode), mode.variables.values()

    def projector(k: int) -> Operator:
        return scalar(Coefficient.projector(variable, _fraction(labels[k][0])))

    paths, reached = {start: projector(start)}, [start]
    letters = (on_mode(mode, x).form.words for x in mode.algebra.letters)
    words = [word for terms in letters for word in terms if word.syllables]
    for start_of_step, word in ((k, x) for k in reached for x in words):
        for bra, ket, x in _moves(*word.syllables):
            if ket == start_of_step and bra not in paths:
                step = Operator.of({word: inverse(x)}, {mode.name: mode})
                paths[bra] = projector(bra) * step * paths[ket]
                reached.append(bra)
    return paths


class Eigenstates(NamedTuple):
    """The columns of U are the eigenstates, each at the place of the bare state it continues."""

    modes: tuple[Mode, ...]
    U: Entries
    U_dag: Entries
    digits: int | None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Eigenstates", *self)

    def transform(self, operator: Operator) -> Operator:
        """U† O U."""
        levels = Levels(self.modes)
        result = [operator.with_terms({}, levels.operator({}))]
        controls = {v.owner for x in self.U.values() for v in x.variables}
        for rest, matrix in levels.matrices(operator).items():
            U = self._moved_past(rest, levels) if rest.is_odd or controls & rest.modes else self.U
            is_scalar = len(matrix) == len(levels.states) and all(
                i == j and x == matrix.get((0, 0)) for (i, j), x in matrix.items()
            )
            if not (is_scalar and U == self.U):
                matrix = self._conjugated(matrix, U, len(levels.states))  # noqa: PLW2901
            result.append(levels.operator(matrix) * operator.with_terms({rest: ONE}))
        return Operator.sum(result)

    def _moved_past(self, word: Word, levels: Levels) -> Entries:
        """The U′ in word · U = U′ · word."""
        return {
            (i, j): word.shift(x) * levels.exchanged(word, i, j) for (i, j), x in self.U.items()
        }

    def _conjugated(self, matrix: Entries, U: Entries, size: int) -> Entries:
        if self.digits is None:
            exact = matrix_product(self.U_dag, matrix_product(matrix, U))
            return {place: shortest(x) for place, x in exact.items()}
        return totals(self._in_decimals(matrix, U, size, self.digits))

    def _in_decimals(
        self, matrix: Entries, U: Entries, size: int, digits: int
    ) -> Iterator[tuple[tuple[int, int], Coefficient]]:
        left, right = (
            Matrix.of(size, ((*place, *as_number(x, digits)) for place, x in entries.items()))
            for entries in (self.U_dag, U)
        )
        for unit, numbers in matrices_by_unit(matrix, size, digits).items():
            entries = (left @ numbers @ right).entries
            place = last_place((x for entry in entries for x in entry[2:]), digits)
            for i, j, x, y in entries:
                if any(number := rounded((x, y), place)):
                    yield (i, j), unit.times(number)


def diagonalized(H: Operator, modes: Sequence[Mode], solve: Solve) -> tuple[Operator, Eigenstates]:
    """The energies, and the change to the eigenstates. Each block of the matrix is solved alone."""
    levels = Levels(modes)
    matrix = levels.matrices(H)[IDENTITY]
    groups = components([*matrix, *([k] for k in levels.places.values())])
    blocks = [sorted(x) for k, x in groups.items() if k == x[0]]
    check_levels(max(map(len, blocks)), "The size of a block of the matrix")
    within = {k: (b, place) for b, block in enumerate(blocks) for place, k in enumerate(block)}
    maps = [LinearMap.hermitian(len(block), {}) for block in blocks]
    for (i, j), x in matrix.items():
        maps[within[i][0]].matrix[within[i][1], within[j][1]] = x
    solutions, digits = solve(maps)
    energies, U, U_dag = Entries(), Entries(), Entries()
    for block, states in zip(blocks, solutions, strict=True):
        for k, state in zip(block, states, strict=True):
            energies[k, k] = state.frequency
            U |= {(block[i], k): x for i, x in state.column.items()}
            U_dag |= {(k, block[i]): x for i, x in state.row.items()}
    if controls := sorted({v.owner.name for x in matrix.values() for v in x.variables}):
        one = {(k, k): ONE for k in levels.places.values()}
        is_exact = matrix_product(matrix, U) == matrix_product(U, energies)
        if not is_exact or matrix_product(U_dag, U) != one:
            raise RewriteError(
                f"The eigenstates of {H!r} have no one formula for all states of "
                f"{', '.join(controls)}. Fix one with .expect(), or move the coupling into V."
            )
    return levels.operator(energies), Eigenstates(levels.modes, U, U_dag, digits)
