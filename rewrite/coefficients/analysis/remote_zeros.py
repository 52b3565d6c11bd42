"""Denominators whose zeros lie at absurd occupations, as 4.873 − 5.125 + 0.214 N − 0.227 M has.

Each such zero costs a piece in a result. A formula that ignores them serves every other state.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

from flint import fmpq

from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.coefficient import Coefficient, at, vanishes
from rewrite.coefficients.fractions.zeros import is_plainly_nonzero
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.loci.locus import linear_form
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.substitution import Substitution

_LARGEST_PLAIN_INTEGER = 16


def has_remote_zeros(value: Coefficient) -> bool:
    """Whether a polynomial in the labels may vanish, and is not linear with small integers."""
    for polynomial in (x.polynomial for x in value.pieces.values()):
        if polynomial is not None and polynomial.variables and not is_plainly_nonzero(polynomial):
            if (form := linear_form(polynomial)) is None:
                return polynomial.atoms == polynomial.variables and len(polynomial.variables) > 1
            if max(map(abs, form.values())) > _LARGEST_PLAIN_INTEGER * reduce(
                fmpq.gcd, form.values()
            ):
                return True
    return False


def on_state(
    value: Coefficient, labels: Mapping[Variable, fmpq], values: Assignment
) -> Coefficient:
    """A coefficient at labels and then at values: in one pass, unless a denominator vanishes."""

    def image(atom: Atom) -> Coefficient:
        return values(at(labels)(Coefficient.of(atom)))

    both = Substitution(image)
    if any(vanishes(both.polynomial(factor.polynomial)) for factor in denominators(value)):
        return values(at(labels)(value))
    pieces = value.pieces.items()
    return Coefficient.sum(both.rational(x) for k, x in pieces if at(labels)(Coefficient.delta(k)))
