"""Long sums in algebras without a variable, each held as one FLINT polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt, prod
from typing import Any, Generic, NamedTuple

from flint import fmpq, fmpq_mpoly

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.packed.alphabets import (
    Alphabet,
    Letter,
    alphabet_of,
    has_only_pair_rules,
    runs,
)
from rewrite.algebra.packed.multiplication import multiplication_in
from rewrite.algebra.packed.packing import A, Cleared, Packing, Scalars, packing_of, total
from rewrite.algebra.products import Terms
from rewrite.algebra.tables.level_symmetry import Combination
from rewrite.algebra.tables.monomial_products import long_entry
from rewrite.algebra.tables.monomials import Letters, length
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.forms.form import Form, Modes, Products, Words
from rewrite.runtime.caching import lazy

_FEW_MEETINGS = 64
"""With fewer pairs of a letter on the left and one on the right, the tables are as fast."""
_MOST_LETTERS, _HIGHEST_DEGREE = 128, 5000
_FEW_MODES = 3
"""On more modes most pairs of terms commute, and a commutator does better to skip them."""


class OnePolynomial(Form, Generic[A]):
    """A normal form whose words are written out when they are first asked for."""

    def __init__(self, packing: Packing[A], value: fmpq_mpoly) -> None:
        self.packing: Packing[A] = packing
        self.value = value

    @classmethod
    def _packing(cls, forms: Sequence[Form]) -> Packing[A] | None:
        """One that holds them all."""
        raise NotImplementedError

    @classmethod
    def _packed(cls, form: Form, packing: Packing[A]) -> fmpq_mpoly:
        raise NotImplementedError

    @lazy
    def cleared(self) -> Cleared:
        """The polynomial, with the denominators of the rules joined."""
        return self.packing.cleared(self.value)

    @lazy
    def terms(self) -> Terms:
        """The words, written out."""
        return self.packing.unpack(*self.cleared)

    @property
    def atoms(self) -> frozenset[Atom]:
        """Those of its packing."""
        return self.packing.scalars.atoms

    @lazy
    def _length(self) -> int:
        value = self.cleared.value
        return self.packing.count(value) if self.packing.is_canonical(value) else len(self.terms)

    def __len__(self) -> int:
        return self._length

    def is_zero(self, modes: Modes) -> bool:
        """Whether it has no terms."""
        value = self.cleared.value
        return not (value if self.packing.is_canonical(value) else self.terms)

    def scaled(self, factor: fmpq) -> Form:
        """The product with a number."""
        return type(self)(self.packing, self.value * factor)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if it is mostly packed already."""
        if cls not in map(type, summands):
            return None
        held = sum(len(x.value) for x in summands if isinstance(x, cls))
        if held < sum(len(x) for x in summands if not isinstance(x, cls)):
            return None
        if (packing := cls._packing(summands)) is None:
            return None
        return cls(packing, packing.checked(total([cls._packed(x, packing) for x in summands])))

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """By the difference, if that is mostly packed."""
        if cls not in (type(left), type(right)):
            return None
        difference = cls.sum([left, right.scaled(fmpq(-1))])
        return None if difference is None else difference.is_zero({})


