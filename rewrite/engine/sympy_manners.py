"""Scalars as the functions of rules meet them: they answer as SymPy expressions do."""

from __future__ import annotations

from collections.abc import Callable
from inspect import signature
from numbers import Number
from typing import TYPE_CHECKING, Any

import sympy as sp


class LikeSympy:
    """Compares as its SymPy expression does, and has that expression's methods and properties."""

    def _sympy_(self) -> sp.Expr:
        raise NotImplementedError

    def _equals_number(self, other: object) -> bool:
        return isinstance(other, Number) and bool(self._sympy_() == other)

    def __lt__(self, other: Any) -> Any:
        return self._sympy_() < other

    def __le__(self, other: Any) -> Any:
        return self._sympy_() <= other

    def __gt__(self, other: Any) -> Any:
        return self._sympy_() > other

    def __ge__(self, other: Any) -> Any:
        return self._sympy_() >= other

    def __abs__(self) -> sp.Expr:
        return abs(self._sympy_())

    if not TYPE_CHECKING:  # A type checker would take every misspelt attribute for SymPy's.

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or name in _OF_NODES or not hasattr(sp.Expr, name):
                raise AttributeError(f"A scalar has no attribute {name!r}.")
            return getattr(self._sympy_(), name)


_OF_NODES = frozenset({"func", "is_commutative", "is_Matrix", "kind"})
"""By these, SymPy and the engine tell a SymPy object from anything else."""


def sympy_parameters(function: Callable[..., Any]) -> frozenset[str]:
    """The parameters that are annotated with a SymPy class, such as `c: sympy.Expr`."""
    try:
        parameters = signature(function, eval_str=True).parameters
    except (NameError, AttributeError, SyntaxError, TypeError):  # It names what is not imported.
        parameters = signature(function).parameters
    kinds = {name: parameter.annotation for name, parameter in parameters.items()}
    return frozenset(k for k, x in kinds.items() if isinstance(x, type) and issubclass(x, sp.Basic))


def as_sympy(value: Any) -> Any:
    """A scalar or an integer as a SymPy expression. Anything else stays as it is."""
    return sp.sympify(value) if isinstance(value, int | LikeSympy) else value
