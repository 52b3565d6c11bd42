"""The factor with which letters of different modes exchange, as `rules/modes.py` gives it.

The rules are run on stand-ins, which have only what that law may rest on: the order of their modes,
their grades and the factors that their algebras declare. Products, signs of states and every
faster route take their factors from here.
"""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

import sympy as sp

from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.scalar_from_sympy import integer_power
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Term, split
from rewrite.errors import RewriteError


class Run(NamedTuple):
    """Copies of a letter of some grade, in an algebra that declares an exchange factor."""

    exchange: sp.Expr
    letter_grade: int = 1
    copies: int = 1

    def grade(self, _letter: Term) -> int:
        """A run stands in for its algebra."""
        return self.letter_grade


class _StandInMode(NamedTuple):
    name: str
    algebra: Run


@lru_cache(maxsize=512)
def swap_factor(x: Run, y: Run) -> Coefficient:
    """The c of x y = c y x, where x is on the mode with the later name."""
    u, v = (
        Generator("letter").replace(mode=_StandInMode(name, run)) ** run.copies
        for name, run in (("later", x), ("earlier", y))
    )
    try:
        (c, one), (d, other) = (split(load_rules("modes").normalize(w)) for w in (u * v, v * u))
    except AttributeError as error:
        raise RewriteError(
            "Operators cannot follow rules/modes.py. It may ask a mode only for its name, and its "
            f"algebra for exchange and grade(letter), but: {error}."
        ) from None
    if one != other or not (c.value and d.value):
        raise RewriteError(
            "Operators cannot follow rules/modes.py. For letters of different modes it must take "
            "one of x y and y x to a multiple of the other."
        )
    return split(c / d)[0].value


def factor_in_force(declared: sp.Expr) -> Coefficient:
    """The q of x y = q y x for letters of grade 1, where x is on the mode with the earlier name."""
    return integer_power(swap_factor(Run(declared), Run(declared)), -1)


@cache
def is_graded_law() -> bool:
    """Whether the factor is q^(g g′) among algebras that declare one q, and 1 otherwise.

    Tables can then sum the grades of a word, and count its fermions. Samples tell, as a law must be
    multiplicative to be one. Any other law is run on each pair of powers.
    """
    sign, q = sp.S.NegativeOne, sp.Symbol("q")
    even, odd, anyon = Run(sp.S.One, 0), Run(sign), Run(q)
    pairs = [(even, even), (even, odd), (odd, even), (even, anyon), (odd, anyon), (anyon, odd)]
    pairs += [(Run(sign, 0), odd), (Run(sign, 1, 2), odd), (Run(q, 2, 3), Run(q, -1, 5))]

    def graded(x: Run, y: Run) -> Coefficient:
        n = x.letter_grade * x.copies * y.letter_grade * y.copies * (x.exchange == y.exchange)
        return integer_power(factor_in_force(x.exchange), -n) if n else ONE

    are_apart = factor_in_force(q) == ONE or factor_in_force(q) != factor_in_force(sign)
    return are_apart and all(swap_factor(x, y) == graded(x, y) for x, y in pairs)
