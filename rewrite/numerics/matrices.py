"""Matrices whose entries are the exact elements of the untruncated operator."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from math import prod
from numbers import Integral
from operator import length_hint
from typing import Any

import numpy as np
import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.exchange_factors import SIGN, Exchange
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.errors import RewriteError
from rewrite.numerics.array_evaluation import Evaluator, as_complex, require_values
from rewrite.numerics.rounding_errors import Array
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import Memo
from rewrite.runtime.optional_libraries import require
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, by_name, label, modes_of
from rewrite.states.fermion_signs import FermionOrder

_REMEDY = "Put numbers in with .subs() first."


class Basis:
    """The states of a matrix: a list of labels for each mode, in tensor order."""

    def __init__(
        self,
        operator: Operator,
        dims: Mapping[Any, Any],
        sparse: bool = True,
        fermion_order: Any = None,
    ) -> None:
        dims, self._modes = by_name(dims, operator.known_modes)
        rows = prod(int(x) if isinstance(x, Integral) else length_hint(x) for x in dims.values())
        check_limit("terms", rows, "The number of rows of a matrix")
        if not sparse:
            check_limit("work", rows**2, "The number of entries of a matrix without sparse=True")
        self.labels = {name: _labels(name, self._modes.get(name), x) for name, x in dims.items()}
        self.words = operator.between(self.labels, self.labels).form.words
        """Those of the operator, or as much of them as the matrix needs."""
        if missing := sorted({mode.name for mode in modes_of(self.words)} - dims.keys()):
            raise RewriteError(
                f"dims has no size for the mode {missing[0]!r}, on which the operator acts. "
                "Add one."
            )
        self.shape = tuple(map(len, self.labels.values()))
        self.size = prod(self.shape)
        self._rows = {name: {x: k for k, x in enumerate(own)} for name, own in self.labels.items()}
        self._syllables = Memo(self._syllable)
        self._order = FermionOrder.of(fermion_order, self.labels, self._modes)
        self._rival = self._order.rival(self.labels)

    def _syllable(self, syllable: Syllable) -> tuple[Array, Array, Array]:
        rows = self._rows[syllable.name]
        entries = [
            (rows[bra], column, amplitude)
            for ket, column in self._kets(syllable)
            for bra, amplitude in act(syllable.mode, syllable.letters, ket).items()
            if bra in rows
        ]
        require_values({s for *_, x in entries for s in x.free_symbols}, _REMEDY)
        indices = (np.array([entry[k] for entry in entries], dtype=int) for k in (0, 1))
        return next(indices), next(indices), np.array([as_complex(x) for *_, x in entries])

    def _kets(self, syllable: Syllable) -> Iterable[tuple[Label, int]]:
        """The states on which a syllable may act, with their places. σ[μ, ν] has only ν."""
        rows = self._rows[syllable.name]
        numbers = [syllable.images[v].as_number() for v in syllable.mode.variables.values()]
        ket = tuple(sympy_number(x) for x in numbers if x is not None)
        is_fixed = 0 < len(ket) == len(numbers) and ket in rows
        return [(ket, rows[ket])] if is_fixed else rows.items()

    def entries(self, word: Word, value: Coefficient) -> tuple[Array, Array, Array]:
        """The rows, the columns and the values of one term. Each mode has an axis until the end."""
        syllables = {s.name: s for s in word.syllables}
        rows = columns = np.zeros((), dtype=int)
        amplitudes, labels = np.ones(()), {}
        for axis, (name, states) in enumerate(self.labels.items()):
            mode, every = self._modes.get(name), np.arange(len(states))
            bra, ket, factor = (
                self._syllables[syllables[name]]
                if name in syllables
                else (every, every, np.ones(len(states)))
            )
            rows, columns = (
                (rows[..., None] * len(states) + bra),
                (columns[..., None] * len(states) + ket),
            )
            amplitudes = amplitudes[..., None] * factor
            for k, variable in enumerate(mode.variables.values() if mode else ()):
                if variable in value.variables:
                    column = np.array([as_complex(x[k]).real for x in states])[bra]
                    labels[variable.expr] = column.reshape(-1, *[1] * (len(self.shape) - axis - 1))
        evaluator = Evaluator(value)
        require_values(evaluator.symbols, _REMEDY)
        kets, values = columns.ravel(), np.ravel(amplitudes * evaluator(labels))
        signs = self._signs(self._order, word, kets)
        if self._rival and np.any((signs != self._signs(self._rival, word, kets)) & (values != 0)):
            self._order.warn_of(self._rival, "the order of dims")
            self._rival = None
        return rows.ravel(), kets, values * signs

    def _signs(self, order: FermionOrder, word: Word, columns: Array) -> Array:
        """The sign that a word gains on each of some kets."""
        signs = np.ones((), dtype=int)
        for exchange, swaps, weights in order.passed(word):
            powers, stride = np.array(swaps), self.size
            for name, states in self.labels.items():
                stride //= len(states)
                if name in weights:
                    own = np.array([int(order.filling(name, x, exchange)) for x in states])
                    powers = powers + weights[name] * own[columns // stride % len(states)]
            signs = signs * _powers(exchange, powers)
        return signs


def _powers(exchange: Exchange, exponents: Array) -> Array:
    """Each power of an exchange factor, rounded once."""
    if exchange is SIGN:
        return 1 - 2 * (exponents % 2)
    distinct, places = np.unique(exponents, return_inverse=True)
    values = [exchange.sympy_power(sp.Integer(n)) for n in distinct]
    remedy = f"{_REMEDY} That reaches an exchange factor that is a parameter of a rule file."
    require_values({symbol for x in values for symbol in x.free_symbols}, remedy)
    return np.array([as_complex(x) for x in values])[places]


def _labels(name: str, mode: Mode | None, given: Any) -> list[Label]:
    if isinstance(given, Integral):
        size = int(given)
        given = list(_first_labels(mode, size)) if size > 0 else []
        if len(given) < size:
            raise RewriteError(
                f"The mode {name!r} has {len(given)} states, not {size}. Lower its size in dims."
            )
    if not hasattr(given, "__len__") or len(given) == 0:
        raise RewriteError(
            f"dims needs a size from 1 up, or a list of labels, for the mode {name!r}."
        )
    labels = [label(name, mode, x) for x in given]
    if len(set(labels)) < len(labels):
        raise RewriteError(f"dims names a state of the mode {name!r} twice.")
    return labels


def _first_labels(mode: Mode | None, size: int) -> Iterator[Any]:
    if mode is not None and mode.algebra.states is not None:
        return iter(mode.algebra.states(size))
    if mode is None or not mode.variables:
        return iter(range(size))
    variable, *others = mode.variables
    if others or variable.labels is None:
        raise RewriteError(f"The mode {mode} has no first states. List their labels in dims.")
    return map(sympy_number, sorted(islice(variable.labels, size)))


def to_matrix(
    operator: Operator, dims: Mapping[Any, Any], sparse: bool, fermion_order: Any = None
) -> Any:
    """The matrix in a basis. It is real if all its entries are."""
    basis = Basis(operator, dims, sparse, fermion_order)
    shape = (basis.size, basis.size)
    scipy = require("scipy.sparse") if sparse else None
    entries = [basis.entries(word, value) for word, value in basis.words.items()]
    nothing = np.zeros(0, dtype=int)
    rows, columns, values = (np.concatenate([nothing, *(x[k] for x in entries)]) for k in range(3))
    values = values if values.imag.any() else values.real.astype(float)
    if scipy is not None:
        matrix = scipy.csr_array((values, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix
    dense = np.zeros(shape, dtype=values.dtype)
    np.add.at(dense, (rows, columns), values)
    return dense
