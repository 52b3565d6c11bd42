"""The hash of a sum, which does not depend on how it is spelled."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import prod

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.twins.derivation import has_twin, is_twin
from rewrite.algebra.twins.spelling import Level, Unit, by_units, respelled, word_of
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.hashing import as_polynomial
from rewrite.coefficients.reduction import reduced

_WEIGHTS = 1 << 20


def hash_of(terms: Terms, modes: Iterable[Mode]) -> int:
    """A hash that equal sums share. That of a scalar is Python's or SymPy's."""
    words = _contracted(terms) if any(map(has_twin, modes)) else terms
    if words.keys() == {IDENTITY} and (polynomial := as_polynomial(words[IDENTITY].generic())):
        return hash(polynomial.expr)
    samples = {
        tuple((x.name, x.letters) for x in word.syllables): value.sample(word.box)
        for word, value in words.items()
    }
    return hash(samples.get((), 0) if samples.keys() <= {()} else frozenset(samples.items()))


def _contracted(terms: Terms) -> Terms:
    """The image under a fixed linear map from each mode with a twin to numbers. 1 stays 1."""
    summands: dict[Word, list[Coefficient]] = {}
    for units, value in by_units(terms):
        gone = {x for x in units if is_twin(x.mode) or has_twin(x.mode)}
        weight = prod(map(_weight, gone), start=ONE)
        summands.setdefault(word_of(units - gone), []).append(weight * value)
    totals = ((word, reduced(Coefficient.sum(x), word.box)) for word, x in summands.items())
    return {word: total for word, total in totals if total}


@lru_cache(maxsize=1 << 14)
def _weight(unit: Unit) -> Coefficient:
    """An arbitrary number near 1 for each letter of a twin, and what follows for the others."""
    if isinstance(unit, Level) or not is_twin(unit.mode):
        return Coefficient.sum(prod(map(_weight, x), start=c) for c, x in respelled(unit))
    seed = hash((unit.name, unit.letters)) % _WEIGHTS
    return Coefficient.of(fmpq(3 * _WEIGHTS + 2 * seed + 1, 4 * _WEIGHTS))
