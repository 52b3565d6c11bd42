"""Words: one irreducible monomial, a syllable, for each mode that an operator touches."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import combinations, product
from math import prod
from operator import attrgetter
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.algebra.exchange_law import swap_factor
from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.exchange_factors import BY_RULE, COMMUTING, SIGN, Exchange
from rewrite.algebra.tables.level_symmetry import Combination
from rewrite.algebra.tables.monomials import Letters
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.loci.label_index import Marks, marks_of
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.substitution import Relabelling, relabelling
from rewrite.engine.term_trees import Scalar, Term, multiply
from rewrite.errors import RewriteError
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

_SYLLABLES: Interned[Syllable] = Interned()
_WORDS: Interned[Word] = Interned()


class Syllable:
    """A non-empty irreducible monomial on one mode, interned."""

    mode: Mode
    name: str
    letters: Letters
    exchange: Exchange
    grade: int
    is_odd: bool
    """Whether it has a grade, and so may fail to commute with other modes."""
    is_fermionic: bool
    """Whether, besides, the exchange law gives it the factor −1."""

    def __new__(cls, mode: Mode, letters: Letters) -> Syllable:
        """The one syllable with these letters."""
        if mode.algebra.labelled:
            letters = tuple(x.map_leaves(mode.algebra.on_own_axes) for x in letters)

        def build() -> Syllable:
            syllable = object.__new__(cls)
            syllable.mode, syllable.name, syllable.letters = mode, mode.name, letters
            grading = mode.algebra.grading
            syllable.exchange = exchange = grading.exchange
            syllable.grade = 0 if exchange is COMMUTING else grading.total(letters)
            syllable.is_odd = bool(syllable.grade)
            syllable.is_fermionic = syllable.is_odd and exchange is SIGN
            return syllable

        return _SYLLABLES.get((mode, letters), build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Syllable", self.mode, self.letters)

    @lazy
    def reached(self) -> dict[Variable, Labels]:
        """The labels of the bras on which the syllable is not zero, where they are not all."""
        reached = self.mode.tables.motions[self.letters].reached
        return {
            self.mode.variables[v]: labels for v, labels in reached.items() if labels != v.labels
        }

    @lazy
    def pinned(self) -> dict[Variable, fmpq]:
        """The variables that have one label on all those bras."""
        return {v: labels.origin for v, labels in self.reached.items() if labels.size == 1}

    @lazy
    def images(self) -> dict[Variable, Coefficient]:
        """The ket's labels in terms of the bra's: w f(N) = f(images) w."""
        mode = self.mode
        images = {
            mode.variables[v]: mode.own(x)
            for v, x in mode.tables.motions[self.letters].images.items()
        }
        return {v: _pin(self)(x) if x.variables and self.pinned else x for v, x in images.items()}

    @lazy
    def derived(self) -> frozenset[Variable]:
        """The variables whose functions it does not just pass, as p does not those of x."""
        derivations = self.mode.tables.derivations
        variables = derivations.variables(self.letters) if derivations else ()
        return frozenset(self.mode.variables[v] for v in variables)

    @lazy
    def tree(self) -> Term:
        """The syllable as a term."""
        return multiply(*self.letters).map_leaves(self.mode.bind)


class Word:
    """Syllables in the order of their modes' names, interned. An absent mode costs nothing."""

    syllables: tuple[Syllable, ...]

    def __new__(cls, syllables: tuple[Syllable, ...]) -> Word:
        """The one word with these syllables."""

        def build() -> Word:
            word = object.__new__(cls)
            word.syllables = syllables
            return word

        return _WORDS.get(syllables, build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Word", self.syllables)

    def __str__(self) -> str:
        return str(self.tree)

    @lazy
    def is_odd(self) -> bool:
        """Whether the word may fail to commute with one on other modes."""
        return bool(self.anyons or sum(map(_is_fermionic, self.syllables)) % 2)

    @lazy
    def anyons(self) -> tuple[Syllable, ...]:
        """The syllables that exchange with a factor other than ±1."""
        return tuple(x for x in self.syllables if x.is_odd and not x.is_fermionic)

    @lazy
    def modes(self) -> frozenset[Mode]:
        """The modes that have a syllable."""
        return frozenset([syllable.mode for syllable in self.syllables])

    @lazy
    def parameters(self) -> frozenset[sp.Symbol]:
        """Those in the continuous labels of its letters."""
        letters = (y for x in self.syllables if x.mode.algebra.is_continuous for y in x.letters)
        labels = (x for letter in letters for x in letter.walk() if isinstance(x, Scalar))
        return frozenset(s for x in labels for atom in x.value.atoms for s in atom.parameters)

    @lazy
    def box(self) -> Box:
        """The bras that the word reaches. Its coefficient matters only on them."""
        return tuple([x for syllable in self.syllables for x in syllable.reached.items()])

    @lazy
    def _pinning(self) -> dict[Variable, Syllable]:
        return {v: syllable for syllable in self.syllables for v in syllable.pinned}

    @lazy
    def bra(self) -> Marks:
        """The labels that all its bras share. u v is zero unless `u.ket` agrees with `v.bra`."""
        return marks_of({v: x for syllable in self.syllables for v, x in syllable.pinned.items()})

    @lazy
    def ket(self) -> Marks:
        """The labels that all its kets share."""
        return marks_of({v: x.as_number() for s in self.syllables for v, x in s.images.items()})

    @lazy
    def derived(self) -> frozenset[Variable]:
        """The variables whose functions have no `shift`, and need `passed`."""
        return frozenset().union(*[x.derived for x in self.syllables])

    def passed(self, value: Coefficient) -> Expansion:
        """The normal form of w c."""
        terms: _Syllables = [(value, ())]
        for x in reversed(self.syllables):
            terms = [(d, y + rest) for c, rest in terms for d, y in _passed(x, _Identical(c))]
        return [(c, Word(syllables)) for c, syllables in terms]

    def shift(self, value: Coefficient) -> Coefficient:
        """The c′ in w c = c′ w."""
        if not self.syllables or not (variables := value.variables):
            return value
        moving = [x for x in self.syllables if not variables.isdisjoint(x.images)]
        return _shift(*moving)(value) if moving else value

    def pin(self, value: Coefficient) -> Coefficient:
        """A coefficient of this word, with the labels put in that the word leaves no choice of."""
        if value is ONE or not (variables := value.variables):
            return value
        if variables.isdisjoint(self._pinning):
            return value
        return _pin(*[x for v, x in self._pinning.items() if v in variables])(value)

    @lazy
    def tree(self) -> Term:
        """The word as a term."""
        return multiply(*(syllable.tree for syllable in self.syllables))


IDENTITY = Word(())


@lru_cache(maxsize=1 << 12)
def _shift(*syllables: Syllable) -> Callable[[Coefficient], Coefficient]:
    """Shared among words, so that it remembers the images of factors."""
    shift = relabelling({v: x for syllable in syllables for v, x in syllable.images.items()})

    def checked(value: Coefficient) -> Coefficient:
        for x in (x for x in syllables if x.derived & value.variables):
            raise RewriteError(
                f"This call needs {x.tree} to shift functions, but it takes the derivative of "
                f"{Scalar(value)}. Leave that function out. Or use transform(), or effective() "
                "with channels.nonresonant or channels.between, which allow for it."
            )
        return shift(value)

    return checked if any(x.derived for x in syllables) else shift


class _Identical:
    """A coefficient as a cache key. Equality would cost more than it saves."""

    def __init__(self, value: Coefficient) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identical) and self.value is other.value


