"""A coefficient as one factored fraction, as far as that holds on every state."""

from __future__ import annotations

from collections import defaultdict

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Denominator
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, Exponential, pinv
from rewrite.coefficients.scalar_to_sympy import (
    factor_to_sympy,
    one_fraction,
    to_sympy,
    vanishing_factors,
)


def factored(value: Coefficient, box: Box) -> sp.Expr:
    """A denominator that can vanish is common only to the fractions that have it."""
    terms = []
    for locus, rational in value.pieces.items():
        vanishing = vanishing_factors(locus, rational, box)
        groups: dict[Denominator, list[Fraction]] = defaultdict(list)
        for below, above in rational.fractions.items():
            regular = tuple(x for x in below if x not in vanishing)
            groups[tuple(x for x in below if x in vanishing)].append((regular, above))
        projector = to_sympy(Coefficient.delta(locus))
        for singular, fractions in groups.items():
            inverses = (pinv(factor_to_sympy(x)) for x in singular)
            terms.append(sp.Mul(projector, *inverses, _fraction(Rational.collect(fractions))))
    return sp.Add(*terms)


def _fraction(rational: Rational) -> sp.Expr:
    """Harmonics are kept whole, since the factors of a cosine are complex."""
    waves = Coefficient.of(rational).split(lambda atom: isinstance(atom, Exponential))
    if waves.keys() <= {()}:
        return sp.Mul(
            *map(_by_occupations, sp.Mul.make_args(one_fraction(Coefficient.of(rational))))
        )
    for part in waves.values():
        one_fraction(part)  # This raises before a numerator grows beyond the limit.
    below, above = rational.together()
    common, *others = above.split(lambda atom: isinstance(atom, Exponential)).values()
    for other in others:
        common = common.gcd(other)
    if (rest := above.quotient(common)) is None:
        return to_sympy(Coefficient.of(Rational({below: above})))
    front = one_fraction(Coefficient.of(Rational({below: common})))
    return front * sp.factor_terms(to_sympy(Coefficient.of(rest)))


def _by_occupations(factor: sp.Expr) -> sp.Expr:
    """A factor of a numerator as a polynomial in the occupations, if that is shorter."""
    if not (factor.is_Add and factor.has(DiagonalSymbol)):
        return factor
    powers: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in factor.args:
        constant, power = term.as_independent(DiagonalSymbol, as_Add=False)
        powers[power].append(constant)
    alike: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for power, constants in powers.items():
        alike[sp.Add(*constants)].append(power)
    terms = (sp.factor_terms(c) * sp.factor_terms(sp.Add(*x)) for c, x in alike.items())
    return min(factor, sp.Add(*terms), key=sp.count_ops)
