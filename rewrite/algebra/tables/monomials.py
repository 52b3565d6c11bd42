"""Monomials of one algebra, cut and joined by letters."""

from __future__ import annotations

from typing import TypeAlias

from rewrite.engine.term_trees import Term, power, run_of

Letters: TypeAlias = tuple[Term, ...]
"""An irreducible monomial, with a repeated letter as a power."""


def length(letters: Letters) -> int:
    """The number of letters."""
    return sum([run_of(factor)[1] for factor in letters])


def first(letters: Letters, count: int) -> Letters:
    """The first letters, or all if there are no more."""
    for k, factor in enumerate(letters):
        letter, copies = run_of(factor)
        if copies >= count:
            return (*letters[:k], factor if copies == count else power(letter, count))
        count -= copies
    return letters


def last(letters: Letters, count: int) -> Letters:
    """The last letters, or all if there are no more."""
    return first(letters[: -count - 1 : -1], count)[::-1]


def halves(letters: Letters) -> tuple[Letters, Letters]:
    """A monomial of two letters or more, cut in the middle."""
    count = length(letters)
    return first(letters, count // 2), last(letters, count - count // 2)


def joined(u: Letters, v: Letters) -> Letters:
    """The letters of one non-empty monomial, and then those of another."""
    (x, m), (y, n) = run_of(u[-1]), run_of(v[0])
    return (*u[:-1], power(x, m + n), *v[1:]) if x is y or x == y else u + v
