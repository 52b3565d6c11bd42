"""Evaluating a coefficient on arrays, with exact arithmetic wherever floats would lose digits."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Callable, Mapping
from contextlib import suppress
from threading import RLock
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.near_misses import tolerance, warn_of_values
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol
from rewrite.coefficients.polynomials.parameter_symbols import is_hbar, outer_symbols
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_number, from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.errors import RewriteError
from rewrite.numerics.rounding_errors import ROUNDING, Array, Estimator, Values
from rewrite.runtime.caching import Memo, lazy
from rewrite.states.matrix_elements import require_defined

TOLERANCE = 1e-11
"""A point whose relative rounding error may be larger is evaluated exactly."""
_TURN = RLock()
"""SymPy sets mpmath's precision and restores it, which two threads at once get wrong."""
_ARITHMETIC = mpmath.MPContext()
_ARITHMETIC.dps = 50  # Envelopes are held multiplied out, so (t − 1000)⁸ needs many digits.


class Evaluator:
    """A coefficient as a function of arrays, one for each parameter and diagonal variable."""

    def __init__(self, value: Coefficient, digits: int | None = None) -> None:
        self._digits = digits
        self._tolerance = min(TOLERANCE, ROUNDING / float(tolerance(min(digits or 99, 99))) / 4)
        self._value, self._estimate = value, Estimator(value)
        self._has_warned = False

    @lazy
    def symbols(self) -> set[sp.Symbol]:
        """What needs a value."""
        found = {symbol for atom in self._value.atoms for symbol in outer_symbols(atom.expr)}
        return found | {variable.expr for variable in self._value.variables}

    def __call__(self, values: Values) -> Array:
        """The values, broadcast over the arrays. They are real if all of them are."""
        values = {x: np.float64(x) for x in self.symbols if is_hbar(x)} | dict(values)
        shape = np.broadcast_shapes(*(np.shape(x) for x in values.values()))
        total, size = self._estimate(values)
        result = np.array(np.broadcast_to(total, shape), dtype=complex)
        with np.errstate(all="ignore"):
            trusted = np.isfinite(result) & (ROUNDING * size <= self._tolerance * abs(result))
        needed = {symbol: np.broadcast_to(values[symbol], shape) for symbol in self.symbols}
        exact: Memo[tuple[Any, ...], complex] = Memo(
            lambda x: self._exactly(dict(zip(needed, x, strict=True)))
        )
        for index in map(tuple, np.argwhere(~trusted)):
            result[index] = exact[tuple(array[index].item() for array in needed.values())]
        return (result if result.imag.any() else result.real)[()]

    def _exactly(self, point: Mapping[sp.Symbol, complex]) -> complex:
        numbers = {symbol: from_number(x) for symbol, x in point.items()}
        labels = {s.variable: x for s, x in numbers.items() if isinstance(s, DiagonalSymbol)}
        parameters = {
            s: to_sympy(x) for s, x in numbers.items() if not isinstance(s, DiagonalSymbol)
        }
        value, values = reduced(relabelling(labels)(self._value)), Assignment(parameters)
        if parameters and (self._digits or not self._has_warned):
            self._has_warned = warn_of_values([(value, ())], values, self._digits)
        expr = to_sympy(reduced(values(value)))
        require_defined(expr, f"The value at {dict(point)}")
        return as_complex(expr)


def functions_without_values(expr: sp.Expr) -> set[sp.Expr]:
    """The calls of a user's own functions, which NumPy and mpmath would look up by their names."""
    evaluators = ("_imp_", "_eval_evalf", "_eval_mpmath")
    return {
        call
        for call in expr.atoms(sp.Function)
        if not (type(call).__module__ or "").startswith(("sympy.", "rewrite."))
        and all(getattr(type(call), x, None) is getattr(sp.Function, x, None) for x in evaluators)
    }


def _is_implemented(call: sp.Basic) -> bool:
    return isinstance(call, AppliedUndef) and hasattr(call, "_imp_") and not call.free_symbols


def _implemented_value(call: sp.Expr) -> sp.Expr:
    """A user's implementation gets Python's numbers. NumPy would refuse those of SymPy."""
    arguments = [x if x.imag else x.real for x in map(as_complex, call.args)]
    if not isfinite(value := complex(call._imp_(*arguments))):
        raise RewriteError(f"The implementation of {call} gives {value}. Choose other values.")
    return to_sympy(from_number(value))


def _spherical_bessel(n: Any, z: Any) -> Any:
    mp = _ARITHMETIC
    return mp.sqrt(mp.pi / 2) / mp.sqrt(z) * mp.besselj(n + 0.5, z)


def scalar_function(expr: sp.Expr, symbol: sp.Symbol) -> Callable[[float], complex]:
    """A function of one float, such as an envelope. Where mpmath fails, it is evaluated exactly."""
    quickly = sp.lambdify(symbol, expr, [{"jn": _spherical_bessel}, "mpmath"])
    exactly = Evaluator(from_sympy(expr))
    names = quickly.__globals__
    for name in names.keys() & set(dir(_ARITHMETIC)):
        if names[name] is getattr(mpmath, name, None):
            names[name] = getattr(_ARITHMETIC, name)

    def function(x: float) -> complex:
        with _TURN, suppress(ArithmeticError, NameError, TypeError, ValueError, AttributeError):
            if isfinite(value := complex(quickly(_ARITHMETIC.mpf(x)))):
                return value
        return complex(exactly({symbol: np.float64(x)}))

    return function


def as_complex(expr: sp.Expr) -> complex:
    """An exact value as a Python number."""
    if unknown := sorted(map(str, functions_without_values(expr))):
        raise RewriteError(
            f"{unknown[0]} is not a number: that function has no value. Put one in with .subs()."
        )
    with _TURN:
        rounded = expr.replace(_is_implemented, _implemented_value).evalf(20, maxn=2000)
    try:
        number = complex(rounded)
    except TypeError:
        raise RewriteError(f"{expr} is not a number. Put values in with .subs() first.") from None
    if not isfinite(number):
        raise RewriteError(f"{rounded} is too large for a float. Take it from .element() instead.")
    return number


def require_values(symbols: set[sp.Symbol], remedy: str) -> None:
    """Raise if some parameters have no value. SymPy's ħ has its value in SI units."""
    if missing := sorted(
        str(s) for s in symbols if not (isinstance(s, DiagonalSymbol) or is_hbar(s))
    ):
        raise RewriteError(f"There is no value for {', '.join(missing)}. {remedy}")
