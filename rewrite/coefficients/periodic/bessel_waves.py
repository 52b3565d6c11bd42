"""The harmonics of exp(c₊ e^(iθ) + c₋ e^(−iθ)), by the Jacobi–Anger expansion."""

from __future__ import annotations

import sympy as sp

from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.coefficient import Coefficient, vanishes
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy


def bessel_amplitude(up: Coefficient, down: Coefficient, n: int) -> sp.Expr:
    """That of e^(inθ): (2c₊/A)ⁿ J_n(A) with A² = −4c₊c₋. Either root A gives the same."""
    c, n = sp.factor_terms(to_sympy(up if n >= 0 else down)), abs(n)
    square = reduced((up * down).scaled(-4))
    if not square:
        return c**n / sp.factorial(n)
    number, factors = sp.factor(to_sympy(square)).as_coeff_mul()
    is_phase = vanishes(down + conjugate(up))
    is_modified = not is_phase and number < 0
    A, rest = sp.S.One, -number if is_modified else number
    for base, power in (x.as_base_exp() for x in factors):
        if power.is_even:
            A *= base ** (power / 2)
        else:
            rest *= base**power
    for z in [x.args[0] for x in rest.atoms(sp.conjugate)]:
        rest = rest.subs(z * sp.conjugate(z), sp.Abs(z) ** 2)
    # The amplitude of a phase is real, which SymPy must see for the result to be Hermitian.
    A *= sp.sqrt(sp.Abs(rest) if is_phase and A.is_real and not rest.is_nonnegative else rest)
    return (2 * c / A) ** n * (sp.besseli if is_modified else sp.besselj)(n, A)
