"""Removing from a coefficient what is zero on every state in a box."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import attrgetter, mul

from rewrite.coefficients.coefficient import (
    ONE,
    ZERO,
    Coefficient,
    delta_of,
    union,
    vanishes,
)
from rewrite.coefficients.fractions.cancellation import (
    FEW_FRACTIONS,
    is_cheaper_together,
    is_zero,
    simplified,
)
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational, cancel
from rewrite.coefficients.fractions.undecided import without_dead_marks
from rewrite.coefficients.loci.locus import (
    EVERYWHERE,
    Box,
    Locus,
    is_inhabited,
    slices,
)
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.sizes import check_fraction
from rewrite.runtime.bounds import check_limit

_FEW_CROSSINGS, _SURELY_SMALL = 4, 64
_has_few_values, _period = attrgetter("has_few_values"), attrgetter("period")


def reduced(value: Coefficient, box: Box = ()) -> Coefficient:
    """The same function on the box, with no piece at all if it is zero.

    Unless many resonances cross in it, none of its pieces is zero either.
    """
    if not value.pieces:
        return value
    for below, above in next(iter(value.pieces.values())).fractions.items():
        if (bits := above.height) + len(below) > _SURELY_SMALL:
            check_fraction(bits, len(below))
        break
    if value.polynomial is not None and not _may_hide_a_zero(value, box):
        return value
    if len(value.pieces) > _FEW_CROSSINGS and _is_tangled(value):
        return _loosely_reduced(value, box)
    pieces: dict[Locus, Rational] = {}
    rewritten: list[Coefficient] = []
    for locus, rational in value.pieces.items():
        if locus is not EVERYWHERE and not is_inhabited(locus, box):
            continue
        check_limit("terms", len(rational), "The number of fractions in a coefficient")
        rational = simplified(without_dead_marks(rational) if rational.undecided else rational)  # noqa: PLW2901
        better = _without_removable_poles(locus, rational)
        if better is not None:
            rewritten.append(better)
        elif rational and not _vanishes_all_the_same(locus, rational, box):
            pieces[locus] = rational
    result = Coefficient(pieces)
    if rewritten:
        return reduced(Coefficient.sum([result, *rewritten]), box)
    if len(pieces) <= 1:
        return result
    if (merged := _with_levels_completed(result)) is not None:
        return reduced(merged, box)
    disjoint = len({x.variables for x in pieces}) == 1 and all(x.is_point for x in pieces)
    return ZERO if not disjoint and vanishes(result, box) else result


def _is_tangled(value: Coefficient) -> bool:
    """Whether many pieces lie where resonances between the labels of different modes cross."""
    return sum(len(x.solved) - len(x.points) > 1 for x in value.pieces) > _FEW_CROSSINGS


def _loosely_reduced(value: Coefficient, box: Box) -> Coefficient:
    """Without empty loci, and without any piece if it is zero.

    A pole that is cancelled leaves pieces on its zeros, and on their meets with all the other
    loci. Among many loci that makes a sum longer, so the fractions stay as they are.
    """
    check_limit("terms", len(value), "The number of fractions in a coefficient")
    result = Coefficient({k: x for k, x in value.pieces.items() if is_inhabited(k, box)})
    return result if _is_nonzero_generically(result, box) or not vanishes(result, box) else ZERO


def _is_nonzero_generically(value: Coefficient, box: Box) -> bool:
    """Whether a piece with the fewest equations is not zero. No other covers all of its locus."""
    if not value.pieces or any(v.is_finite for v in value.variables):
        return False
    locus, rational = min(value.pieces.items(), key=lambda piece: len(piece[0].solved))
    is_dense = slices(locus, box) is None and all(
        labels.size is None for v, labels in box if v in value.variables
    )
    is_plain = not rational.undecided and not any(
        atom.period or atom.has_few_values for atom in rational.atoms
    )
    return is_dense and is_plain and not is_zero(rational)


def raised(base: Coefficient, exponent: int) -> Coefficient:
    """A power from 0 up, reduced along the way."""
    if (polynomial := base.polynomial) is not None and exponent:
        return Coefficient.of(polynomial**exponent)
    if exponent <= 1:
        return base if exponent else ONE
    half = raised(base, exponent // 2)
    return reduced(half * half * raised(base, exponent % 2))


def _without_removable_poles(locus: Locus, rational: Rational) -> Coefficient | None:
    """Apply d/d = 1 − δ(d), within a fraction or across all of them. None if nothing cancels."""
    singular = [factor for factor in rational.factors if not factor.is_regular]
    if not singular:
        return None
    singular.sort(key=factor_key)
    whole = Coefficient({locus: rational})
    if not rational.undecided:
        zeros = dict.fromkeys(z for factor in singular for z in factor.zeros)
        if is_zero(rational):
            return whole * union(zeros)
        if len(rational) > 1 and is_cheaper_together(rational):
            joined = Coefficient.collect([(locus, Rational.collect([rational.together()]))])
            return joined + (whole - joined) * union(zeros)
    if len(rational) > FEW_FRACTIONS:
        return None
    cancelled = {d: cancel(d, p, frozenset(singular)) for d, p in rational.fractions.items()}
    if all(len(d) == len(e) for d, (e, _) in cancelled.items()):
        return None
    return Coefficient.sum(
        Coefficient({locus: Rational({e: q})})
        * away_from(f for f in singular if f in d and f not in e)
        for d, (e, q) in cancelled.items()
    )


def away_from(factors: Iterable[Factor]) -> Coefficient:
    """The projector on the labels where none of the factors vanishes."""
    return reduce(mul, (ONE - delta_of(factor) for factor in factors), ONE)


def _vanishes_all_the_same(locus: Locus, rational: Rational, box: Box) -> bool:
    """Whether a non-zero rational function is zero on all the labels that it can have."""
    sparse = (
        not locus.is_point and (slices(locus, box) is not None or rational.atoms_among(_period))
    ) or _may_hide_a_zero(rational, box)
    return bool(sparse or rational.undecided) and vanishes(
        Coefficient({locus: rational}), box, locus
    )


def _may_hide_a_zero(value: Coefficient | Rational, box: Box) -> bool:
    """Whether a variable has few labels, or enters through an atom that has few values.

    With two labels a polynomial is reduced already, as in n² = n.
    """
    variables = value.variables
    if not variables:
        return False
    if (
        value.atoms_among(_has_few_values)
        if isinstance(value, Rational)
        else any(map(_has_few_values, value.atoms))
    ):
        return True
    finite = [v for v in variables if v.is_finite]
    finite += [v for v, labels in box if labels.size is not None and v in variables]
    return bool(finite) and not all(v.is_binary and v in value.atoms for v in finite)


def _with_levels_completed(value: Coefficient) -> Coefficient | None:
    """Join the projectors on all levels of a mode where they have the same factor."""
    siblings = _siblings(value.pieces)
    pieces, joined = dict(value.pieces), []
    for (variable, parent), loci in siblings.items():
        if variable.labels and len(loci) == variable.labels.size and all(x in pieces for x in loci):
            first, *others = (pieces[locus] for locus in loci)
            if all(first.is_written_as(other) for other in others):
                joined.append((parent, first))
                for locus in loci:
                    del pieces[locus]
    return Coefficient.collect([*pieces.items(), *joined]) if joined else None


def _siblings(loci: Iterable[Locus]) -> dict[tuple[Variable, Locus], list[Locus]]:
    """The loci that differ only in the level of a variable, by that and by what they share.

    A locus is costly to build, so a sum of hashes first rules out those with too few siblings.
    """
    alike: dict[tuple[Variable, int], list[Locus]] = {}
    for locus in loci:
        # The hash of a tuple is nearly linear in its last entry, so plain sums would collide.
        hashes = {v: hash((v, int(x))) ** 2 for v, x in locus.points.items() if v.is_level}
        total = sum(hashes.values())
        for variable, own in hashes.items():
            alike.setdefault((variable, total - own), []).append(locus)
    siblings: dict[tuple[Variable, Locus], list[Locus]] = {}
    for (variable, _), group in alike.items():
        if variable.labels and len(group) >= len(variable.labels.levels):
            for locus in group:
                siblings.setdefault((variable, locus.without(variable)), []).append(locus)
    return siblings
