"""Sums of coefficient × word, and their products."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from rewrite.algebra.words import IDENTITY, Word, exchange_factor, word_adjoint, word_product
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.loci.label_index import FEW, LabelIndex
from rewrite.coefficients.reduction import reduced
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy

Terms: TypeAlias = Mapping[Word, Coefficient]
"""A normal form: each coefficient is pinned by its word, reduced on its box, and not zero."""
Wanted: TypeAlias = Callable[[Word], Coefficient] | None

_Modes: TypeAlias = frozenset[Hashable]

_ODD = "odd"
_variables = attrgetter("variables")
_MANY_TERMS = 1000


class Accumulator:
    """A sum that is put in normal form once, at the end.

    With `wanted`, a product keeps of each word only the bras under the projector that it gives.
    """

    def __init__(self, wanted: Wanted = None) -> None:
        self._summands: dict[Word, list[Coefficient]] = {}
        self._wanted = wanted

    def add(self, word: Word, value: Coefficient) -> None:
        """Add value · word."""
        self._summands.setdefault(word, []).append(word.pin(value))

    def add_product(self, u: Word, c: Coefficient, v: Word, d: Coefficient) -> None:
        """Add (c u)(d v) = c · u.shift(d) · (u v)."""
        if u.derived and not u.derived.isdisjoint(d.variables):
            for e, lower in u.passed(d):
                self.add_product(lower, c * e, v, ONE)
            return
        shifted = None
        for t, word in word_product(u, v):
            projector = ONE if self._wanted is None else self._wanted(word)
            if not projector.pieces:
                continue
            if shifted is None:
                shifted = u.shift(d)
            left, right = word.pin(c), word.pin(shifted)
            if projector is not ONE:
                left *= projector
            if left.pieces and right.pieces:
                product = Coefficient.product(word.pin(t), left, right)
                self._summands.setdefault(word, []).append(product)

    def add_products(self, left: Terms, right: Terms) -> None:
        """Add the product of two sums. Words that meet on different levels are never paired."""
        index = LabelIndex(right.items(), lambda x: x[0].bra) if len(left) > FEW else None
        if len(left) * len(right) > _MANY_TERMS:
            check_pairs(len(index.places(u.ket)) if index else len(right) for u in left)
        for u, c in left.items():
            for v, d in index.on(u.ket) if index else right.items():
                self.add_product(u, c, v, d)
            self._check_size()

    def add_commutator(self, left: Parts, right: Parts) -> None:
        """Add [left, right]. Pairs of terms that cannot fail to commute are never visited."""
        if right.by_bra and len(left.parts) * len(right.parts) > _MANY_TERMS:
            check_pairs(len(right.by_bra.places(u.ket)) for u in left.terms if u.ket)
        for u, c, moved, touched in left.parts:
            if right.by_bra and u.bra and u.ket and self._add_by_level(u, c, moved, touched, right):
                continue
            partners: set[int] = set().union(
                *map(right.touching.get, moved, repeat(())),
                *map(right.moving.get, touched, repeat(())),
            )
            if u.anyons:
                partners = {k for k in partners if not _pass(u, moved, touched, right.parts[k])}
            minus_c = -c if partners else c
            for k in sorted(partners):
                v, d, _, _ = right.parts[k]
                self.add_product(u, c, v, d)
                self.add_product(v, d, u, minus_c)
            self._check_size()

    def _add_by_level(
        self, u: Word, c: Coefficient, moved: _Modes, touched: _Modes, right: Parts
    ) -> bool:
        """Add [c u, right], and say so, if the levels of u rule some terms out."""
        after, before = right.by_bra.on(u.ket), right.by_ket.on(u.bra)
        if len(after) == len(right.parts):
            return False
        minus_c = -c
        for part in after:
            if moved & part.touched or touched & part.moved:
                self.add_product(u, c, part.word, part.value)
        for part in before:
            if moved & part.touched or touched & part.moved:
                self.add_product(part.word, part.value, u, minus_c)
        self._check_size()
        return True

    def _check_size(self) -> None:
        if len(self._summands) > _MANY_TERMS:
            check_limit("terms", len(self._summands), "The number of terms of an operator")

    def result(self) -> dict[Word, Coefficient]:
        """The normal form."""
        check_limit("terms", len(self._summands), "The number of terms of an operator")
        totals = (
            (w, reduced(Coefficient.sum(x), w.box if any(map(_variables, x)) else ()))
            for w, x in self._summands.items()
        )
        return {word: total for word, total in totals if total}


def added(sums: Iterable[Terms]) -> Terms:
    """The sum of normal forms."""
    alike: dict[Word, list[Coefficient]] = {}
    for terms in sums:
        for word, value in terms.items():
            alike.setdefault(word, []).append(value)
    check_limit("terms", len(alike), "The number of terms of an operator")
    totals = (
        (w, x[0] if len(x) == 1 else reduced(Coefficient.sum(x), w.box)) for w, x in alike.items()
    )
    return {word: total for word, total in totals if total}


def size(terms: Terms) -> int:
    """The number of monomials."""
    return sum(value.size for value in terms.values())


def check_pairs(partners: Iterable[int]) -> None:
    """Refuse a product before it starts, from the number of partners of each term."""
    check_limit("work", sum(partners), "The number of pairs of terms to multiply")


class _Part(NamedTuple):
    word: Word
    value: Coefficient
    moved: frozenset[Hashable]
    """The modes of the word. Odd words all count as being on one more mode."""
    touched: frozenset[Hashable]
    """Those, and the modes that the coefficient depends on."""


def _pass(u: Word, moved: _Modes, touched: _Modes, other: _Part) -> bool:
    """Whether two terms are on different modes, and their exchange factors cancel."""
    if not (moved & other.touched | touched & other.moved) <= {_ODD}:
        return False
    pairs = ((x, y) for x in u.syllables if x.is_odd for y in other.word.syllables if y.is_odd)
    return exchange_factor(pairs).as_number() == 1


class Parts:
    """A sum taken apart into local terms, with an index of them by mode."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.parts: list[_Part] = []
        self.moving: dict[Hashable, list[int]] = {}
        self.touching: dict[Hashable, list[int]] = {}
        for word, value in terms.items():
            moved: frozenset[Hashable] = word.modes | {_ODD} if word.is_odd else word.modes
            for variables, part in local_parts(value):
                touched = moved.union(variable.owner for variable in variables)
                for index, modes in ((self.moving, moved), (self.touching, touched)):
                    for mode in modes:
                        index.setdefault(mode, []).append(len(self.parts))
                self.parts.append(_Part(word, part, moved, touched))

    @lazy
    def by_bra(self) -> LabelIndex[_Part]:
        """The parts by the level to which they lead."""
        return LabelIndex(self.parts, lambda part: part.word.bra)

    @lazy
    def by_ket(self) -> LabelIndex[_Part]:
        """The parts by the level from which they start."""
        return LabelIndex(self.parts, lambda part: part.word.ket)


_FEW_VARIABLES = 3


def local_parts(value: Coefficient) -> Iterable[tuple[frozenset, Coefficient]]:  # type: ignore[type-arg]
    """Summands with their variables. A coefficient on few modes is not worth taking apart."""
    if len(value.variables) <= _FEW_VARIABLES:
        return [(value.variables, value)]
    return value.local_parts().items()


def adjoint(
    terms: Terms, conjugation: Callable[[Coefficient], Coefficient] = conjugate
) -> dict[Word, Coefficient]:
    """(Σ c w)† = Σ w† c*."""
    total = Accumulator()
    for word, value in terms.items():
        conjugated = conjugation(value)
        for t, image in word_adjoint(word):
            if image.derived:
                total.add_product(image, t, IDENTITY, conjugated)
            else:
                total.add(image, t * image.shift(conjugated))
    return total.result()
