"""The rule that refuses the words whose normal form a bounded completion has not found."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NoReturn

from rewrite.engine import wild
from rewrite.engine.generators import generator_of
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term, factors, run_of
from rewrite.errors import LimitError


class DegreeError(LimitError):
    """A word lies above the degree up to which an algebra was completed."""


class DegreeBound(Rule):
    """It comes first, so tables and plain rewriting refuse a word before they change it."""

    degree: int
    weight: Callable[[Term], int]

    def __init__(self, algebra: str, degree: int, weight: Callable[[Term], int]) -> None:
        def refuse(x: Term, w: Term) -> NoReturn:
            raise DegreeError(
                f"The word {x * w} has the degree {self.degree_of(factors(x * w))}, but "
                f"{algebra!r} was completed only up to degree={degree}. Complete it further."
            )

        def is_above(x: Term, w: Term) -> bool:
            return self.degree_of((x, *factors(w))) > degree

        word = wild.letter("x") * wild.word("w")
        super().__init__(f"degree ≤ {degree}", word, refuse, when=is_above)
        self.__dict__.update(degree=degree, weight=weight)

    def degree_of(self, word: Iterable[Term]) -> int:
        """The total weight of the factors that are this algebra's own letters."""
        runs = ((x, n) for x, n in map(run_of, word) if (g := generator_of(x)) and g.mode is None)
        return sum(n * self.weight(letter) for letter, n in runs)
