"""Operators as QuTiP objects."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from rewrite.algebra.operators import Operator
from rewrite.algebra.substitutions import require_symbol
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.atoms import Monomial
from rewrite.coefficients.polynomial import Polynomial
from rewrite.coefficients.writing import polynomial_to_sympy
from rewrite.extras import require
from rewrite.interop.matrices import Basis
from rewrite.interop.numerics import as_complex, require_values


def to_qutip(operator: Operator, dims: Mapping[Any, Any], time: sp.Symbol | None) -> Any:
    """A `Qobj`, or a `QobjEvo` in `time`. A symbol that is named t needs no mention."""
    qutip, scipy = require("qutip"), require("scipy.sparse")
    symbols, shape = operator.free_symbols, list(Basis(operator, dims).shape) or [1]
    time = (
        next((s for s in symbols if s.name == "t"), None)
        if time is None
        else require_symbol(time, "Time")
    )
    require_values(
        symbols - {time}, "Put numbers in with .subs() first, and name the time with time=."
    )

    def static(part: Operator) -> Any:
        return qutip.Qobj(scipy.csr_matrix(part.to_matrix(dims, sparse=True)), dims=[shape, shape])

    if time not in symbols:
        return static(operator)
    parts: dict[Monomial, dict[Word, Coefficient]] = {}
    for word, value in operator._words.items():
        for monomial, part in value.split(lambda atom: atom.symbols == {time}).items():
            parts.setdefault(monomial, {})[word] = part
    amplitudes = {monomial: operator._with(words) for monomial, words in parts.items()}
    if any(amplitude.free_symbols for amplitude in amplitudes.values()):
        # Time is in a denominator, or in a function of the occupations too.
        return qutip.QobjEvo(lambda t: static(operator.subs(time, t)))
    functions = {
        m: _function(polynomial_to_sympy(Polynomial.monomial(m)), time) for m in parts if m
    }
    return qutip.QobjEvo(
        [[static(x), functions[m]] if m else static(x) for m, x in amplitudes.items()]
    )


def _function(expr: sp.Expr, time: sp.Symbol) -> Callable[[float], complex]:
    as_complex(expr.subs(time, sp.Rational(1, 7)))  # Raises if a function is undefined.
    function = sp.lambdify(time, expr, "mpmath")
    return lambda t: complex(function(t))
