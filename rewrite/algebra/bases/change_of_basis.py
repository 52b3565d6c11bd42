"""Taking a sum to the declared bases of some of its modes, and back.

A mode in its basis is a `Mode` of the same name, with a `BasisAlgebra`. All terms agree on which
they have, so the sum is a normal form like any other. The change goes one mode at a time and adds
up after each, as a fast Fourier transform does.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from math import prod
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import (
    BasisAlgebra,
    Local,
    basis_algebra_of,
    has_basis,
    is_in_basis,
    plain_mode,
)
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.loci.locus import Locus, point_of
from rewrite.coefficients.reduction import reduced
from rewrite.engine.term_trees import UNIT
from rewrite.runtime.bounds import check_limit


class Level(NamedTuple):
    """The projector on a level."""

    mode: Mode
    level: int


Unit: TypeAlias = Syllable | Level
Units: TypeAlias = frozenset[Unit]
_NO_UNIT: Units = frozenset()


@lru_cache(maxsize=1 << 14)
def in_other_basis(unit: Unit) -> list[tuple[Coefficient, Units]]:
    """A plain unit in the letters of the basis, or such a letter in plain units."""
    algebra = unit.mode.algebra
    local: Local
    if isinstance(algebra, BasisAlgebra):
        assert isinstance(unit, Syllable)
        mode, local = plain_mode(unit.mode), algebra.to_plain[unit.letters[0]]
    else:
        based = basis_algebra_of(algebra)
        assert based is not None
        mode = Mode(unit.mode.name, based)
        local = based.from_plain[unit.level if isinstance(unit, Level) else unit.letters[0]]
    return [
        (c, frozenset([Level(mode, x) if isinstance(x, int) else Syllable(mode, (x,))]))
        if isinstance(x, int) or x != UNIT
        else (c, _NO_UNIT)
        for x, c in local.items()
    ]


def by_units(terms: Terms) -> Iterator[tuple[Units, Coefficient]]:
    """The summands, with the projectors of the modes that have bases out of the coefficients."""
    for word, value in terms.items():
        levels = {v for v in value.variables if v.is_level and has_basis(v.owner)}
        if not levels:
            yield frozenset(word.syllables), value
            continue
        for whole, rational in value.pieces.items():
            piece = Coefficient({whole: rational})
            for v in levels.intersection(piece.variables).difference(whole.points):
                piece *= Coefficient.sum(Coefficient.projector(v, x) for x in v.labels or ())
            for locus, part in piece.pieces.items():
                units = [Level(v.owner, int(x.p)) for v, x in locus.points.items() if v in levels]
                rest = Locus({v: form for v, form in locus.solved.items() if v not in levels})
                yield frozenset([*word.syllables, *units]), Coefficient({rest: part})


def word_of(units: Iterable[Unit]) -> Word:
    """The syllables among some units, in order."""
    syllables = (x for x in units if isinstance(x, Syllable))
    return Word(tuple(sorted(syllables, key=attrgetter("name"))))


class ChangeOfBasis:
    """A sum whose modes change between plain and basis. It indexes its terms by mode."""

    def __init__(self, terms: Terms) -> None:
        self._values: dict[Units, Coefficient] = {}
        self._on: dict[Mode, dict[Units, Unit]] = {}
        for units, value in by_units(terms):
            self._set(units, self._values.get(units, ZERO) + value)

    def _set(self, units: Units, value: Coefficient) -> None:
        if not value:
            if self._values.pop(units, None):
                for unit in units:
                    del self._on[unit.mode][units]
            return
        if units not in self._values:
            for unit in units:
                self._on.setdefault(unit.mode, {})[units] = unit
        self._values[units] = value

    @property
    def modes(self) -> set[Mode]:
        """The modes that some term is on."""
        return {mode for mode, terms in self._on.items() if terms}

    def is_everywhere(self, mode: Mode) -> bool:
        """Whether every term is on a mode."""
        return len(self._on.get(mode, ())) == len(self._values)

    def _sizes(self, modes: Collection[Mode]) -> list[int]:
        return [
            prod(len(in_other_basis(x)) for x in units if x.mode in modes) for units in self._values
        ]

    def cost(self, modes: Collection[Mode]) -> int:
        """The number of terms after a change of some modes, if nothing cancels."""
        return sum(self._sizes(modes))

    def change(self, modes: Collection[Mode]) -> ChangeOfBasis:
        """Take some modes to their bases, or back."""
        fewest = max(self._sizes(modes), default=0) // max(len(self._values), 1)
        check_limit("terms", fewest, "The number of terms of this operator in another basis")
        for mode in sorted(modes, key=attrgetter("name")):
            for units, value in self._changes(mode).items():
                self._set(units, value)
            check_limit("terms", len(self._values), "The number of terms of an operator")
        return self

    def shorten(self, modes: Collection[Mode]) -> ChangeOfBasis:
        """Change each of some modes, unless that makes the sum longer."""
        for mode in sorted(modes, key=attrgetter("name")) if len(self._values) > 1 else ():
            changes = self._changes(mode)
            if sum(x.size - self._values.get(k, ZERO).size for k, x in changes.items()) <= 0:
                for units, value in changes.items():
                    self._set(units, value)
        return self

    def _changes(self, mode: Mode) -> dict[Units, Coefficient]:
        """The new value of each term that a change of one mode affects."""
        old = self._on.get(mode, {})
        summands: dict[Units, list[Coefficient]] = {}
        for units, unit in old.items():
            rest, value = units - {unit}, self._values[units]
            for c, image in in_other_basis(unit):
                key = rest | image
                summands.setdefault(key, [self._values.get(key, ZERO)]).append(c * value)
        totals = {key: reduced(Coefficient.sum(x)) for key, x in summands.items()}
        return dict.fromkeys(old, ZERO) | totals

    def terms(self) -> Terms:
        """The normal form."""
        total = Accumulator()
        for units, value in self._values.items():
            levels = [x for x in units if isinstance(x, Level)]
            labels = {v: fmpq(x.level) for x in levels for v in x.mode.variables.values()}
            projector = Coefficient.delta(point_of(labels)) if labels else ONE
            total.add(word_of(units), projector * value)
        return total.result()


def modes_in_basis(terms: Terms) -> set[Mode]:
    """The modes that a sum has in their bases."""
    return {x.mode for word in terms for x in word.syllables if is_in_basis(x.mode)}


def plain(terms: Terms, kept_basis: str | None = None) -> Terms:
    """A sum on the modes that users see, but for those that are in a given basis."""
    based = {x for x in modes_in_basis(terms) if getattr(x.algebra, "basis", None) != kept_basis}
    return ChangeOfBasis(terms).change(based).terms() if based else terms


def in_basis(terms: Terms) -> Terms:
    """A sum with all modes in their bases, if they have one."""
    change = ChangeOfBasis(terms)
    return change.change(set(filter(has_basis, change.modes))).terms()


def shortened(terms: Terms) -> Terms:
    """A sum in the bases of those modes on which that makes it no longer."""
    if len(terms) <= 1 and not any(value.variables for value in terms.values()):
        return terms
    change = ChangeOfBasis(terms)
    modes = set(filter(has_basis, change.modes))
    return terms if change.shorten(modes).modes >= modes else change.terms()
