"""A number that equal sums of fractions share however written: their value at one point."""

from __future__ import annotations

from flint import arb
from mpmath.libmp import from_man_exp, to_float

from rewrite.coefficients.fractions.cancellation import without_pole
from rewrite.coefficients.fractions.complex_point import ComplexPoint
from rewrite.coefficients.fractions.factors import factor_key
from rewrite.coefficients.fractions.rational import Rational, expanded
from rewrite.coefficients.polynomials.polynomial import Polynomial

_CLEAN_BITS = 160


def sample(rational: Rational) -> complex:
    """The value at an arbitrary fixed point, rounded. A rational constant gives its float."""
    total = ComplexPoint().value(rational)
    # Noise must not decide the rounding of a value that lies halfway between two floats.
    return complex(*(0.0 if x.contains(0) else _rounded(x) for x in (total.real, total.imag)))


def _rounded(ball: arb) -> float:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return float(to_float(from_man_exp(mantissa, exponent, _CLEAN_BITS, "n"), rnd="n"))


def as_polynomial(rational: Rational) -> Polynomial | None:
    """The polynomial in symbols that a sum is, if it is one. That is canonical, also in SymPy."""
    for factor in sorted(rational.factors, key=factor_key):
        if factor in rational.factors:
            rational = without_pole(rational, factor)
        if factor in rational.factors and factor.polynomial.ring.is_free:
            return None
    below, above = rational.together()
    found = above.quotient(expanded(below)) if below else above
    is_plain = found and found.atoms and all(a.expr.is_Symbol and a.parameters for a in found.atoms)
    return found if is_plain else None
