"""A root of a polynomial with rational coefficients, where square roots cannot give it."""

from __future__ import annotations

import sympy as sp

from rewrite.coefficients.polynomials.atoms import OwnFunction
from rewrite.coefficients.polynomials.balls import as_ball, midpoint, precision, sympy_root
from rewrite.coefficients.polynomials.labels import sympy_number

_GUARD_BITS = 64


class root_of(OwnFunction):  # noqa: N801 (SymPy's functions are lower case)
    """root_of(k, c0, c1, …) is root number k of c0 + c1 x + …, in the order of `CRootOf`.

    Unlike that, it holds no symbol which a substitution could reach.
    """

    @property
    def root(self) -> sp.Expr:
        """The same number in SymPy."""
        return sympy_root(*self.args)

    def _eval_evalf(self, prec: int) -> sp.Expr:
        with precision(prec + _GUARD_BITS):
            ball = as_ball(self.root)
        real, imaginary = (
            0 if x.contains(0) else sp.Float(sympy_number(midpoint(x)), precision=prec)
            for x in (ball.real, ball.imag)
        )
        return real + sp.I * imaginary

    def _eval_conjugate(self) -> sp.Expr:
        return numbered(sp.conjugate(self.root))

    def _eval_is_extended_real(self) -> bool | None:
        is_real: bool | None = self.root.is_real
        return is_real

    def _eval_is_finite(self) -> bool:
        return True

    @staticmethod
    def _imp_(k: float, *coefficients: float) -> complex:
        return complex(root_of(int(k), *map(sp.Rational, coefficients)))


def numbered(expr: sp.Expr) -> sp.Expr:
    """An expression with `root_of` for each `CRootOf`, or square roots where those serve."""

    def written(root: sp.CRootOf) -> sp.Expr:
        if root.poly.degree() == 2:
            return sp.rootof(root.poly, root.index, radicals=True)
        return root_of(root.index, *reversed(root.poly.all_coeffs()))

    return expr.xreplace({x: written(x) for x in expr.atoms(sp.CRootOf)})
