"""FLINT's balls: numbers with a proven bound on their error."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from threading import RLock
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_poly

_TURN = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """FLINT has one precision for the whole process, so threads take turns, and restore it."""
    with _TURN, ctx.workprec(bits):
        yield


def midpoint(ball: arb) -> fmpq:
    """The centre of a real ball."""
    mantissa, exponent = ball.mid().man_exp()
    return fmpq(mantissa << int(exponent)) if exponent > 0 else fmpq(mantissa, 1 << -int(exponent))


def complex_roots(polynomial: fmpq_poly) -> list[acb]:
    """Each as often as it is one, in a ball that holds no other. The real ones come first."""
    found: list[Any] = polynomial.numer().complex_roots()
    return [root for root, count in found for _ in range(count)]


@lru_cache(maxsize=256)
def sympy_root(k: int, *coefficients: sp.Rational) -> sp.Expr:
    """Root number k of c0 + c1 x + …, as SymPy's `CRootOf` or a multiple of one."""
    return sp.CRootOf(sp.Poly(coefficients[::-1], sp.Symbol("x")), int(k))


def as_ball(number: sp.Expr) -> acb:
    """A rational multiple of a `CRootOf`. SymPy's bisection is slow, and only tells which it is."""
    scale, root = number.as_coeff_Mul()
    if root == 1:
        return acb(fmpq(scale.p, scale.q))
    polynomial = fmpq_poly(list(map(int, reversed(root.poly.all_coeffs()))))
    balls, width = complex_roots(polynomial), sp.S.One
    if root.is_real:  # Both libraries put those first, and let them rise.
        balls = [balls[root.index]]
    while len(balls) > 1:
        width /= 16
        near = root.eval_rational(width, width).as_real_imag()
        box = acb(*(arb(fmpq(x.p, x.q), fmpq(1, width.q)) for x in near))
        balls = [x for x in balls if x.overlaps(box)]
        if width.q.bit_length() > ctx.prec:
            break  # At this precision they are one.
    return balls[0] * fmpq(scale.p, scale.q)
