"""The action of syllables on the labels of one mode, tabled from the rules.

The bra of a label is ⟨b| w, for a first label b and the normal word w that leads from there. So
⟨b| w · s is read off the product w s. These bras are not normalised, and no square root arises.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple, TypeAlias

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_product
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.reduction import reduced
from rewrite.perturbation.within.confinement import Point
from rewrite.runtime.caching import Memo

Label: TypeAlias = tuple[fmpq, ...]
WIDTH = 16
"""The bits of a code, the number that stands for a label. It is odd if the word of its bra is."""


class AmbiguousLabelError(Exception):
    """A label of the mode does not tell its bra, as two words lead to it."""

    def __init__(self, mode: Mode) -> None:
        self.mode = mode


class _Bra(NamedTuple):
    first: Label
    word: Word


class LabelSteps:
    """The labels that some syllables reach on a mode."""

    def __init__(self, mode: Mode, syllables: Sequence[Syllable]) -> None:
        self.mode, self._syllables = mode, syllables
        self._variables = list(mode.variables.values())
        self._codes: dict[Label, int] = {}
        self._bras: dict[int, _Bra] = {}
        self._labels: dict[int, Label] = {}
        self.steps = Memo(self._step, 1 << 18)
        """For (code, syllable), the (factor, code) of the product, or None if it is zero."""
        self.links = Memo(self._link, 1 << 18)
        """For two codes, the word that leads from one to the other."""

    def point(self, code: int) -> Point:
        """The values of the mode's variables."""
        return dict(zip(self._variables, self._labels[code], strict=True))

    def enter(self, points: Iterable[Point], reach: int) -> list[int]:
        """The codes of labels. Those within `reach` steps of each other get the same first one."""
        labels = [tuple(point[v] for v in self._variables) for point in points]
        left = set(labels)
        while left:
            left.remove(first := min(left))
            waiting = [self._code(first, IDENTITY)]
            while waiting and left:
                code = waiting.pop()
                for end, word in self._spread(self._bras[code], self._labels[code], reach):
                    if end in left:
                        left.remove(end)
                        waiting.append(self._code(first, word))
                    if not left:
                        break
        return [self._codes[label] for label in labels]

    def _code(self, first: Label, word: Word) -> int:
        label = self._end(first, word)
        code = self._codes.setdefault(label, 2 * len(self._codes) + word.is_odd)
        self._labels[code] = label
        if self._bras.setdefault(code, _Bra(first, word)) != (first, word) or code >> WIDTH:
            raise AmbiguousLabelError(self.mode)
        return code

    def _at(self, label: Label, value: Coefficient) -> Coefficient:
        return reduced(at(dict(zip(self._variables, label, strict=True)))(value))

    def _end(self, first: Label, word: Word) -> Label:
        images = (self._at(first, word.shift(Coefficient.of(v))) for v in self._variables)
        numbers = [x for image in images if (x := image.as_number()) is not None]
        if len(numbers) < len(first):
            raise AmbiguousLabelError(self.mode)
        return tuple(numbers)

    def _reaches(self, label: Label, word: Word) -> bool:
        return all(label[self._variables.index(v)] in labels for v, labels in word.box)

    def _times(self, bra: _Bra, end: Label, syllable: Syllable) -> tuple[Coefficient, Word] | None:
        right = Word((syllable,))
        terms = [
            (factor, word)
            for table, word in (word_product(bra.word, right) if self._reaches(end, right) else ())
            if self._reaches(bra.first, word) and (factor := self._at(bra.first, table))
        ]
        if len(terms) > 1:
            raise AmbiguousLabelError(self.mode)
        return terms[0] if terms else None

    def _step(self, key: tuple[int, Syllable]) -> tuple[Coefficient, int] | None:
        code, syllable = key
        bra = self._bras[code]
        product = self._times(bra, self._labels[code], syllable)
        return product and (product[0], self._code(bra.first, product[1]))

    def _spread(self, bra: _Bra, start: Label, reach: float) -> Iterator[tuple[Label, Word]]:
        """The labels within some steps of a bra's, nearest first, each with its word."""
        seen, waiting = {start}, [(start, bra.word, 0)]
        for label, word, steps in waiting:
            for syllable in self._syllables if steps < reach else ():
                product = self._times(_Bra(bra.first, word), label, syllable)
                if product and (end := self._end(bra.first, product[1])) not in seen:
                    seen.add(end)
                    waiting.append((end, product[1], steps + 1))
                    yield end, product[1]

    def _link(self, key: tuple[int, int]) -> Word:
        first, last = (self._labels[code] for code in key)
        words = self._spread(_Bra(first, IDENTITY), first, inf)
        return next(word for end, word in words if end == last)
