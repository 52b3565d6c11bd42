"""Ladders: algebras whose rules come down to two letters that step along one variable."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from rewrite.algebra.tables.monomial_products import Tables
from rewrite.algebra.tables.monomials import Letters
from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import linear_form
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.term_trees import Term, run_of
from rewrite.errors import RewriteError


class Ladder(NamedTuple):
    """Letters x₊ and x₋ with x± f(N) = f(N ± stride) x±, whose two products are diagonal."""

    variable: Variable
    stride: fmpq
    forward: Term
    loops: tuple[Coefficient, Coefficient]
    """x₊ x₋ and x₋ x₊."""

    def rungs(self, letters: Letters) -> int:
        """The k of x₊ᵏ, or the −k of x₋ᵏ. No other monomial is irreducible."""
        ((letter, count),) = map(run_of, letters)
        return count if letter == self.forward else -count


@lru_cache(maxsize=256)
def ladder_of(tables: Tables) -> Ladder | None:
    """The ladder that the tables show an algebra to be. A finite one is none."""
    algebra = tables.algebra
    if algebra.is_graded or len(algebra.variables) != 1 or len(algebra.generators) != 2:
        return None
    (N,) = algebra.variables
    if not N.labels or N.is_finite or N.ends or len(algebra.sampled_letters) != 2:
        return None
    x, y = ((letter,) for letter in algebra.sampled_letters)
    try:
        if any(tables.letters[letter].keys() != {(letter,)} for letter in algebra.sampled_letters):
            return None
        stride, back = (_stride(tables.motions[letter].images[N], N) for letter in (x, y))
        products = tables.products[x, y], tables.products[y, x]
    except RewriteError:  # A rule is missing, which matters only once a product needs it.
        return None
    if not stride or back != -stride or any(p.keys() != {()} for p in products):
        return None
    return Ladder(N, stride, x[0], (products[0][()], products[1][()]))


def _stride(image: Coefficient, N: Variable) -> fmpq | None:
    """The s of an image N + s."""
    form = linear_form(image.polynomial) if image.polynomial else None
    return form[None] if form and form.keys() == {N, None} and form[N] == 1 else None