@lru_cache(maxsize=1 << 12)
def _passed(syllable: Syllable, key: _Identical) -> _Syllables:
    mode, value = syllable.mode, key.value
    if syllable.derived.isdisjoint(value.variables):
        return [(Word((syllable,)).shift(value), (syllable,))]
    return _on_mode(mode, mode.tables.passed(syllable.letters, mode.disown(value)))


@lru_cache(maxsize=1 << 12)
def _pin(*syllables: Syllable) -> Relabelling:
    return relabelling({v: Coefficient.of(x) for s in syllables for v, x in s.pinned.items()})


Expansion: TypeAlias = list[tuple[Coefficient, Word]]
_Syllables: TypeAlias = list[tuple[Coefficient, tuple[Syllable, ...]]]
_name, _is_fermionic = attrgetter("name"), attrgetter("is_fermionic")
_MINUS_ONE = -ONE


def _on_mode(mode: Mode, combination: Combination) -> _Syllables:
    return [(mode.own(c), (Syllable(mode, x),) if x else ()) for x, c in combination.items()]


def words_of(mode: Mode, combination: Combination) -> Expansion:
    """An entry of the tables as it is on a mode."""
    return [(c, Word(syllables)) for c, syllables in _on_mode(mode, combination)]


@lru_cache(maxsize=1 << 15)
def _syllable_product(left: Syllable, right: Syllable) -> _Syllables:
    terms = _on_mode(left.mode, left.mode.tables.products[left.letters, right.letters])
    if left.exchange not in (COMMUTING, SIGN, BY_RULE):
        _require_grade(terms, left.grade + right.grade, left, f"{left.tree * right.tree}")
    return terms


