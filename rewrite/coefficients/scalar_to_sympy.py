"""Writing coefficients in SymPy, as sums of fractions with factored denominators."""

from __future__ import annotations

from collections import Counter
from functools import lru_cache, reduce
from operator import or_
from typing import Any

import sympy as sp

from rewrite.coefficients.coefficient import Coefficient
from rewrite.coefficients.fractions.factors import Denominator, Factor, factor_key
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.loci.locus import Box, Locus, is_inhabited, meet
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Exponential, pinv
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.errors import LimitError
from rewrite.runtime.bounds import current_limits

_LARGEST_FACTORED = 40
_Wave = frozenset[tuple[Any, int]]
"""Exponentials with their powers."""


def to_sympy(value: Coefficient, box: Box = ()) -> sp.Expr:
    """An expression that has the coefficient's value at every label in the box.

    A projector is a `KroneckerDelta`, and a denominator that can vanish is a `pinv`.
    """
    return sp.Add(
        *(
            _delta(locus) * rational_to_sympy(rational, vanishing_factors(locus, rational, box))
            for locus, rational in value.pieces.items()
        )
    )


def vanishing_factors(locus: Locus, rational: Rational, box: Box) -> frozenset[Factor]:
    """The factors of the denominators that may be zero on a locus within the box."""
    return frozenset(
        factor
        for factor in rational.factors
        if not factor.is_decided
        or any((both := meet(locus, z)) and is_inhabited(both, box) for z in factor.zeros)
    )


def _delta(locus: Locus) -> sp.Expr:
    sides = ((pivot.expr, polynomial_to_sympy(locus.images[pivot])) for pivot in locus.solved)
    return sp.Mul(*(sp.KroneckerDelta(*pair) for pair in sides))


def rational_to_sympy(rational: Rational, vanishing: frozenset[Factor] = frozenset()) -> sp.Expr:
    """A sum of fractions. The `vanishing` factors are written as pseudo-inverses."""
    return sp.Add(*(fraction_to_sympy(*x, vanishing) for x in rational.fractions.items()))


def fraction_to_sympy(
    below: Denominator, above: Polynomial, vanishing: frozenset[Factor] = frozenset()
) -> sp.Expr:
    """One fraction, with a short numerator factored."""
    inverses = [
        pinv(factor_to_sympy(factor)) ** k if factor in vanishing else factor_to_sympy(factor) ** -k
        for factor, k in Counter(below).items()
    ]
    oscillates = any(isinstance(atom, Exponential) for atom in above.atoms)
    if oscillates or not 1 < len(above) <= _LARGEST_FACTORED or not (below or above.degree > 1):
        return sp.Mul(polynomial_to_sympy(above), *inverses)
    number, factors = above.factors()
    return sp.Mul(
        sympy_number(number), *(polynomial_to_sympy(f) ** k for f, k in factors), *inverses
    )


@lru_cache(maxsize=1 << 12)
def factor_to_sympy(factor: Factor) -> sp.Expr:
    """A factor of a denominator."""
    return polynomial_to_sympy(factor.polynomial)


def polynomial_to_sympy(polynomial: Polynomial) -> sp.Expr:
    """A polynomial, with each balanced pair of exponentials as a cosine or a sine."""
    if not any(isinstance(atom, Exponential) for atom in polynomial.atoms):
        return polynomial.expr
    split = polynomial.split(lambda atom: isinstance(atom, Exponential) and atom.base is sp.E)
    waves: dict[_Wave, Polynomial] = {frozenset(monomial): part for monomial, part in split.items()}
    shared = frozenset.intersection(*waves)
    rest = {wave - shared: part for wave, part in waves.items()}
    if shared and any(rest) and all(_mirror(wave) in rest for wave in rest):
        return sp.exp(_exponent(shared)) * _waves(rest)
    return _waves(waves)


def _waves(waves: dict[_Wave, Polynomial]) -> sp.Expr:
    terms = []
    for wave in sorted(waves, key=lambda w: sorted((atom.key, k) for atom, k in w)):
        if wave in waves:
            terms.append(_wave(wave, waves))
    return sp.Add(*terms)


def _wave(wave: _Wave, waves: dict[_Wave, Polynomial]) -> sp.Expr:
    """c e^x + d e^(−x), which are taken out of `waves`."""
    c = waves.pop(wave)
    x, mirror = _exponent(wave), _mirror(wave)
    if mirror not in waves:
        return _plain(c) * sp.exp(x)
    d = waves.pop(mirror)
    even, odd = c + d, c - d
    if len(even) + len(odd) > max(len(c), len(d)):
        return _plain(c) * sp.exp(x) + _plain(d) * sp.exp(-x)
    if all(atom.phase for atom, _ in wave):
        x, odd = sp.expand(x / sp.I), odd * Polynomial.atom(IMAGINARY_UNIT)
        pairs = (even, sp.cos), (odd, sp.sin)
    else:
        pairs = (even, sp.cosh), (odd, sp.sinh)
    # SymPy takes 0 cosh(x) for nan unless it knows x to be finite.
    return sp.Add(*(_plain(part) * function(x) for part, function in pairs if part))


def _exponent(wave: _Wave) -> sp.Expr:
    return sp.Add(*(atom.expr.as_base_exp()[1] * k for atom, k in wave))


def _mirror(wave: _Wave) -> _Wave:
    return frozenset((atom.inverse, k) for atom, k in wave)


def _plain(polynomial: Polynomial) -> sp.Expr:
    return sp.factor_terms(polynomial.expr)


def _check_numerator(rational: Rational) -> None:
    """Raise as soon as one fraction, on its way to the common denominator, has too many terms."""
    if len(rational) <= 1:
        return
    common = reduce(or_, map(Counter, rational.fractions))
    below, above = min(rational.fractions.items(), key=lambda x: (len(x[0]), -len(x[1])))
    for factor in sorted((common - Counter(below)).elements(), key=factor_key):
        above *= factor.polynomial
        if len(above) > (limit := current_limits().fraction):
            raise LimitError(
                f"Over one denominator, these {len(rational):,} fractions would need a numerator "
                f"of more than {limit:,} terms. Put values in with .subs() first, or keep the sum "
                "with .to_sympy(commuting=True). If that is meant, raise the limit: "
                "`with rewrite.limits(fraction=...):`."
            )


def over_one_denominator(rational: Rational) -> Fraction:
    """One fraction in lowest terms, unless its numerator would pass the limit."""
    _check_numerator(rational)
    return rational.together()


def one_fraction(value: Coefficient) -> sp.Expr:
    """Each piece over a common denominator, with its numerator factored."""
    for rational in value.pieces.values():
        _check_numerator(rational)
    terms = []
    for locus, rational in value.pieces.items():
        below, above = rational.together()
        number, factors = above.factors()
        parts = [polynomial_to_sympy(factor) ** k for factor, k in factors]
        parts += [1 / factor_to_sympy(factor) for factor in below]
        terms.append(sp.Mul(_delta(locus), sympy_number(number), *parts))
    return sp.Add(*terms)
