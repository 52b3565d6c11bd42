"""Sums, products and commutators of sums that may have a mode in different letters."""

from __future__ import annotations

from collections.abc import Sequence

from rewrite.algebra.bases.basis_algebras import is_in_basis, plain_mode
from rewrite.algebra.bases.change_of_basis import (
    ChangeOfBasis,
    plain,
)
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Parts, Terms, added
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, Coefficient


def _disputed(sums: Sequence[Terms]) -> dict[Mode, Mode]:
    """Each mode that is plain in some sums and in its basis in others, with the latter."""
    modes = {x.mode for terms in sums for word in terms for x in word.syllables}
    modes.update(v.owner for terms in sums for x in terms.values() for v in x.variables)
    based = {plain_mode(mode): mode for mode in modes if is_in_basis(mode)}
    return {mode: based for mode, based in based.items() if mode in modes}


def _shortened(sums: Sequence[Terms]) -> Sequence[Terms]:
    """The sums, with the disputed modes in their bases where that costs nothing."""
    disputed = _disputed(sums).keys()
    if not disputed:
        return sums
    changes = map(ChangeOfBasis, sums)
    return [
        x.shorten(modes).terms() if (modes := disputed & x.modes) else terms
        for x, terms in zip(changes, sums, strict=True)
    ]


def aligned(sums: Sequence[Terms]) -> Sequence[Terms]:
    """The sums, all in the same letters. The side that gives way is the one that grows less."""
    sums = _shortened(sums)
    if not (disputed := _disputed(sums)):
        return sums
    changes = list(map(ChangeOfBasis, sums))
    sides = (set(disputed), set(disputed.values()))
    side = min(sides, key=lambda modes: sum(x.cost(modes) for x in changes))
    return [
        x.change(modes).terms() if (modes := side & x.modes) else terms
        for x, terms in zip(changes, sums, strict=True)
    ]


def _added(sums: Sequence[Terms]) -> Terms:
    return added(aligned(sums))


def _absorbed(terms: Terms, disputed: dict[Mode, Mode]) -> set[Mode]:
    """The modes in a basis that meet a transition or a projector in every term of a sum."""
    if not disputed:
        return set()
    change = ChangeOfBasis(terms)
    return {based for mode, based in disputed.items() if change.is_everywhere(mode)}


def product(left: Terms, right: Terms) -> Terms:
    """The product of two sums."""
    left, right = _shortened([left, right])
    disputed = _disputed([left, right])
    if based := _absorbed(right, disputed):
        return _added([_letter_by_letter(w, c, right, based, 1) for w, c in left.items()])
    if based := _absorbed(left, disputed):
        return _added([_letter_by_letter(w, c, left, based, -1) for w, c in right.items()])
    total = Accumulator()
    total.add_products(*(aligned([left, right]) if disputed else (left, right)))
    return total.result()


def _letter_by_letter(
    word: Word, value: Coefficient, other: Terms, based: set[Mode], order: int
) -> Terms:
    """value · word · other, or in reverse order. σx σ01 is one plain term, so nothing grows."""
    for syllable in word.syllables:
        if syllable.mode in based:
            total = Accumulator()
            total.add_products(*(plain({Word((syllable,)): ONE}), other)[::order])
            other = total.result()
    rest: Terms = {Word(tuple(x for x in word.syllables if x.mode not in based)): value}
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
