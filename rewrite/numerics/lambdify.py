"""A diagonal operator as a NumPy function of parameters and occupations."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.polynomials.parameter_symbols import is_symbol, members
from rewrite.coefficients.scalar_from_sympy import from_number
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.numerics.array_evaluation import Evaluator, require_values
from rewrite.operators.mistaken_arguments import warn_of_broken_assumptions, warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import label, modes_of


class Sweep:
    """Takes one array for each argument, and broadcasts them. It can be pickled."""

    def __init__(self, operator: Operator, arguments: Sequence[sp.Symbol | str]) -> None:
        self._operator, self._arguments = operator, tuple(arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Sweep", self._operator, self._arguments)

    @lazy
    def evaluator(self) -> Evaluator:
        """The same function, of a mapping from symbols to arrays."""
        value = self._operator.as_diagonal("An operator to be evaluated")
        return Evaluator(value, self._operator.conditions.digits)

    def __call__(self, *arrays: Any) -> Any:
        """The value on each state, for each choice of parameters."""
        if len(arrays) != len(self._arguments):
            raise RewriteError(
                f"The function takes {len(self._arguments)} arguments, {self._arguments}."
            )
        if any(map(np.ma.isMaskedArray, arrays)):
            return self._masked(arrays)
        values: dict[Any, Any] = {}
        for argument, given in zip(self._arguments, arrays, strict=True):
            mode = self._operator.known_modes.get(argument) if isinstance(argument, str) else None
            if mode is not None and len(mode.variables) == 1:
                (variable,) = mode.variables.values()
                values[variable.expr] = _labels(mode, np.asarray(given))
            else:
                array = np.asarray(given, dtype=complex if np.iscomplexobj(given) else float)
                if isinstance(argument, sp.IndexedBase):
                    values |= members(argument, array, self.evaluator.symbols)
                else:
                    values[argument] = array
                    self._warn_of_outliers(argument, array)
        _common_shape(values.values())
        self._require_conditions(values)
        return self.evaluator(values)

    def _masked(self, arrays: Sequence[Any]) -> Any:
        """The result is masked wherever an argument is, and is not evaluated there."""
        tables = [isinstance(x, sp.IndexedBase) for x in self._arguments]
        if any(np.ma.is_masked(x) for x in compress(arrays, tables)):
            raise RewriteError("The table of an IndexedBase has masked entries. Fill them in.")
        points = [x for x, is_table in zip(arrays, tables, strict=True) if not is_table]
        mask = np.zeros(_common_shape(points), bool)
        for x in points:
            mask |= np.ma.getmaskarray(x)
        found = self(
            *(
                x if is_table else np.broadcast_to(x, mask.shape)[~mask]
                for x, is_table in zip(map(np.ma.getdata, arrays), tables, strict=True)
            )
        )
        result = np.zeros(mask.shape, np.result_type(found))
        result[~mask] = found
        return np.ma.MaskedArray(result, mask)

    def _require_conditions(self, values: Mapping[Any, Any]) -> None:
        conditions = self._operator.conditions
        symbols = list(conditions.symbols & values.keys())
        for point in set(np.broadcast(0, *(values[x] for x in symbols))) if symbols else ():
            numbers = (to_sympy(from_number(x)) for x in point[1:])
            conditions.at(Assignment(dict(zip(symbols, numbers, strict=True))).expression)

    def _warn_of_outliers(self, argument: Any, array: Any) -> None:
        """Hold the assumptions of a symbol against the first value that is not real or in range."""
        if getattr(argument, "is_real", None):
            outside = array.imag != 0 if np.iscomplexobj(array) else np.False_
            if argument.is_nonnegative or argument.is_nonpositive:
                outside = outside | (array.real < 0 if argument.is_nonnegative else array.real > 0)
            if argument.is_integer:
                outside = outside | (array.real != np.round(array.real))
            if outside.any():
                value = sp.sympify(array[outside][0].item())
                warn_of_broken_assumptions({argument: value}, self._operator)


def _common_shape(arrays: Collection[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*map(np.shape, arrays))
    except ValueError:
        raise RewriteError(
            f"The shapes {', '.join(str(np.shape(x)) for x in arrays)} do not broadcast. For a "
            "grid, give each array its own axis, as in x[:, None]."
        ) from None


def _labels(mode: Mode, given: Any) -> Any:
    distinct, places = np.unique(given, return_inverse=True)
    numbers = np.array([float(label(mode.name, mode, x)[0]) for x in distinct.tolist()])
    if given.dtype.kind in "iuO" and any(
        isinstance(x, int) and float(x) != x for x in distinct.tolist()
    ):
        raise RewriteError(
            f"A label of the mode {mode.name!r} is too large for a float. Use .element()."
        )
    return numbers[places].reshape(given.shape)


def lambdify(operator: Operator, arguments: Sequence[Any]) -> Sweep:
    """The function of the arguments, which are symbols and names of modes."""
    operator = operator.doit()
    if len(arguments) == 1 and isinstance(arguments[0], list | tuple):
        arguments = arguments[0]
    for argument in arguments:
        if not (is_symbol(argument) or isinstance(argument, sp.IndexedBase | str)):
            raise RewriteError(f"The argument {argument!r} must be a symbol or the name of a mode.")
    sweep = Sweep(operator, arguments)
    if len(set(arguments)) < len(arguments):
        raise RewriteError(f"The arguments {tuple(arguments)} hold one twice. Remove it.")
    warn_of_namesakes(arguments, operator)
    free = sweep.evaluator.symbols - set(arguments)
    require_values(
        {x for x in free if not (isinstance(x, sp.Indexed) and x.base in arguments)},
        "Add it to the arguments, or use .subs().",
    )
    for mode in sorted(modes_of(operator.form.words), key=lambda mode: mode.name):
        if len(mode.variables) != 1:
            raise RewriteError(
                f"The states of the mode {mode.name!r} have several labels. "
                "Use .to_sympy(commuting=True), which has a symbol for each."
            )
        if mode.name not in arguments:
            raise RewriteError(
                f"The operator needs a label for the mode {mode.name!r}. "
                "Add its name to the arguments."
            )
    return sweep
