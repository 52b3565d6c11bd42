"""An index without a value, which the code of a rule can compute with and compare."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import sympy as sp

from rewrite.engine.term_trees import Term
from rewrite.verification.indices.linear_regions import Linear, Path, Undecided


def _arithmetic(operation: Callable[[Any, Any], Any], name: str) -> Callable[[Index, Any], Any]:
    def method(self: Index, other: Any) -> Any:
        if isinstance(other, Term) and not isinstance(other, Index):
            return getattr(Term, name)(self, other)
        value, is_int = _operand(other)
        operands = (value, self.expr) if name.startswith("__r") else (self.expr, value)
        is_int &= self.is_int
        if operation is operator.truediv and is_int:
            raise Undecided("it divides integers, which gives a float")
        result = operation(*operands)
        require_no_pole(result)
        return Index(result, self.path, is_int)

    return method


def _comparison(test: Callable[[Path, Linear], bool]) -> Callable[[Index, Any], bool]:
    return lambda self, other: test(self.path, Linear.of(self.expr - _operand(other)[0]))


def _operand(value: Any) -> tuple[sp.Expr, bool]:
    if isinstance(value, Index):
        return value.expr, value.is_int
    if not isinstance(value, int | Fraction | sp.Expr):
        raise Undecided(f"it combines an index with {value!r}")
    return sp.sympify(value), isinstance(value, int)


def require_no_pole(value: sp.Expr) -> None:
    """Raise if a value divides by something that depends on the indices."""
    for power in value.atoms(sp.Pow):
        has_index = any(x.name.startswith("index ") for x in power.base.free_symbols)
        if has_index and not (power.exp.is_Integer and power.exp > 0):
            raise Undecided("it divides by an index, or takes its root")


class Index(Term):
    """A function of indices. A linear comparison asks the path, and any other question raises."""

    expr: sp.Expr
    path: Path
    is_int: bool
    """Whether it stands for a Python integer, and not for an exact SymPy one."""

    def __init__(self, expr: sp.Expr, path: Path, is_int: bool) -> None:
        self.__dict__.update(expr=expr, path=path, is_int=is_int)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Term) and not isinstance(other, Index):
            return False
        return self.path.holds(Linear.of(self.expr - _operand(other)[0]), True)

    def __bool__(self) -> bool:
        return self != 0

    def __neg__(self) -> Index:
        return Index(-self.expr, self.path, self.is_int)

    def __abs__(self) -> Index:
        return self if self >= 0 else -self

    def _refuse(self, *_: object) -> NoReturn:
        raise Undecided("it does more with an index than linear comparisons and arithmetic")

    def __format__(self, spec: str) -> str:
        self._refuse()

    __hash__ = __str__ = __repr__ = _refuse
    __mod__ = __floordiv__ = __and__ = _refuse
    __ge__ = _comparison(lambda path, x: path.holds(x))
    __gt__ = _comparison(lambda path, x: path.holds(x.minus(1)))
    __le__ = _comparison(lambda path, x: path.holds(x.negated))
    __lt__ = _comparison(lambda path, x: path.holds(x.negated.minus(1)))
    __add__ = _arithmetic(operator.add, "__add__")
    __radd__ = _arithmetic(operator.add, "__radd__")
    __sub__ = _arithmetic(operator.sub, "__sub__")
    __rsub__ = _arithmetic(operator.sub, "__rsub__")
    __mul__ = _arithmetic(operator.mul, "__mul__")
    __rmul__ = _arithmetic(operator.mul, "__rmul__")
    __truediv__ = _arithmetic(operator.truediv, "__truediv__")
    __rtruediv__ = _arithmetic(operator.truediv, "__rtruediv__")
    __pow__ = _arithmetic(operator.pow, "__pow__")
    __rpow__ = _arithmetic(operator.pow, "__rpow__")
