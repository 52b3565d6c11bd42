"""What NumPy's functions, such as `np.exp`, mean for an operator. Others are refused by name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from rewrite.errors import OperandError

_SAME_NAME = ["exp", "log", "sqrt", "sign", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
_FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    **{name: getattr(sp, name) for name in _SAME_NAME},
    **{f"arc{name}": getattr(sp, f"a{name}") for name in _SAME_NAME[-6:]},
    "absolute": sp.Abs,
    "ceil": sp.ceiling,
    "expm1": lambda x: sp.exp(x) - 1,
    "log1p": lambda x: sp.log(1 + x),
    "log2": lambda x: sp.log(x, 2),
    "log10": lambda x: sp.log(x, 10),
}
_POWERS = {"positive": 1, "square": 2, "reciprocal": -1}
_METHODS = {
    "add": ("__add__", "__radd__"),
    "subtract": ("__sub__", "__rsub__"),
    "multiply": ("__mul__", "__rmul__"),
    "matmul": ("__matmul__", "__rmatmul__"),
    "divide": ("__truediv__", "__rtruediv__"),
    "power": ("__pow__", "__rpow__"),
    "equal": ("__eq__", "__eq__"),
    "not_equal": ("__ne__", "__ne__"),
    "negative": ("__neg__",),
}
_ON_ENTRIES = frozenset(
    "append array_equal atleast_1d atleast_2d block broadcast_arrays broadcast_to can_cast "  # noqa: SIM905
    "column_stack concatenate copy copyto dot einsum empty_like expand_dims fill_diagonal "
    "hstack inner insert isin kron linspace mean multi_dot ndim ones_like outer polyval prod put "
    "ravel repeat reshape result_type select shape size squeeze stack tensordot tile vstack where "
    "full_like zeros_like".split()
)
"""These only move, add or multiply entries. `np.imag` would take an operator for a real number."""


def array_function(operator: Any, function: Any, _types: Any, arguments: Any, options: Any) -> Any:
    """`__array_function__`."""
    name = function.__name__
    modes = [set(x.modes) for x in arguments if isinstance(x, type(operator))]
    is_on_one_mode = name == "kron" and len(modes) == 2 and modes[0] & modes[1]
    if name not in _ON_ENTRIES or is_on_one_mode:
        raise _refusal(name)
    return function.__wrapped__(*arguments, **options)


def universal_function(operator: Any, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
    """`__array_ufunc__`. NumPy also calls it for `np.float64(2) * a`."""
    name = ufunc.__name__
    if method == "__call__" and not options:
        if name in _FUNCTIONS:
            return operator.apply(_FUNCTIONS[name])
        if name in _POWERS:
            return operator ** _POWERS[name]
        if name in _METHODS:
            side = int(inputs[0] is not operator)
            others = (_plain(x) for k, x in enumerate(inputs) if k != side)
            result = getattr(operator, _METHODS[name][side])(*others)
            if result is not NotImplemented:
                return result
            if name.endswith("equal"):
                return name == "not_equal"
    raise _refusal(name)


def _refusal(name: str) -> OperandError:
    return OperandError(
        f"NumPy's {name} cannot take an operator in this way. Use .dag() for the adjoint, "
        ".apply(f) for a SymPy function, or .to_matrix(dims) for an array."
    )


def _plain(value: Any) -> Any:
    """A comparison wraps a NumPy scalar in an array without axes."""
    return value[()] if getattr(value, "shape", None) == () else value
