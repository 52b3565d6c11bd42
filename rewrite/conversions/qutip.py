"""Operators as QuTiP objects."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from threading import Lock
from typing import Any

import mpmath
import sympy as sp

from rewrite.algebra.products import Accumulator
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Atom, Exponential
from rewrite.coefficients.polynomials.parameter_symbols import is_hbar
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.numerics.array_evaluation import functions_without_values, require_values
from rewrite.numerics.matrices import Basis, to_matrix
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.runtime.optional_libraries import require

_SMALL = 1e-8
_DIGITS = 50
"""Envelopes are held multiplied out, so (t − 1000)⁸ needs many more digits than a float has."""
_ARITHMETIC, _TURN = mpmath.MPContext(), Lock()
"""mpmath's own precision belongs to the user. Its functions change a context's while they run."""
_ARITHMETIC.dps = _DIGITS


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
    scale = max(abs(c) for x in numerators for c in x.monomials().values())
    return bool(0 < abs(qobj.data_as().data).max(initial=0) * float(min(scale, 1)) < _SMALL)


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
    """Pairs of a function of time and a constant. An envelope stays whole, and a carrier apart."""

    def is_outer(atom: Atom) -> bool:
        return bool(atom.variables or (isinstance(atom, Exponential) and atom.phase))

    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            moving = tuple(f for f in below if any(a.parameters for a in f.polynomial.atoms))
            fixed = tuple(f for f in below if f not in moving)
            for monomial, envelope in above.split(is_outer).items():
                function = Polynomial.monomial(tuple(x for x in monomial if x[0].parameters))
                constant = Polynomial.monomial(tuple(x for x in monomial if not x[0].parameters))
                if any(atom.parameters for atom in envelope.atoms):
                    function *= envelope
                else:
                    constant *= envelope
                yield (
                    Coefficient.of(Rational({moving: function})),
                    Coefficient({locus: Rational({fixed: constant})}),
                )


class _Function:
    """A function of time that can be pickled, as QuTiP's parallel solvers need."""

    def __init__(self, expr: sp.Expr, time: sp.Symbol) -> None:
        require_values(functions_without_values(expr), "Put a function in with .subs() first.")
        self._expr, self._time = expr, time

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("_Function", self._expr, self._time)

    @lazy
    def _compiled(self) -> Callable[[Any], Any]:
        function: Callable[[Any], Any] = sp.lambdify(self._time, self._expr, "mpmath")
        names = function.__globals__
        for name in names.keys() & set(dir(_ARITHMETIC)):
            if names[name] is getattr(mpmath, name, None):
                names[name] = getattr(_ARITHMETIC, name)
        return function

    def __call__(self, t: float) -> complex:
        with _TURN:
            return complex(self._compiled(_ARITHMETIC.mpf(t)))
