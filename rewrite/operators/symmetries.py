"""Permutations of modes, and the adjoint: symmetries by which one word gives those of its orbit."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Wanted
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_adjoint, word_product
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.substitution import Relabelling
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import Memo

Permutation: TypeAlias = Mapping[Mode, Mode]
_Image: TypeAlias = tuple[Word, Callable[[Coefficient], Coefficient]]
"""The image of a word, and what takes a coefficient of the word to one of the image."""
Symmetry: TypeAlias = Callable[[Word], _Image]

_MOST_TRIALS = 2000
"""The search for permutations ends after so many. Any that are missed cost only time."""


def renaming(permutation: Permutation) -> Symmetry:
    """The map of terms that moves each mode to its image."""
    rename = Relabelling(
        {
            variable: Coefficient.of(image.variables[key])
            for mode, image in permutation.items()
            for key, variable in mode.variables.items()
            if image is not mode
        }
    )

    def image_of(word: Word) -> _Image:
        sign, image = ONE, IDENTITY
        for x in word.syllables:
            moved = Word((Syllable(permutation[x.mode], x.letters),))
            ((factor, image),) = word_product(image, moved)
            sign *= factor
        return image, lambda value: sign * rename(value)

    return image_of


def adjoint(word: Word) -> _Image:
    """The map of terms that leaves a Hermitian operator alone."""
    ((factor, image),) = word_adjoint(word)
    return image, lambda value: image.pin(factor * image.shift(conjugate(value)))


class _Search:
    """A search for the permutations that take each local term of some operators to another."""

    def __init__(self, operators: Sequence[Operator]) -> None:
        self._local: dict[frozenset[Mode], dict[tuple[int, Word], Coefficient]] = {}
        for j, operator in enumerate(operators):
            for word, value in operator.form.words.items():
                for variables, part in value.local_parts().items():
                    support = word.modes.union(variable.owner for variable in variables)
                    terms = self._local.setdefault(support, {})
                    terms[j, word] = terms.get((j, word), ZERO) + part
        self._modes: list[Mode] = []
        """Each has a neighbour before it if it can, so that a wrong choice shows at once."""
        rest = sorted(frozenset().union(*self._local), key=lambda mode: mode.name)
        while rest:
            near = {x for modes in self._local if not modes.isdisjoint(self._modes) for x in modes}
            self._modes.append(next((x for x in rest if x in near), rest[0]))
            rest.remove(self._modes[-1])
        self._trials = 0

    def generators(self) -> list[Permutation]:
        """Permutations that generate the group, from those that fix the most modes on."""
        found: list[Permutation] = []
        for k, mode in reversed(list(enumerate(self._modes))):
            fixed, orbit = {x: x for x in self._modes[:k]}, {mode}
            for image in self._modes[k + 1 :]:
                while more := {p[x] for p in found for x in orbit} - orbit:
                    orbit |= more
                if image not in orbit and (whole := next(self._extended(fixed, image), None)):
                    found.append(whole)
        return found

    def _extended(self, start: Permutation, image: Mode) -> Iterator[Permutation]:
        """The symmetries that agree with a start, and take the next mode to an image."""
        mode = self._modes[len(start)]
        chosen = {**start, mode: image}
        self._trials += 1
        if self._trials > _MOST_TRIALS or mode.algebra is not image.algebra:
            return
        if all(self._fits(x, chosen) for x in self._local if mode in x and x <= chosen.keys()):
            if len(chosen) == len(self._modes):
                yield chosen
            for other in self._modes:
                if other not in chosen.values():
                    yield from self._extended(chosen, other)

    def _fits(self, support: frozenset[Mode], chosen: Permutation) -> bool:
        """Whether the terms on some modes become those on their images."""
        terms, targets = self._local[support], self._local.get(frozenset(map(chosen.get, support)))  # type: ignore[arg-type]
        if targets is None or len(targets) != len(terms):
            return False
        symmetry = renaming({mode: chosen[mode] for mode in support})
        images = ((j, *symmetry(word), value) for (j, word), value in terms.items())
        return all(move(value) == targets.get((j, word)) for j, word, move, value in images)


def permutations_of(operators: Sequence[Operator]) -> list[Symmetry]:
    """Generators of the permutations of modes that leave each of some operators alone."""
    if any(word.anyons for x in operators for word in x.form.words):
        return []  # The factor of an exchange depends on the order of the names.
    return list(map(renaming, _Search(operators).generators()))


def are_hermitian(operators: Sequence[Operator]) -> bool:
    """Whether all are, and on modes where the adjoint of a word is one word that shifts labels."""
    modes = {mode for x in operators for mode in x.known_modes.values()}
    try:
        return all(map(_only_shifts, modes)) and all(x.dag() == x for x in operators)
    except RewriteError:  # An algebra has no adjoint.
        return False


def _only_shifts(mode: Mode) -> bool:
    """Whether each word is a power of one letter, or of another that is its adjoint."""
    tables, letters = mode.tables, mode.algebra.sampled_letters
    if mode.algebra.is_graded or len(letters) != 2 or len(mode.algebra.generators) != 2:
        return False
    x, y = ((letter,) for letter in letters)
    pairs = ((x, y), (y, x))
    return len(mode.variables) == 1 and all(
        tables.products[u, v].keys() == {()} and tables.adjoints[u].keys() == {v} for u, v in pairs
    )


class Orbits:
    """Words in orbits. The first of each that is met is its leader. Cheap symmetries go first."""

    def __init__(self, symmetries: Sequence[Symmetry]) -> None:
        self._symmetries = [Memo(symmetry, 1 << 18) for symmetry in symmetries]
        self._leaders: dict[Word, Word] = {}

    def _steps(self, leader: Word) -> Iterator[tuple[Word, _Image]]:
        """Each other word of an orbit, from an earlier one by the first symmetry that serves."""
        seen, waiting = {leader}, [deque([leader]) for _ in self._symmetries]
        while any(waiting):
            symmetry, words = next(x for x in zip(self._symmetries, waiting, strict=True) if x[1])
            image, move = symmetry[word := words.popleft()]
            if image not in seen:
                seen.add(image)
                for words in waiting:
                    words.append(image)
                yield word, (image, move)

    def _leads(self, word: Word) -> bool:
        if word not in self._leaders:
            orbit = [word, *(image for _, (image, _) in self._steps(word))]
            self._leaders |= dict.fromkeys(orbit, word)
        return self._leaders[word] is word

    def derived(self, derive: Callable[[Wanted], Operator], wanted: Wanted = None) -> Operator:
        """A symmetric operator, from a function that is asked only for the wanted leaders."""
        if not self._symmetries:
            return derive(wanted)
        operator = derive(lambda x: ZERO if not self._leads(x) else wanted(x) if wanted else ONE)
        terms: dict[Word, Coefficient] = {}
        for leader in filter(self._leads, operator.form.words):
            terms[leader] = operator.form.words[leader]
            for word, (image, move) in self._steps(leader):
                terms[image] = move(terms[word])
        return operator.with_terms(terms)
