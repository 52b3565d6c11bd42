"""Functions of a coefficient, taken label by label: its inverse, its zeros, any SymPy function."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy as sp

from rewrite.coefficients import coefficient, ends, reading, reduction, substitution, writing
from rewrite.coefficients.atoms import atom_key
from rewrite.coefficients.factors import Factor, factor_key, is_plainly_nonzero
from rewrite.coefficients.loci import EVERYWHERE, Box, Locus, is_inhabited
from rewrite.coefficients.rational import Rational, expanded, reciprocal
from rewrite.errors import RewriteError

if TYPE_CHECKING:
    from rewrite.coefficients.coefficient import Coefficient


def pointwise(
    function: Callable[[Rational], Coefficient], value: Coefficient, region: Locus = EVERYWHERE
) -> Coefficient:
    """Extend a function of rational functions to coefficients, whose pieces overlap.

    Levels and fermion fillings are taken one by one, so no denominator depends on them.
    """
    of = coefficient.Coefficient
    small = [variable for variable in value.variables if variable.is_level or variable.is_binary]
    if small:
        variable = min(small, key=atom_key)
        return of.sum(
            of.projector(variable, label)
            * pointwise(function, substitution.at({variable: label})(value), region)
            for label in variable.labels or ()
        )
    if region is EVERYWHERE and value.polynomial is not None:
        return function(Rational.of(value.polynomial))
    result = function(value.pieces.get(region, Rational({})))
    if region is not EVERYWHERE:
        result *= of.delta(region)
    for locus in reduction.exceptions(value, region):
        delta = of.delta(locus)
        result = result - result * delta + pointwise(function, value * delta, locus)
    return result


def inverse(value: Coefficient) -> Coefficient:
    """The pseudo-inverse: 1/value, and 0 on the labels where the value is 0."""

    def invert(rational: Rational) -> Coefficient:
        below, above = rational.together()
        if not above:
            return coefficient.ZERO
        result = reciprocal(above)
        if any(variable.ends for variable in above.ring.variables):
            for factor in sorted(result.factors, key=factor_key):
                ends.require_nonzero(factor)
        return coefficient.Coefficient.of(
            result * Rational.of(expanded(below)) if below else result
        )

    return pointwise(invert, value)


def zero_indicator(value: Coefficient) -> Coefficient:
    """δ(value): the projector on the labels where the value is known to be 0."""

    def indicator(rational: Rational) -> Coefficient:
        _, above = rational.together()
        if not above:
            return coefficient.ONE
        if is_plainly_nonzero(above):
            return coefficient.ZERO
        factors = sorted(reciprocal(above).factors, key=factor_key)
        return coefficient.union(locus for factor in factors for locus in factor.zeros)

    if value.polynomial and is_plainly_nonzero(value.polynomial):
        return coefficient.ZERO
    return pointwise(indicator, value)


def unlisted_zeros(value: Coefficient, box: Box) -> Coefficient:
    """δ(d) as an unknown function, for each factor d with a zero that `zero_indicator` misses."""

    def indicator(rational: Rational) -> Coefficient:
        _, above = rational.together()
        absent = coefficient.ONE
        for factor in sorted(reciprocal(above).factors if above else (), key=factor_key):
            if any(is_inhabited(zero, box) for zero in factor.unlisted_zeros):
                delta = sp.KroneckerDelta(writing.factor_to_sympy(factor), 0)
                absent *= coefficient.ONE - reading.from_sympy(delta)
        return coefficient.ONE - absent

    return pointwise(indicator, value)


def apply(function: Callable[[sp.Expr], sp.Expr], value: Coefficient) -> Coefficient:
    """A SymPy function of a coefficient."""

    def applied(rational: Rational) -> Coefficient:
        argument = writing.rational_to_sympy(rational)
        try:
            result = sp.sympify(function(argument), strict=True)
        except (TypeError, sp.SympifyError) as error:
            raise RewriteError(
                f"{function!r} cannot be applied to {argument}: {error}. "
                "Use a SymPy function, such as sp.sqrt."
            ) from error
        if result.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            return substitution.pole(f"the function is undefined at {argument}", rational.variables)
        return reading.from_sympy(result)

    return pointwise(applied, value)


def denominators(value: Coefficient) -> frozenset[Factor]:
    """The factors of all denominators."""
    return frozenset().union(*(rational.factors for rational in value.pieces.values()))
