"""Monomial orders: the search for one in which steps descend, and the one that `complete` is given.

Each is well-founded and is kept by products, so rules that descend in one terminate.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import pairwise
from math import gcd, lcm
from numbers import Integral
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from sympy import sympify
from sympy.solvers.simplex import InfeasibleLPError, linprog

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.declared_letters import Key, generator_in, key_of
from rewrite.algebra.rule_instances import Factors
from rewrite.engine.axes import label_key
from rewrite.engine.generators import generator_of, mode_of
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError
from rewrite.verification.groebner_basis import Order

Descent: TypeAlias = tuple[Factors, Factors]
"""A word, and one that must be smaller."""

_MOST_INEQUALITIES, _FEW_LETTERS = 60, 7
_ORDERS = ("deglex", "degrightlex", "wreath")


class WordOrder(NamedTuple):
    """Words compare by total weight, and then letter by letter from one end.

    In a wreath order they compare by the count of the last letter, and then by the pieces between
    its copies, in the same way.
    """

    ranks: dict[Term, int]
    weights: dict[Term, int]
    from_right: bool = False
    is_wreath: bool = False

    def key(self, word: Factors) -> tuple[Any, ...]:
        """What sorts words."""
        ranks = [self.ranks[x] for x in (word[::-1] if self.from_right else word)]
        if self.is_wreath:
            return wreath_key(ranks)
        return sum(self.weights.get(letter, 1) for letter in word), ranks

    def __str__(self) -> str:
        letters = [
            f"{x}" + (f" (weight {self.weights[x]})" if self.weights.get(x, 1) > 1 else "")
            for x in sorted(self.ranks, key=self.ranks.__getitem__)
        ]
        chain = " < ".join(letters if len(letters) <= 8 else [*letters[:4], "…", letters[-1]])
        end = ", read from the right" * self.from_right
        if self.is_wreath:
            return f"the wreath order of {chain}{end}"
        measure = "weight" if any(x > 1 for x in self.weights.values()) else "length"
        return f"the order by {measure} and then by {chain}{end}"


def wreath_key(ranks: Sequence[Any]) -> tuple[Any, ...]:
    """What sorts words in a wreath order, from the ranks of their letters."""
    if not ranks:
        return ()
    top = max(ranks)
    return top, ranks.count(top), [wreath_key(piece) for piece in _pieces(ranks, top)]


def _pieces(word: Sequence[Any], letter: Any) -> list[tuple[Any, ...]]:
    """What stands before, between and after the copies of a letter."""
    cuts = [-1, *(k for k, x in enumerate(word) if x == letter), len(word)]
    return [tuple(word[start + 1 : end]) for start, end in pairwise(cuts)]


def ranked(letters: Sequence[Term]) -> dict[Term, int]:
    """The place of each letter."""
    return {letter: k for k, letter in enumerate(letters)}


def fitting_order(letters: Sequence[Term], steps: Collection[Descent]) -> WordOrder | None:
    """An order in which every step descends. It is as near to that of the letters as can be."""
    orders = _candidates(letters, steps)
    return next((x for x in orders if all(x.key(new) < x.key(old) for old, new in steps)), None)


def _candidates(letters: Sequence[Term], steps: Collection[Descent]) -> Iterator[WordOrder]:
    mirrored = [(old[::-1], new[::-1]) for old, new in steps]
    ends = ((False, steps), (True, mirrored))
    for weights in fitting_weights(letters, steps):
        for from_right, read in ends:
            ties = [x for x in read if len({sum(weights[k] for k in word) for word in x}) == 1]
            if (order := _precedence(letters, ties)) is not None:
                yield WordOrder(ranked(order), weights, from_right)
    for from_right, read in ends:
        for order in _wreath_precedences(letters, read):
            yield WordOrder(ranked(order), {}, from_right, is_wreath=True)


def fitting_weights(
    letters: Sequence[Term], steps: Collection[Descent]
) -> Iterator[dict[Term, int]]:
    """Weights under which no step gains: all 1, and then those that leave the fewest ties."""
    if all(len(old) >= len(new) for old, new in steps):
        yield dict.fromkeys(letters, 1)
    counts = [(Counter(old), Counter(new)) for old, new in steps]
    drops = {tuple(old[x] - new[x] for x in letters) for old, new in counts if new - old}
    if not drops or len(drops) > _MOST_INEQUALITIES or any(max(x) <= 0 for x in drops):
        return
    # With the weights 1 + w, each step drops by at least t ≤ 1. The sum of the t is made largest.
    rows, count = sorted(drops), len(drops)
    unit = [[int(j == k) for j in range(count)] for k in range(count)]
    left = [[-x for x in row] + t for row, t in zip(rows, unit, strict=True)]
    left += [[0] * len(letters) + t for t in unit]
    try:
        _, best = linprog([0] * len(letters) + [-1] * count, left, [*map(sum, rows), *[1] * count])
    except InfeasibleLPError:
        return
    fractions = [1 + sympify(w) for w in best[: len(letters)]]
    scale = lcm(*(w.q for w in fractions))
    whole = [int(w * scale) for w in fractions]
    if min(whole) > 0 and all(sum(map(mul, row, whole)) >= 0 for row in rows):
        yield {letter: w // gcd(*whole) for letter, w in zip(letters, whole, strict=True)}


def _precedence(letters: Sequence[Term], ties: Collection[Descent]) -> list[Term] | None:
    """An order of the letters in which each tie descends at its first difference."""
    places, sorter = ranked(letters), TopologicalSorter[int](dict.fromkeys(range(len(letters)), ()))
    for old, new in ties:
        x, y = next((x, y) for x, y in zip(old, new, strict=False) if x != y)
        sorter.add(places[x], places[y])
    try:
        sorter.prepare()
    except CycleError:
        return None
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for k in sorter.get_ready():
            heappush(ready, k)
        sorter.done(k := heappop(ready))
        order.append(letters[k])
    return order


def _wreath_precedences(
    letters: Sequence[Term], steps: Collection[Descent]
) -> Iterator[list[Term]]:
    """The last letter is one that no step multiplies. Ties pass to the first pieces that differ."""
    if not steps:
        yield list(letters)
        return
    used = {x for step in steps for word in step for x in word}
    tops = [
        x for x in letters[::-1] if x in used and all(u.count(x) >= v.count(x) for u, v in steps)
    ]
    for top in tops if len(used) <= _FEW_LETTERS else tops[:1]:
        ties = [
            next(
                (u, v) for u, v in zip(_pieces(old, top), _pieces(new, top), strict=True) if u != v
            )
            for old, new in steps
            if old.count(top) == new.count(top)
        ]
        for rest in _wreath_precedences([x for x in letters if x != top], ties):
            yield [*rest, top]


class ChosenOrder:
    """Letters compare by their place among the generators, and then by their indices."""

    def __init__(
        self, algebra: Algebra, name: str, weights: Mapping[Term, int] | Sequence[int] | None
    ) -> None:
        if name not in _ORDERS:
            raise RewriteError(f"There is no order {name!r}. Use {', '.join(map(repr, _ORDERS))}.")
        if weights and name == "wreath":
            raise RewriteError('weights= would be ignored in the order "wreath". Give only one.')
        self.name = name
        self._places = {key_of(x): k for k, x in enumerate(algebra.generators)}
        if weights is not None and not isinstance(weights, Mapping):
            if not isinstance(weights, Sequence) or len(weights) != len(algebra.generators):
                raise RewriteError(
                    f"weights= takes a dictionary, or a number for each generator, not {weights!r}."
                )
            weights = dict(zip(algebra.generators, weights, strict=True))
        self._weights: dict[Key, int] = {}
        for letter, weight in (weights or {}).items():
            generator_in("weights", letter)
            if _entry(self._places, letter) is None:
                raise RewriteError(f"{letter} in weights= is not among the generators. List it.")
            if not (isinstance(weight, Integral) and weight > 0):
                raise RewriteError(
                    f"The weight of {letter} must be a positive integer, not {weight}."
                )
            self._weights[key_of(letter)] = int(weight)

    def require_letter(self, letter: Term, zero: Term) -> None:
        """Raise unless a factor of a relation is one of the generators."""
        generator = generator_of(letter)
        is_member = generator and not generator.is_family and mode_of(letter) is None
        if not is_member or _entry(self._places, letter) is None:
            kind = "listed among the generators" if generator else "a generator"
            raise RewriteError(f"{letter} in the relation {zero} = 0 is not {kind}.")

    def weight(self, letter: Term) -> int:
        """That of a letter, or else of its family, or else 1."""
        return _entry(self._weights, letter) or 1

    def key(self, word: Factors) -> tuple[Any, ...]:
        """What sorts words."""
        return self._key(sum(map(self.weight, word)), list(map(self.rank, word)))

    def rank(self, letter: Term) -> tuple[Any, ...]:
        """What sorts letters."""
        return _entry(self._places, letter), tuple(map(label_key, key_of(letter)[2]))

    def _key(self, weight: int, ranks: Sequence[Any]) -> tuple[Any, ...]:
        if self.name == "wreath":
            return wreath_key(ranks[::-1])
        return weight, ranks if self.name == "deglex" else ranks[::-1]

    def on_strings(self, letters: Mapping[str, Term]) -> Order:
        """The order for words whose characters stand for letters, and sort as those do."""
        weights = {code: self.weight(letter) for code, letter in letters.items()}
        heaviest = max(weights.values(), default=1)

        def weight(word: str) -> int:
            return len(word) if heaviest == 1 else sum(map(weights.__getitem__, word))

        return Order(
            lambda word: self._key(weight(word), word),
            weight,
            lambda word: 0 if self.name == "wreath" else -(-weight(word) // heaviest),
        )


def _entry(table: Mapping[Key, int], letter: Term) -> int | None:
    """The entry for a letter, or else for its family. An index need not have a value."""
    adjoint, name, indices = key_of(letter)
    is_ground = all(isinstance(x, int) for x in indices)
    own = table.get((adjoint, name, indices)) if is_ground else None
    return table.get((adjoint, name, ())) if own is None else own
