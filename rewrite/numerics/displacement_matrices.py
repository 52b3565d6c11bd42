"""Matrices of Σ X E. X is taken on as many more states as exact elements need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from rewrite.algebra.words import IDENTITY
from rewrite.displacements import parts_of
from rewrite.displacements.exponents import Exponents, symbols_of
from rewrite.displacements.fock_harmonics import change
from rewrite.errors import RewriteError
from rewrite.numerics.matrices import Basis
from rewrite.numerics.rounding_errors import Array
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.optional_libraries import require
from rewrite.states.basis_states import by_name

_LARGEST = 1200
"""Of |α|². Beyond it e^(−|α|²/2) is too small for a float."""


def _elements(x: complex, y: complex, size: int) -> Array:
    """⟨m|exp(x a† − y a)|n⟩, by the recurrence of Laguerre's polynomials along each diagonal."""
    if abs(z := x * y) > _LARGEST:
        raise RewriteError(
            f"A displacement with |α|² = {abs(z):g} is beyond floats. Use .element()."
        )
    k, matrix = np.arange(size), np.zeros((size, size), dtype=complex)
    for amplitude, view in ((x, matrix), (-y, matrix.T)):
        before, values = np.zeros(size), np.cumprod([np.exp(-z / 2), *(amplitude / np.sqrt(k[1:]))])
        for n in range(size):
            view[n:, n] = values[: size - n]
            following = (2 * n + 1 + k - z) * values - np.sqrt(n * (n + k)) * before
            before, values = values, following / np.sqrt((n + 1) * (n + 1 + k))
    return matrix


class _Part:
    """X E between the states that were asked for, as (some rows of X on more states) · columns."""

    def __init__(self, exponents: Exponents, X: Operator, dims: Mapping[Any, Any]) -> None:
        given, known = by_name(dims, X.known_modes)
        for name in (e.mode.name for e in exponents if e.mode.name not in given):
            raise RewriteError(f"dims has no size for the displaced mode {name!r}. Add one.")
        self.X, self.dims = X.of(X.form, known, X.conditions), dict(given)
        labels = Basis(self.X.with_terms({}), given).labels
        places = {name: np.arange(len(x)) for name, x in labels.items()}
        self.shape, sizes = (
            [len(x) for x in labels.values()],
            {k: len(x) for k, x in labels.items()},
        )
        for e in exponents:
            name, reach = e.mode.name, max(0, *(-change(word, e) for word in X.form.words))
            places[name] = np.array([int(n) for (n,) in labels[name]])
            self.dims[name] = sizes[name] = int(places[name].max()) + 1 + reach
        self.sizes = list(sizes.values())
        check_limit(
            "work", prod(self.sizes) ** 2, "The number of entries of a displacement's matrix"
        )
        kets = [x.ravel() for x in np.meshgrid(*places.values(), indexing="ij")]
        self.rows = np.ravel_multi_index(kets, self.sizes)
        factors = {name: np.eye(sizes[name])[:, ket] for name, ket in zip(sizes, kets, strict=True)}
        for mode, *pair in exponents:
            x, y = (self._on_kets(c, given) for c in pair)
            ket, factor = factors[mode.name].argmax(axis=0), factors[mode.name].astype(complex)
            for u, v in set(zip(x, y, strict=True)):
                own = (x == u) & (y == v)
                factor[:, own] = _elements(u, v, sizes[mode.name])[:, ket[own]]
            factors[mode.name] = factor
        self.columns = np.ones((1, len(self.rows)))
        for factor in factors.values():
            self.columns = (self.columns[:, None] * factor).reshape(-1, len(self.rows))

    def _on_kets(self, label: Any, dims: Mapping[str, Any]) -> Array:
        return self.X.with_terms({IDENTITY: label} if label else {}).to_matrix(dims).diagonal()


def to_matrix(
    operator: Operator, dims: Mapping[Any, Any], *, sparse: bool = False, fermion_order: Any = None
) -> Any:
    """The matrix. It is real if all its entries are."""
    order = list(fermion_order) if isinstance(fermion_order, Iterator) else fermion_order
    parts = (_Part(k, X, dims) for k, X in parts_of(operator))
    total = np.array(
        sum(x.X.to_matrix(x.dims, fermion_order=order)[x.rows] @ x.columns for x in parts)
    )
    matrix = total if total.imag.any() else total.real
    return require("scipy.sparse").csr_array(matrix) if sparse else matrix


def to_qutip(
    operator: Operator, dims: Mapping[Any, Any], *, time: Any = None, fermion_order: Any = None
) -> Any:
    """A `Qobj`, or a `QobjEvo`. A displacement that depends on time is made anew at each time."""
    qutip, summands = require("qutip"), []
    order = list(fermion_order) if isinstance(fermion_order, Iterator) else fermion_order
    time = time or next((s for s in operator.free_symbols if str(s) == "t"), None)
    if any(time in symbols_of(k) for k, _ in parts_of(operator)):
        return qutip.QobjEvo(partial(_at, operator, dims, time, order))
    for part in (_Part(k, X, dims) for k, X in parts_of(operator)):
        rows = qutip.Qobj(np.eye(prod(part.sizes))[part.rows], dims=[part.shape, part.sizes])
        columns = qutip.Qobj(part.columns, dims=[part.sizes, part.shape])
        summands.append(rows * part.X.to_qutip(part.dims, time=time, fermion_order=order) * columns)
    return sum(summands[1:], summands[0])


def _at(operator: Operator, dims: Any, time: sp.Symbol, order: Any, t: float) -> Any:
    return operator.subs({time: t}).to_qutip(dims, fermion_order=order)
