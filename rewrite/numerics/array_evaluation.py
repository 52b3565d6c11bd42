"""Evaluating a coefficient on arrays, with exact arithmetic wherever floats would lose digits."""

from __future__ import annotations

from cmath import isfinite
from collections.abc import Mapping
from threading import RLock
from typing import Any

import numpy as np
import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.near_misses import warn_of_values
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol
from rewrite.coefficients.polynomials.parameter_symbols import is_hbar, outer_symbols
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_number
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


class Evaluator:
    """A coefficient as a function of arrays, one for each parameter and diagonal variable."""

    def __init__(self, value: Coefficient) -> None:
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
            trusted = np.isfinite(result) & (ROUNDING * size <= TOLERANCE * abs(result))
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
        if parameters and not self._has_warned:
            self._has_warned = warn_of_values([(value, ())], values)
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


def as_complex(expr: sp.Expr) -> complex:
    """An exact value as a Python number."""
    if unknown := sorted(map(str, functions_without_values(expr))):
        raise RewriteError(
            f"{unknown[0]} is not a number: that function has no value. Put one in with .subs()."
        )
    with _TURN:
        rounded = expr.evalf(20, maxn=2000)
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
