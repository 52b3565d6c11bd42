"""Removing from a coefficient the poles that cancel, without changing it on any label."""

from __future__ import annotations

from collections.abc import Callable

from rewrite.coefficients.coefficient import ONE, Coefficient, at, finite_variables, union
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.fractions.removable_poles import without_factor
from rewrite.coefficients.fractions.undecided import without_dead_marks
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.loci.locus import Box, is_inhabited
from rewrite.coefficients.reduction import away_from

Choice = Callable[[Factor], object]


def without_removable_poles(value: Coefficient, chosen: Choice, box: Box = ()) -> Coefficient:
    """The same function, with each chosen factor gone from each piece in which its pole cancels."""
    finished = []
    while value.pieces:
        locus = min(value.pieces, key=lambda locus: len(locus.solved))
        old = new = value.pieces[locus]
        value = Coefficient({k: x for k, x in value.pieces.items() if k is not locus})
        if not is_inhabited(locus, box):
            continue
        for factor in sorted(filter(chosen, old.factors), key=factor_key):
            if factor in new.factors and (better := without_factor(new, factor)) is not None:
                new = better
        finished.append((locus, new))
        if new is not old:
            # Equal rational functions differ where a pseudo-inverse is 0.
            change = Rational.sum([old, new.scaled(-1)])
            factors = sorted(change.factors, key=factor_key)
            off_loci = ONE - union(dict.fromkeys(z for factor in factors for z in factor.zeros))
            marked = ONE - away_from(factor for factor in factors if not factor.is_decided)
            difference = Coefficient.collect([(locus, change)])
            left = difference * (ONE - off_loci) + difference * marked * off_loci
            if locus in left.pieces:
                finished.append((locus, without_dead_marks(left.pieces[locus])))
            value += Coefficient({k: x for k, x in left.pieces.items() if k is not locus})
    return Coefficient.collect(finished)


def without_poles_on_any_label(value: Coefficient, chosen: Choice, box: Box) -> Coefficient:
    """As `without_removable_poles`, and also if a pole cancels on each of finitely many labels."""
    value = without_removable_poles(value, chosen, box)
    polar, rest = polar_and_rest(value, chosen)
    for variable, labels in list(finite_variables(polar.variables, box).items())[:1]:
        parts = [rest]
        for label in labels:
            part = without_poles_on_any_label(at({variable: label})(polar), chosen, box)
            if any(map(chosen, denominators(part))):
                return value
            parts.append(Coefficient.projector(variable, label) * part)
        return Coefficient.sum(parts)
    return value


def polar_and_rest(value: Coefficient, chosen: Choice) -> tuple[Coefficient, Coefficient]:
    """The fractions that have a chosen factor, and the others."""
    factors = frozenset(filter(chosen, denominators(value)))

    def part(is_polar: bool) -> Coefficient:
        return Coefficient.collect(
            (
                k,
                Rational(
                    {d: p for d, p in x.fractions.items() if factors.isdisjoint(d) != is_polar}
                ),
            )
            for k, x in value.pieces.items()
        )

    return (part(True), part(False)) if factors else (Coefficient({}), value)
