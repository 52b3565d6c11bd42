"""A root of a polynomial with rational coefficients, where square roots cannot give it."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations

import sympy as sp
from mpmath import MPContext

from rewrite.coefficients.polynomials.atoms import OwnFunction

_GUARD_BITS = 64


class root_of(OwnFunction):  # noqa: N801 (SymPy's functions are lower case)
    """root_of(k, c0, c1, …) is root number k of c0 + c1 x + …, in the order of `CRootOf`.

    Unlike that, it holds no symbol which a substitution could reach.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr:
        root = _root(*self.args)
        return root.xreplace({x: _value(x, prec) for x in root.atoms(sp.CRootOf)})._eval_evalf(prec)

    def _eval_is_extended_real(self) -> bool | None:
        is_real: bool | None = _root(*self.args).is_real
        return is_real

    def _eval_is_finite(self) -> bool:
        return True

    @staticmethod
    def _imp_(k: float, *coefficients: float) -> complex:
        return complex(root_of(int(k), *map(sp.Rational, coefficients)))


@lru_cache(maxsize=256)
def _root(k: int, *coefficients: sp.Rational) -> sp.Expr:
    return sp.CRootOf(sp.Poly(coefficients[::-1], sp.Symbol("x")), int(k))


@lru_cache(maxsize=256)
def _value(root: sp.CRootOf, prec: int) -> sp.Expr:
    """SymPy's bisection is slow off the real axis, so it only tells which root is meant."""
    if root.is_real:
        return root
    context = MPContext()
    context.prec = prec + _GUARD_BITS
    try:
        values = context.polyroots(list(map(int, root.poly.all_coeffs())), 500, extraprec=prec)
    except context.NoConvergence:
        return root
    gap = min(abs(x - y) for x, y in combinations(values, 2))
    if gap < context.ldexp(max(1, *map(abs, values)), -_GUARD_BITS // 2):
        return root
    width = sp.Integer(2) ** (context.mag(gap) - 4)
    near = complex(root.eval_rational(width, width))
    value = min(values, key=lambda x: abs(x - near))
    real, imaginary = (sp.Float(x._mpf_, precision=context.prec) for x in (value.real, value.imag))
    return real + sp.I * imaginary
