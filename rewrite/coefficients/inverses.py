"""The pseudo-inverse of a coefficient and the projector on its zeros, label by label."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache, partial, reduce
from itertools import product

import sympy as sp
from flint import fmpq

from rewrite.coefficients.coefficient import (
    ONE,
    ZERO,
    Coefficient,
    Written,
    at,
    at_residue,
    delta_of,
    exceptions,
    periods_of,
)
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational, expanded, reciprocal
from rewrite.coefficients.fractions.undecided import off_zeros, on_zeros
from rewrite.coefficients.fractions.zeros import as_coefficient, is_plainly_nonzero
from rewrite.coefficients.loci.locus import EVERYWHERE, Locus, linear_form
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.polynomials.labels import Labels, sympy_number
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import away_from
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.errors import RewriteError
from rewrite.runtime.bounds import check_limit

_Case = tuple[int, Callable[[], Coefficient]]
_SHORT = 6
_STEPS = Labels(fmpq(0), None, fmpq(1))


def pointwise(
    function: Callable[[Rational], Coefficient], value: Coefficient, region: Locus = EVERYWHERE
) -> Coefficient:
    """Extend a function of rational functions to coefficients, whose pieces overlap.

    Levels and fermion fillings are taken one by one, so no denominator depends on them.
    """
    if any(map(_is_small, value.variables)):
        return _Cases(function, region).of(value)[1]()
    if region is EVERYWHERE and value.polynomial is not None:
        return _case_by_case(function, Rational.of(value.polynomial))
    result = _case_by_case(function, value.pieces.get(region, Rational({})))
    if region is not EVERYWHERE:
        result *= Coefficient.delta(region)
    for locus in exceptions(value, region):
        delta = Coefficient.delta(locus)
        result = result - result * delta + pointwise(function, value * delta, locus)
    return result


def _is_small(variable: Variable) -> bool:
    return variable.is_level or variable.is_binary


class _Cases:
    """A function on each label of a variable. A sum of k signs has k + 1 values and not 2^k.

    So equal rests are one object, and the terms can be counted before they are multiplied out.
    """

    def __init__(self, function: Callable[[Rational], Coefficient], region: Locus) -> None:
        self._function, self._region = function, region
        self._seen: dict[Written, _Case] = {}
        self._results: dict[Written, _Case] = {}

    def of(self, value: Coefficient) -> _Case:
        """The number of terms of the result, and a function that gives it."""
        if (key := Written(value)) not in self._seen:
            self._seen[key] = self._split(value)
        return self._seen[key]

    def _split(self, value: Coefficient) -> _Case:
        variable = min(filter(_is_small, value.variables), key=atom_key, default=None)
        if variable is None:
            leaf = pointwise(self._function, value, self._region)
            return self._results.setdefault(Written(leaf), (len(leaf), lambda: leaf))
        cases = [(x, self.of(at({variable: x})(value))) for x in variable.labels or ()]
        if all(case is cases[0][1] for _, case in cases):
            return cases[0][1]
        count = sum(size for _, (size, _) in cases)
        check_limit(
            "terms",
            count,
            "The number of terms of a function of qubits or fermions, taken label by label,",
        )
        parts = (Coefficient.projector(variable, x) * result() for x, (_, result) in cases)
        return count, cache(partial(Coefficient.sum, parts))


def _case_by_case(
    function: Callable[[Rational], Coefficient],
    rational: Rational,
    nonzero: frozenset[Factor] = frozenset(),
) -> Coefficient:
    """The function on and off the zeros of each undecided factor."""
    if not (unknown := rational.undecided - nonzero):
        return function(rational)
    factor = min(unknown, key=factor_key)
    on = _case_by_case(function, on_zeros(rational, factor), nonzero)
    off = _case_by_case(function, off_zeros(rational, factor), nonzero | {factor})
    return off + (on - off) * delta_of(factor)


def _class_by_class(
    function: Callable[[Coefficient], Coefficient], polynomial: Polynomial
) -> Coefficient | None:
    """A function of a polynomial with periodic atoms, which are numbers on each residue class."""
    value = Coefficient.of(polynomial)
    if not (periods := periods_of(value)) or is_plainly_nonzero(polynomial):
        return None
    variable, period = min(periods.items(), key=lambda entry: entry[0].key)
    return Coefficient.sum(
        _residue_class(variable, period, r) * function(at_residue(value, variable, r))
        for r in range(period)
    )


@lru_cache(maxsize=1 << 10)
def _residue_class(variable: Variable, period: int, residue: int) -> Coefficient:
    """The projector on the labels with a residue, as a sum over roots of unity."""
    angle = 2 * sp.pi * sp.I * (variable.expr - residue) / period
    total = Coefficient.sum(
        as_coefficient(sp.exp(k * angle, evaluate=False)) for k in range(period)
    )
    return total.scaled(fmpq(1, period))


def inverse(value: Coefficient) -> Coefficient:
    """The pseudo-inverse: 1/value, and 0 on the labels where the value is 0."""
    polynomial = value.polynomial
    if polynomial is not None and 1 < len(polynomial) <= _SHORT and polynomial.variables:
        return _short_inverse(Written(value))
    return _inverse(value)


@lru_cache(maxsize=1 << 12)
def _short_inverse(key: Written) -> Coefficient:
    """The same few frequencies come up on locus after locus."""
    return _inverse(key.value)


def _inverse(value: Coefficient) -> Coefficient:
    def invert(rational: Rational) -> Coefficient:
        below, above = rational.together()
        if not above:
            return ZERO
        if (periodic := _class_by_class(inverse, above)) is not None:
            return periodic * Coefficient.of(expanded(below))
        result = reciprocal(above)
        if any(variable.ends for variable in above.ring.variables):
            for factor in sorted(result.factors, key=factor_key):
                _require_nonzero_at_ends(factor)
        return Coefficient.of(result * Rational.of(expanded(below)) if below else result)

    return pointwise(invert, value)


def zero_indicator(value: Coefficient) -> Coefficient:
    """δ(value): the projector on the labels where the value is 0."""

    def indicator(rational: Rational) -> Coefficient:
        _, above = rational.together()
        if not above:
            return ONE
        if is_plainly_nonzero(above):
            return ZERO
        if (periodic := _class_by_class(zero_indicator, above)) is not None:
            return periodic
        return ONE - away_from(sorted(reciprocal(above).factors, key=factor_key))

    if value.polynomial and is_plainly_nonzero(value.polynomial):
        return ZERO
    if value.polynomial and len(value.variables) == 1 and (form := linear_form(value.polynomial)):
        (variable,) = value.variables
        if variable.is_level and variable.labels:  # δ(L − μ) needs no visit to each level.
            level = -form.get(None, fmpq(0)) / form[variable]
            return Coefficient.projector(variable, level) if level in variable.labels else ZERO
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
        there = as_coefficient(factor.polynomial.expr.subs({v.expr: x for v, x in images.items()}))
        if off_undecided_zeros(zero_indicator(there)):
            raise RewriteError(
                f"The denominator {factor_to_sympy(factor)} vanishes near the end of the "
                f"range of {next(iter(images))}, which is a symbol. Give that symbol a number "
                "when you make the mode."
            )


def off_undecided_zeros(value: Coefficient) -> Coefficient:
    """A coefficient where none of its undecided factors vanishes."""
    pieces = value.pieces.items()
    return Coefficient.collect((k, reduce(off_zeros, x.undecided, x)) for k, x in pieces)


def denominators(value: Coefficient) -> frozenset[Factor]:
    """The factors of all denominators."""
    return frozenset().union(*(rational.factors for rational in value.pieces.values()))
