"""An operator written out term by term, with level projectors as letters or in another basis."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.bases.change_of_basis import ChangeOfBasis, modes_in_basis, plain
from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import in_normal_order, letters_of
from rewrite.algebra.products import Terms
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at, vanishes
from rewrite.coefficients.loci.locus import Box, Locus
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.engine.generators import generator_of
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
from rewrite.operators.normal_form import NormalForm
from rewrite.states.basis_states import modes_of

Levels = tuple[tuple[Variable, fmpq], ...]
_LONGEST_COMPARED, _MOST_LETTERS = 1000, 6
_MOST_RESOLVED = 16
"""Up to this many combinations of levels are written out in full, as Σ f_μ(N) σ_μμ."""


def by_levels(value: Coefficient, box: Box = ()) -> list[tuple[Levels, Coefficient]]:
    """A coefficient as a sum of level projectors times coefficients that depend on no level."""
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


def expand(words: Terms, basis: str | None) -> dict[Term, Entry]:
    """The coefficient of each product of letters and projectors, in a fixed order."""
    if basis != "normal":
        return _expand(plain(words, basis), basis)
    terms = {
        multiply(letters_of(powers), letters): entry
        for powers, rest in in_normal_order(words).items()
        for letters, entry in _shortest(
            rest, {x.name: plain_mode(x) for x in modes_of(rest)}
        ).items()
    }
    return {key: terms[key] for key in sorted(terms, key=_order)}


def _expand(words: Terms, basis: str | None) -> dict[Term, Entry]:
    alike: dict[Term, list[Coefficient]] = {}
    boxes: dict[Term, Box] = {}
    for word, value in words.items():
        for levels, part in by_levels(value, word.box):
            local = [(plain_mode(s.mode), multiply(*s.letters)) for s in word.syllables]
            local += [(v.owner, v.owner.algebra.projector(int(x.p))) for v, x in levels]
            local.sort(key=lambda entry: entry[0].name)
            for choice in product(*(_in_basis(mode, letters, basis) for mode, letters in local)):
                key = multiply(*(letters for _, letters in choice))
                alike.setdefault(key, []).append(prod((c for c, _ in choice), start=ONE) * part)
                boxes[key] = word.box
    totals = {
        key: x[0] if len(x) == 1 else reduced(Coefficient.sum(x), boxes[key])
        for key, x in alike.items()
    }
    return {
        key: Entry(totals[key], boxes[key]) for key in sorted(totals, key=_order) if totals[key]
    }


def shortest(operator: NormalForm) -> dict[Term, Entry]:
    """The expansion in the basis that makes it shortest. A long one is not tried in other bases."""
    return _shortest(operator.form.terms, operator.known_modes)


def _shortest(terms: Terms, modes: Mapping[str, Mode]) -> dict[Term, Entry]:
    held = _expand(terms, None)
    if based := modes_in_basis(terms):
        if len(terms) == 1 or ChangeOfBasis(terms).cost(based) > _LONGEST_COMPARED:
            return held
        candidates = [expand(terms, None), held]
    else:
        candidates = [held]
    is_short = _length(candidates[0]) <= _LONGEST_COMPARED and all(
        len(factors(x)) <= _MOST_LETTERS for x in candidates[0]
    )
    candidates += [expand(terms, name) for name in basis_names(modes) if is_short]
    return min(candidates, key=_length)


def _length(terms: dict[Term, Entry]) -> int:
    return sum(1 + entry.value.size for entry in terms.values())


def _in_basis(mode: Mode, letters: Term, basis: str | None) -> list[tuple[Coefficient, Term]]:
    written = mode.algebra.bases.get(basis or "", {}).get(letters, letters)
    return [(c.value, rest.map_leaves(mode.bind)) for c, rest in map(split, summands(written))]


def _order(letters: Term) -> tuple[int, list[Any]]:
    runs = [(generator_of(x), isinstance(x, Adjoint), n) for x, n in map(run_of, factors(letters))]
    keys = [(g.mode.name, g.name, g.indices, not adjoint, n) for g, adjoint, n in runs if g]
    return sum(key[-1] for key in keys), keys


def basis_names(modes: Mapping[str, Mode]) -> list[str]:
    """The other bases in which the modes can be written."""
    return sorted({name for mode in modes.values() for name in mode.algebra.bases})


def tree(words: Terms, basis: str | None) -> Term:
    """The sum as a term."""
    return add(*(multiply(Scalar(x.value), letters) for letters, x in expand(words, basis).items()))


def require_basis(operator: NormalForm, basis: str | None) -> None:
    """Raise if a basis is named that is not known."""
    known = {"transitions", "pauli", "normal", *basis_names(operator.known_modes)}
    if basis is not None and basis not in known:
        raise RewriteError(f"There is no basis {basis!r}. Use one of {sorted(known)}.")
