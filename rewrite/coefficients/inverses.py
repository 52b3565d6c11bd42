"""The pseudo-inverse of a coefficient and the projector on its zeros, label by label."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import product

from flint import fmpq

from rewrite.coefficients.coefficient import (
    ONE,
    ZERO,
    Coefficient,
    at,
    exceptions,
    restriction,
    union,
)
from rewrite.coefficients.fractions.factors import Factor, factor_key, is_plainly_nonzero
from rewrite.coefficients.fractions.rational import Rational, expanded, reciprocal
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels, sympy_number
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.errors import RewriteError

_STEPS = Labels(fmpq(0), None, fmpq(1))


def pointwise(
    function: Callable[[Rational], Coefficient], value: Coefficient, region: Locus = EVERYWHERE
) -> Coefficient:
    """Extend a function of rational functions to coefficients, whose pieces overlap.

    Levels and fermion fillings are taken one by one, so no denominator depends on them.
    """
    of = Coefficient
    small = [variable for variable in value.variables if variable.is_level or variable.is_binary]
    if small:
        variable = min(small, key=atom_key)
        return of.sum(
            of.projector(variable, label)
            * pointwise(function, at({variable: label})(value), region)
            for label in variable.labels or ()
        )
    if region is EVERYWHERE and value.polynomial is not None:
        return function(Rational.of(value.polynomial))
    result = function(value.pieces.get(region, Rational({})))
    if region is not EVERYWHERE:
        result *= of.delta(region)
    for locus in exceptions(value, region):
        delta = of.delta(locus)
        result = result - result * delta + pointwise(function, value * delta, locus)
    return result


def inverse(value: Coefficient) -> Coefficient:
    """The pseudo-inverse: 1/value, and 0 on the labels where the value is 0."""

    def invert(rational: Rational) -> Coefficient:
        below, above = rational.together()
        if not above:
            return ZERO
        result = reciprocal(above)
        if any(variable.ends for variable in above.ring.variables):
            for factor in sorted(result.factors, key=factor_key):
                _require_nonzero_at_ends(factor)
        return Coefficient.of(result * Rational.of(expanded(below)) if below else result)

    return pointwise(invert, value)


def zero_indicator(value: Coefficient) -> Coefficient:
    """δ(value): the projector on the labels where the value is known to be 0."""

    def indicator(rational: Rational) -> Coefficient:
        _, above = rational.together()
        if not above:
            return ONE
        if is_plainly_nonzero(above):
            return ZERO
        factors = sorted(reciprocal(above).factors, key=factor_key)
        return union(locus for factor in factors for locus in factor.zeros)

    if value.polynomial and is_plainly_nonzero(value.polynomial):
        return ZERO
    return pointwise(indicator, value)


@lru_cache(maxsize=1 << 12)
def _require_nonzero_at_ends(factor: Factor) -> None:
    """Raise if a factor vanishes a fixed number of steps from an end, whatever the symbol is.

    Sz + j is zero on the lowest state of a spin for every j, but no locus can say where that state
    is. Dividing by it would cancel it there too.
    """
    symbols = frozenset().union(*(atom.parameters for atom in factor.polynomial.atoms))
    choices = [
        [
            {v: end + Variable(f"steps {v}", _STEPS, None).expr * sympy_number(step)}
            for end, step in v.ends
            if end.free_symbols <= symbols
        ]
        + [{}]
        for v in sorted(factor.variables, key=atom_key)
    ]
    for choice in filter(any, product(*choices)):
        images = {variable: image for one in choice for variable, image in one.items()}
        if zero_indicator(restriction(images)(Coefficient.of(factor.polynomial))):
            raise RewriteError(
                f"The denominator {factor_to_sympy(factor)} vanishes near the end of the "
                f"range of {next(iter(images))}, which is a symbol. Give that symbol a number "
                "when you make the mode."
            )


def denominators(value: Coefficient) -> frozenset[Factor]:
    """The factors of all denominators."""
    return frozenset().union(*(rational.factors for rational in value.pieces.values()))
