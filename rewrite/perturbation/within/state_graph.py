"""The states of the confined modes that V reaches from a subspace, and can leave in time.

A *state* is an integer with the code of each confined mode in a field of its own. An operator is a
matrix over states, whose elements are operators on the free modes. A *column* is a state with one
more field, for a word of the free modes at one harmonic.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms, local_parts
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.splittings.diagonal import Diagonal
from rewrite.perturbation.within.confinement import Point, projector_on, states_of
from rewrite.perturbation.within.label_steps import WIDTH, LabelSteps
from rewrite.perturbation.within.shared_values import SharedValues

Row: TypeAlias = list[tuple[int, int, Coefficient]]
"""(distance, column, amplitude) for the elements on one bra, those nearest the subspace first."""

_FIELD = (1 << WIDTH) - 1


class NoShortcutError(Exception):
    """The rows cannot give this result, or are too many."""


class _Move(NamedTuple):
    """What a word does to the states that agree on the modes that it touches."""

    change: int
    """The column, less the state."""
    passed: int
    """The parities that its odd syllables pass."""
    amplitudes: tuple[Coefficient, Coefficient]
    """For an even and an odd sum of those."""


class StateGraph:
    """The states on the paths of at most an order from a subspace back to it."""

    def __init__(
        self,
        diagonal: Diagonal,
        P: Coefficient,
        modes: Sequence[Mode],
        order: int,
        most_states: int,
    ) -> None:
        self.problem = problem = diagonal.problem
        self.spectrum, self.order, self.values = diagonal.spectrum, order, SharedValues()
        V = problem.V(order)
        adjoints = list(map(_adjoint, V))
        words = (word for x in (*V, *filter(None, adjoints)) for word in x.form.words)
        syllables = dict.fromkeys(s for word in words for s in word.syllables)
        self._labels = {x: LabelSteps(x, [s for s in syllables if s.mode is x]) for x in modes}
        self._places = {mode: WIDTH * k for k, mode in enumerate(modes)}
        self._bits = WIDTH * len(modes)
        self.mask = (1 << self._bits) - 1
        """Takes a column to its state."""
        self._parities = sum(1 << place for place in self._places.values())
        self._free = [self.spectrum.transitions[IDENTITY, STATIC]]
        self._fields = {self._free[0]: 0}
        self._terms = {j: self._by_support(x) for j, x in enumerate([problem.H(0), *V]) if x}
        self._projector = cache(lambda x: projector_on(self.point(x)))
        self.subspace = self._enter(P)
        """The states within P, each with the projector that is left on the free modes."""
        self._is_symmetric = adjoints == V
        self.is_hermitian = self._is_symmetric and _adjoint(problem.H(0)) == problem.H(0)
        self.distance = self._explore(most_states)
        """The lowest order at which each state is reached."""
        self.way_back = self.distance
        """An order below which no path leads from a state to the subspace."""
        if not self._is_symmetric:
            self.way_back = {x: min(d, 1) for x, d in self.distance.items()}

    def _enter(self, P: Coefficient) -> dict[int, Coefficient]:
        found = states_of(P, list(self._labels))
        if found is None:
            raise NoShortcutError
        reach = 2 * self.order + 2  # The paths from two labels that are further apart never meet.
        fields = (
            [code << self._places[mode] for code in steps.enter((x for x, _ in found), reach)]
            for mode, steps in self._labels.items()
        )
        return {sum(codes): rest for (_, rest), *codes in zip(found, *fields, strict=True)}

    def _explore(self, most_states: int) -> dict[int, int]:
        distance = dict.fromkeys(self.subspace, 0)
        shells = [list(distance)]
        for d in range(1, 1 + (self.order // 2 if self._is_symmetric else self.order)):
            shells.append([])
            starts = [(j, x) for j in self._terms if 0 < j <= d for x in shells[d - j]]
            for j, x in starts:
                for move in self._moves(x, j):
                    if (y := (x + move.change) & self.mask) not in distance:
                        distance[y] = d
                        shells[d].append(y)
                if len(distance) > most_states:
                    raise NoShortcutError
        return distance

    def support(self, modes: Iterable[Mode]) -> int:
        """The mask of the fields of those modes that are confined."""
        return sum(_FIELD << self._places[mode] for mode in set(modes) if mode in self._places)

    def point(self, x: int, support: int = -1) -> Point:
        """The labels of a state, on the modes of a mask."""
        return {
            v: label
            for mode, place in self._places.items()
            if support >> place & 1
            for v, label in self._labels[mode].point(x >> place & _FIELD).items()
        }

    def free(self, column: int) -> Transition:
        """The word of the free modes in a column, with its harmonic."""
        return self._free[column >> self._bits]

    def field(self, free: Transition) -> int:
        """What a transition of the free modes adds to a state, to make a column."""
        if free not in self._fields:
            self._fields[free] = len(self._free) << self._bits
            self._free.append(free)
        return self._fields[free]

    def _by_support(self, V: Operator) -> list[_Support]:
        groups: dict[int, _Support] = {}
        for transition, amplitude in self.spectrum.split(V):
            for variables, part in local_parts(amplitude):
                mask = self.support([*transition.word.modes, *(v.owner for v in variables)])
                groups.setdefault(mask, _Support(mask, [], {})).terms.append((transition, part))
        return list(groups.values())

    def _moves(self, x: int, j: int) -> list[_Move]:
        moves: list[_Move] = []
        for mask, terms, table in self._terms.get(j, ()):
            found = table.get(x & mask)
            if found is None:
                there = at(self.point(x, mask))
                every = (self._move(x, word, there(value)) for word, value in terms)
                found = table[x & mask] = [self._shared(move) for move in every if move]
            moves += found
        return moves

    def _shared(self, move: _Move) -> _Move:
        even, odd = map(self.values.of, move.amplitudes)
        return move._replace(amplitudes=(even, odd))

    def _move(self, x: int, transition: Transition, amplitude: Coefficient) -> _Move | None:
        """The free syllables stand first, so they pass every confined mode."""
        change = passed = 0
        free: list[Syllable] = []
        for syllable in transition.word.syllables:
            place = self._places.get(syllable.mode)
            if place is None:
                free.append(syllable)
            else:
                code = x >> place & _FIELD
                step = self._labels[syllable.mode].steps[code, syllable]
                if step is None:
                    return None
                amplitude, change = amplitude * step[0], change + ((step[1] - code) << place)
            if syllable.is_odd:
                start = 0 if place is None else place + WIDTH
                passed ^= self._parities >> start << start
        word = Word(tuple(free))
        if not (amplitude := reduced(amplitude, word.box)):
            return None
        odd = [s.mode in self._places for s in transition.word.syllables if s.is_odd]
        if sum(left and not right for left, right in combinations(odd, 2)) % 2:
            amplitude = -amplitude
        change += self.field(self.spectrum.transitions[word, transition.harmonic])
        return _Move(change, passed, (amplitude, -amplitude))

    def room(self, x: int, n: int) -> int:
        """How far from the subspace an element of order n on a bra may end, and still matter."""
        return self.order - self.distance[x] - n

    def V(self, x: int, j: int) -> Row:
        """A row of order j of the Hamiltonian."""
        room, way_back, mask = self.room(x, j), self.way_back.get, self.mask
        row = [
            (d, x + change, amplitudes[(x & passed).bit_count() & 1])
            for change, passed, amplitudes in self._moves(x, j)
            if (d := way_back((x + change) & mask, room + 1)) <= room
        ]
        return sorted(row, key=lambda element: element[0])

    def transition(self, x: int, column: int) -> Transition:
        """The transition of all modes that an element belongs to."""
        free = self.free(column)
        syllables = list(free.word.syllables)
        for mode, place in self._places.items():
            codes = (x >> place & _FIELD, column >> place & _FIELD)
            if codes[0] != codes[1]:
                syllables += self._labels[mode].links[codes].syllables
        word = Word(tuple(sorted(syllables, key=lambda syllable: syllable.name)))
        return self.spectrum.transitions[word, free.harmonic]

    def amplitude(self, x: int, column: int, element: Coefficient) -> Coefficient:
        """The coefficient with which that transition has this element, and no other."""
        move = self._move(x, self.transition(x, column), ONE)
        if move is None:
            raise NoShortcutError
        scale = move.amplitudes[(x & move.passed).bit_count() & 1]
        return self._projector(x) * (element * inverse(scale))

    def terms(self, rows: Mapping[int, Row]) -> Terms:
        """P (the operator with these rows) P."""
        total = Accumulator()
        for x in self.subspace:
            for _, column, element in rows[x]:
                if right := self.subspace.get(column & self.mask):
                    word, transition = self.free(column).word, self.transition(x, column)
                    inside = word.pin(self.subspace[x]) * element * word.pin(word.shift(right))
                    amplitude = self.amplitude(x, column, inside * transition.harmonic.phase)
                    total.add(transition.word, amplitude)
        return total.result()


class _Support(NamedTuple):
    """The terms of V that touch the same confined modes, and their moves by the codes of those."""

    mask: int
    terms: list[tuple[Transition, Coefficient]]
    table: dict[int, list[_Move]]


def _adjoint(operator: Operator) -> Operator | None:
    try:
        return operator.dag()
    except RewriteError:
        return None
