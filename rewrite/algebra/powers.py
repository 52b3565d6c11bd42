"""Refusing a power of a sum of words before it is multiplied out."""

from __future__ import annotations

from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word, word_product
from rewrite.coefficients import Coefficient
from rewrite.errors import LimitError


def check_power(words: Terms, exponent: int) -> None:
    """Raise if the power holds that of a numerator which is beyond the limits.

    It holds that of a constant term, and that of the only term unless its word is nilpotent.
    """
    for word, value in words.items() if exponent > 1 else ():
        if len(words) == 1 or (word is IDENTITY and not value.variables):
            try:
                _check_numerator(value, exponent)
            except LimitError:
                if not _may_vanish(word):
                    raise


def _check_numerator(value: Coefficient, exponent: int) -> None:
    if value.rational is not None and len(value.rational) == 1:
        (above,) = value.rational.fractions.values()
        above.check_exponent(exponent)


def _may_vanish(word: Word) -> bool:
    """Whether a power of the word may be zero: its square is, or it runs out of labels."""
    return not word_product(word, word) or any(labels.size is not None for _, labels in word.box)
