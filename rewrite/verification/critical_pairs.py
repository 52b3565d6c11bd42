"""Critical pairs: the words in which the left sides of two rules overlap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rewrite.algebra.rule_instances import Instance, Presentation, Factors, size_of
from rewrite.engine.rule_sets import Step
from rewrite.engine.term_trees import Term


class CriticalPair(NamedTuple):
    """A word, and two rules that apply to it: one at its start, and one from `offset` on."""

    word: Factors
    first: Instance
    second: Instance
    offset: int

    @property
    def steps(self) -> tuple[Step, Step]:
        """The two ways to begin rewriting the word."""
        return self.first.applied(self.word, 0), self.second.applied(self.word, self.offset)


def overlaps(
    instances: Sequence[Instance], others: Sequence[Instance] | None = None
) -> Iterator[CriticalPair]:
    """Each place where one of the others begins within the left side of an instance, and fits."""
    by_start: dict[Term, list[Instance]] = {}
    for other in instances if others is None else others:
        by_start.setdefault(other.lhs[0], []).append(other)
    for first in instances:
        for offset, factor in enumerate(first.lhs):
            tail = first.lhs[offset:]
            for second in by_start.get(factor, ()):
                shared = min(len(tail), len(second.lhs))
                if tail[:shared] == second.lhs[:shared] and (offset or first is not second):
                    yield CriticalPair(first.lhs + second.lhs[shared:], first, second, offset)


def critical_pairs(presentation: Presentation) -> list[CriticalPair]:
    """The overlaps of an algebra's rules, the smallest word first."""
    pairs = (x for x in overlaps(presentation.instances) if presentation.admits(x.word))
    return sorted(pairs, key=lambda pair: size_of(pair.word))
