"""Printing terms, by node type."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import Call, Wild
from rewrite.engine.term_trees import (
    UNIT,
    Adjoint,
    Anticommutator,
    Commutator,
    Computed,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    run_of,
)
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.frequencies.time import Time
from rewrite.printing import formula_parts
from rewrite.printing.coefficient_layout import Layout
from rewrite.printing.notations import NOTATIONS, Notation, prints
from rewrite.printing.style import EXACT
from rewrite.printing.writer import Writer, joined

_WRITERS = {notation: Writer(notation) for notation in NOTATIONS}
"""For numbers, of which a writer remembers nothing."""


def _scaled(notation: Notation, scalar: Scalar, word: str = "") -> str:
    if scalar.number is not None:
        return _WRITERS[notation].product(formula_parts.Product(scalar.number, {}), word)
    return Writer(notation).term(Layout(EXACT).coefficient(scalar.value), word)


def _factor(notation: Notation, factor: Term) -> str:
    if (letter := generator_of(run_of(factor)[0])) is not None:
        return _run(notation, factor, (letter.shape, letter.text, letter.latex))
    text: str = notation.printer(factor)
    if isinstance(factor, Scalar):
        is_sum = len(list(formula_parts.spread(Layout(EXACT).coefficient(factor.value)))) > 1
        return notation.group(text) if is_sum or text.startswith("-") else text
    return notation.group(text) if isinstance(factor, Sum) else text


@lru_cache(maxsize=1 << 10)
def _run(notation: Notation, factor: Term, _declaration: object) -> str:
    """A letter, or a power of one. Equal letters may yet be declared apart."""
    return str(notation.printer(factor))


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
    return _scaled(notation, node)


@prints(Wild)
def _wild(notation: Notation, node: Wild, **_: Any) -> str:
    return notation.name(node.name)


@prints(Generator)
def _generator(notation: Notation, node: Generator, **_: Any) -> str:
    return Writer(notation).generator(node, node.mode)


@prints(Sum)
def _sum(notation: Notation, node: Sum, **_: Any) -> str:
    return joined(map(notation.printer, node.args))


@prints(Product)
def _product(notation: Notation, node: Product, **_: Any) -> str:
    scalar = node.args[0] if isinstance(node.args[0], Scalar) else UNIT
    others = node.args[1:] if node.args[0] is scalar else node.args
    word = notation.space.join([_factor(notation, x) for x in others])
    return _scaled(notation, scalar, word)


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
    return notation.numbered("H", 0)


@prints(Time)
def _time(notation: Notation, node: Time, **_: Any) -> str:
    return Writer(notation).expression(node.clock.time)
