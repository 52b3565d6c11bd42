"""Deciding whether a coefficient is zero on every state in a box, and removing what is."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

from flint import fmpq

from rewrite.bounds import check_limit
from rewrite.coefficients import coefficient, substitution
from rewrite.coefficients.atoms import Variable, atom_key
from rewrite.coefficients.cancellation import (
    FEW_FRACTIONS,
    is_cheaper_together,
    is_zero,
    simplified,
)
from rewrite.coefficients.factors import factor_key
from rewrite.coefficients.labels import Labels
from rewrite.coefficients.loci import EVERYWHERE, Box, Locus, is_inhabited, labels_in, meet, slices
from rewrite.coefficients.rational import Rational, cancel

if TYPE_CHECKING:
    from rewrite.coefficients.coefficient import Coefficient


def vanishes(value: Coefficient, box: Box = (), region: Locus = EVERYWHERE) -> bool:
    """Whether a coefficient, whose pieces lie in the region, is zero on all labels in the box."""
    if not value.pieces or not is_inhabited(region, box):
        return True
    finite = finite_variables(value.variables - region.variables, box)
    if finite:
        return _vanishes_label_by_label(value, finite, box, region)
    parts = slices(region, box)
    if parts is None:
        if region in value.pieces and not is_zero(value.pieces[region]):
            return False
        parts = exceptions(value, region)
    return all(vanishes(value * coefficient.Coefficient.delta(part), box, part) for part in parts)


def finite_variables(variables: frozenset[Variable], box: Box) -> dict[Variable, Labels]:
    """The variables to which the box leaves finitely many labels, with those labels."""
    ranges = ((v, labels_in(box, v)) for v in sorted(variables, key=atom_key))
    return {v: labels for v, labels in ranges if labels and labels.size is not None}


def arbitrary_labels(finite: dict[Variable, Labels]) -> dict[Variable, fmpq]:
    """One label for each variable, the same in every process."""
    return {v: x.origin + x.step * (v.seed % (x.size or 1)) for v, x in finite.items()}


def _vanishes_label_by_label(
    value: Coefficient, finite: dict[Variable, Labels], box: Box, region: Locus
) -> bool:
    """Compare each label with the first, so that a sum over many qubits costs only its size."""
    if not vanishes(substitution.at(arbitrary_labels(finite))(value), box, region):
        return False
    for variable, labels in finite.items():
        parts = value.local_parts()
        local = coefficient.Coefficient.sum(x for used, x in parts.items() if variable in used)
        first = substitution.at({variable: labels.origin})(local)
        for label in islice(labels, 1, None):
            if not vanishes(substitution.at({variable: label})(local) - first, box, region):
                return False
        rest = (x for used, x in parts.items() if variable not in used)
        value = coefficient.Coefficient.sum([first, *rest])
    return vanishes(value, box, region)


def exceptions(value: Coefficient, region: Locus) -> list[Locus]:
    """The loci within a region on which a coefficient is not just its piece for that region."""
    generic = value.pieces.get(region, Rational({}))
    zeros = (z for factor in sorted(generic.factors, key=factor_key) for z in factor.zeros)
    loci = dict.fromkeys([*value.pieces, *(meet(region, locus) for locus in zeros)])
    return [locus for locus in loci if locus is not None and locus is not region]


def reduced(value: Coefficient, box: Box = ()) -> Coefficient:
    """The same function on the box with no piece that is zero. If it is zero, it has no piece."""
    if not value.pieces:
        return value
    if value.polynomial is not None and not _has_few_labels(value, box):
        return value
    pieces: dict[Locus, Rational] = {}
    rewritten: list[Coefficient] = []
    for locus, rational in value.pieces.items():
        if locus is not EVERYWHERE and not is_inhabited(locus, box):
            continue
        check_limit("terms", len(rational), "The number of fractions in a coefficient")
        rational = simplified(rational)  # noqa: PLW2901
        better = _without_removable_poles(locus, rational)
        if better is not None:
            rewritten.append(better)
        elif rational and not _vanishes_on_few_labels(locus, rational, box):
            pieces[locus] = rational
    result = coefficient.Coefficient(pieces)
    if rewritten:
        return reduced(coefficient.Coefficient.sum([result, *rewritten]), box)
    if len(pieces) <= 1:
        return result
    if (merged := _with_levels_completed(result)) is not None:
        return reduced(merged, box)
    disjoint = len({x.variables for x in pieces}) == 1 and all(x.is_point for x in pieces)
    return coefficient.ZERO if not disjoint and vanishes(result, box) else result


def _without_removable_poles(locus: Locus, rational: Rational) -> Coefficient | None:
    """Apply d/d = 1 − δ(d), within a fraction or across all of them. None if nothing cancels."""
    singular = [factor for factor in rational.factors if not factor.is_regular]
    if not singular:
        return None
    singular.sort(key=factor_key)
    piece, union = coefficient.Coefficient, coefficient.union
    if is_zero(rational):
        return piece({locus: rational}) * union(z for factor in singular for z in factor.zeros)
    if len(rational) > 1 and all(f.is_decided for f in singular) and is_cheaper_together(rational):
        joined = piece.collect([(locus, Rational.collect([rational.together()]))])
        zeros = union(dict.fromkeys(z for factor in singular for z in factor.zeros))
        return joined + (piece({locus: rational}) - joined) * zeros
    if len(rational) > FEW_FRACTIONS:
        return None
    decided = frozenset(factor for factor in singular if factor.is_decided)
    cancelled = {d: cancel(d, p, decided) for d, p in rational.fractions.items()}
    if all(len(d) == len(e) for d, (e, _) in cancelled.items()):
        return None
    return piece.sum(
        piece({locus: Rational({e: q})})
        * (coefficient.ONE - union(z for f in singular if f in d and f not in e for z in f.zeros))
        for d, (e, q) in cancelled.items()
    )


def _vanishes_on_few_labels(locus: Locus, rational: Rational, box: Box) -> bool:
    """Whether a non-zero rational function is zero all the same, on labels that are not dense."""
    sparse = (not locus.is_point and slices(locus, box) is not None) or _has_few_labels(
        rational, box
    )
    return sparse and vanishes(coefficient.Coefficient({locus: rational}), box, locus)


def _has_few_labels(value: Coefficient | Rational, box: Box) -> bool:
    """Whether some variable has finitely many. With two, a polynomial is reduced, as in n² = n."""
    variables = value.variables
    if not variables:
        return False
    finite = [v for v in variables if v.is_finite]
    finite += [v for v, labels in box if labels.size is not None and v in variables]
    return bool(finite) and not all(v.is_binary and v in value.atoms for v in finite)


def _with_levels_completed(value: Coefficient) -> Coefficient | None:
    """Join the projectors on all levels of a mode where they have the same factor."""
    siblings: dict[tuple[Variable, Locus], list[Locus]] = {}
    for locus in value.pieces:
        for variable in locus.points:
            if variable.is_level:
                siblings.setdefault((variable, locus.without(variable)), []).append(locus)
    pieces, joined = dict(value.pieces), []
    for (variable, parent), loci in siblings.items():
        if variable.labels and len(loci) == variable.labels.size and all(x in pieces for x in loci):
            first, *others = (pieces[locus] for locus in loci)
            if all(first.is_written_as(other) for other in others):
                joined.append((parent, first))
                for locus in loci:
                    del pieces[locus]
    return coefficient.Coefficient.collect([*pieces.items(), *joined]) if joined else None
