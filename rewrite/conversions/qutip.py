"""Operators as QuTiP objects."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp

from rewrite.algebra.products import Accumulator
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Atom, Exponential
from rewrite.coefficients.polynomials.parameter_symbols import is_hbar
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import ResonanceError, RewriteError
from rewrite.numerics.array_evaluation import (
    functions_without_values,
    require_values,
    scalar_function,
)
from rewrite.numerics.matrices import Basis, to_matrix
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.runtime.optional_libraries import require

_SMALL = 1e-8


def to_qutip(
    operator: Operator, dims: Mapping[Any, Any], time: sp.Symbol | None, fermion_order: Any = None
) -> Any:
    """A `Qobj`, or a `QobjEvo` in `time`. A symbol that is named t needs no mention."""
    qutip, symbols = require("qutip"), operator.free_symbols
    time = (
        next((s for s in symbols if str(s) == "t"), None)
        if time is None
        else require_symbol(time, "Time")
    )
    require_values(
        symbols - {time}, "Put numbers in with .subs() first, and name the time with time=."
    )
    if isinstance(fermion_order, Iterator):
        fermion_order = list(fermion_order)
    if constants := {x: x.evalf() for x in symbols if is_hbar(x)}:
        operator = operator.subs(constants)
    if time not in symbols:
        return _static(operator, dims, fermion_order)
    if not all(map(_is_separable, operator.form.words.values())):
        return qutip.QobjEvo(partial(_at, operator, dims, time, fermion_order=fermion_order))
    parts: dict[Coefficient, Accumulator] = {}
    for word, value in operator.form.words.items():
        for function, constant in _separated(value):
            parts.setdefault(function, Accumulator()).add(word, constant)
    matrices = {
        f: _static(operator.with_terms(total.result()), dims, fermion_order)
        for f, total in parts.items()
    }
    if any(_would_be_tidied(f, x) for f, x in matrices.items()):
        matrices = {f: _dense(x) for f, x in matrices.items()}
    # Compressing would drop a matrix whose entries are small, whatever its function is.
    return qutip.QobjEvo(
        [x if f == ONE else [x, _Function(to_sympy(f), time)] for f, x in matrices.items()],
        compress=False,
    )


def _static(operator: Operator, dims: Mapping[Any, Any], fermion_order: Any) -> Any:
    shape = list(Basis(operator, dims).shape) or [1]
    matrix = require("scipy.sparse").csr_matrix(to_matrix(operator, dims, True, fermion_order))
    return require("qutip").Qobj(matrix, dims=[shape, shape])


def _would_be_tidied(function: Coefficient, qobj: Any) -> bool:
    """A `QobjEvo` adds its parts, and a sparse sum in QuTiP drops what is below 1e-14."""
    numerators = (x for piece in function.pieces.values() for x in piece.fractions.values())
    scale = max(
        1.0 if abs(c) > 1 else abs(float(c)) for x in numerators for c in x.monomials().values()
    )
    return bool(0 < abs(qobj.data_as().data).max(initial=0) * scale < _SMALL)


def _dense(qobj: Any) -> Any:
    check_limit("work", qobj.shape[0] ** 2, "The size of a dense matrix, which tiny entries need,")
    return qobj.to("dense")


def _at(
    operator: Operator,
    dims: Mapping[Any, Any],
    time: sp.Symbol,
    t: float,
    *,
    fermion_order: Any = None,
) -> Any:
    return _static(operator.subs(time, t), dims, fermion_order)


def _is_separable(value: Coefficient) -> bool:
    """Whether no function and no denominator has both time, the only parameter, and a label."""
    groups = [[atom] for atom in value.atoms]
    groups += [list(factor.polynomial.atoms) for factor in denominators(value)]
    return not any(
        any(atom.parameters for atom in atoms) and any(atom.variables for atom in atoms)
        for atoms in groups
    )


def _separated(value: Coefficient) -> Iterator[tuple[Coefficient, Coefficient]]:
    """Pairs of a function of time and a constant. An envelope stays whole, and a carrier apart.

    Quotients stay together, for their poles may cancel, as in sin(t)/t.
    """
    quotients: dict[Coefficient, list[Coefficient]] = {}
    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            moving = tuple(f for f in below if any(a.parameters for a in f.polynomial.atoms))
            fixed = tuple(f for f in below if f not in moving)
            for monomial, envelope in above.split(_has_labels if moving else _is_outer).items():
                function = Polynomial.monomial(tuple(x for x in monomial if x[0].parameters))
                constant = Polynomial.monomial(tuple(x for x in monomial if not x[0].parameters))
                if moving or any(atom.parameters for atom in envelope.atoms):
                    function *= envelope
                else:
                    constant *= envelope
                factor = Coefficient({locus: Rational({fixed: constant})})
                if moving:
                    quotient = Coefficient.of(Rational({moving: function}))
                    quotients.setdefault(factor, []).append(quotient)
                else:
                    yield Coefficient.of(function), factor
    yield from ((Coefficient.sum(x), factor) for factor, x in quotients.items())


def _has_labels(atom: Atom) -> bool:
    return bool(atom.variables)


def _is_outer(atom: Atom) -> bool:
    return bool(atom.variables or (isinstance(atom, Exponential) and atom.phase))


class _Function:
    """A function of time that can be pickled, as QuTiP's parallel solvers need."""

    def __init__(self, expr: sp.Expr, time: sp.Symbol) -> None:
        require_values(functions_without_values(expr), "Put a function in with .subs() first.")
        self._expr, self._time = expr, time

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("_Function", self._expr, self._time)

    @lazy
    def _compiled(self) -> Callable[[float], complex]:
        return scalar_function(self._expr, self._time)

    def __call__(self, t: float) -> complex:
        try:
            return self._compiled(t)
        except ResonanceError:
            with suppress(ValueError, NotImplementedError, sp.PoleError):
                limit = sp.limit(self._expr, self._time, sp.Rational(repr(float(t))), "+-")
                if limit.is_finite and not limit.has(sp.AccumBounds):
                    return complex(limit)
        raise RewriteError(
            f"The envelope {self._expr} has no value at {self._time} = {t}. Start at another time."
        )
