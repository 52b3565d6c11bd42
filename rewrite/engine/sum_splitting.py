"""Dividing the summands of sums among wildcards that may each take several.

Matching puts such sums off until all else is bound. Then each distinct summand poses a small linear
system of its own, so a match is found or ruled out in polynomial time. Only a guard that refuses
one split after another can ask for exponentially many.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from rewrite.engine.term_trees import Bindings, Power, Sum, Term, add, summands

REST = "the rest"
"""Names the summands around a match within a sum. Unlike a wildcard, it may take none."""

_Portion = tuple[int, ...]
"""How many copies of one summand each wildcard takes."""


class OpenSum(NamedTuple):
    """Summands, and the wildcards that have to take them all."""

    names: tuple[str, ...]
    values: tuple[Term, ...]


def unordered(value: Term) -> Hashable:
    """What terms have in common that differ only in the order of summands."""
    if isinstance(value, Sum):
        return frozenset(Counter(map(unordered, value.args)).items())
    if isinstance(value, Power):
        return Power, unordered(value.base), value.exponent
    if value.args and value.key is value.args:
        return type(value), *map(unordered, value.args)
    return value


def splits(sums: Sequence[OpenSum], bindings: Bindings) -> Iterator[Bindings]:
    """Each way to bind the wildcards so that they add up to their sums. Some may come twice."""
    names = list(dict.fromkeys(x for s in sums for x in s.names if x not in bindings))
    if len(sums) == 1 and tuple(names) == sums[0].names and REST not in names:
        yield from ({**bindings, **x} for x in _plain_splits(sums[0]))
        if len(names) == 1:
            return
    counts = [Counter(map(unordered, s.values)) for s in sums]
    for open_sum, count in zip(sums, counts, strict=True):
        for name in filter(bindings.__contains__, open_sum.names):
            if not isinstance(bindings[name], Term):
                return
            count.subtract(map(unordered, summands(bindings[name])))
        if min(count.values(), default=0) < 0:
            return
    distinct = {unordered(x): x for s in sums for x in s.values}
    rows = [[s.names.count(name) for name in names] for s in sums]
    options = [_portions(rows, [count[key] for count in counts]) for key in distinct]
    needed = _takers(tuple(name != REST for name in names))
    for portions in _covering(options, needed):
        pairs = list(zip(distinct.values(), portions, strict=True))
        taken = (
            add(*(x for x, portion in pairs for _ in range(portion[k]))) for k in range(len(names))
        )
        yield {**bindings, **dict(zip(names, taken, strict=True))}


def _plain_splits(open_sum: OpenSum) -> Iterator[dict[str, Term]]:
    """Halves first, so that linearity takes a long sum apart in few steps. Then one summand."""
    names, values = open_sum
    if len(names) == 1 and values:
        yield {names[0]: add(*values)}
    elif len(names) == 2 <= len(values):
        (u, v), half = names, len(values) // 2
        yield {u: add(*values[:half]), v: add(*values[half:])}
        for one, others in (u, v), (v, u):
            for k, value in enumerate(values):
                yield {one: value, others: add(*values[:k], *values[k + 1 :])}


def _portions(rows: list[list[int]], counts: list[int]) -> list[_Portion]:
    """The solutions of rows · portion = counts in natural numbers."""
    bounds = (
        min(count // n for n, count in zip(column, counts, strict=True) if n)
        for column in zip(*rows, strict=True)
    )
    return [
        portion
        for portion in product(*(range(bound + 1) for bound in bounds))
        if [sum(n * k for n, k in zip(row, portion, strict=True)) for row in rows] == counts
    ]


def _takers(portion: _Portion) -> int:
    """The wildcards that take something, as bits."""
    return sum(1 << k for k, copies in enumerate(portion) if copies)


def _covering(options: list[list[_Portion]], needed: int) -> Iterator[list[_Portion]]:
    """Each choice of portions that leaves no wildcard empty, without dead ends."""
    possible = [{0}]
    for portions in reversed(options):
        possible.append(
            {_takers(portion) | later for portion in portions for later in possible[-1]}
        )
    possible.reverse()
    chosen: list[_Portion] = []
    stack: list[tuple[int, int, list[_Portion]]] = [(0, needed, [])]
    while stack:
        done, empty, last = stack.pop()
        if all(empty & ~later for later in possible[done]):
            continue
        chosen[done - len(last) :] = last
        if done == len(options):
            yield list(chosen)
        else:
            stack += [(done + 1, empty & ~_takers(portion), [portion]) for portion in options[done]]
