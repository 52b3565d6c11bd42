"""Operators whose exact normal form is costly, and is found only if a part of it does not do.

`element`, `expect` and `to_matrix` ask for rows, or failing that for the block of their states.
All else asks for the words, and so for the whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod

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
from rewrite.forms.form import Choices, Form, Modes, Words
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import Label

Bra = Mapping[Variable, fmpq]
Block = Callable[[Sequence[Bra]], Terms | None]

_FEW_REMOTE_FACTORS = 6
_MOST_ROWS, _LARGEST_BLOCK = 2000, 1 << 14


class Deferred(Form):
    """What stands for the words until they are needed.

    sketch  terms with all its symbols, against which arguments are checked
    whole   finds the words
    row     the coefficients on one bra, or None if that takes more
    block   terms that are right between some states, which may leave modes free. Or None
    """

    def __init__(
        self,
        sketch: Terms,
        whole: Callable[[], Terms],
        row: Callable[[Bra], Terms | None],
        block: Block,
    ) -> None:
        self._sketch, self._whole, self._row, self._block = sketch, whole, row, block

    @lazy
    def terms(self) -> Terms:
        """The whole."""
        return self._whole()

    @property
    def is_pending(self) -> bool:
        """Whether the whole has yet to be found."""
        return "terms" not in vars(self)

    @property
    def sketch(self) -> Terms:
        """Terms with all its symbols."""
        return self._sketch if self.is_pending else self.terms

    def is_zero(self, modes: Modes) -> bool:
        """The diagonal element of some first state may show that it is not."""
        if self.is_pending:
            variables = [v for mode in modes.values() for v in mode.variables.values()]
            row = self._row({v: v.labels.origin for v in variables if v.labels})
            if row is not None and IDENTITY in row and not vanishes(row[IDENTITY]):
                return False
        return not self.terms

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if a summand is pending."""
        if Deferred not in map(type, summands):
            return None
        pending = [x for x in summands if isinstance(x, Deferred) and x.is_pending]
        if not pending:
            return None
        known = Words.sum([x for x in summands if not x.is_pending]).words

        def row(bra: Bra) -> Terms | None:
            rows = [{w: at(bra)(x) for w, x in known.items()}, *(x._row(bra) for x in pending)]
            return None if None in rows else _added([x for x in rows if x])

        return Deferred(
            _added([known, *(x.sketch for x in pending)], exactly=False),
            lambda: _added([known, *(x.terms for x in pending)]),
            row,
            lambda states: _added([known, *(x._block_or_whole(states) for x in pending)]),
        )

    @staticmethod
    def with_values(form: Form, values: Assignment, whole: Callable[[Terms], Terms]) -> Deferred:
        """Any form after a substitution, which `whole` does for all states."""
        pending = form if isinstance(form, Deferred) and form.is_pending else None

        def row(bra: Bra) -> Terms | None:
            source = form.words if pending is None else pending._row(bra)
            return None if source is None else _with_values(source, bra, values)

        def block(states: Sequence[Bra]) -> Terms | None:
            source = None if pending is None else pending._block(states)
            return None if source is None else whole(source)

        return Deferred(form.sketch, lambda: whole(form.words), row, block)

    def between(self, modes: Modes, bras: Choices, kets: Choices) -> Form:
        """Terms that are right between the states with these labels, and perhaps no others."""
        return Words(self._between(modes, bras, kets)) if self.is_pending else self

    def _between(self, modes: Modes, bras: Choices, kets: Choices) -> Terms:
        named = [mode for mode in modes.values() if mode.variables]
        given = [x for x in named if _are_numbers(bras.get(x.name, ()))]
        are_few = given == named and _count(named, bras) <= _MOST_ROWS
        if are_few and (rows := self._rows(_states(named, bras))) is not None:
            return rows
        given = [x for x in given if _are_numbers(kets.get(x.name, ()))]
        if not given or max(_count(given, bras), _count(given, kets)) > _LARGEST_BLOCK:
            return self.terms
        return self._block_or_whole([*_states(given, bras), *_states(given, kets)])

    def _rows(self, bras: Iterable[Bra]) -> Terms | None:
        pieces: list[Terms] = []
        for bra in bras:
            if (row := self._row(bra)) is None:
                return None
            there = Coefficient.delta(point_of(bra))
            pieces.append({word: there * value for word, value in row.items()})
        return _added(pieces, exactly=False)

    def _block_or_whole(self, states: Sequence[Bra]) -> Terms:
        block = self._block(states)
        return self.terms if block is None else block


def _are_numbers(labels: Sequence[Label]) -> bool:
    return bool(labels) and all(x.is_Rational for label in labels for x in label)


def _count(modes: Sequence[Mode], labels: Choices) -> int:
    return prod(len(labels[mode.name]) for mode in modes)


def _states(modes: Sequence[Mode], labels: Choices) -> Iterator[Bra]:
    for state in product(*(labels[mode.name] for mode in modes)):
        yield {
            variable: fmpq(x.p, x.q)
            for mode, label in zip(modes, state, strict=True)
            for variable, x in zip(mode.variables.values(), label, strict=True)
        }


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
