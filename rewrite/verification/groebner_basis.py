"""A Gröbner basis in a free algebra, found degree by degree.

A word is a string. Its normal form is remembered, and is built from that of the word without its
last letter. The overlaps of one degree are reduced so, and what is left of them is brought to
echelon form together, as in Faugère's F4.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from math import gcd, inf, lcm
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq, fmpz_mat, nmod_mat

from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.linear.lowest_terms import lowest_terms
from rewrite.runtime.bounds import check_limit, current_limits

Combination: TypeAlias = dict[str, Coefficient]
Key: TypeAlias = Callable[[str], Any]
_Sum: TypeAlias = tuple[dict[str, Any], int]
"""The numerator of each word, and one whole denominator."""

_PRIME, _FEW_BITS = 2**61 - 1, 10**6


class Order(NamedTuple):
    """A monomial order on strings."""

    key: Key
    weight: Callable[[str], int]
    shortest_above: Callable[[str], int]
    """A length below which all words are smaller than a given one."""


class _Rationals:
    """Sums with rational numbers. One denominator for each sum saves a gcd for each term."""

    one: Any = 1
    pivots: Sequence[Coefficient] = ()

    def read(self, value: Combination) -> _Sum:
        numbers = {w: c.as_number() or fmpq(0) for w, c in value.items()}
        below = lcm(*(int(c.q) for c in numbers.values()))
        return {w: int((c * below).p) for w, c in numbers.items()}, below

    def written(self, value: _Sum) -> Combination:
        return {w: _number(c, value[1]) for w, c in value[0].items()}

    def combined(self, parts: list[tuple[Any, _Sum]], below: int) -> _Sum:
        """Σ factor · sum / below."""
        if len(parts) == 1 and parts[0][0] == below:
            return parts[0][1]  # Most words are rewritten to just one other.
        total: dict[str, int] = {}
        common = lcm(*{d for _, (_, d) in parts})
        for c, (words, d) in parts:
            factor = c if d == common else c * (common // d)
            for w, x in words.items():
                total[w] = total[w] + factor * x if w in total else factor * x
        g = gcd(below * common, *total.values())
        return {w: c // g for w, c in total.items() if c}, below * common // g

    def solved(self, rows: list[_Sum], key: Key) -> tuple[dict[str, _Sum], list[_Sum]]:
        """Rules from some rows, largest first, and the other rows, which they probably imply."""
        words = sorted({w for row, _ in rows for w in row}, key=key, reverse=True)
        check_limit("work", len(rows) * len(words), "The number of entries of a linear system")
        place = {w: k for k, w in enumerate(words)}
        chosen = _spanning_rows([row for row, _ in rows], place)
        matrix = fmpz_mat(len(chosen), len(words))
        for i, (row, _) in enumerate(rows[j] for j in chosen):
            g = gcd(*row.values())
            for w, c in row.items():
                matrix[i, place[w]] = c // g
        echelon, below, rank = matrix.rref()
        leading, rules = list(_leading_columns(echelon, rank)), {}
        others = sorted(set(range(len(words))).difference(leading))
        for i, k in enumerate(leading):
            rest = {words[j]: int(c) for j in others if j > k and (c := echelon[i, j])}
            rules[words[k]] = self.combined([(-1 if below > 0 else 1, (rest, 1))], abs(int(below)))
        return rules, [row for j, row in enumerate(rows) if j not in chosen]


def _spanning_rows(rows: list[dict[str, int]], place: dict[str, int]) -> set[int]:
    """Those that are independent modulo a prime. Of a small matrix all, as that is quicker."""
    bits = max(c.bit_length() for row in rows for c in row.values())
    if len(rows) * len(place) * bits <= _FEW_BITS:
        return set(range(len(rows)))
    residues = nmod_mat(len(place), len(rows), _PRIME)
    for j, row in enumerate(rows):
        for w, c in row.items():
            residues[place[w], j] = c % _PRIME
    return set(_leading_columns(*residues.rref())) or {0}


@lru_cache(maxsize=256)
def _number(above: int, below: int) -> Coefficient:
    return Coefficient.of(fmpq(above, below))


def _leading_columns(echelon: Any, rank: int) -> Iterator[int]:
    k = 0
    for i in range(rank):
        while not echelon[i, k]:
            k += 1
        yield k


class _Functions(_Rationals):
    """Sums with any scalars, each in lowest terms. Their whole denominator is 1."""

    one = ONE

    def __init__(self) -> None:
        self.pivots: list[Coefficient] = []

    def read(self, value: Combination) -> _Sum:
        return value, 1

    def written(self, value: _Sum) -> Combination:
        return value[0]

    def combined(self, parts: list[tuple[Any, _Sum]], below: int) -> _Sum:  # noqa: ARG002
        alike = defaultdict(list)
        for c, (words, _) in parts:
            for w, x in words.items():
                alike[w].append(c * x)
        totals = ((w, reduced(lowest_terms(Coefficient.sum(x)))) for w, x in alike.items())
        return {w: c for w, c in totals if c}, 1

    def solved(self, rows: list[_Sum], key: Key) -> tuple[dict[str, _Sum], list[_Sum]]:
        """One row is solved at a time: the one that asks the least of the parameters."""
        leading = [max(row, key=key) for row, _ in rows]
        pivots = [row[w] for (row, _), w in zip(rows, leading, strict=True)]
        j = min(range(len(rows)), key=lambda j: (bool(pivots[j].atoms), pivots[j].size))
        self.pivots.append(reciprocal := inverse(pivots[j]))
        rest = {w: c for w, c in rows[j][0].items() if w != leading[j]}
        return {leading[j]: self.combined([(-reciprocal, (rest, 1))], 1)}, rows[:j] + rows[j + 1 :]


class GroebnerBasis:
    """Rules that take a word to smaller ones. No left side holds another."""

    def __init__(self, zeros: Sequence[Combination], order: Order, degree: int | None) -> None:
        """Overlaps above the degree are left out."""
        is_rational = all(c.as_number() is not None for zero in zeros for c in zero.values())
        self._field, self._order = _Rationals() if is_rational else _Functions(), order
        self._degree = degree or inf
        self._rules: dict[str, _Sum] = {}
        self._finished = 0, dict(self._rules)
        self._lengths: list[int] = []
        self._normal: dict[str, _Sum] = {}
        self._size = 0
        self._starting: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self._ending: dict[str, list[tuple[int, str]]] = defaultdict(list)
        """The left sides with a proper start or end, each with the weight of its remainder."""
        self._overlaps: dict[int, list[tuple[str, str, str]]] = defaultdict(list)
        self._zeros = list(map(self._field.read, zeros))

    @property
    def left_sides(self) -> list[str]:
        """Those of the rules so far, the newest last."""
        return list(self._rules)

    @property
    def reciprocals(self) -> Sequence[Coefficient]:
        """Those of the scalars that were divided by."""
        return self._field.pivots

    def steps(self) -> Iterator[int]:
        """Do the work, and give the highest degree that is finished after each step."""
        while True:
            while rows := [x for x in map(self._reduced, self._zeros) if x[0]]:
                rules, self._zeros = self._field.solved(rows, self._order.key)
                self._add(rules)
            degree = min(self._overlaps, default=0)
            if degree - 1 > self._finished[0]:
                self._finished = degree - 1, dict(self._rules)
            yield self._finished[0]
            if not self._overlaps:
                return
            self._zeros = list(self._differences(degree))

    def go_back(self) -> int:
        """After an interruption, keep the rules of the finished degrees, and give the last."""
        degree, self._rules = self._finished
        self._forget(0)
        return degree

    def rules(self) -> dict[str, Combination]:
        """The rules with normal right sides. Left sides rise, and each right side falls."""
        key, rules = self._order.key, {}
        for lhs in sorted(self._rules, key=key):
            rhs = self._field.written(self._reduced(self._rules[lhs]))
            rules[lhs] = {w: rhs[w] for w in sorted(rhs, key=key, reverse=True)}
        return rules

    def _differences(self, degree: int) -> Iterator[_Sum]:
        """Those of the two ways to rewrite each overlap of a degree."""
        rules, one = self._rules, self._field.one
        for start, first, second in self._overlaps.pop(degree, ()):
            word = start + second
            # With a third left side within, it resolves as two shorter overlaps do.
            if first in rules and second in rules and not self._is_reducible(word[1:-1]):
                ways = _placed("", rules[first], word[len(first) :]), _placed(start, rules[second])
                yield self._field.combined([(one, ways[0]), (-one, ways[1])], 1)

    def _is_reducible(self, word: str) -> bool:
        parts = [word[k : k + n] for n in self._lengths for k in range(len(word) - n + 1)]
        return not self._rules.keys().isdisjoint(parts)

    def _add(self, rules: dict[str, _Sum]) -> None:
        one, weight = self._field.one, self._order.weight
        for lhs, rhs in rules.items():
            for old in [x for x in self._rules if lhs in x]:  # It is a relation again.
                sides = [(one, ({old: one}, 1)), (-one, self._rules.pop(old))]
                self._zeros.append(self._field.combined(sides, 1))
            self._rules[lhs], total = rhs, weight(lhs)
            cuts = [(lhs[:k], lhs[k:]) for k in range(1, len(lhs))]
            for start, end in cuts:
                self._starting[start].append((weight(end), lhs))
            for start, end in cuts:
                for more, second in self._starting.get(end, ()):
                    if total + more <= self._degree:
                        self._overlaps[total + more].append((start, lhs, second))
                for more, first in self._ending.get(start, ()):
                    if total + more <= self._degree:
                        self._overlaps[total + more].append((first[: -len(start)], first, lhs))
            for start, end in cuts:
                self._ending[end].append((weight(start), lhs))
        self._forget(min(map(self._order.shortest_above, rules)))

    def _forget(self, length: int) -> None:
        """Drop the normal forms of the words from a length on, as the rules have changed."""
        self._lengths = sorted(set(map(len, self._rules)))
        self._normal = {w: x for w, x in self._normal.items() if len(w) < length}
        self._size = sum([len(x) for x, _ in self._normal.values()])

    def _reduced(self, value: _Sum) -> _Sum:
        """The normal form. Words wait on a stack, as a derivation may be very long."""
        normal, rules, field = self._normal, self._rules, self._field
        normal[""] = rules.get("", ({"": field.one}, 1))
        most = current_limits().terms
        waiting: list[tuple[str, _Sum | None]] = [(w, None) for w in value[0]]
        while waiting:
            word, step = waiting.pop()
            if step is not None:
                normal[word] = field.combined([(c, normal[w]) for w, c in step[0].items()], step[1])
                self._size += len(normal[word][0]) + 1
            elif word in normal:
                continue
            elif (start := word[:-1]) not in normal:
                waiting += [(word, None), (start, None)]
            elif (step := self._step(word)) is None:
                normal[word] = {word: field.one}, 1
            else:
                if self._size > most:
                    check_limit("terms", self._size, "The number of terms that completion holds")
                waiting += [(word, step), *[(w, None) for w in step[0] if w not in normal]]
        return field.combined([(c, normal[w]) for w, c in value[0].items()], value[1])

    def _step(self, word: str) -> _Sum | None:
        """A word as smaller ones, from the normal form of its start or by a rule at its end."""
        if (start := word[:-1]) not in self._normal[start][0]:
            return _placed("", self._normal[start], word[-1])
        for n in self._lengths:
            if (end := word[-n:]) in self._rules:
                return _placed(word[:-n], self._rules[end])
        return None


def _placed(before: str, value: _Sum, after: str = "") -> _Sum:
    return {before + w + after: c for w, c in value[0].items()}, value[1]
