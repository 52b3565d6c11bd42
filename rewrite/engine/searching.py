"""Searching the top of a term for a pattern: a run inside a product, or some summands of a sum."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice
from typing import TypeAlias

from rewrite.engine.matching import PUT_OFF, Terms, is_open, match_run, match_summands, matches
from rewrite.engine.patterns import Span, Wild
from rewrite.engine.sum_splitting import REST, OpenSum, splits
from rewrite.engine.term_trees import (
    Bindings,
    Power,
    Product,
    Sum,
    Term,
    add,
    factors,
    multiply,
    power,
    run_of,
    summands,
)
from rewrite.errors import warn

Context = Callable[[Term], Term]
"""Puts a replacement in the place of what was matched."""
Outline: TypeAlias = tuple[tuple[type, object, bool], ...]
"""For each factor of a term: the type and the head of its base, and whether it is a power."""
_MOST_SPLITS = 2048


def outline(value: Term) -> Outline:
    """What decides cheaply, for many terms at once, where a pattern cannot match."""
    return tuple(
        [
            (type(x.base), x.base.head, True) if isinstance(x, Power) else (type(x), x.head, False)
            for x in factors(value)
        ]
    )


class Searcher:
    """A pattern, prepared for searching. A match may be refused for its `judged` wildcards."""

    def __init__(self, pattern: Term, judged: Collection[str] = ()) -> None:
        self.pattern, self._factors = pattern, factors(pattern)
        self.reach = _reach(self._factors)
        """How many letters the pattern spans at most, if there is a bound."""
        nodes = list(pattern.walk())
        open_ = {x.name for s in nodes if isinstance(s, Sum) for x in s.args if is_open(x)}
        self._start: Bindings = {PUT_OFF: ()} if open_ else {}
        self._is_judged = not open_.isdisjoint(judged)
        uses = Counter(x.name for x in nodes if isinstance(x, Wild))
        self._repeated = tuple(x for x in summands(pattern) if is_open(x) and uses[x.name] > 1)

    def starts(self, shape: Outline) -> list[int]:
        """The factors at which a match can begin, judging by the first two of the pattern."""
        if isinstance(self.pattern, Sum):
            return [0]
        if not isinstance(self.pattern, Product | Power):
            fits = self.pattern.head is None or (
                len(shape) == 1 and _admits(self.pattern, *shape[0])
            )
            return [0] if fits else []
        first, *rest = self._factors
        if isinstance(first, Wild) and first.span not in {Span.ONE, Span.INTEGER}:
            return list(range(len(shape)))
        starts = [k for k, factor in enumerate(shape) if _admits(first, *factor)]
        if not rest or (isinstance(rest[0], Wild) and rest[0].span is Span.GREEDY):
            return starts
        # The second factor matches the next one, or what the first leaves of a power.
        leaves = not (isinstance(first, Power) and isinstance(first.exponent, Term))
        return [
            k
            for k in starts
            if any(_admits(rest[0], *x) for x in shape[k + (not (leaves and shape[k][2])) : k + 2])
        ]

    def occurrences(self, value: Term, starts: list[int]) -> Iterator[tuple[Bindings, Context]]:
        """Each match that begins at one of the starts, with its context."""
        if isinstance(self.pattern, Sum):
            return self._summands(summands(value))
        if not isinstance(self.pattern, Product | Power):
            return self.whole(value)
        found = (x for start in starts for x in self._runs(factors(value), start))
        return ((x, c) for b, c in found for x in self._split(b)) if self._start else found

    def whole(self, value: Term) -> Iterator[tuple[Bindings, Context]]:
        """Each match of the entire term."""
        found = matches(self.pattern, value, self._start)
        return ((x, _itself) for bindings in found for x in self._split(bindings))

    def _summands(self, values: Terms) -> Iterator[tuple[Bindings, Context]]:
        """Each pattern takes a summand, but an open wildcard that recurs may take several."""
        others = tuple(x for x in self.pattern.args if x not in self._repeated)
        names = (*(x.name for x in self._repeated), REST)
        for found, rest in match_summands(others, values, self._start):
            if not self._repeated:
                yield from ((x, partial(_within_sum, rest)) for x in self._split(found))
                continue
            for split in self._split({**found, PUT_OFF: (*found[PUT_OFF], OpenSum(names, rest))}):
                bindings = dict(split)
                yield bindings, partial(_within_sum, (bindings.pop(REST),))

    def _split(self, found: Bindings) -> Iterator[Bindings]:
        """The bindings with the sums shared out that were put off."""
        bindings = dict(found)
        if not (sums := bindings.pop(PUT_OFF, ())):
            yield bindings
            return
        ways, size = splits(sums, bindings), sum(len(x.values) for x in sums)
        yield from islice(ways, _MOST_SPLITS + 2 * size if self._is_judged else 1)
        if self._is_judged and next(ways, None) is not None:
            warn(
                f"A rule for {self.pattern} refused {_MOST_SPLITS} ways to split {size} summands "
                "among its wildcards, and the others were not tried. If one summand is meant, "
                "use wild.factor for it."
            )

    def _runs(self, values: Terms, start: int) -> Iterator[tuple[Bindings, Context]]:
        end = len(values) if self.reach is None else start + self.reach
        base, copies = run_of(values[start])
        # A match may also begin inside a power.
        inside = min(copies - 1, self.reach or _reach(self._factors[:1]) or 0) if copies > 1 else 0
        for kept in (copies, *range(inside, 0, -1)):
            window = (
                values[start] if kept == copies else power(base, kept),
                *values[start + 1 : end],
            )
            for found, rest in match_run(self._factors, window, self._start):
                before = (
                    values[:start]
                    if kept == copies
                    else (*values[:start], power(base, copies - kept))
                )
                yield found, partial(_within_product, before, (*rest, *values[end:]))


def _admits(pattern: Term, kind: type, head: object, is_power: bool) -> bool:
    """Whether one factor of a pattern may match a factor, or a part of it."""
    base = pattern.base if isinstance(pattern, Power) else pattern
    if isinstance(base, Wild):
        return (
            kind is Power
            or issubclass(kind, base.kind)
            or (is_power and issubclass(Power, base.kind))
        )
    return base.head is None or base.head == head


def _reach(patterns: Terms) -> int | None:
    total = 0
    for factor in patterns:
        copies = factor.exponent if isinstance(factor, Power) else 1
        is_open = isinstance(factor, Wild) and factor.span in {Span.SEVERAL, Span.GREEDY}
        if is_open or isinstance(copies, Term):
            return None
        total += abs(copies)
    return total


def _itself(replacement: Term) -> Term:
    return replacement


def _within_sum(rest: Terms, replacement: Term) -> Term:
    return add(replacement, *rest)


def _within_product(before: Terms, after: Terms, replacement: Term) -> Term:
    return multiply(*before, replacement, *after) if before or after else replacement
