"""Operators whose exact normal form is costly, and is found only if a row of it does not do.

`element` and `to_matrix` ask for rows. All else asks for the words, and so for the whole.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros, on_state
from rewrite.coefficients.coefficient import at, vanishes
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.loci.locus import point_of
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import pole
from rewrite.errors import ResonanceError
from rewrite.states.basis_states import Label

Bra = Mapping[Variable, fmpq]

_FEW_REMOTE_FACTORS = 6
_MOST_ROWS = 2000


class Postponed(NamedTuple):
    """What an operator holds in place of its words."""

    sketch: Terms
    """Terms with all its symbols, against which arguments are checked."""
    whole: Callable[[], Terms]
    row: Callable[[Bra], Terms | None]
    """The coefficients on one bra, or None if that takes the whole."""
    is_known: bool = False
    """Whether the sketch is the whole."""

    @staticmethod
    def of(words: Terms) -> Postponed:
        """Words that are known, to be added or substituted into."""

        def row(bra: Bra) -> Terms:
            return {word: at(bra)(value) for word, value in words.items()}

        return Postponed(words, lambda: words, row, is_known=True)

    @staticmethod
    def sum(summands: Sequence[Postponed]) -> Postponed:
        """The sum."""

        def row(bra: Bra) -> Terms | None:
            rows = [x.row(bra) for x in summands]
            return None if None in rows else _added([x for x in rows if x])

        sketch = _added([x.sketch for x in summands], exactly=False)
        return Postponed(sketch, cache(lambda: _added([x.whole() for x in summands])), row)

    def with_values(self, values: Assignment, whole: Callable[[Terms], Terms]) -> Postponed:
        """After a substitution, which `whole` does for all states."""

        def row(bra: Bra) -> Terms | None:
            source = self.sketch if self.is_known else self.row(bra)
            return None if source is None else _with_values(source, bra, values)

        return Postponed(self.sketch, cache(lambda: whole(self.whole())), row)

    def on_bras(self, modes: Mapping[str, Mode], labels: Mapping[str, Sequence[Label]]) -> Terms:
        """Terms that are right on the bras with these labels, and perhaps on no others."""
        named = [mode for mode in modes.values() if mode.variables]
        choices = [labels.get(mode.name, ()) for mode in named]
        numbers = [x for given in choices for label in given for x in label]
        if not 0 < prod(map(len, choices)) <= _MOST_ROWS or not all(x.is_Rational for x in numbers):
            return self.whole()
        pieces: list[Terms] = []
        for state in product(*choices):
            bra = {
                variable: fmpq(x.p, x.q)
                for mode, label in zip(named, state, strict=True)
                for variable, x in zip(mode.variables.values(), label, strict=True)
            }
            if (row := self.row(bra)) is None:
                return self.whole()
            there = Coefficient.delta(point_of(bra))
            pieces.append({word: there * value for word, value in row.items()})
        return _added(pieces, exactly=False)

    def is_surely_nonzero(self, modes: Mapping[str, Mode]) -> bool:
        """Whether the diagonal element of some first state shows that."""
        variables = [v for mode in modes.values() for v in mode.variables.values()]
        row = self.row({v: v.labels.origin for v in variables if v.labels})
        return row is not None and IDENTITY in row and not vanishes(row[IDENTITY])


def _added(summands: Sequence[Terms], exactly: bool = True) -> Terms:
    alike: dict[Word, list[Coefficient]] = {}
    for word, value in (x for words in summands for x in words.items()):
        alike.setdefault(word, []).append(value)
    totals = {word: Coefficient.sum(x) for word, x in alike.items()}
    return {w: c for w, x in totals.items() if (c := reduced(x, w.box) if exactly else x)}


def _with_values(words: Terms, bra: Bra, values: Assignment) -> Terms:
    row = {}
    for word, value in words.items():
        try:
            row[word] = on_state(value, bra, values)
        except ResonanceError:
            row[word] = pole(f"a denominator vanishes at {values.values}", frozenset())
    return row


def makes_remote_zeros(words: Terms, values: Assignment) -> bool:
    """Whether values give many denominators remote zeros, and make none vanish on all states."""
    factors = frozenset().union(*map(denominators, words.values()))
    if sum(bool(factor.variables) for factor in factors) <= _FEW_REMOTE_FACTORS:
        return False
    images = [values.polynomial(factor.polynomial) for factor in factors]
    return sum(map(has_remote_zeros, images)) > _FEW_REMOTE_FACTORS and not any(
        map(vanishes, images)
    )
