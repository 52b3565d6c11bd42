"""Reading matrices: NumPy's, SciPy's and QuTiP's, and any other by its entries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

from rewrite.algebra.matrix_units import matrix_units
from rewrite.algebra.rule_files import load_rules
from rewrite.algebra.words import IDENTITY
from rewrite.errors import OperandError, RewriteError
from rewrite.forms.conditions import Conditions
from rewrite.operators.operator import Operator
from rewrite.runtime.optional_libraries import require

Place = tuple[int, int]
LEVELS = "levels"


def from_array(array: Any, mode: Any = LEVELS) -> Operator:
    """A NumPy array. One without axes is a scalar."""
    np = require("numpy")
    if not array.ndim:
        return Operator(array.item())
    if array.dtype.kind not in "biufcO" or np.ma.is_masked(array):
        raise OperandError(f"An array of {array.dtype} is no operator. Give a number everywhere.")
    size, array = require_square(array.shape), np.asarray(array)
    rows, columns = np.nonzero(np.ones(array.shape) if array.dtype.kind == "O" else array)
    return on_levels(_entries(rows, columns, array[rows, columns]), size, mode)


def from_sparse(matrix: Any, mode: Any = LEVELS) -> Operator:
    """A sparse matrix or array of SciPy."""
    size = require_square(matrix.shape)
    return on_levels(_sparse_entries(matrix), size, mode)


def from_qutip(qobj: Any, mode: Any = LEVELS) -> Operator:
    """A `Qobj`. Its tensor factors are the modes "levels0", "levels1", …, unless they are named."""
    sizes, columns = qobj.dims
    if qobj.issuper or sizes != columns or prod(sizes) != qobj.shape[0]:
        raise OperandError(
            f"A Qobj of the type {qobj.type!r} with dims {qobj.dims} is no operator on a product "
            "of modes. Give one whose two lists of dims are equal, such as ket.proj()."
            + " For a superoperator, use Superoperator(qobj)."
            * bool(qobj.issuper)
        )
    names = mode
    if isinstance(mode, str):
        names = [f"{mode}{k}" for k in range(len(sizes))] if len(sizes) > 1 else [mode]
    if not isinstance(names, list | tuple) or not len(sizes) == len(names) == len(set(names)):
        raise RewriteError(f"matrix_mode needs {len(sizes)} different names, not {mode!r}.")
    # QuTiP's own conversion to a sparse matrix would drop the entries below 1e-14.
    is_sparse = type(qobj.data).__name__ in {"CSR", "Dia"}
    matrix = qobj.data_as() if is_sparse else require("scipy.sparse").coo_matrix(qobj.full())
    return _on_factors(_sparse_entries(matrix), sizes, names)


def require_square(shape: Sequence[int]) -> int:
    """The size of a matrix."""
    if len(shape) != 2:
        raise OperandError(
            f"An array of the shape {shape} is no operator. Give a square matrix, such as "
            "np.diag(energies), or take the elements one by one."
        )
    if shape[0] != shape[1] or not shape[0]:
        raise OperandError(f"A {shape[0]} × {shape[1]} matrix is no operator. Give a square one.")
    return int(shape[0])


def on_levels(entries: Mapping[Place, Operator], size: int, mode: str) -> Operator:
    """Σ entry[i, j] |i⟩⟨j| on the mode with this name."""
    if size == 1:
        return Operator.sum(entries.values())
    s = load_rules("transitions", levels=size).operators(mode).s
    if any(mode in entry.modes for entry in entries.values() if entry.known_modes):
        raise RewriteError(f"An entry of the matrix has a mode {mode!r}. Pass another matrix_mode.")
    units = matrix_units(s.mode)
    if not units or any(entry.known_modes or entry.form.is_indexed for entry in entries.values()):
        return Operator.sum(entry * s[k] for k, entry in entries.items())
    words = units.terms({k: entry.form.words[IDENTITY] for k, entry in entries.items() if entry})
    from_floats = any(entry.conditions.from_floats for entry in entries.values())
    return Operator.of(words, {mode: s.mode}, Conditions(from_floats))


def _sparse_entries(matrix: Any) -> dict[Place, Operator]:
    matrix = matrix.tocoo(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return _entries(matrix.row, matrix.col, matrix.data)


def _entries(rows: Any, columns: Any, values: Any) -> dict[Place, Operator]:
    # A float of another width is the decimal that it prints as, which a double of it is not.
    is_plain = values.dtype.kind in "biuO" or values.dtype.char in "dD"
    read = Operator if values.dtype.kind == "O" else cache(Operator)
    entries = {}
    for i, j, value in zip(rows, columns, values.tolist() if is_plain else values, strict=True):
        try:
            entries[int(i), int(j)] = read(value)
        except RewriteError as error:
            raise RewriteError(
                f"The entry [{i}, {j}] of the matrix cannot be read: {error} Replace it."
            ) from None
    return entries


def _on_factors(
    entries: Mapping[Place, Operator], sizes: Sequence[int], names: Sequence[str]
) -> Operator:
    """Equal blocks are read once, so a factor on which the matrix is 1 costs nothing."""

    @cache
    def read(block: frozenset[tuple[Place, Operator]], k: int) -> Operator:
        if k == len(sizes) - 1:
            return on_levels(dict(sorted(block)), sizes[k], names[k])
        inner = prod(sizes[k + 1 :])
        blocks: dict[Place, set[tuple[Place, Operator]]] = defaultdict(set)
        for (i, j), value in block:
            blocks[i // inner, j // inner].add(((i % inner, j % inner), value))
        outer = {place: read(frozenset(blocks[place]), k + 1) for place in sorted(blocks)}
        return on_levels(outer, sizes[k], names[k])

    return read(frozenset(entries.items()), 0)
