"""Sums of fractions with a factor d whose zeros are not known, taken on and off those zeros.

Off them, δ(d) is 0 and d cancels as in a rational function. On them it is 1, and d and 1/d are 0.
"""

from __future__ import annotations

from rewrite.coefficients.fractions.cancellation import is_zero
from rewrite.coefficients.fractions.factors import Factor, Indicator, factor_key
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.polynomials.polynomial import Polynomial

_MOST_CASES = 400


def off_zeros(rational: Rational, factor: Factor) -> Rational:
    """The sum where the factor is not zero."""
    zero = {Indicator(factor): Polynomial.number(0)}
    return Rational.collect((d, p.compose(zero)) for d, p in rational.fractions.items())  # type: ignore[arg-type]


def on_zeros(rational: Rational, factor: Factor) -> Rational:
    """The sum where the factor is zero."""
    one = {Indicator(factor): Polynomial.number(1)}
    fractions = ((d, p.compose(one)) for d, p in rational.fractions.items() if factor not in d)  # type: ignore[arg-type]
    return Rational.collect(x for x in fractions if x[1].quotient(factor.polynomial) is None)


def without_dead_marks(rational: Rational) -> Rational:
    """The same sum after δ(d)/d = 0 and δ(d) d = 0."""
    fractions = []
    for below, above in rational.fractions.items():
        if not any(isinstance(atom, Indicator) for atom in above.atoms):
            fractions.append((below, above))
            continue
        for marks, part in above.split(lambda atom: isinstance(atom, Indicator)).items():
            factors = [atom.factor for atom, _ in marks if isinstance(atom, Indicator)]
            if not any(f in below or part.quotient(f.polynomial) is not None for f in factors):
                fractions.append((below, part * Polynomial.monomial(marks)))
    return Rational.collect(fractions)


def is_zero_in_each_case(rational: Rational) -> bool:
    """Whether a sum is proved zero, whichever of its undecided factors vanish."""
    cases: list[tuple[Rational, frozenset[Factor], tuple[Factor, ...]]] = [
        (rational, frozenset(), ())
    ]
    for _ in range(_MOST_CASES):
        if not cases:
            return True
        case, nonzero, zero = cases.pop()
        if unknown := case.undecided - nonzero:
            factor = min(unknown, key=factor_key)
            cases.append((on_zeros(case, factor), nonzero, (*zero, factor)))
            cases.append((off_zeros(case, factor), nonzero | {factor}, zero))
        elif not is_zero(case) and not (zero and _is_multiple(case.together()[1], zero)):
            return False
    return False


def _is_multiple(numerator: Polynomial, factors: tuple[Factor, ...]) -> bool:
    return any(numerator.quotient(factor.polynomial) is not None for factor in factors)
