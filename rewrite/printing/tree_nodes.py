"""Printing terms, by node type."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from rewrite.engine.axes import Axis
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import Call, Wild
from rewrite.engine.term_trees import (
    Adjoint,
    Anticommutator,
    Commutator,
    Computed,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    split,
)
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.frequencies.time import Time
from rewrite.printing.coefficient_forms import Style, is_negative, negated
from rewrite.printing.notations import LATEX, Notation, prints


def joined(summands: Iterable[str]) -> str:
    """Summands with a sign between each two."""
    first, *others = [*summands] or ["0"]
    return first + "".join(
        f" - {x[1:].lstrip()}" if x.startswith("-") else f" + {x}" for x in others
    )


def scaled(notation: Notation, factor: sp.Expr, word: str) -> str:
    """A scalar in front of a word."""
    if factor in {1, -1}:
        return word if factor == 1 else f"-{word}"
    if notation is LATEX and factor.is_Add and all(map(is_negative, factor.args)):
        return "-" + scaled(notation, sp.Add(*map(negated, factor.args), evaluate=False), word)
    text = notation.scalar(factor)
    if factor.is_Add:
        text = notation.group(text)
    elif "/" in text:  # The word must not seem to be part of the denominator.
        text = "-" * text.startswith("-") + notation.group(text.removeprefix("-"))
    return text + notation.space + word


def _factor(notation: Notation, factor: Term) -> str:
    text: str = notation.printer(factor)
    loose = isinstance(factor, Sum) or (
        isinstance(factor, Scalar)
        and (Style().coefficient(factor.value).is_Add or text.startswith("-"))
    )
    return notation.group(text) if loose else text


def _base(notation: Notation, base: Term) -> str:
    text: str = notation.printer(base)
    tight = generator_of(base) or isinstance(base, Wild | Commutator | Anticommutator)
    return text if tight else notation.group(text)


def _arguments(notation: Notation, node: Term) -> str:
    return ", ".join(map(notation.printer, node.args))


@prints(Term)
def _node(notation: Notation, node: Term, **_: Any) -> str:
    name = node.name if isinstance(node, Call | Computed) else type(node).__name__
    if name == "∂" and isinstance(call := node.args[0], Call) and call.args == node.args[1:]:
        return f"{notation.name(call.name)}'{notation.group(_arguments(notation, call))}"
    return notation.name(name) + notation.group(_arguments(notation, node))


@prints(Scalar)
def _scalar(notation: Notation, node: Scalar, **_: Any) -> str:
    return notation.scalar(Style().coefficient(node.value))


@prints(Wild)
def _wild(notation: Notation, node: Wild, **_: Any) -> str:
    return notation.name(node.name)


@prints(Generator)
def _generator(notation: Notation, node: Generator, **_: Any) -> str:
    def written(index: int | Term, axis: Axis) -> str:
        if isinstance(index, Term):
            return str(notation.printer(index))
        return notation.name(axis.names[index]) if axis.names else str(index)

    return notation.generator(node, list(map(written, node.indices, node.axes)))


@prints(Sum)
def _sum(notation: Notation, node: Sum, **_: Any) -> str:
    return joined(map(notation.printer, node.args))


@prints(Product)
def _product(notation: Notation, node: Product, **_: Any) -> str:
    scalar, _rest = split(node)
    others = node.args[1:] if node.args[0] is scalar else node.args
    word = notation.space.join(_factor(notation, x) for x in others)
    return scaled(notation, Style().coefficient(scalar.value), word)


@prints(Power)
def _power(notation: Notation, node: Power, **_: Any) -> str:
    exponent = (
        str(node.exponent) if isinstance(node.exponent, int) else notation.printer(node.exponent)
    )
    return notation.power(_base(notation, node.base), exponent)


@prints(Adjoint)
def _adjoint(notation: Notation, node: Adjoint, **_: Any) -> str:
    return notation.adjoint(_base(notation, node.args[0]))


@prints(Commutator, Anticommutator)
def _bracket(notation: Notation, node: Term, **_: Any) -> str:
    return notation.group(
        _arguments(notation, node), "[]" if isinstance(node, Commutator) else "{}"
    )


@prints(Spectrum)
def _spectrum(notation: Notation, _node: Spectrum, **_: Any) -> str:
    return notation.scalar(sp.Symbol("H0"))


@prints(Time)
def _time(notation: Notation, node: Time, **_: Any) -> str:
    return notation.scalar(node.clock.time)
