"""The product of packed sums, by steps that each act on a whole polynomial.

The one task is to put a short word w into all the words of a polynomial, at one *cut* of the
alphabet. It travels to where its first letter belongs. To pass the powers of a letter x it needs
only x w = q w x + lighter words. These travel on by themselves, and the weights make that end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import repeat
from math import prod
from typing import NamedTuple, TypeAlias

from flint import fmpq_mpoly

from rewrite.algebra.packed.alphabets import Alphabet, Places
from rewrite.algebra.packed.packing import Packing, monomials, slices, total
from rewrite.algebra.products import check_pairs
from rewrite.algebra.words import word_product
from rewrite.coefficients.polynomials.sizes import FEW_PAIRS, long_product
from rewrite.runtime.bounds import current_limits
from rewrite.runtime.caching import Memo

_Sum: TypeAlias = dict[Places, fmpq_mpoly]
_LEFTWARD, _RIGHTWARD, _ARRIVED = range(3)


class _Insertion(NamedTuple):
    """A polynomial with a word between its letters below the cut and the others."""

    cut: int
    word: Places
    value: fmpq_mpoly


class _Stop(NamedTuple):
    """The next letter that a word has to pass, or its own first letter once it has arrived."""

    way: int
    letter: int
    word: Places


class Multiplication:
    """Products in one packing, with the ways in which short words pass letters."""

    def __init__(self, packing: Packing[Alphabet]) -> None:
        self._packing, self._alphabet = packing, packing.alphabet
        self._size = len(packing.letters)
        self._factors = {pair: packing.scalar(q) for pair, q in self._alphabet.factors.items()}
        self._twisted = {i for i, _ in self._factors}
        self._shortened = {
            pair: {self._alphabet.places(word): packing.scalar(c) for c, word in words}
            for pair, words in self._alphabet.shortened.items()
        }
        self._stops: Memo[tuple[int, Places], _Stop] = Memo(self._stop, 1 << 14)
        self._swaps: Memo[_Stop, tuple[fmpq_mpoly, _Sum]] = Memo(self._swap)
        self._passages: Memo[_Stop, dict[int, _Sum]] = Memo(
            lambda stop: {0: {stop.word: packing.one}}
        )

    def __call__(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        """The product. The cheaper factor is taken letter by letter."""
        if not (left and right):
            return self._packing.zero
        self._check(left, right)
        if self._cost(right) <= self._cost(left):
            return self._settled(self._horner(left, right, range(self._size)[::-1], self._size))
        return self._settled(self._horner(right, left, range(self._size), 0))

    def power(self, base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        """A positive power. Squaring a sum costs more than multiplying by it again."""
        start = self._packing.start
        if any(sum(x[start:]) > 1 for x in base.monoms()):
            return reduce(self, repeat(base, exponent))
        # A sum of letters is taken apart once, and not in each product.
        parts = monomials(base, range(start, start + self._size))
        result, letters = base, [(tuple(k - start for k, _ in x), c) for x, c in parts]
        for _ in range(exponent - 1):
            self._check(result, base)
            result = self._settled(
                [_Insertion(self._size, x, _times(result, c)) for x, c in letters]
            )
        return result

    def _check(self, left: fmpq_mpoly, right: fmpq_mpoly) -> None:
        if len(left) * len(right) > current_limits().work:
            check_pairs([self._packing.count(left) * self._packing.count(right)])

    def _cost(self, value: fmpq_mpoly) -> int:
        return len(value) * int(sum(value.degrees()[self._packing.start :]))

    def _horner(
        self, whole: fmpq_mpoly, other: fmpq_mpoly, letters: range, cut: int
    ) -> list[_Insertion]:
        """Horner's scheme for the other factor, whose outermost letter is the first of these."""
        start, degrees = self._packing.start, other.degrees()
        k = next((k for k, x in enumerate(letters) if degrees[start + x] > 0), None)
        if k is None:
            return [_Insertion(cut, (), _times(whole, other))]
        x, pending = letters[k], list[_Insertion]()
        parts = dict(slices(other, start + x, degree := int(degrees[start + x])))
        for n in range(degree, -1, -1):
            if pending:
                pending = [_Insertion(cut, (x,), self._settled(pending))]
            if n in parts:
                pending += self._horner(whole, parts[n], letters[k + 1 :], cut)
        return pending

    def _settled(self, pending: list[_Insertion]) -> fmpq_mpoly:
        """The normal form of a sum of insertions."""
        packing, done = self._packing, []
        while pending:
            value, pending = packing.tidied(self._sorted(pending)), []
            for (i, j), words in self._shortened.items():
                rest, value = divmod(value, packing.letters[i] * packing.letters[j])
                pending += [_Insertion(i + 1, w, _times(rest, c)) for w, c in words.items() if rest]
            done.append(value)
        return self._packing.checked(total(done))

    def _sorted(self, pending: list[_Insertion]) -> fmpq_mpoly:
        """Sweep to and fro, so that all the insertions that meet at a stop go on as one."""
        done, way = list[fmpq_mpoly](), _LEFTWARD
        waiting: dict[_Stop, list[fmpq_mpoly]] = {}
        while True:
            for cut, word, value in pending:
                (waiting.setdefault(self._stops[cut, word], []) if word else done).append(value)
            if not waiting:
                return total(done or [self._packing.zero])
            while not (ahead := [stop for stop in waiting if stop.way == way]):
                way = (way + 1) % 3
            letter = (max if way == _LEFTWARD else min)(stop.letter for stop in ahead)
            pending = [
                x
                for stop in ahead
                if stop.letter == letter
                for x in self._past(stop, self._packing.checked(total(waiting.pop(stop))))
            ]

    def _stop(self, at: tuple[int, Places]) -> _Stop:
        cut, word = at
        obstacles = set[int]().union(*(self._alphabet.obstacles[x] for x in word))
        if between := obstacles.intersection(range(word[0] + 1, cut)):
            return _Stop(_LEFTWARD, max(between), word)
        if between := obstacles.intersection(range(cut, word[0] + 1)):
            return _Stop(_RIGHTWARD, min(between), word)
        return _Stop(_ARRIVED, word[0], word)

    def _past(self, stop: _Stop, value: fmpq_mpoly) -> Iterator[_Insertion]:
        """What an insertion becomes beyond its stop."""
        way, x, word = stop
        cut, variable = x + (way != _LEFTWARD), self._packing.start + x
        if not value:
            return
        if way == _ARRIVED:
            yield _Insertion(cut, word[1:], value * self._packing.letters[x])
        elif x in self._twisted:
            for n, part in slices(value, variable, int(value.degrees()[variable])):
                for w, c in self._passage(stop, n).items():
                    yield _Insertion(cut, w, _times(part, c))
        else:  # Taylor's formula: f(x) w = Σ adₓⁿ(w) f⁽ⁿ⁾(x) / n!.
            n = 0
            while words := self._passage(stop, n):
                if n and not (value := value.derivative(variable)):
                    return
                yield from (_Insertion(cut, w, _times(value, c)) for w, c in words.items())
                n += 1

    def _passage(self, stop: _Stop, n: int) -> _Sum:
        """The word after xⁿ, with what is left of that. Where every q is 1, just adₓⁿ/n! of it."""
        known, x = self._passages[stop], self._packing.letters[stop.letter]
        is_twisted = stop.letter in self._twisted
        for k in range(len(known), n + 1):
            alike: dict[Places, list[fmpq_mpoly]] = {}
            for word, c in known[k - 1].items():
                q, lighter = self._swaps[stop._replace(word=word)]
                if is_twisted:
                    alike.setdefault(word, []).append(c * q * x)
                for w, d in lighter.items():
                    alike.setdefault(w, []).append(c * d if is_twisted else c * d / k)
            known[k] = {w: c for w, y in alike.items() if (c := self._packing.tidied(total(y)))}
        return known[n]

    def _swap(self, stop: _Stop) -> tuple[fmpq_mpoly, _Sum]:
        """The q and the lighter words of x w = q w x + …, or of its mirror image."""
        way, x, word = stop
        packing, alphabet, order = self._packing, self._alphabet, 1 if way == _LEFTWARD else -1
        pairs = ((x, y) if way == _LEFTWARD else (y, x) for y in word)
        q = prod((self._factors.get(pair, packing.one) for pair in pairs), start=packing.one)
        u, v = (alphabet.word([(x, 1)]), alphabet.word(Counter(word).items()))[::order]
        lighter: _Sum = {}
        for scale, expansion in ((packing.one, word_product(u, v)), (-q, word_product(v, u))):
            for c, w in expansion:
                places = alphabet.places(w)
                lighter[places] = lighter.get(places, packing.zero) + scale * packing.scalar(c)
        lighter.pop(tuple(sorted((x, *word))), None)
        return q, {w: d for w, y in lighter.items() if (d := packing.tidied(y))}


def _times(value: fmpq_mpoly, factor: fmpq_mpoly) -> fmpq_mpoly:
    if len(factor) == 1:
        return value if factor.is_one() else value * factor
    return value * factor if len(value) * len(factor) < FEW_PAIRS else long_product(value, factor)


multiplication_in = lru_cache(maxsize=1 << 10)(Multiplication)
