"""Taking the terms of a cluster to other addresses."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_product
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.substitution import Relabelling
from rewrite.sums.indexing.addresses import Address, calls_of
from rewrite.sums.indexing.reindexing import UNCHANGED, Reindexing, Shortest


class Move:
    """What a change of indices does to the terms on some addresses."""

    def __init__(self, change: Reindexing, addresses: Iterable[Address]) -> None:
        self.change = change
        images = ((x.mode, change.address(x, Shortest()).mode) for x in addresses)
        self.modes = {old: new for old, new in images if old and new and old is not new}

    def term(self, word: Word, value: Coefficient, shortest: Shortest) -> tuple[Word, Coefficient]:
        """The image of value · word."""
        if self.change is UNCHANGED:
            return word, value
        if calls := [x for atom in value.atoms for x in calls_of(atom) if x.indices]:
            for call in calls:
                self.change.address(call, shortest)
            value = self.change.substitution(value)
        return on_modes(word, value, self.modes)

    def terms(self, terms: Terms, shortest: Shortest) -> Terms:
        """The image of a sum."""
        return dict(x for word, c in terms.items() if (x := self.term(word, c, shortest))[1])


move = lru_cache(maxsize=1 << 15)(Move)


def on_modes(word: Word, value: Coefficient, modes: dict[Mode, Mode]) -> tuple[Word, Coefficient]:
    """value · word on other modes, which must stay distinct."""
    if owners := frozenset((v.owner, modes[v.owner]) for v in value.variables if v.owner in modes):
        value = _relabelling(owners)(value)
    sign, image = _word_on(word, tuple(modes.get(x.mode, x.mode) for x in word.syllables))
    return image, sign * value


def terms_on_modes(terms: Terms, modes: dict[Mode, Mode]) -> Terms:
    """A sum on other modes, which must stay distinct."""
    return dict(on_modes(word, value, modes) for word, value in terms.items())


@lru_cache(maxsize=1 << 14)
def _relabelling(owners: frozenset[tuple[Mode, Mode]]) -> Relabelling:
    images: dict[Variable, Coefficient] = {}
    for old, new in owners:
        images |= zip(
            old.variables.values(), map(Coefficient.of, new.variables.values()), strict=True
        )
    return Relabelling(images)


@lru_cache(maxsize=1 << 15)
def _word_on(word: Word, modes: tuple[Mode, ...]) -> tuple[Coefficient, Word]:
    """The syllables on other modes, multiplied in their old order."""
    sign, image = ONE, IDENTITY
    for syllable, mode in zip(word.syllables, modes, strict=True):
        ((factor, image),) = word_product(image, Word((Syllable(mode, syllable.letters),)))
        sign *= factor
    return sign, image
