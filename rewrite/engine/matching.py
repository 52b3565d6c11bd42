"""Matching a pattern against a whole term, the start of a product, or some summands."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeGuard

from rewrite.dispatch import match
from rewrite.engine.generators import Generator
from rewrite.engine.patterns import BoundFunction, Call, Span, Wild
from rewrite.engine.sum_splitting import OpenSum, splits, unordered
from rewrite.engine.term_trees import (
    UNIT,
    Bindings,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    as_integer,
    factors,
    multiply,
    power,
    run_of,
)

Terms = tuple[Term, ...]
PUT_OFF = "sums put off"
"""Bindings with this key collect open sums there, for the caller to split when all else fits."""


def matches(pattern: Term | int, value: Term | int, bindings: Bindings) -> Iterable[Bindings]:
    """Each way to extend the bindings so that the pattern is the whole value."""
    found: Iterable[Bindings] = match.for_types[type(pattern), type(value), dict](
        pattern, value, bindings
    )
    return found


def _bind(name: str, value: object, bindings: Bindings) -> Iterable[Bindings]:
    if name not in bindings:
        return ({**bindings, name: value},)
    bound = bindings[name]
    is_same = bound == value or (
        isinstance(bound, Term) and isinstance(value, Term) and unordered(bound) == unordered(value)
    )
    return (bindings,) if is_same else ()


def _match_each(
    patterns: tuple[Term | int, ...], values: tuple[Term | int, ...], bindings: Bindings
) -> Iterable[Bindings]:
    if not patterns:
        return (bindings,)
    found = matches(patterns[0], values[0], bindings)
    if len(patterns) == 1 or not found:
        return found
    return (x for more in found for x in _match_each(patterns[1:], values[1:], more))


@match.register(object, object, object)
def _match_literal(pattern: object, value: object, bindings: Bindings) -> Iterable[Bindings]:
    return (bindings,) if pattern == value else ()


@match.register(Term, Term, object)
def _match_node(pattern: Term, value: Term, bindings: Bindings) -> Iterable[Bindings]:
    if type(pattern) is not type(value) or len(pattern.args) != len(value.args):
        return ()
    if not pattern.args:
        return _match_literal(pattern, value, bindings)
    return _match_each(pattern.args, value.args, bindings)


@match.register(Wild, (Term, int), object)
def _match_wild(pattern: Wild, value: Term | int, bindings: Bindings) -> Iterable[Bindings]:
    if isinstance(value, int):
        return _bind(pattern.name, value, bindings)
    if not pattern.accepts(value):
        return ()
    return _bind(
        pattern.name, as_integer(value) if pattern.span is Span.INTEGER else value, bindings
    )


@match.register(Call, Scalar, object)
def _match_call(pattern: Call, value: Scalar, bindings: Bindings) -> Iterable[Bindings]:
    function = BoundFunction(value.value, pattern.variables)
    return _bind(pattern.name, function, bindings)


@match.register(Generator, Generator, object)
def _match_generator(
    pattern: Generator, value: Generator, bindings: Bindings
) -> Iterable[Bindings]:
    if pattern.head != value.head or len(pattern.indices) != len(value.indices):
        return ()
    return _match_each(pattern.indices, value.indices, bindings)


@match.register(Power, Term, object)
def _match_power(pattern: Power, value: Term, bindings: Bindings) -> Iterable[Bindings]:
    parts = (value.base, value.exponent) if isinstance(value, Power) else (value, 1)
    return _match_each((pattern.base, pattern.exponent), parts, bindings)


@match.register(Product, Term, object)
def _match_product(pattern: Product, value: Term, bindings: Bindings) -> Iterable[Bindings]:
    return (found for found, rest in match_run(pattern.args, factors(value), bindings) if not rest)


@match.register(Sum, Sum, object)
def _match_sum(pattern: Sum, value: Sum, bindings: Bindings) -> Iterable[Bindings]:
    """Each other pattern takes a summand, and the open wildcards share those that are left."""
    names = tuple(x.name for x in pattern.args if is_open(x))
    others = tuple(x for x in pattern.args if not is_open(x))
    spare = len(value.args) - len(pattern.args)
    if spare < 0 or (spare and not names):
        return
    for found, rest in match_summands(others, value.args, bindings):
        if not names:
            yield found
        elif PUT_OFF in found:
            yield {**found, PUT_OFF: (*found[PUT_OFF], OpenSum(names, rest))}
        else:
            yield from splits([OpenSum(names, rest)], found)


def is_open(pattern: Term) -> TypeGuard[Wild]:
    """Whether a pattern is a wildcard that may take several summands or factors."""
    return isinstance(pattern, Wild) and pattern.span is Span.SEVERAL


def match_summands(
    patterns: Terms, values: Terms, bindings: Bindings
) -> Iterator[tuple[Bindings, Terms]]:
    """Match each pattern against a summand of its own, and give the summands that are left."""
    if not patterns:
        yield bindings, values
        return
    for k, value in enumerate(values):
        for more in matches(patterns[0], value, bindings):
            yield from match_summands(patterns[1:], values[:k] + values[k + 1 :], more)


def match_run(
    patterns: Terms, values: Terms, bindings: Bindings, first: bool = True
) -> Iterator[tuple[Bindings, Terms]]:
    """Match the patterns against a start of the factors, and give the factors after it."""
    if not patterns:
        yield bindings, values
        return
    starts = _starts(patterns[0], values, first)
    if len(patterns) > 1 and is_open(patterns[0]):
        starts = chain(starts, _cuts_within_powers(values, patterns[1]))
    for taken, rest in starts:
        for more in matches(patterns[0], taken, bindings):
            if len(patterns) == 1:
                yield more, rest
            else:
                yield from match_run(patterns[1:], rest, more, first=False)


def _starts(pattern: Term, values: Terms, first: bool) -> Iterator[tuple[Term, Terms]]:
    """The starts of a product that one factor of a pattern may take, each with the rest."""
    span = pattern.span if isinstance(pattern, Wild) else None
    if span is Span.GREEDY:
        yield from ((multiply(*values[:k]), values[k:]) for k in range(len(values), -1, -1))
    elif span is Span.OPTIONAL and first and not (values and isinstance(values[0], Scalar)):
        yield UNIT, values
    elif values:
        base, copies = run_of(values[0])
        wanted = pattern.exponent if isinstance(pattern, Power) else 1
        if isinstance(wanted, int) and 0 < wanted < copies:
            yield power(base, wanted), (power(base, copies - wanted), *values[1:])
        if span is Span.SEVERAL:
            yield from ((multiply(*values[:k]), values[k:]) for k in range(1, len(values) + 1))
        elif not (isinstance(wanted, int) and 0 < wanted < copies):
            yield values[0], values[1:]


def _cuts_within_powers(values: Terms, following: Term) -> Iterator[tuple[Term, Terms]]:
    """The starts of a product that end inside a power, if the next pattern can go on from there."""
    for k, (base, copies) in enumerate(map(run_of, values)):
        if following.head in (None, base.head):
            for n in range(copies - 1, 0 if k else 1, -1):
                rest = (power(base, copies - n), *values[k + 1 :])
                yield multiply(*values[:k], power(base, n)), rest
