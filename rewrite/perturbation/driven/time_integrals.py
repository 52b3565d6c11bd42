"""The integral of an operator over time, in closed form and exact on every state."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import derivative
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.periodic.antiderivatives import integral_from_zero, is_tame
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, Exponential, Monomial
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.displacements import by_factor
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator


def antiderivative(operator: Operator, time: sp.Symbol) -> Operator:
    """An operator whose derivative this is. Only differences of its values have a meaning."""

    def integrated(value: Coefficient) -> Coefficient:
        parts = value.split(lambda atom: time in atom.symbols).items()
        if any(time in atom.symbols for _, rest in parts for atom in rest.atoms):
            return _by_sympy(value, time)
        return Coefficient.sum(_of_monomial(monomial, time) * rest for monomial, rest in parts)

    return by_factor(operator, time, lambda X: X.mapped_linearly(lambda _, x: integrated(x)))


@lru_cache(maxsize=1 << 12)
def _of_monomial(monomial: Monomial, time: sp.Symbol) -> Coefficient:
    """∫ tⁿ exp(kt). A rate k that depends on occupations may be zero on some states."""
    n = sum(power for atom, power in monomial if atom.expr == time)
    whole = Coefficient.of(Polynomial.monomial(monomial))
    wave = Coefficient.of(Polynomial.monomial(tuple(x for x in monomial if x[0].expr != time)))
    secular = (whole * from_sympy(time)).scaled(fmpq(1, n + 1))
    if wave == ONE:
        return secular
    rate = reduced(derivative(wave, time) * inverse(wave))
    are_waves = all(isinstance(x, Exponential) for x in wave.atoms)  # A step has the rate 0 too.
    if not are_waves or any(time in atom.symbols for atom in rate.atoms):
        return _by_sympy(whole, time)
    total, term, power = ZERO, inverse(rate), from_sympy(time**n)
    for _ in range(n + 1):  # By parts.
        total += term * power
        term, power = -term * inverse(rate), derivative(power, time)
    return total * wave + zero_indicator(rate) * secular


def _by_sympy(value: Coefficient, time: sp.Symbol) -> Coefficient:
    function = to_sympy(value)
    # SymPy's integrals hold for generic parameters, which occupations are not.
    closed = None if function.has(DiagonalSymbol) else integral_from_zero(function, time)
    if closed is not None and closed.has(sp.Integral) and is_tame(function, time):
        closed = sp.integrate(function, time, conds="none", meijerg=False)
    if closed is None or closed.has(sp.Integral):
        raise RewriteError(
            f"The integral of {function} over {time} has no closed form here. Give H as steps "
            "[(H1, t1), …], or write its envelopes with powers, exponentials, cos and sin."
        )
    return from_sympy(closed)
