"""Long sums in algebras without a variable, each held as one FLINT polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt, prod
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.packed.alphabets import Letter, alphabet_of, has_only_pair_rules, runs
from rewrite.algebra.packed.multiplication import multiplication_in
from rewrite.algebra.packed.packing import Cleared, Packing, Scalars, packing_of, total
from rewrite.algebra.products import Terms
from rewrite.algebra.tables.level_symmetry import Combination
from rewrite.algebra.tables.monomial_products import long_entry
from rewrite.algebra.tables.monomials import Letters, length
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import ONE
from rewrite.forms.form import Form, Modes, Products, Words
from rewrite.runtime.caching import lazy

_FEW_MEETINGS = 64
"""With fewer pairs of a letter on the left and one on the right, the tables are as fast."""
_MOST_LETTERS, _HIGHEST_DEGREE = 128, 5000
_FEW_MODES = 3
"""On more modes most pairs of terms commute, and a commutator does better to skip them."""


class Packed(Form):
    """A normal form whose words are written out when they are first asked for."""

    def __init__(self, packing: Packing, value: fmpq_mpoly) -> None:
        self.packing, self.value = packing, value

    @lazy
    def cleared(self) -> Cleared:
        """The polynomial, with the denominators of the rules joined."""
        return self.packing.cleared(self.value)

    @lazy
    def terms(self) -> Terms:
        """The words, written out."""
        return self.packing.unpack(*self.cleared)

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
        return Packed(self.packing, self.value * factor)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if it is mostly packed already."""
        if Packed not in map(type, summands):
            return None
        held = sum(len(x.value) for x in summands if isinstance(x, Packed))
        if held < sum(len(x) for x in summands if not isinstance(x, Packed)):
            return None
        if (packing := _packing(list(map(_survey, summands)))) is None:
            return None
        return Packed(packing, packing.checked(total([_packed(x, packing) for x in summands])))

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if they are long and the rules of the modes sort their letters."""
        if task.is_step or task.wanted is not None or not _may_be_sorted(task.modes):
            return None
        if task.are_commutators and len(task.modes) > _FEW_MODES:
            return None
        results = []
        for pair in task.pairs:
            if not (packing := _worth_packing(pair)):
                return None
            multiply, (A, B) = multiplication_in(packing), (_packed(x, packing) for x in pair)
            value = multiply(A, B) - multiply(B, A) if task.are_commutators else multiply(A, B)
            results.append(Packed(packing, value))
        return results[0] if len(results) == 1 else cls.sum(results)

    @staticmethod
    def power(base: Form, exponent: int, modes: Modes) -> Form | None:
        """The same for a power."""
        if exponent < 2 or not _may_be_sorted(modes):
            return None
        if not (packing := _worth_packing([base, base], (exponent - 1) ** 2)):
            return None
        return Packed(packing, multiplication_in(packing).power(_packed(base, packing), exponent))

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """By the difference, if that is mostly packed."""
        if Packed not in (type(left), type(right)):
            return None
        difference = cls.sum([left, right.scaled(fmpq(-1))])
        return None if difference is None else difference.is_zero({})


class _Survey(NamedTuple):
    """What decides whether a sum is packed, and how."""

    letters: frozenset[Letter]
    scalars: Scalars | None
    degree: int


def _survey(form: Form) -> _Survey:
    if isinstance(form, Packed):
        packing = form.packing
        degree = max(0, *map(int, form.value.degrees()[packing.start :]))
        letters = frozenset(packing.alphabet.letters)
        return _Survey(letters, packing.scalars, degree)
    powers = [run for word in form.terms for run in runs(word)]
    letters, scalars = frozenset(x for x, _ in powers), Scalars.of(form.coefficients)
    return _Survey(letters, scalars, max((n for _, n in powers), default=0))


def _packing(surveys: Sequence[_Survey], most: int = _MOST_LETTERS) -> Packing | None:
    scalars = [x.scalars for x in surveys if x.scalars is not None]
    if len(scalars) < len(surveys) or any(x.degree > _HIGHEST_DEGREE for x in surveys):
        return None
    alphabet = alphabet_of(frozenset().union(*(x.letters for x in surveys)), most)
    if alphabet is None:
        return None
    atoms = frozenset().union(*(x.atoms for x in scalars))
    return packing_of(alphabet, Scalars(atoms, frozenset().union(*(x.factors for x in scalars))))


def _packed(form: Form, packing: Packing) -> fmpq_mpoly:
    if isinstance(form, Packed):
        return packing.repack(form.value, form.packing)
    return packing.pack(form.terms)


def _may_be_sorted(modes: Modes) -> bool:
    return any(has_only_pair_rules(mode.algebra) for mode in modes.values())


def _worth_packing(factors: Sequence[Form], repeats: int = 1) -> Packing | None:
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


def _weight(form: Form) -> int:
    return sum(length(x.letters) for word in form.terms for x in word.syllables)
