"""Operators whose exact normal form is costly, and is found only if a part of it does not do.

`element`, `expect` and `to_matrix` ask for the block of their states.
All else asks for the words, and so for the whole.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, reduce
from itertools import product
from math import prod
from operator import mul

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros, on_state
from rewrite.coefficients.coefficient import at, vanishes
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, inverse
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

INFINITESIMAL = Variable("infinitesimal", None, None)
_FEW_REMOTE_FACTORS = 6
_MOST_ROWS, _LARGEST_BLOCK = 2000, 1 << 14


class Deferred(Form):
    """What stands for the words until they are needed.

    sketch   terms with all its symbols, against which arguments are checked
    whole    finds the words
    block    terms that are right between some states, which may leave modes free. Or None
    generic  the formula wherever no denominator vanishes, if remote zeros are what is costly.
             A factor that has such zeros holds `INFINITESIMAL`, which stands for 0
    """

    def __init__(
        self,
        sketch: Terms,
        whole: Callable[[], Terms],
        block: Block,
        generic: Callable[[], Terms | None] = lambda: None,
    ) -> None:
        self._sketch, self._whole, self._block, self._generic = sketch, whole, block, generic

    @staticmethod
    def sketch_of(sums: Sequence[Terms]) -> Terms:
        """Terms with all the symbols of some sums."""
        return _added(sums, exactly=False)

    @lazy
    def generic(self) -> Terms | None:
        """The formula without the pieces for remote resonances, if there is one."""
        terms = self._generic()
        factors = (x for value in (terms or {}).values() for x in denominators(value))
        return None if any(x.polynomial.atoms == {INFINITESIMAL} for x in factors) else terms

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
            first = {v: v.labels.origin for v in variables if v.labels}
            if not vanishes(at(first)((self._block([first]) or {}).get(IDENTITY, ZERO))):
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

        def generic() -> Terms | None:
            parts = [x.generic for x in pending]
            return None if None in parts else _added([known, *filter(None, parts)], exactly=False)

        return Deferred(
            _added([known, *(x.sketch for x in pending)], exactly=False),
            lambda: _added([known, *(x.terms for x in pending)]),
            lambda states: _added([known, *(x._block_or_whole(states) for x in pending)]),
            generic,
        )

    @staticmethod
    def with_values(form: Form, values: Assignment, whole: Callable[[Terms], Terms]) -> Deferred:
        """Any form after a substitution, which `whole` does for all states."""
        pending = form if isinstance(form, Deferred) and form.is_pending else None

        def block(states: Sequence[Bra]) -> Terms | None:
            if pending is None:
                return _rows(form.words, states, values)
            source = pending._block(states)
            return None if source is None else whole(source)

        def generic() -> Terms | None:
            source = form.words if pending is None else pending.generic
            return source and {word: _generic(value, values) for word, value in source.items()}

        return Deferred(form.sketch, lambda: whole(form.words), block, generic)

    def between(self, modes: Modes, bras: Choices, kets: Choices) -> Form:
        """Terms that are right between the states with these labels, and perhaps no others."""
        return Words(self._between(modes, bras, kets)) if self.is_pending else self

    def _between(self, modes: Modes, bras: Choices, kets: Choices) -> Terms:
        given = [
            x
            for x in modes.values()
            if x.variables and _are_numbers(bras.get(x.name)) and _are_numbers(kets.get(x.name))
        ]
        if not given or max(_count(given, bras), _count(given, kets)) > _LARGEST_BLOCK:
            return self.terms
        states = (*_states(given, bras), *_states(given, kets))
        return self._block_or_whole(list({frozenset(x.items()): x for x in states}.values()))

    def _block_or_whole(self, states: Sequence[Bra]) -> Terms:
        block = self._block(states)
        return self.terms if block is None else block


def _are_numbers(labels: Sequence[Label] | None) -> bool:
    return bool(labels) and all(x.is_Rational for label in labels or () for x in label)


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


def _rows(words: Terms, bras: Sequence[Bra], values: Assignment) -> Terms | None:
    """Some words at values, on a few bras that give every variable a label."""
    if len(bras) > _MOST_ROWS or any(x.variables - bras[0].keys() for x in words.values()):
        return None

    def element(value: Coefficient, bra: Bra) -> Coefficient:
        try:
            return on_state(value, bra, values)
        except ResonanceError:
            return pole(f"a denominator vanishes at {values.values}", frozenset())

    rows = ((Coefficient.delta(point_of(bra)), bra) for bra in bras)
    return _added([{w: P * element(x, bra) for w, x in words.items()} for P, bra in rows], False)


def _generic(value: Coefficient, values: Assignment) -> Coefficient:
    """A coefficient at values, with no remote zero worked out."""

    @cache
    def reciprocal(factor: Factor) -> Coefficient:
        return inverse(off_remote_zeros(values.polynomial(factor.polynomial)))

    return Coefficient.sum(
        reduce(mul, map(reciprocal, below), values.polynomial(above)) * Coefficient.delta(locus)
        for locus, rational in value.pieces.items()
        for below, above in rational.fractions.items()
    )


def off_remote_zeros(value: Coefficient) -> Coefficient:
    """A divisor, with `INFINITESIMAL` added if it has remote zeros, so that it has none."""
    return value + Coefficient.of(INFINITESIMAL) if has_remote_zeros(value) else value


def makes_remote_zeros(words: Terms, values: Assignment) -> bool:
    """Whether values give many denominators remote zeros, and make none vanish on all states."""
    factors = frozenset().union(*map(denominators, words.values()))
    if sum(bool(factor.variables) for factor in factors) <= _FEW_REMOTE_FACTORS:
        return False
    images = [values.polynomial(factor.polynomial) for factor in factors]
    return sum(map(has_remote_zeros, images)) > _FEW_REMOTE_FACTORS and not any(
        map(vanishes, images)
    )
