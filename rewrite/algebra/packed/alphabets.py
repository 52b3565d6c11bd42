"""Letters that the rules sort, so that a normal word is a vector of exponents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations, groupby
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Expansion, Syllable, Word, word_product
from rewrite.coefficients import Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Term, power, run_of
from rewrite.errors import RewriteError
from rewrite.runtime.bounds import Limits, current_limits
from rewrite.runtime.caching import Memo

Letter: TypeAlias = Syllable
"""A syllable of one letter."""
Pair: TypeAlias = tuple[Letter, Letter]
Places: TypeAlias = tuple[int, ...]
"""A word, as the place of each of its letters in the alphabet."""

_MOST_ADJUSTMENTS = 500


class _Swaps(NamedTuple):
    """What the rules of one mode do to pairs of its letters."""

    letters: list[Letter]
    factors: dict[Pair, Coefficient]
    """The q of x y = q y x + lighter words, for each x that comes after y."""
    lighter: dict[Pair, Expansion]
    """The lighter words, for each pair that is not normal."""


class Alphabet:
    """Letters x₀ < x₁ < …, closed under the rules, with xᵢ xⱼ = qᵢⱼ xⱼ xᵢ + lighter words.

    No q is zero. A sorted word is normal unless it holds a pair that the rules shorten. That is a
    square, or two neighbours such as K K⁻¹.
    """

    def __init__(self, parts: list[_Swaps]) -> None:
        self.letters = [x for part in parts for x in part.letters]
        self.size = len(self.letters)
        self.place = place = {x: k for k, x in enumerate(self.letters)}
        swaps = {pair: q for part in parts for pair, q in part.factors.items()}
        for y, x in combinations([x for x in self.letters if x.is_odd], 2):
            if x.mode is not y.mode:
                ((swaps[x, y], _),) = _product(x, y)
        self.factors: dict[tuple[int, int], Coefficient] = {}
        """The qᵢⱼ that are not 1."""
        for (x, y), q in swaps.items():
            if q.as_number() != 1:
                self.factors |= {(place[x], place[y]): q, (place[y], place[x]): inverse(q)}
        lighter = {(place[x], place[y]): z for p in parts for (x, y), z in p.lighter.items()}
        self.shortened = {(i, j): words for (i, j), words in lighter.items() if i <= j}
        self.obstacles: list[set[int]] = [set() for _ in self.letters]
        """For each letter, those with which it may fail to commute."""
        for i, j in [*self.factors, *lighter]:
            if i != j and ((i, j) in self.factors or lighter[i, j] or (i, j) in self.shortened):
                self.obstacles[i].add(j)
                self.obstacles[j].add(i)
        self.scalars = [*self.factors.values(), *(c for x in lighter.values() for c, _ in x)]
        self._syllables: Memo[tuple[tuple[int, int], ...], Syllable] = Memo(self._syllable)

    def places(self, word: Word) -> Places:
        """A word as places."""
        return tuple(self.place[x] for x, n in runs(word) for _ in range(n))

    def exponents(self, word: Word) -> Iterable[tuple[int, int]]:
        """The place of each letter with its exponent."""
        return [(self.place[x], n) for x, n in runs(word)]

    def word(self, powers: Iterable[tuple[int, int]]) -> Word:
        """The word with these places and exponents, which are in order."""
        by_mode = groupby((x for x in powers if x[1]), lambda x: self.letters[x[0]].mode)
        return Word(tuple([self._syllables[tuple(x)] for _, x in by_mode]))

    def _syllable(self, powers: tuple[tuple[int, int], ...]) -> Syllable:
        letters = tuple([run(self.letters[k], n) for k, n in powers])
        return Syllable(self.letters[powers[0][0]].mode, letters)


@lru_cache(maxsize=1 << 12)
def run(letter: Letter, exponent: int) -> Term:
    """A power of a letter, as a monomial holds it."""
    return power(letter.letters[0], exponent)


@lru_cache(maxsize=1 << 12)
def _letter(mode: Mode, factor: Term) -> tuple[Letter, int]:
    letter, exponent = run_of(factor)
    return Syllable(mode, (letter,)), exponent


def runs(word: Word) -> list[tuple[Letter, int]]:
    """The letters of a word with their exponents."""
    return [_letter(x.mode, factor) for x in word.syllables for factor in x.letters]


@lru_cache(maxsize=256)
def has_only_pair_rules(algebra: Algebra) -> bool:
    """Whether the products of two letters say all that there is to say about an algebra."""
    return not algebra.variables and all(rule.searcher.reach in {1, 2} for rule in algebra)


def alphabet_of(letters: frozenset[Letter], most: int) -> Alphabet | None:
    """The alphabet that some letters generate, if there is one of at most so many."""
    return _alphabet_of(letters, most, current_limits()) if len(letters) <= most else None


@lru_cache(maxsize=1 << 10)
def _alphabet_of(letters: frozenset[Letter], most: int, _limits: Limits) -> Alphabet | None:
    closed: list[tuple[Letter, ...]] = []
    try:
        for _, own in groupby(sorted(letters, key=attrgetter("name")), attrgetter("mode")):
            if not (found := _closure(list(own), most - sum(map(len, closed)))):
                return None
            closed.append(found)
        return _sorted_alphabet(tuple(map(frozenset, closed)))
    except RewriteError:  # The rules refuse some pair, which the product may never meet.
        return None


@lru_cache(maxsize=1 << 10)
def _sorted_alphabet(modes: tuple[frozenset[Letter], ...]) -> Alphabet | None:
    """None also if no letter can be repeated. The tables are faster in a Clifford algebra."""
    parts = [part for letters in modes if (part := _swaps(letters))]
    has_powers = any((x, x) not in part.lighter for part in parts for x in part.letters)
    return Alphabet(parts) if has_powers and len(parts) == len(modes) else None


def _product(x: Letter, y: Letter) -> Expansion:
    return word_product(Word((x,)), Word((y,)))


def stays(x: Letter, y: Letter) -> bool:
    """Whether x y is a normal word."""
    expansion = _product(x, y)
    return len(expansion) == 1 and runs(expansion[0][1]) == (
        [(x, 2)] if x is y else [(x, 1), (y, 1)]
    )


def _closure(letters: list[Letter], most: int) -> tuple[Letter, ...] | None:
    """The letters of one mode, and all that their products bring in."""
    if not has_only_pair_rules(algebra := letters[0].mode.algebra):
        return None
    families = filter(None, map(generator_of, algebra.generators))
    if not all(axis.is_finite for family in families for axis in family.axes):
        most = min(most, 2 * len(letters) + 1)  # Such letters seldom close, as Virasoro's show.
    for k, x in enumerate(letters):  # The list grows meanwhile.
        for y in letters[: k + 1]:
            brought = {z for _, w in _product(x, y) + _product(y, x) for z, _ in runs(w)}
            letters += brought.difference(letters)
            if len(letters) > most:
                return None
    return tuple(letters)


def _swaps(letters: frozenset[Letter]) -> _Swaps | None:
    """The order of the letters of one mode, read from which of x y and y x is normal."""
    lighter = {(x, y): _product(x, y) for x in letters for y in letters}
    normal = {pair: lighter.pop(pair)[0][1] for pair in list(lighter) if stays(*pair)}
    earlier = Counter(y for x, y in normal if x is not y)
    tied = len({earlier[x] for x in letters}) < len(letters)
    order = sorted(letters, key=lambda x: (earlier[x], str(x.tree) if tied else ""))
    factors = {}
    for (i, x), (j, y) in combinations(enumerate(order), 2):
        if (y, x) in normal or ((x, y) not in normal and j > i + 1):
            return None
        if (x, y) in normal:
            terms = {word: c for c, word in lighter[y, x]}
            if normal[x, y] not in terms:
                return None
            factors[y, x] = terms.pop(normal[x, y])
            lighter[y, x] = [(c, word) for word, c in terms.items()]
    return _Swaps(order, factors, lighter) if _has_weights(order, lighter) else None


def _has_weights(letters: list[Letter], lighter: dict[Pair, Expansion]) -> bool:
    """Whether positive weights make the lighter words so. They are sought as a perceptron does."""
    margins = [Counter([x]) for x in letters]
    for pair, expansion in lighter.items():
        for _, word in expansion:
            margins.append(margin := Counter(pair))
            margin.subtract(dict(runs(word)))
    weights = Counter(letters)
    for _ in range(_MOST_ADJUSTMENTS):
        failing = (m for m in margins if sum(weights[x] * n for x, n in m.items()) <= 0)
        if (adjustment := next(failing, None)) is None:
            return True
        weights.update(adjustment)
    return False
