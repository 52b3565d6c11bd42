"""The values that a user's function sees in `channels.where`. Their `==` is mathematical."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import sympy as sp


class Level(int):
    """The number of a level, which is also equal to its name."""

    name: str

    def __new__(cls, number: int, name: str) -> Level:
        """The level with this number and name."""
        level = super().__new__(cls, number)
        level.name = name
        return level

    def __eq__(self, other: object) -> bool:
        return self.name == other if isinstance(other, str) else int(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = int.__hash__


def _arithmetic(function: Callable[..., Any]) -> Callable[..., Quantity]:
    return lambda self, *other: Quantity(function(self._expr, *other), self._equals)


def _comparison(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: function(self._expr, other)


class Quantity:
    """A SymPy expression in parameters and occupations, whose equalities a function decides."""

    def __init__(self, expr: sp.Expr, equals: Callable[[sp.Expr, Any], bool]) -> None:
        self._expr, self._equals = expr, equals

    def __eq__(self, other: object) -> bool:
        return self._equals(self._expr, other._expr if isinstance(other, Quantity) else other)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._expr, name)

    def _sympy_(self) -> sp.Expr:
        return self._expr

    def __float__(self) -> float:
        return float(self._expr)

    def __bool__(self) -> bool:
        return not self._equals(self._expr, 0)

    def __repr__(self) -> str:
        return str(self._expr)

    __hash__ = None  # type: ignore[assignment]
    __abs__, __neg__ = _arithmetic(abs), _arithmetic(operator.neg)
    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(lambda x, y: y - x)
    __truediv__, __pow__ = _arithmetic(operator.truediv), _arithmetic(operator.pow)
    __mod__ = _arithmetic(operator.mod)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
