"""Searching the top of a term for a pattern: a run inside a product, or some summands of a sum."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

from rewrite.engine.matching import Terms, match_run, match_summands, matches
from rewrite.engine.patterns import Span, Wild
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

Context = Callable[[Term], Term]
"""Puts a replacement in the place of what was matched."""
Outline: TypeAlias = tuple[tuple[type, object, bool], ...]
"""For each factor of a term: the type and the head of its base, and whether it is a power."""


def outline(value: Term) -> Outline:
    """What decides cheaply, for many terms at once, where a pattern cannot match."""
    return tuple(
        [
            (type(x.base), x.base.head, True) if isinstance(x, Power) else (type(x), x.head, False)
            for x in factors(value)
        ]
    )


class Searcher:
    """A pattern, prepared for searching."""

    def __init__(self, pattern: Term) -> None:
        self.pattern, self._factors = pattern, factors(pattern)
        self.reach = _reach(self._factors)
        """How many letters the pattern spans at most, if there is a bound."""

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
        pattern = self.pattern
        if isinstance(pattern, Sum):
            for found, rest in match_summands(pattern.args, summands(value), {}):
                yield found, partial(_within_sum, rest)
        elif isinstance(pattern, Product | Power):
            for start in starts:
                yield from self._runs(factors(value), start)
        else:
            yield from ((found, _itself) for found in matches(pattern, value, {}))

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
            for found, rest in match_run(self._factors, window, {}):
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
