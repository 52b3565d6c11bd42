"""A Hypothesis strategy for sums of symbolic length, on families of any algebra."""

from __future__ import annotations

from functools import partial
from math import prod
from typing import Any

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import on_mode
from rewrite.operators.operator import Operator
from rewrite.runtime.optional_libraries import require
from rewrite.sums.families import ModeFamily, family, sum_over
from rewrite.sums.indexing.index_forms import Index
from rewrite.verification.hypothesis_strategies import as_modes

st = require("hypothesis.strategies")


def _letter(algebra: Algebra, letter: Term, name: str) -> Operator:
    return on_mode(Mode(name, algebra), letter)


def sums(
    *families: ModeFamily, over: Any, reach: int = 1, max_terms: int = 2, max_length: int = 2
) -> Any:
    """Sums over some indices of products of letters, each at most `reach` sites from one index."""
    indices = (over,) if isinstance(over, Index) else tuple(over)
    if not families or not all(isinstance(x, ModeFamily) for x in families):
        raise RewriteError(f"sums() takes what family() gives, not {families}.")
    letters = [
        family(partial(_letter, mode.algebra, letter), x.family_name)
        for x in families
        for mode in as_modes((x[0],))
        for letter in mode.algebra.letters
    ]
    members = st.builds(
        lambda letter, i, step: letter[i + step],
        st.sampled_from(letters),
        st.sampled_from(indices),
        st.integers(0, reach),
    )
    numbers = st.sampled_from([1, -1, 2, sp.I, sp.Symbol("g", positive=True)])
    terms = st.builds(
        lambda c, word: c * prod(word), numbers, st.lists(members, min_size=1, max_size=max_length)
    )
    return st.lists(terms, min_size=1, max_size=max_terms).map(
        lambda x: sum_over(Operator.sum(x), *indices)
    )
