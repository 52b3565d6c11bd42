"""Normal forms that are held packed, and the choice of the products that are worth packing.

Each function gives None where packing does not apply, and the caller then takes word by word.
"""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, KeysView, Mapping, Sequence, ValuesView
from math import isqrt, prod
from typing import Any, NamedTuple

from flint import fmpq_mpoly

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
from rewrite.coefficients import ONE, Coefficient
from rewrite.runtime.caching import lazy
from rewrite.runtime.garbage_collection import collecting_seldom

_FEW_MEETINGS = 64
"""With fewer pairs of a letter on the left and one on the right, the tables are as fast."""
_MOST_LETTERS, _HIGHEST_DEGREE = 128, 5000


class Packed(Mapping[Word, Coefficient]):
    """A normal form whose words are written out when they are first asked for."""

    def __init__(self, packing: Packing, value: fmpq_mpoly) -> None:
        self.packing, self.value = packing, value

    @lazy
    def _cleared(self) -> Cleared:
        return self.packing.cleared(self.value)

    @lazy
    def _terms(self) -> dict[Word, Coefficient]:
        with collecting_seldom():
            return self.packing.unpack(*self._cleared)

    @lazy
    def _length(self) -> int:
        value = self._cleared.value
        return self.packing.count(value) if self.packing.is_canonical(value) else len(self._terms)

    def __len__(self) -> int:
        return self._length

    def __bool__(self) -> bool:
        value = self._cleared.value
        return bool(value if self.packing.is_canonical(value) else self._terms)

    def __iter__(self) -> Iterator[Word]:
        return iter(self._terms)

    def __getitem__(self, word: Word) -> Coefficient:
        return self._terms[word]

    def keys(self) -> KeysView[Word]:
        """The words."""
        return self._terms.keys()

    def values(self) -> ValuesView[Coefficient]:
        """The coefficients."""
        return self._terms.values()

    def items(self) -> ItemsView[Word, Coefficient]:
        """The words with their coefficients."""
        return self._terms.items()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._terms,)


class _Survey(NamedTuple):
    """What decides whether a sum is packed, and how."""

    letters: frozenset[Letter]
    scalars: Scalars | None
    degree: int


def _survey(terms: Terms) -> _Survey:
    if isinstance(terms, Packed):
        packing = terms.packing
        degree = max(0, *map(int, terms.value.degrees()[packing.start :]))
        letters = frozenset(packing.alphabet.letters)
        return _Survey(letters, packing.scalars, degree)
    powers = [run for word in terms for run in runs(word)]
    letters, scalars = frozenset(x for x, _ in powers), Scalars.of(terms.values())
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


def _packed(terms: Terms, packing: Packing) -> fmpq_mpoly:
    if isinstance(terms, Packed):
        return packing.repack(terms.value, terms.packing)
    return packing.pack(terms)


def _may_be_sorted(modes: Mapping[str, Mode]) -> bool:
    return any(has_only_pair_rules(mode.algebra) for mode in modes.values())


def _worth_packing(factors: Sequence[Terms], repeats: int = 1) -> Packing | None:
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


def product(left: Terms, right: Terms, modes: Mapping[str, Mode]) -> Packed | None:
    """The product of two sums, if it is long and the rules of the modes sort their letters."""
    if not (_may_be_sorted(modes) and (packing := _worth_packing([left, right]))):
        return None
    multiply = multiplication_in(packing)
    return Packed(packing, multiply(_packed(left, packing), _packed(right, packing)))


def power(base: Terms, exponent: int, modes: Mapping[str, Mode]) -> Packed | None:
    """The same for a power."""
    if exponent < 2 or not _may_be_sorted(modes):
        return None
    if not (packing := _worth_packing([base, base], (exponent - 1) ** 2)):
        return None
    return Packed(packing, multiplication_in(packing).power(_packed(base, packing), exponent))


@long_entry.register(Algebra, tuple, tuple)
def _long_entry(algebra: Algebra, u: Letters, v: Letters) -> Combination | None:
    """Serves adjoints, and words that also hold modes with a variable."""
    if not has_only_pair_rules(algebra) or min(length(u), length(v)) < 2:
        return None
    mode = Mode("mode", algebra)
    left, right = ({Word((Syllable(mode, x),)): ONE} for x in (u, v))
    if (whole := product(left, right, {mode.name: mode})) is None:
        return None
    return {w.syllables[0].letters if w.syllables else (): c for w, c in whole.items()}


def _weight(terms: Terms) -> int:
    return sum(length(x.letters) for word in terms for x in word.syllables)


def added(sums: Sequence[Terms]) -> Packed | None:
    """The sum, if it is mostly packed already."""
    held = sum(len(x.value) for x in sums if isinstance(x, Packed))
    if not held or held < sum(len(x) for x in sums if not isinstance(x, Packed)):
        return None
    if (packing := _packing(list(map(_survey, sums)))) is None:
        return None
    return Packed(packing, packing.checked(total([_packed(x, packing) for x in sums])))


def negative(terms: Terms) -> Terms:
    """The negative of any sum."""
    if isinstance(terms, Packed):
        return Packed(terms.packing, -terms.value)
    return {word: -value for word, value in terms.items()}


def difference(left: Terms, right: Terms) -> Packed | None:
    """The difference, if it is mostly packed already."""
    is_packed = isinstance(left, Packed) or isinstance(right, Packed)
    return added([left, negative(right)]) if is_packed else None
