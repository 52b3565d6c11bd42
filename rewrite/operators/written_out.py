"""An operator written out term by term, with level projectors as letters or in another basis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import product
from math import prod
from operator import attrgetter
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.bases.change_of_basis import ChangeOfBasis, modes_in_basis, plain
from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import in_normal_order, letters_of
from rewrite.algebra.products import Terms
from rewrite.algebra.words import Syllable
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at, vanishes
from rewrite.coefficients.loci.locus import Box, Locus
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.engine.axes import label_key
from rewrite.engine.generators import generator_of, mode_of
from rewrite.engine.term_trees import (
    Adjoint,
    Scalar,
    Term,
    add,
    factors,
    multiply,
    run_of,
    split,
    summands,
)
from rewrite.errors import RewriteError
from rewrite.operators.lyndon_basis import in_commutators
from rewrite.operators.normal_form import NormalForm
from rewrite.runtime.caching import Memo

Levels = tuple[tuple[Variable, fmpq], ...]
Syllables = tuple[Syllable, ...]
"""A product of letters. Unlike a word it may hold projectors, and need not be normal."""
_name = attrgetter("name")
_LONGEST_COMPARED, _MOST_LETTERS = 1000, 6
_MOST_RESOLVED = 16
"""Up to this many combinations of levels are written out in full, as Σ f_μ(N) σ_μμ."""


def by_levels(value: Coefficient, box: Box = ()) -> list[tuple[Levels, Coefficient]]:
    """A coefficient as a sum of level projectors times coefficients that depend on no level."""
    if not value.variables:
        return [((), value)]
    variables = sorted(
        (v for v in value.variables if v.is_level and v.owner.algebra.projector), key=atom_key
    )
    if not variables:
        return [((), value)]
    if prod(len(v.labels.levels) for v in variables if v.labels) <= _MOST_RESOLVED:
        for variable in list(variables):
            first, *others = (at({variable: x})(value) for x in variable.labels or ())
            if all(vanishes(first - other, box) for other in others):
                value = first
                variables.remove(variable)
        choices = product(*([(v, x) for x in v.labels or ()] for v in variables))
        parts = {levels: at(dict(levels))(value) for levels in choices}
    else:
        chosen = set(variables)
        groups: dict[Locus, dict[Locus, Any]] = {}
        for locus, rational in value.pieces.items():
            own = Locus({v: form for v, form in locus.solved.items() if v in chosen})
            rest = Locus({v: form for v, form in locus.solved.items() if v not in chosen})
            groups.setdefault(own, {})[rest] = rational
        parts = {tuple(own.points.items()): Coefficient(pieces) for own, pieces in groups.items()}
    return [(levels, x) for levels, part in parts.items() if (x := reduced(part, box))]


class Entry(NamedTuple):
    """A coefficient, and the labels on which it matters."""

    value: Coefficient
    box: Box


Expansion = dict[Syllables, Entry]
Tidy = Callable[[Entry], Entry]
"""Rewrites the coefficient of each word on its levels, before the basis is changed."""


def expand(words: Terms, basis: str | None, tidied: Tidy | None = None) -> Expansion:
    """The coefficient of each product of letters and projectors, in a fixed order."""
    if basis != "normal":
        return _sorted(_reduced(_in_basis(_by_levels(plain(words, basis), tidied), basis)))
    return _sorted(
        {
            _syllables(letters_of(powers)) + syllables: entry
            for powers, rest in in_normal_order(words).items()
            for syllables, entry in in_shortest_basis(rest, tidied).items()
        }
    )


def in_shortest_basis(terms: Terms, tidied: Tidy | None = None) -> Expansion:
    """The expansion in the basis that makes it shortest. A long one is not tried in other bases."""
    held = _by_levels(terms, tidied)
    candidates = [held]
    if based := modes_in_basis(terms):
        if len(terms) == 1 or ChangeOfBasis(terms).cost(based) > _LONGEST_COMPARED:
            return _sorted(held)
        candidates.insert(0, _by_levels(plain(terms), tidied))
    levels = candidates[0]
    modes = {x.name: x.mode for key in levels for x in key}
    if (names := basis_names(modes)) and _length(levels) <= _LONGEST_COMPARED:
        is_short = all(sum(len(x.letters) for x in key) <= _MOST_LETTERS for key in levels)
        candidates += [_in_basis(levels, name) for name in names if is_short]
    return _sorted(_reduced(min(candidates, key=_length) if candidates[1:] else levels))


def shortest(operator: NormalForm) -> dict[Term, Entry]:
    """The same for an operator, with each product of letters as a term."""
    return {term_of(key): x for key, x in in_shortest_basis(operator.form.terms).items()}


def term_of(syllables: Syllables) -> Term:
    """A product of letters, on the modes that users see."""
    return multiply(*map(_term, syllables))


@lru_cache(maxsize=1 << 12)
def _term(syllable: Syllable) -> Term:
    return multiply(*syllable.letters).map_leaves(plain_mode(syllable.mode).bind)


def _syllables(letters: Term) -> Syllables:
    runs = ((x, mode_of(x)) for x in factors(letters) if not isinstance(x, Scalar))
    return tuple(Syllable(mode, (x.map_leaves(mode.unbind),)) for x, mode in runs)


def _by_levels(words: Terms, tidied: Tidy | None) -> Expansion:
    entries = {}
    for word, value in words.items():
        box = word.box if value.variables else ()
        for levels, part in (tidied and _one_level_each(value)) or by_levels(value, box):
            key = word.syllables
            if levels:
                key = tuple(sorted([*key, *(_projector(v, int(x)) for v, x in levels)], key=_name))
            if (entry := tidied(Entry(part, box)) if tidied else Entry(part, box)).value:
                entries[key] = entry
    return entries


def _one_level_each(value: Coefficient) -> list[tuple[Levels, Coefficient]]:
    """The pieces, if each is a level of one mode. For the eye they need not be proved to differ."""
    variables = [v for v in value.variables if v.is_level]
    if len(variables) != 1 or not (v := variables[0]).owner.algebra.projector:
        return []
    if any(locus.points.keys() != {v} or not locus.is_point for locus in value.pieces):
        return []
    return [(tuple(k.points.items()), Coefficient.of(x)) for k, x in value.pieces.items()]


@lru_cache(maxsize=1 << 12)
def _projector(variable: Variable, level: int) -> Syllable:
    return Syllable(variable.owner, factors(variable.owner.algebra.projector(level)))


class _Unreduced(Entry):
    """A sum in which parts may cancel."""


def _in_basis(entries: Expansion, basis: str | None) -> Expansion:
    if basis is None:
        return entries
    alike: dict[Syllables, list[Coefficient]] = {}
    boxes: dict[Syllables, Box] = {}
    for syllables, (value, box) in entries.items():
        for choice in product(*(_written(x, basis) for x in syllables)):
            key = tuple([x for _, letters in choice for x in letters])
            factor = prod((c for c, _ in choice), start=ONE)
            number = factor.as_number()
            scaled = factor * value if number is None else value.scaled(number)
            alike.setdefault(key, []).append(scaled)
            boxes[key] = box
    totals = ((key, len(x), Coefficient.sum(x)) for key, x in alike.items())
    return {key: (Entry if n == 1 else _Unreduced)(x, boxes[key]) for key, n, x in totals if x}


@lru_cache(maxsize=1 << 12)
def _written(syllable: Syllable, basis: str) -> list[tuple[Coefficient, Syllables]]:
    mode = syllable.mode
    written = mode.algebra.bases.get(basis, {}).get(multiply(*syllable.letters))
    if written is None:
        return [(ONE, (syllable,))]
    return [
        (c.value, () if isinstance(rest, Scalar) else (Syllable(mode, factors(rest)),))
        for c, rest in map(split, summands(written))
    ]


def _reduced(entries: Expansion) -> Expansion:
    totals = {k: Entry(reduced(*x), x.box) for k, x in entries.items() if type(x) is _Unreduced}
    return {key: x for key, x in (entries | totals).items() if x.value} if totals else entries


def _length(entries: Expansion) -> int:
    return sum([1 + entry.value.size for entry in entries.values()])


def place_of(mode: Mode, factor: Term) -> tuple[str, str, tuple[Any, ...], bool, int]:
    """Sorts the powers of letters in words of one length. It ends in the exponent."""
    letter, n = run_of(factor)
    g = generator_of(letter)
    assert g is not None
    return mode.name, g.name, tuple(map(label_key, g.indices)), not isinstance(letter, Adjoint), n


def _sorted(entries: Expansion) -> Expansion:
    if len(entries) <= 1:
        return entries
    places: Memo[tuple[Mode, Term], Any] = Memo(lambda x: place_of(*x), 1 << 20)
    runs: Memo[Syllable, list[Any]] = Memo(
        lambda x: [places[x.mode, factor] for factor in x.letters], 1 << 20
    )

    def order(syllables: Syllables) -> tuple[int, list[Any]]:
        keys = [key for x in syllables for key in runs[x]]
        return sum([key[-1] for key in keys]), keys

    return {key: entries[key] for key in sorted(entries, key=order)}


def basis_names(modes: Mapping[str, Mode]) -> list[str]:
    """The other bases in which the modes can be written."""
    return sorted({name for mode in modes.values() for name in mode.algebra.bases})


def tree(words: Terms, basis: str | None) -> Term:
    """The sum as a term."""
    if basis == "commutators":
        return add(*(multiply(Scalar(c), x) for x, c in in_commutators(plain(words)).items()))
    return add(*(multiply(Scalar(x.value), term_of(k)) for k, x in expand(words, basis).items()))


def require_basis(operator: NormalForm, basis: str | None) -> None:
    """Raise if a basis is named that is not known."""
    known = {"transitions", "pauli", "normal", "commutators", *basis_names(operator.known_modes)}
    if basis is not None and basis not in known:
        raise RewriteError(f"There is no basis {basis!r}. Use one of {sorted(known)}.")
