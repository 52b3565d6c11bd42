"""Any SymPy function of a coefficient, taken label by label."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from rewrite.coefficients.coefficient import Coefficient
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import pointwise
from rewrite.coefficients.polynomials.weighted_sums import is_undefined
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import rational_to_sympy
from rewrite.coefficients.substitution import pole
from rewrite.errors import RewriteError


def apply(function: Callable[[sp.Expr], sp.Expr], value: Coefficient) -> Coefficient:
    """A SymPy function of a coefficient."""

    def applied(rational: Rational) -> Coefficient:
        argument = rational_to_sympy(rational)
        try:
            result = sp.sympify(function(argument), strict=True)
        except (TypeError, sp.SympifyError) as error:
            raise RewriteError(
                f"{function!r} cannot be applied to {argument}: {error}. "
                "Use a SymPy function, such as sp.sqrt."
            ) from error
        if is_undefined(result):
            return pole(f"the function is undefined at {argument}", rational.variables)
        return from_sympy(result)

    return pointwise(applied, value)
