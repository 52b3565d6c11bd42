"""Evaluating a coefficient on arrays, with exact arithmetic wherever floats would lose digits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from rewrite.algebra.elements import require_defined
from rewrite.caching import Memo
from rewrite.coefficients import Coefficient, reading, writing
from rewrite.coefficients.atoms import Atom, DiagonalSymbol, Pole, Variable
from rewrite.coefficients.parameters import Assignment
from rewrite.coefficients.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import relabelling
from rewrite.errors import RewriteError

TOLERANCE = 1e-11
"""A point whose relative rounding error may be larger is evaluated exactly."""
_ROUNDING = 8 * np.finfo(float).eps

Array = Any
_Monomials = list[tuple[float, tuple[tuple[Atom, int], ...]]]


class Evaluator:
    """A coefficient as a function of arrays, one for each parameter and diagonal variable."""

    def __init__(self, value: Coefficient) -> None:
        self._value = value
        self._functions = Memo(self._function)
        self._pieces = [
            (
                [_floats(equation) for equation in locus.equations],
                [(_floats(above), Counter(below)) for below, above in rational.fractions.items()],
            )
            for locus, rational in value.pieces.items()
        ]
        self._factors = {f: _floats(f.polynomial) for x in value.pieces.values() for f in x.factors}

    @property
    def symbols(self) -> set[sp.Symbol]:
        """What needs a value."""
        found = {symbol for atom in self._value.atoms for symbol in _free(atom)}
        return found | {variable.expr for variable in self._value.variables}

    def _function(self, atom: Atom) -> Any:
        if atom.expr.has(Pole):
            return lambda *_: np.nan
        return sp.lambdify(_free(atom), atom.expr, "numpy", dummify=True)

    def _atom(self, atom: Atom, values: Mapping[sp.Symbol, Array]) -> Array:
        if isinstance(atom, Variable) or atom.expr.is_Symbol:
            return values[atom.expr]
        try:
            return self._functions[atom](*(values[symbol] for symbol in _free(atom)))
        except (NameError, TypeError, NotImplementedError):
            return np.nan  # NumPy lacks the function, so SymPy evaluates it point by point.

    def __call__(self, values: Mapping[sp.Symbol, Array]) -> Array:
        """The values, broadcast over the arrays. They are real if all of them are."""
        shape = np.broadcast_shapes(*(np.shape(x) for x in values.values()))
        with np.errstate(all="ignore"):
            total, error = self._estimate(values)
            result = np.array(np.broadcast_to(total, shape), dtype=complex)
            trusted = np.isfinite(result) & (_ROUNDING * error <= TOLERANCE * abs(result))
        needed = {symbol: np.broadcast_to(values[symbol], shape) for symbol in self.symbols}
        exact: Memo[tuple[Any, ...], complex] = Memo(
            lambda x: self._exactly(dict(zip(needed, x, strict=True)))
        )
        for index in map(tuple, np.argwhere(~trusted)):
            result[index] = exact[tuple(array[index].item() for array in needed.values())]
        return (result if result.imag.any() else result.real)[()]

    def _estimate(self, values: Mapping[sp.Symbol, Array]) -> tuple[Array, Array]:
        """The sum in floats, and the size of what was added up to get it."""
        powers: Memo[tuple[Atom, int], Array] = Memo(
            lambda x: self._atom(x[0], values) if x[1] == 1 else powers[x[0], 1] ** x[1]
        )

        def evaluate(monomials: _Monomials) -> tuple[Array, Array]:
            total = size = np.float64(0)
            for term, monomial in monomials:
                for factor in monomial:
                    term = term * powers[factor]  # noqa: PLW2901
                total, size = total + term, size + abs(term)
            return total, size

        factors = {factor: evaluate(monomials) for factor, monomials in self._factors.items()}
        total: Any = np.float64(0)
        error: Any = np.float64(0)
        for equations, fractions in self._pieces:
            piece = piece_error = np.float64(0)
            for numerator, below in fractions:
                above, size = evaluate(numerator)
                denominator = np.float64(1)
                for factor, power in below.items():
                    value, factor_size = factors[factor]
                    denominator = denominator * value**power
                    size = size + abs(above) * power * factor_size / abs(value)
                overflow = np.where(np.isfinite(denominator), 0, np.inf)
                piece, piece_error = (
                    piece + above / denominator,
                    piece_error + size / abs(denominator) + overflow,
                )
            inside = np.True_
            for residual, size in map(evaluate, equations):
                inside = inside & (abs(residual) <= _ROUNDING * size)
            total, error = (
                total + np.where(inside, piece, 0),
                error + np.where(inside, piece_error, 0),
            )
        return total, error

    def _exactly(self, point: Mapping[sp.Symbol, complex]) -> complex:
        numbers = {symbol: reading.from_number(x) for symbol, x in point.items()}
        labels = {s.variable: x for s, x in numbers.items() if isinstance(s, DiagonalSymbol)}
        parameters = {
            s: writing.to_sympy(x) for s, x in numbers.items() if not isinstance(s, DiagonalSymbol)
        }
        expr = writing.to_sympy(
            reduced(Assignment(parameters)(reduced(relabelling(labels)(self._value))))
        )
        require_defined(expr, f"The value at {dict(point)}")
        return as_complex(expr)


def as_complex(expr: sp.Expr) -> complex:
    """An exact value as a Python number."""
    try:
        return complex(expr.evalf(20))
    except TypeError:
        raise RewriteError(f"{expr} is not a number. Put values in with .subs() first.") from None


def _free(atom: Atom) -> list[sp.Symbol]:
    return sorted(atom.symbols, key=str)


def _floats(polynomial: Polynomial) -> _Monomials:
    monomials = []
    for monomial, c in polynomial.monomials().items():
        try:
            monomials.append((int(c.p) / int(c.q) or np.nan, monomial))
        except OverflowError:
            monomials.append((np.nan, monomial))
    return monomials


def require_values(symbols: set[sp.Symbol], remedy: str) -> None:
    """Raise if some parameters have no value."""
    if missing := sorted(str(s) for s in symbols if not isinstance(s, DiagonalSymbol)):
        raise RewriteError(f"There is no value for {', '.join(missing)}. {remedy}")
