"""Wildcards for patterns. Each function takes names, and gives one wildcard or a tuple of them.

>>> from rewrite import wild
>>> x, y = wild.term("x y")
>>> f = wild.function("f")
"""

from __future__ import annotations

from collections.abc import Callable
from types import UnionType
from typing import Any

from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import Span, Wild, WildFunction
from rewrite.engine.term_trees import UNIT, Adjoint, Scalar, Term, as_integer, factors, run_of

__all__ = ["coefficient", "factor", "function", "integer", "letter", "term", "word"]


def _each(names: str, build: Callable[[str], Any]) -> Any:
    made = tuple(map(build, names.replace(",", " ").split()))
    return made[0] if len(made) == 1 else made


def term(names: str, kind: type[Term] | UnionType = Term) -> Any:
    """Any term of a node type. In a product it takes one factor or several, in a sum summands."""
    span = Span.SEVERAL if kind is Term else Span.ONE
    return _each(names, lambda name: Wild(name, span, kind))


def factor(names: str) -> Any:
    """Any one factor of a product."""
    return _each(names, lambda name: Wild(name, Span.ONE))


def letter(names: str) -> Any:
    """A generator, or the adjoint of one."""
    return _each(names, lambda name: Wild(name, Span.ONE, Generator | Adjoint, generator_of))


def word(names: str) -> Any:
    """A product of letters, as long as possible. It may be empty, and is then 1."""
    return _each(names, lambda name: Wild(name, Span.GREEDY, test=_is_word))


def coefficient(names: str) -> Any:
    """A scalar. At the start of a product that has none, it is 1."""
    return _each(names, lambda name: Wild(name, Span.OPTIONAL, Scalar))


def integer(names: str) -> Any:
    """An integer, as an exponent or an index. Guards and functions receive an `int`."""
    return _each(
        names, lambda name: Wild(name, Span.INTEGER, Scalar, lambda x: as_integer(x) is not None)
    )


def function(names: str) -> Any:
    """A function of diagonal variables: `f(N)` matches a scalar, and `f(N + 1)` shifts it."""
    return _each(names, WildFunction)


def _is_word(value: Term) -> bool:
    return value == UNIT or all(generator_of(run_of(x)[0]) for x in factors(value))
