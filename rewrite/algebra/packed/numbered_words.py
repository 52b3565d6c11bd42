"""Letters that no rule joins, so that a word is a numeral and a product is a concatenation."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import product

from rewrite.algebra.packed.alphabets import Letter, has_only_pair_rules, run, runs, stays
from rewrite.algebra.tables.monomials import Letters
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Memo

_MOST_LETTERS = 32


class Numerals:
    """A word as two exponents: the number whose digits are its letters, and its length."""

    size, scalars = 2, ()

    def __init__(self, letters: frozenset[Letter]) -> None:
        self.letters = sorted(letters, key=lambda x: str(x.tree))
        self.base, self._digit = len(letters), {x: k for k, x in enumerate(self.letters)}
        self._runs = Memo(self._letters, 1 << 16)

    def exponents(self, word: Word) -> Iterable[tuple[int, int]]:
        """Each variable with its exponent."""
        number, digits = 0, [self._digit[x] for x, n in runs(word) for _ in range(n)]
        for digit in digits:
            number = number * self.base + digit
        return enumerate((number, len(digits)))

    def word(self, powers: Iterable[tuple[int, int]]) -> Word:
        """The word with these exponents."""
        exponents = dict(powers)
        letters = self._runs[exponents.get(0, 0), exponents.get(1, 0)]
        return Word((Syllable(self.letters[0].mode, letters),)) if letters else IDENTITY

    def last_run(self, numeral: tuple[int, int]) -> tuple[tuple[int, int], Letter, int]:
        """The numeral of a word without its last letter's power, that letter, and its exponent."""
        number, length = numeral
        last, count = number % self.base, 0
        while count < length and number % self.base == last:
            number, count = number // self.base, count + 1
        return (number, length - count), self.letters[last], count

    def _letters(self, numeral: tuple[int, int]) -> Letters:
        start, letter, count = self.last_run(numeral)
        return (*self._runs[start], run(letter, count)) if count else ()


@lru_cache(maxsize=1 << 10)
def numerals_of(letters: frozenset[Letter]) -> Numerals | None:
    """The numerals of some letters of one mode, if the rules leave each pair as it stands."""
    modes = {x.mode for x in letters}
    if len(modes) != 1 or len(letters) > _MOST_LETTERS:
        return None
    try:
        is_free = has_only_pair_rules(modes.pop().algebra) and all(
            stays(x, y) for x, y in product(letters, repeat=2)
        )
    except RewriteError:  # The rules refuse some pair, which the product may never meet.
        return None
    return Numerals(letters) if is_free else None
