"""The hash of a sum, which does not depend on the letters that it is in."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import prod

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import has_basis, is_in_basis
from rewrite.algebra.bases.change_of_basis import Level, Unit, by_units, in_other_basis, word_of
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.hashing import as_polynomial
from rewrite.coefficients.reduction import reduced

_WEIGHTS = 1 << 20


def hash_of(terms: Terms, modes: Iterable[Mode]) -> int:
    """A hash that equal sums share. That of a scalar is Python's or SymPy's."""
    words = _contracted(terms) if any(map(has_basis, modes)) else terms
    if words.keys() == {IDENTITY} and (polynomial := as_polynomial(words[IDENTITY].generic())):
        return hash(polynomial.expr)
    samples = {
        tuple((x.name, x.letters) for x in word.syllables): value.sample(word.box)
        for word, value in words.items()
    }
    return hash(samples.get((), 0) if samples.keys() <= {()} else frozenset(samples.items()))


def _contracted(terms: Terms) -> Terms:
    """The image under a fixed linear map from each mode with a basis to numbers. 1 stays 1."""
    summands: dict[Word, list[Coefficient]] = {}
    for units, value in by_units(terms):
        gone = {x for x in units if is_in_basis(x.mode) or has_basis(x.mode)}
        weight = prod(map(_weight, gone), start=ONE)
        summands.setdefault(word_of(units - gone), []).append(weight * value)
    totals = ((word, reduced(Coefficient.sum(x), word.box)) for word, x in summands.items())
    return {word: total for word, total in totals if total}


@lru_cache(maxsize=1 << 14)
def _weight(unit: Unit) -> Coefficient:
    """An arbitrary number near 1 for each letter of a basis, and what follows for the others."""
    if isinstance(unit, Level) or not is_in_basis(unit.mode):
        return Coefficient.sum(prod(map(_weight, x), start=c) for c, x in in_other_basis(unit))
    seed = hash((unit.name, unit.letters)) % _WEIGHTS
    return Coefficient.of(fmpq(3 * _WEIGHTS + 2 * seed + 1, 4 * _WEIGHTS))
