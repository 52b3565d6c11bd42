"""The formula that the function of a generator rule computes, found by one call on placeholders.

A placeholder does arithmetic and answers no question. The function's code must not branch, and
may use nothing that has a state. So what it does to placeholders, it does to every term.
"""

from __future__ import annotations

import dis
from collections.abc import Callable, Iterator
from functools import lru_cache
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any, NoReturn, TypeAlias

import sympy as sp

from rewrite.operators.operator import Operator

Formula: TypeAlias = tuple[Any, ...]
"""("ω",), ("ν", harmonic), ("constant", expression), or "+", "*" or "1/" with its operands."""

WHOLE = "whole"
"""The amplitude p itself, beside its harmonics, which are numbered."""
UNIT: Formula = ("constant", sp.S.One)

_HIGHEST_POWER = 16
_NOT_ARITHMETIC = (
    *("JUMP_IF", "COMPARE", "IS_OP", "CONTAINS", "MATCH", "EXC", "IMPORT", "SUBSCR", "SLICE"),
    *("STORE_GLOBAL", "STORE_ATTR", "UNPACK_EX", "LIST", "CALL_FUNCTION_EX"),
)


class Placeholder:
    """What stands for a wildcard. Every question about it raises."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("A placeholder has no value.")

    __bool__ = __eq__ = __hash__ = __repr__ = _refuse


class Traced(Placeholder):
    """Σ formula · amplitude, perhaps times the word. The amplitude None is 1."""

    def __init__(self, terms: dict[object, Formula], has_word: bool = False) -> None:
        self._terms, self._has_word = terms, has_word

    @staticmethod
    def _of(value: Any) -> Traced:
        if isinstance(value, Traced):
            return value
        if type(value) is int:
            return Traced({None: UNIT if value == 1 else ("constant", sp.Integer(value))})
        return Traced({None: ("constant", Operator(value).as_scalar("A constant"))})

    @property
    def _factor(self) -> Formula:
        """The formula of what holds neither an amplitude nor the word."""
        if self._has_word or self._terms.keys() != {None}:
            self._refuse()
        return self._terms[None]

    def __add__(self, other: Any) -> Traced:
        if isinstance(other, int) and other == 0:
            return self
        mine, theirs = self._terms, (other := self._of(other))._terms
        if self._has_word != other._has_word:
            self._refuse()
        both = {k: ("+", x, theirs[k]) for k, x in mine.items() if k in theirs}
        return Traced(mine | theirs | both, self._has_word)

    def __mul__(self, other: Any) -> Traced:
        other = self._of(other)
        if self._has_word and other._factor[0] != "constant":
            self._refuse()  # The word would shift the labels of what follows it.
        linear, factor = (self, other) if other._terms.keys() == {None} else (other, self)
        if factor._terms.keys() != {None}:
            self._refuse()
        terms = {k: _product(x, factor._terms[None]) for k, x in linear._terms.items()}
        return Traced(terms, self._has_word or other._has_word)

    def __pow__(self, exponent: int) -> Traced:
        if not isinstance(exponent, int) or not 0 < abs(exponent) <= _HIGHEST_POWER:
            self._refuse()
        base = self._factor
        if exponent < 0 and base is not UNIT:
            is_constant = base[0] == "constant" and not base[1].is_zero
            base = ("constant", 1 / base[1]) if is_constant else ("1/", base)
        power = base
        for _ in range(abs(exponent) - 1):
            power = _product(power, base)
        return Traced({None: power})

    __radd__ = __add__

    def __rmul__(self, other: Any) -> Traced:
        return self._of(other) * self

    def __neg__(self) -> Traced:
        return self * -1

    def __sub__(self, other: Any) -> Traced:
        return self + -self._of(other)

    def __rsub__(self, other: Any) -> Traced:
        return -self + self._of(other)

    def __truediv__(self, other: Any) -> Traced:
        return self * self._of(other) ** -1

    def __rtruediv__(self, other: Any) -> Traced:
        return self._of(other) / self


def _product(first: Formula, second: Formula) -> Formula:
    return second if first is UNIT else first if second is UNIT else ("*", first, second)


AMPLITUDE, WORD = Traced({WHOLE: UNIT}), Traced({None: UNIT}, has_word=True)


class AnySpectrum(Placeholder):
    """Stands for H0."""

    def _frequency(self, word: object, hbar: Any) -> Any:
        if word is not WORD:
            self._refuse()
        return Traced({None: ("ω",)}) / hbar


class AnyTime(Placeholder):
    """Stands for the time. Its harmonics can be gone through once, so they cannot be counted."""

    def __init__(self, count: int) -> None:
        self._count, self._is_used = count, False

    def harmonics(self, p: object) -> Iterator[tuple[Traced, Traced]]:
        """(ħν, amplitude) for each."""
        if p is not AMPLITUDE or self._is_used:
            self._refuse()
        self._is_used = True
        return ((Traced({None: ("ν", k)}), Traced({k: UNIT})) for k in range(self._count))


def factor_of(call: Callable[[AnyTime], object]) -> Formula | None:
    """The f of a result Σ f(ω, ν) · harmonic of p · w, if a call gives that form."""
    time = AnyTime(1)
    terms = _terms_of(call(time))
    if not time._is_used:
        return terms[WHOLE] if terms.keys() == {WHOLE} else None
    if terms.keys() != {0}:
        return None
    is_sum = _terms_of(call(AnyTime(2))) == {0: terms[0], 1: _on_second_harmonic(terms[0])}
    return terms[0] if is_sum else None


def _terms_of(result: object) -> dict[object, Formula]:
    return result._terms if isinstance(result, Traced) and result._has_word else {}


def parts_of(formula: Formula) -> Iterator[Formula]:
    """A formula and all that it is made of."""
    yield formula
    for operand in formula[1:]:
        if isinstance(operand, tuple):
            yield from parts_of(operand)


def _on_second_harmonic(formula: Formula) -> Formula:
    if formula[0] == "ν":
        return ("ν", 1)
    return tuple(_on_second_harmonic(x) if isinstance(x, tuple) else x for x in formula)


def is_arithmetic(function: object, known: Callable[..., Any]) -> bool:
    """Whether a function only calculates, with constants, SymPy, `sum`, `known` and its like."""
    seen: set[int] = set()

    def is_pure(value: object, names: frozenset[str]) -> bool:
        if value is known or value is sum or isinstance(value, Number | sp.Basic | Operator):
            return True
        if isinstance(value, ModuleType):
            inner = vars(value)
            return all(is_pure(inner[x], names - {x}) for x in names if x in inner)
        if callable(value) and str(getattr(value, "__module__", "")).startswith("sympy."):
            return True
        if not isinstance(value, FunctionType) or (own := _names(value.__code__)) is None:
            return False
        if id(value) in seen:
            return True
        seen.add(id(value))
        scope = value.__builtins__ | value.__globals__  # type: ignore[attr-defined, unused-ignore]
        used = [scope.get(name) for name in own[0]]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        used += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        return all(is_pure(x, own[1]) for x in used)

    return isinstance(function, FunctionType) and is_pure(function, frozenset())


@lru_cache(maxsize=256)
def _names(code: CodeType) -> tuple[frozenset[str], frozenset[str]] | None:
    """The globals that code reads, and all its names. None if it branches, or keeps a state.

    Only a generator expression may loop, since it carries nothing from one round to the next.
    """
    instructions = list(dis.get_instructions(code))
    loops = () if code.co_name == "<genexpr>" else ("FOR_ITER", "YIELD")
    for x in instructions:
        is_outer = x.opname == "STORE_DEREF" and x.argval in code.co_freevars
        is_index = x.opname == "BINARY_OP" and x.argrepr == "[]"
        if is_outer or is_index or any(word in x.opname for word in (*_NOT_ARITHMETIC, *loops)):
            return None
    read = frozenset(x.argval for x in instructions if x.opname == "LOAD_GLOBAL")
    names = frozenset(code.co_names)
    if any(name.startswith("_") for name in names - read):
        return None
    for inner in (_names(x) for x in code.co_consts if isinstance(x, CodeType)):
        if inner is None:
            return None
        read, names = read | inner[0], names | inner[1]
    return read, names