def _require_grade(terms: _Syllables, grade: int, on: Syllable, subject: str) -> None:
    if any(on.exchange.residue(grade - sum(x.grade for x in word)) for _, word in terms):
        raise RewriteError(
            f"The exchange factor {on.mode.algebra.exchange} does not fit {subject}, whose grade "
            f"the rules of {on.mode} change. check_rules names the rule. Mend it, or grades=."
        )


def exchange_factor(pairs: Iterable[tuple[Syllable, Syllable]]) -> Coefficient:
    """The factor that x y gains for each pair as it becomes y x, where the modes differ."""
    powers: dict[Exchange, int] = {}
    factor = ONE
    for x, y in pairs:
        if x.exchange is BY_RULE:
            factor *= _by_rule(x, y)
        elif x.exchange is y.exchange:
            n = x.grade * y.grade
            powers[x.exchange] = powers.get(x.exchange, 0) + (n if x.name < y.name else -n)
    for exchange, n in powers.items():
        factor *= exchange.power(n)
    return factor


def _by_rule(x: Syllable, y: Syllable) -> Coefficient:
    if x.name < y.name:
        return inverse(_by_rule(y, x))
    pairs = product(*(z.mode.algebra.grading.runs(z.letters) for z in (x, y)))
    return prod((swap_factor(u, v) for u, v in pairs), start=ONE)


def _word_product(left: Word, right: Word) -> Expansion:
    """Move each right syllable to its mode, with its exchange factor, and look up each pair."""
    mine, start, odd, has_anyons = left.syllables, 0, False, False
    length = len(mine)
    terms: _Syllables = [(ONE, ())]
    alone: tuple[Syllable, ...] = ()  # Those since the last shared mode, which all terms have.
    for syllable in right.syllables:
        end = bisect_left(mine, syllable.name, start, key=_name)
        shared = end < length and mine[end].mode is syllable.mode
        if syllable.is_fermionic:
            odd ^= bool(sum(map(_is_fermionic, mine[end + shared :])) % 2)
        elif syllable.is_odd:
            has_anyons = True
        alone += mine[start:end]
        if shared:
            choices = _syllable_product(mine[end], syllable)
            terms, alone = [(c * d, x + alone + y) for c, x in terms for d, y in choices], ()
        else:
            alone += (syllable,)
        start = end + shared
    if has_anyons:
        q = exchange_factor((x, y) for x in left.anyons for y in right.anyons if x.name > y.name)
        terms = [(q * c, x) for c, x in terms]
    return [(_MINUS_ONE * c if odd else c, Word(x + alone + mine[start:])) for c, x in terms]


_short_word_product = lru_cache(maxsize=1 << 16)(_word_product)
_LONGEST_CACHED = 32


def word_product(left: Word, right: Word) -> Expansion:
    """The product of two words in normal form."""
    if len(left.syllables) + len(right.syllables) > _LONGEST_CACHED:
        return _word_product(left, right)
    return _short_word_product(left, right)


@lru_cache(maxsize=1 << 12)
def word_adjoint(word: Word) -> Expansion:
    """The adjoint of a word in normal form."""
    odd = sum(map(_is_fermionic, word.syllables))
    terms: _Syllables = [(_MINUS_ONE if odd * (odd - 1) // 2 % 2 else ONE, ())]
    for syllable in word.syllables:
        choices = _on_mode(syllable.mode, syllable.mode.tables.adjoints[syllable.letters])
        if syllable.exchange not in (COMMUTING, SIGN, BY_RULE):
            _require_grade(choices, -syllable.grade, syllable, f"the adjoint of {syllable.tree}")
            if syllable.is_odd and len(word.anyons) > 1 and not syllable.exchange.is_phase:
                raise RewriteError(syllable.mode.algebra.grading.unfit(word.tree.dag()))
        terms = [(c * d, x + y) for c, x in terms for d, y in choices]
    words = [(c, Word(syllables)) for c, syllables in terms]
    return [(c * exchange_factor(combinations(w.anyons[::-1], 2)), w) for c, w in words]
