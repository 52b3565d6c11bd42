"""A coefficient in floats, together with a bound on the rounding error.

The bound is a *size*: the error is at most `ROUNDING` times it. Where terms cancel, it is much
larger than the value.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Indicator
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Pole
from rewrite.coefficients.polynomials.parameter_symbols import is_symbol
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.runtime.caching import Memo

ROUNDING = 8 * np.finfo(float).eps
_IN_NUMPY = {
    sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.asin,
    sp.acos, sp.atan, sp.acot, sp.asec, sp.acsc, sp.asinh, sp.acosh, sp.atanh, sp.acoth, sp.asech,
    sp.acsch, sp.atan2, sp.sinc, sp.Abs, sp.sign, sp.arg, sp.re, sp.im, sp.conjugate, sp.floor,
    sp.ceiling, sp.frac, sp.Mod, sp.Max, sp.Min, sp.Heaviside, sp.KroneckerDelta,
}  # fmt: skip
"""Classes that mean the same in NumPy, off their branch cuts. Others it would find by name only."""

_CLEAR = 1000

Array = Any
Values = Mapping[sp.Symbol, Array]
Estimate = tuple[Array, Array]
"""A value and its size. Either is not finite if floats cannot give the value."""
_Monomials = list[tuple[float, tuple[tuple[Atom, int], ...]]]


class Estimator:
    """A coefficient, prepared for evaluation on arrays."""

    def __init__(self, value: Coefficient) -> None:
        self._pieces = [
            (
                [_floats(equation) for equation in locus.equations],
                [(_floats(above), Counter(below)) for below, above in rational.fractions.items()],
            )
            for locus, rational in value.pieces.items()
        ]
        self._factors = {f: _floats(f.polynomial) for x in value.pieces.values() for f in x.factors}

    def __call__(self, values: Values) -> Estimate:
        """The estimate, broadcast over the arrays."""
        try:
            with np.errstate(all="ignore", under="raise"):
                return self._sum(values)
        except FloatingPointError:
            return self._by_halves(values)

    def _by_halves(self, values: Values) -> Estimate:
        """Find the points at which a term underflows, which no size can tell."""
        arrays = np.broadcast_arrays(*values.values())
        if not arrays or arrays[0].size <= 1:
            return np.nan, np.nan
        total, size = np.empty(arrays[0].shape, dtype=complex), np.empty(arrays[0].shape)
        for half in (slice(total.size // 2), slice(total.size // 2, None)):
            part = {symbol: x.ravel()[half] for symbol, x in zip(values, arrays, strict=True)}
            total.flat[half], size.flat[half] = self(part)
        return total, size

    def _sum(self, values: Values) -> Estimate:
        polynomial = _Powers(values).polynomial
        factors = {factor: polynomial(monomials) for factor, monomials in self._factors.items()}
        total: Array = np.float64(0)
        error = total
        for equations, fractions in self._pieces:
            piece = piece_error = np.float64(0)
            for numerator, below in fractions:
                above, size = polynomial(numerator)
                denominator = np.float64(1)
                for factor, power in below.items():
                    value, factor_size = factors[factor]
                    denominator = denominator * value**power
                    size = size + abs(above) * power * factor_size / abs(value)
                overflow = np.where(np.isfinite(denominator), 0, np.inf)
                piece = piece + above / denominator
                piece_error = piece_error + size / abs(denominator) + overflow
            inside = np.True_
            for residual, size in map(polynomial, equations):
                inside = inside & (abs(residual) <= ROUNDING * size)
            total = total + np.where(inside, piece, 0)
            error = error + np.where(inside, piece_error, 0)
        return total, error


class _Powers:
    """The powers of atoms at some values. Each has a size, unless it is that of a symbol."""

    def __init__(self, values: Values) -> None:
        self._values, self._powers = values, Memo(self._power)

    def _power(self, factor: tuple[Atom, int]) -> tuple[Array, Array | None]:
        atom, power = factor
        if is_symbol(atom.expr):
            return self._values[atom.expr] ** power, None
        if isinstance(atom, Indicator):  # Floats can show that d is not zero, but not that it is.
            value, size = self.polynomial(_floats(atom.factor.polynomial))
            return np.where(abs(value) > _CLEAR * ROUNDING * size, 0.0, np.nan), np.float64(0)
        if isinstance(atom, Exponential):  # exp(x/10⁷) alone would round to nearly 1.
            return _expression(atom.expr**power, self._values)
        value, size = _expression(atom.expr, self._values)
        return value**power, power * size * abs(value) ** (power - 1)

    def polynomial(self, monomials: _Monomials) -> Estimate:
        total = size = np.float64(0)
        for number, monomial in monomials:
            term, excess = np.float64(number), None
            for value, own in map(self._powers.__getitem__, monomial):
                excess = None if excess is None else excess * abs(value)
                if own is not None:
                    excess = abs(term) * own + (0 if excess is None else excess)
                term = term * value
            total, size = total + term, size + (abs(term) if excess is None else excess)
        return total, size


def _expression(expr: sp.Expr, values: Values) -> Estimate:
    """The inside of an atom. A function's size is what its arguments' errors do to it."""
    if is_symbol(expr):
        return values[expr], abs(values[expr])
    if expr.is_Rational:
        return np.float64(_float(expr.p, expr.q)), np.float64(0)
    if expr.has(Pole) or not all(isinstance(x, sp.Expr) for x in expr.args):
        return np.nan, np.nan
    parts = [_expression(x, values) for x in expr.args]
    if expr.is_Add:
        return sum(x for x, _ in parts), sum(np.maximum(abs(x), size) for x, size in parts)
    if not parts:
        value = _constant(expr)
        return value, abs(value)
    function = getattr(expr, "_imp_", None) or _function(expr.func, len(parts))
    if function is None:
        return np.nan, np.nan
    arguments = [x + 0.0 for x, _ in parts]  # NumPy takes −0.0 to lie below a branch cut.
    try:
        value = function(*arguments)
        size = abs(value)
        for k, (x, (_, own)) in enumerate(zip(arguments, parts, strict=True)):
            steps = [ROUNDING * own]
            if np.iscomplexobj(x) and not expr.is_Mul:
                steps.append(1j * steps[0] * _may_cross_cut(expr, k, x))
            for moved in (x + sign * step for step in steps for sign in (1, -1)):
                change = function(*arguments[:k], moved, *arguments[k + 1 :]) - value
                size = size + abs(change) / (2 * ROUNDING)
    except (TypeError, ValueError, OverflowError):
        return np.nan, np.nan  # NumPy lacks the function for such arguments.
    return value, size


def _may_cross_cut(expr: sp.Expr, position: int, x: Array) -> Array:
    """False where an argument is exactly real, and NumPy is on SymPy's side of the cut."""
    is_exact = is_symbol(expr.args[position])
    return (x.imag != 0) | (not (is_exact and expr.func in {sp.Pow, sp.log, sp.arg}))


def _constant(expr: sp.Expr) -> Array:
    return np.float64(expr) if expr.is_real else np.complex128(expr)


@lru_cache(maxsize=256)
def _function(node: Any, count: int) -> Callable[..., Array] | None:
    if node not in _IN_NUMPY:
        return None
    if node is sp.Mul:
        return lambda *factors: prod(factors)
    if node is sp.sign:  # Before NumPy 2, that of a complex number was that of its real part.
        return lambda z: z / np.where(z == 0, 1, abs(z))
    arguments = sp.symbols(f"x:{count}")
    function: Callable[..., Array] = sp.lambdify(arguments, node(*arguments), "numpy")
    return function


def _float(numerator: int, denominator: int) -> float:
    """A fraction, or NaN if it is out of the range of floats."""
    try:
        value = numerator / denominator
    except OverflowError:
        return np.nan
    return value if not numerator or abs(value) >= np.finfo(float).tiny else np.nan


def _floats(polynomial: Polynomial) -> _Monomials:
    return [(_float(int(c.p), int(c.q)), m) for m, c in polynomial.monomials().items()]
