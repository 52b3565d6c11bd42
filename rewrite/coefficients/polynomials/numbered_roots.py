"""A root of a polynomial with rational coefficients, where square roots cannot give it."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from rewrite.coefficients.polynomials.atoms import OwnFunction


class root_of(OwnFunction):  # noqa: N801 (SymPy's functions are lower case)
    """root_of(k, c0, c1, …) is root number k of c0 + c1 x + …, in the order of `CRootOf`.

    Unlike that, it holds no symbol which a substitution could reach.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return _root(*self.args)._eval_evalf(prec)

    def _eval_is_extended_real(self) -> bool | None:
        is_real: bool | None = _root(*self.args).is_real
        return is_real

    def _eval_is_finite(self) -> bool:
        return True

    @staticmethod
    def _imp_(k: float, *coefficients: float) -> complex:
        return complex(_root(int(k), *map(sp.Rational, coefficients)))


@lru_cache(maxsize=256)
def _root(k: int, *coefficients: sp.Rational) -> sp.Expr:
    return sp.CRootOf(sp.Poly(coefficients[::-1], sp.Symbol("x")), int(k))