class Packed(OnePolynomial[Alphabet]):
    """The rules sort the letters, so that a normal word is a vector of exponents."""

    @classmethod
    def _packing(cls, forms: Sequence[Form]) -> Packing[Alphabet] | None:
        return _packing(list(map(_survey, forms)))

    @classmethod
    def _packed(cls, form: Form, packing: Packing[Alphabet]) -> fmpq_mpoly:
        if not isinstance(form, Packed):
            return polynomial_of(form, packing)
        places = map(packing.alphabet.place.__getitem__, form.packing.alphabet.letters)
        return packing.repack(form.value, form.packing, places)

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if they are long and the rules of the modes sort their letters."""
        if task.is_step or task.wanted is not None or not may_be_packed(task.modes):
            return None
        if task.are_commutators and len(task.modes) > _FEW_MODES:
            return None
        results = []
        for pair in task.pairs:
            if not (packing := _worth_packing(pair)):
                return None
            multiply, (x, y) = multiplication_in(packing), (cls._packed(z, packing) for z in pair)
            value = multiply(x, y) - multiply(y, x) if task.are_commutators else multiply(x, y)
            results.append(Packed(packing, value))
        return results[0] if len(results) == 1 else cls.sum(results)

    @staticmethod
    def power(base: Form, exponent: int, modes: Modes) -> Form | None:
        """The same for a power."""
        if exponent < 2 or not may_be_packed(modes):
            return None
        if not (packing := _worth_packing([base, base], (exponent - 1) ** 2)):
            return None
        return Packed(
            packing, multiplication_in(packing).power(Packed._packed(base, packing), exponent)
        )


class _Survey(NamedTuple):
    """What decides whether a sum is packed, and how."""

    letters: frozenset[Letter]
    scalars: Scalars | None
    degree: int


@lru_cache(maxsize=32)
def powers_in(form: Form) -> frozenset[tuple[Letter, int]]:
    """The letters of a sum, with each exponent that they have."""
    return frozenset(run for word in form.terms for run in runs(word))


@lru_cache(maxsize=4)
def _survey(form: Form) -> _Survey:
    if isinstance(form, Packed):
        packing = form.packing
        degree = max(0, *map(int, form.value.degrees()[packing.start :]))
        letters = frozenset(packing.alphabet.letters)
        return _Survey(letters, packing.scalars, degree)
    powers = powers_in(form)
    letters, scalars = frozenset(x for x, _ in powers), Scalars.of(form.coefficients)
    return _Survey(letters, scalars, max((n for _, n in powers), default=0))


def _packing(surveys: Sequence[_Survey], most: int = _MOST_LETTERS) -> Packing[Alphabet] | None:
    scalars = [x.scalars for x in surveys if x.scalars is not None]
    if len(scalars) < len(surveys) or any(x.degree > _HIGHEST_DEGREE for x in surveys):
        return None
    alphabet = alphabet_of(frozenset().union(*(x.letters for x in surveys)), most)
    if alphabet is None:
        return None
    return packing_of(alphabet, Scalars.joined(scalars))


@lru_cache(maxsize=32)
def polynomial_of(form: Form, packing: Packing[Any]) -> fmpq_mpoly:
    """A sum of words, packed. A series or a loop takes the same factors again and again."""
    return packing.pack(form.terms)


def may_be_packed(modes: Modes) -> bool:
    """Whether a mode has no variable, and rules on pairs of letters alone."""
    return any(has_only_pair_rules(mode.algebra) for mode in modes.values())


def _worth_packing(factors: Sequence[Form], repeats: int = 1) -> Packing[Alphabet] | None:
    """The packing for a product of two sums, which is taken so many times."""
    if any(isinstance(x, Packed) for x in factors):
        return _packing(list(map(_survey, factors)))
    meetings = prod(map(_weight, factors)) * repeats
    if meetings < _FEW_MEETINGS:
        return None
    # An alphabet takes a run of the engine for each pair of its letters.
    most = min(_MOST_LETTERS, 2 << isqrt(meetings).bit_length())
    surveys = list(map(_survey, factors))
    is_run = len(surveys[0].letters | surveys[1].letters) == 1 == max(map(len, factors))
    return None if is_run else _packing(surveys, most)


@long_entry.register(Algebra, tuple, tuple)
def _long_entry(algebra: Algebra, u: Letters, v: Letters) -> Combination | None:
    """Serves adjoints, and words that also hold modes with a variable."""
    if not has_only_pair_rules(algebra) or min(length(u), length(v)) < 2:
        return None
    mode = Mode("mode", algebra)
    left, right = (Words({Word((Syllable(mode, x),)): ONE}) for x in (u, v))
    if (whole := Packed.products(Products([(left, right)], {mode.name: mode}))) is None:
        return None
    return {w.syllables[0].letters if w.syllables else (): c for w, c in whole.terms.items()}


@lru_cache(maxsize=4)
def _weight(form: Form) -> int:
    return sum(length(x.letters) for word in form.terms for x in word.syllables)
