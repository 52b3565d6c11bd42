"""Turning terms, scalars and the exports of a rule file into operators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import reduce
from numbers import Complex, Rational
from operator import mul
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode, include
from rewrite.algebra.products import Accumulator
from rewrite.algebra.rule_instances import warn_unless_confluent
from rewrite.algebra.words import IDENTITY, words_of
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_number, from_sympy
from rewrite.dispatch import as_operator, as_term
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.term_trees import (
    Adjoint,
    Anticommutator,
    Commutator,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
)
from rewrite.errors import RewriteError
from rewrite.forms.conditions import Conditions
from rewrite.operators.commutators import anticommutator, commutator
from rewrite.operators.operator import Operator
from rewrite.pickling import PickledByAttributes, pickled
from rewrite.states.fermion_signs import declare

_FEW_FACTORS = 32


def scalar(value: Coefficient, from_floats: bool = False) -> Operator:
    """A coefficient as a diagonal operator."""
    modes: dict[str, Mode] = {}
    for variable in value.variables:
        if variable.owner is None:
            raise RewriteError(_without_mode(variable))
        include(modes, {variable.owner.name: variable.owner})
    value = reduced(value)
    return Operator.of({IDENTITY: value} if value else {}, modes, Conditions(from_floats))


def on_mode(mode: Mode, value: Term) -> Operator:
    """A term of a rule file as an operator on a mode."""
    total = Accumulator()
    for c, word in words_of(mode, mode.tables.evaluate(value)):
        total.add(word, c)
    return Operator.of(total.result(), {mode.name: mode})


def product_of(factors: Sequence[Operator]) -> Operator:
    """The product in order. A long one is taken by halves, so that a string costs n log n."""
    if len(factors) <= _FEW_FACTORS:
        return reduce(mul, factors) if factors else scalar(ONE)
    half = len(factors) // 2
    return product_of(factors[:half]) * product_of(factors[half:])


def _without_mode(value: object) -> str:
    return f"{value} belongs to no mode. Take the operators of one with algebra.operators(name)."


class Family(PickledByAttributes):
    """The operators `s[mu, nu]` of a generator with indices."""

    def __init__(self, mode: Mode, generator: Generator) -> None:
        self._mode, self._generator = mode, generator.replace(mode=mode)

    @property
    def mode(self) -> Mode:
        """The mode of all members."""
        return self._mode

    @property
    def generator(self) -> Generator:
        """The letter, without indices."""
        return self._generator

    def __getitem__(self, indices: Any) -> Operator:
        return on_mode(self._mode, self._generator[indices].replace(mode=None))

    def __iter__(self) -> Iterator[Operator]:
        letters = (x for x in self._generator.members() if self._is_known(x.replace(mode=None)))
        return (self[member.indices] for member in letters)

    def _is_known(self, member: Generator) -> bool:
        return self._mode.algebra.declares(member) or self._mode.algebra(member) is not None

    def __repr__(self) -> str:
        return f"{self._generator.name}[...] of {self._mode}"


class Exports(tuple[Any, ...]):
    """The operators of a mode, by position or by name."""

    _names: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return (*pickled("Exports", tuple(self)), vars(self))

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"The rule file exports {', '.join(self._names)}, not {name}.")
        return self[self._names.index(name)]


def export(algebra: Algebra, name: str, key: str) -> Any:
    """One of the operators that a rule file gives its users."""
    mode, value = Mode(name, algebra), algebra.exports[key]
    is_family = isinstance(value, Generator) and value.is_family
    declare(mode)
    warn_unless_confluent(algebra)
    return Family(mode, value) if is_family else on_mode(mode, value)  # type: ignore[arg-type]


@as_operator.register(Algebra, object)
def _exports(algebra: Algebra, name: str) -> Exports:
    exports = Exports(export(algebra, name, key) for key in algebra.exports)
    exports._names = tuple(algebra.exports)
    return exports


@as_operator.register(Algebra, str, Term)
def _term_of_a_rule_file(algebra: Algebra, name: str, value: Term) -> Operator:
    return on_mode(Mode(name, algebra), value)


@as_operator.register(Term)
def _unknown_node(value: Term) -> Operator:
    raise RewriteError(
        f"{value} is not an operator yet. Rewrite it with the rules for its node first."
    )


@as_operator.register(Generator)
def _generator(value: Generator) -> Operator:
    if value.mode is None:
        raise RewriteError(_without_mode(value))
    return on_mode(value.mode, value.replace(mode=None))


@as_operator.register(Product)
def _product(value: Product) -> Operator:
    """Only letters are taken by halves: sums may stay short only if they are taken in order."""
    factors = list(map(Operator, value.args))
    is_word = all(map(generator_of, value.args[1:]))
    return product_of(factors) if is_word else reduce(mul, factors)


@as_operator.register(sp.Expr)
def _from_sympy(expr: sp.Expr) -> Operator:
    if not expr.is_commutative:
        return as_operator(expr, "quantum")  # type: ignore[no-any-return]
    value = from_sympy(expr)
    return scalar(value, from_floats=expr.is_Float or (bool(expr.args) and expr.has(sp.Float)))


as_operator.add((Operator,), lambda value: value)
as_operator.add((Scalar,), lambda value: scalar(value.value))
as_operator.add((Sum,), lambda value: Operator.sum(value.args))
as_operator.add((Power,), lambda value: Operator(value.base) ** value.exponent)
as_operator.add((Adjoint,), lambda value: Operator(value.args[0]).dag())
as_operator.add((Commutator,), lambda value: commutator(*map(Operator, value.args)))
as_operator.add((Anticommutator,), lambda value: anticommutator(*map(Operator, value.args)))
as_operator.add((fmpq,), lambda value: scalar(Coefficient.of(value)))
as_operator.add(((sp.Rational, sp.Integer, sp.Float),), _from_sympy)
as_operator.add(
    ((Complex, Decimal),), lambda x: scalar(from_number(x), not isinstance(x, Rational))
)
as_term.add((Operator,), Operator.tree)
