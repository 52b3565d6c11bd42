"""A diagonal operator as a NumPy function of parameters and occupations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.coefficients.polynomials.parameter_symbols import is_symbol, members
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
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._operator.as_diagonal("An operator to be evaluated"))

    def __call__(self, *arrays: Any) -> Any:
        """The value on each state, for each choice of parameters."""
        if len(arrays) != len(self._arguments):
            raise RewriteError(
                f"The function takes {len(self._arguments)} arguments, {self._arguments}."
            )
        values: dict[Any, Any] = {}
        for argument, given in zip(self._arguments, arrays, strict=True):
            mode = self._operator.known_modes.get(argument) if isinstance(argument, str) else None
            if mode is not None and len(mode.variables) == 1:
                (variable,) = mode.variables.values()
                values[variable.expr] = _labels(mode, np.asarray(given))
            else:
                array = np.asarray(given, dtype=complex if np.iscomplexobj(given) else float)
                if isinstance(argument, sp.IndexedBase):
                    values |= members(argument, array, self._evaluator.symbols)
                else:
                    values[argument] = array
                    self._warn_of_outliers(argument, array)
        try:
            np.broadcast_shapes(*(x.shape for x in values.values()))
        except ValueError:
            shapes = ", ".join(str(x.shape) for x in values.values())
            raise RewriteError(
                f"The shapes {shapes} do not broadcast. For a grid, give each array its own axis, "
                "as in x[:, None]."
            ) from None
        return self._evaluator(values)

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
    if len(arguments) == 1 and isinstance(arguments[0], list | tuple):
        arguments = arguments[0]
    for argument in arguments:
        if not (is_symbol(argument) or isinstance(argument, sp.IndexedBase | str)):
            raise RewriteError(f"The argument {argument!r} must be a symbol or the name of a mode.")
    sweep = Sweep(operator, arguments)
    if len(set(arguments)) < len(arguments):
        raise RewriteError(f"The arguments {tuple(arguments)} hold one twice. Remove it.")
    warn_of_namesakes(arguments, operator)
    free = sweep._evaluator.symbols - set(arguments)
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
