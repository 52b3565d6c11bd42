"""Sums, products and commutators of sums that may be spelled on different modes."""

from __future__ import annotations

from collections.abc import Sequence

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Parts, Terms, added
from rewrite.algebra.twins.derivation import is_twin, plain_mode
from rewrite.algebra.twins.spelling import (
    Spelling,
    plain,
)
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, Coefficient


def size(terms: Terms) -> int:
    """The number of monomials."""
    return sum(value.size for value in terms.values())


def _disputed(sums: Sequence[Terms]) -> dict[Mode, Mode]:
    """The twin of each mode that is spelled in some sums and plain in others."""
    modes = {x.mode for terms in sums for word in terms for x in word.syllables}
    modes.update(v.owner for terms in sums for x in terms.values() for v in x.variables)
    twins = {plain_mode(mode): mode for mode in modes if is_twin(mode)}
    return {mode: twin for mode, twin in twins.items() if mode in modes}


def _shortened(sums: Sequence[Terms]) -> Sequence[Terms]:
    """The sums, spelled on the disputed modes where that costs nothing."""
    disputed = _disputed(sums).keys()
    if not disputed:
        return sums
    spellings = map(Spelling, sums)
    return [
        x.shorten(modes).terms() if (modes := disputed & x.modes) else terms
        for x, terms in zip(spellings, sums, strict=True)
    ]


def aligned(sums: Sequence[Terms]) -> Sequence[Terms]:
    """The sums, spelled on the same modes. The side that gives way is the one that grows less."""
    sums = _shortened(sums)
    if not (disputed := _disputed(sums)):
        return sums
    spellings = list(map(Spelling, sums))
    sides = (set(disputed), set(disputed.values()))
    side = min(sides, key=lambda modes: sum(x.cost(modes) for x in spellings))
    return [
        x.change(modes).terms() if (modes := side & x.modes) else terms
        for x, terms in zip(spellings, sums, strict=True)
    ]


def _added(sums: Sequence[Terms]) -> Terms:
    return added(aligned(sums))


def _absorbed(terms: Terms, disputed: dict[Mode, Mode]) -> set[Mode]:
    """The twins whose letters meet a transition or a projector in every term of a sum."""
    if not disputed:
        return set()
    spelling = Spelling(terms)
    return {twin for mode, twin in disputed.items() if spelling.is_everywhere(mode)}


def product(left: Terms, right: Terms) -> Terms:
    """The product of two sums."""
    left, right = _shortened([left, right])
    disputed = _disputed([left, right])
    if twins := _absorbed(right, disputed):
        return _added([_letter_by_letter(w, c, right, twins, 1) for w, c in left.items()])
    if twins := _absorbed(left, disputed):
        return _added([_letter_by_letter(w, c, left, twins, -1) for w, c in right.items()])
    total = Accumulator()
    total.add_products(*(aligned([left, right]) if disputed else (left, right)))
    return total.result()


def _letter_by_letter(
    word: Word, value: Coefficient, other: Terms, twins: set[Mode], order: int
) -> Terms:
    """value · word · other, or in reverse order. σx σ01 is one plain term, so nothing grows."""
    for syllable in word.syllables:
        if syllable.mode in twins:
            total = Accumulator()
            total.add_products(*(plain({Word((syllable,)): ONE}), other)[::order])
            other = total.result()
    rest: Terms = {Word(tuple(x for x in word.syllables if x.mode not in twins)): value}
    return product(*(rest, other)[::order])


def commutator(left: Terms, right: Terms) -> Terms:
    """The commutator of two sums."""
    left, right = _shortened([left, right])
    disputed = _disputed([left, right])
    if _absorbed(left, disputed) or _absorbed(right, disputed):
        return _added([product(left, right), {w: -c for w, c in product(right, left).items()}])
    total = Accumulator()
    total.add_commutator(*map(Parts, aligned([left, right]) if disputed else (left, right)))
    return total.result()
