"""Counting normal words without listing them, by the automaton of the rules' left sides.

Its state is the longest end of a word with which some left side starts (Aho and Corasick).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count, islice, takewhile
from typing import TypeAlias

import sympy as sp

from rewrite.algebra.presentations.degree_bound import DegreeBound, DegreeError
from rewrite.engine.matching import matches
from rewrite.engine.patterns import Call, Span, Wild
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Bindings, Power, Term, factors, summands
from rewrite.errors import RewriteError
from rewrite.runtime.bounds import check_limit

_Word: TypeAlias = tuple[int, ...]
"""The places of some letters."""

_HIGHEST_POWER = 64


class NormalWords:
    """The words in some letters that hold no left side. A wildcard exponent runs up to a power."""

    def __init__(
        self, rules: RuleSet, letters: Sequence[Term], highest: int = _HIGHEST_POWER
    ) -> None:
        self._bound = next((x for x in rules if isinstance(x, DegreeBound)), None)
        self._rules = [x for x in rules if x is not self._bound]
        self._letters, self._highest, self._tried = letters, highest, count()
        relations = (x for x in self._rules if not any(isinstance(y, Call) for y in factors(x.lhs)))
        self._by_rule = {x: set(self._left_sides(x, factors(x.lhs), (), {})) for x in relations}
        self._sides = set[_Word]().union(*self._by_rule.values())
        starts = {word[:k] for word in self._sides for k in range(len(word))} | {()}
        self._next: dict[_Word, list[_Word]] = {}
        states: list[_Word] = [()]
        for state in states:  # The list grows meanwhile.
            ends = ([(*state[k:], x) for k in range(len(state) + 1)] for x in range(len(letters)))
            normal = filter(self._sides.isdisjoint, ends)
            self._next[state] = [next(filter(starts.__contains__, x), ()) for x in normal]
            states += [x for x in dict.fromkeys(self._next[state]) if x and x[:-1] == state]

    def _left_sides(
        self, rule: Rule, pattern: Sequence[Term], start: _Word, bindings: Bindings
    ) -> Iterator[_Word]:
        if not pattern:
            check_limit("steps", next(self._tried), "The number of left sides")
            is_plain = isinstance(rule.rhs, Term) and not (bindings or rule.when)
            rhs = rule.rhs if is_plain else rule.replacement(bindings)
            if rhs not in (None, rule.lhs.fill(bindings)):
                yield start
            return
        first = pattern[0]
        base, exponent = (first.base, first.exponent) if isinstance(first, Power) else (first, 1)
        if isinstance(base, Wild) and base.span is not Span.ONE:
            raise RewriteError(
                f"Words cannot be counted, as the rule {rule.name!r} has the wildcard {base} for "
                "several factors. Count those of normal_words(length)."
            )
        powers = [exponent] if isinstance(exponent, int) else range(1, self._highest + 1)
        for k, letter in enumerate(self._letters):
            for found in matches(base, letter, bindings):
                for n, more in ((m, x) for m in powers for x in matches(exponent, m, found)):
                    yield from self._left_sides(rule, pattern[1:], start + (k,) * n, more)

    def _counts(self) -> Iterator[int]:
        """For each length in turn."""
        words: Counter[_Word] = Counter([()])
        heaviest = max(map(self._bound.weight, self._letters), default=0) if self._bound else 0
        for length in count(1):
            yield words.total()
            if self._bound and words and length * heaviest > self._bound.degree:
                raise self._incomplete(f"The words of {length} letters cannot be counted")
            shorter, words = words, Counter()
            for state, number in shorter.items():
                for following in self._next[state]:
                    words[following] += number

    def _incomplete(self, subject: str) -> DegreeError:
        return DegreeError(
            f"{subject}, as the rules are complete only for {self._bound and self._bound.name}. "
            "Complete them further, or without degree=."
        )

    def dimensions(self, degree: int) -> list[int]:
        """The number of words of each length up to a degree."""
        return list(islice(self._counts(), degree + 1))

    def dimension(self) -> int | sp.Expr:
        """The number of all words, which is ∞ if the automaton has a cycle."""
        for rule in (x for x, sides in self._by_rule.items() if not (sides or x.searcher.reach)):
            raise RewriteError(
                f"The dimension is not known, as the rule {rule.name!r} applies to no power up to "
                f"{self._highest}, and may to a higher one. Use dimensions(degree)."
            )
        if self._bound and not self._is_final(self._bound):
            raise self._incomplete("The dimension is not known")
        try:
            TopologicalSorter(self._next).prepare()
        except CycleError:
            if not self._bound:
                return sp.oo
        return sum(takewhile(bool, self._counts()))

    def _is_final(self, bound: DegreeBound) -> bool:
        """Whether no overlap lies above the bound, or none could give a rule below it."""
        longest = max((bound.degree_of(factors(x.lhs)) for x in self._rules), default=0)
        return 2 * longest - 1 <= bound.degree or all(
            bound.degree_of(factors(word)) == bound.degree_of(factors(rule.lhs))
            for rule in self._rules
            for word in summands(rule.sides[-1])
            if word != 0
        )
