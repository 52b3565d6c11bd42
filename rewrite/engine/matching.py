"""Matching a pattern against a whole term, a run inside a product, or some summands of a sum."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from rewrite.dispatch import match
from rewrite.engine.generators import Generator
from rewrite.engine.patterns import BoundFunction, Call, Span, Wild, variable_of
from rewrite.engine.terms import (
    UNIT,
    Bindings,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    add,
    as_integer,
    factors,
    multiply,
    power,
    run_of,
    summands,
)

Terms = tuple[Term, ...]
Context = Callable[[Term], Term]
"""Puts a replacement in the place of what was matched."""


def _bind(name: str, value: object, bindings: Bindings) -> Iterator[Bindings]:
    if name not in bindings:
        yield {**bindings, name: value}
    elif bindings[name] == value:
        yield bindings


def _match_each(
    patterns: tuple[Term | int, ...], values: tuple[Term | int, ...], bindings: Bindings
) -> Iterator[Bindings]:
    if not patterns:
        yield bindings
        return
    for more in match(patterns[0], values[0], bindings):
        yield from _match_each(patterns[1:], values[1:], more)


@match.register(object, object, object)
def _match_literal(pattern: object, value: object, bindings: Bindings) -> Iterator[Bindings]:
    if pattern == value:
        yield bindings


@match.register(Term, Term, object)
def _match_node(pattern: Term, value: Term, bindings: Bindings) -> Iterator[Bindings]:
    if type(pattern) is not type(value) or len(pattern.args) != len(value.args):
        return iter(())
    if not pattern.args:
        return _match_literal(pattern, value, bindings)  # type: ignore[no-any-return]
    return _match_each(pattern.args, value.args, bindings)


@match.register(Wild, (Term, int), object)
def _match_wild(pattern: Wild, value: Term | int, bindings: Bindings) -> Iterator[Bindings]:
    if isinstance(value, int):
        return _bind(pattern.name, value, bindings)
    if not pattern.accepts(value):
        return iter(())
    return _bind(
        pattern.name, as_integer(value) if pattern.span is Span.INTEGER else value, bindings
    )


@match.register(Call, Scalar, object)
def _match_call(pattern: Call, value: Scalar, bindings: Bindings) -> Iterator[Bindings]:
    function = BoundFunction(value.value, tuple(map(variable_of, pattern.args)))
    return _bind(pattern.name, function, bindings)


@match.register(Generator, Generator, object)
def _match_generator(
    pattern: Generator, value: Generator, bindings: Bindings
) -> Iterator[Bindings]:
    if pattern.head != value.head or len(pattern.indices) != len(value.indices):
        return iter(())
    return _match_each(pattern.indices, value.indices, bindings)


@match.register(Power, Term, object)
def _match_power(pattern: Power, value: Term, bindings: Bindings) -> Iterator[Bindings]:
    parts = (value.base, value.exponent) if isinstance(value, Power) else (value, 1)
    return _match_each((pattern.base, pattern.exponent), parts, bindings)


@match.register(Product, Term, object)
def _match_product(pattern: Product, value: Term, bindings: Bindings) -> Iterator[Bindings]:
    return (found for found, rest in _match_run(pattern.args, factors(value), bindings) if not rest)


@match.register(Sum, Sum, object)
def _match_sum(pattern: Sum, value: Sum, bindings: Bindings) -> Iterator[Bindings]:
    """Each pattern takes a summand, and the last open wildcard takes those that are left."""
    open_ = [x for x in pattern.args if isinstance(x, Wild) and x.span is Span.SEVERAL]
    if not open_:
        yield from (
            b for b, rest in _match_summands(pattern.args, value.args, bindings) if not rest
        )
        return
    if len(open_) == len(pattern.args) == 2:
        # Halves first, so that linearity takes a long sum apart in few steps.
        half = len(value.args) // 2
        yield from _match_each(
            pattern.args, (add(*value.args[:half]), add(*value.args[half:])), bindings
        )
    others = tuple(x for x in pattern.args if x is not open_[-1])
    for found, rest in _match_summands(others, value.args, bindings):
        if rest:
            yield from match(open_[-1], add(*rest), found)


def _match_summands(
    patterns: Terms, values: Terms, bindings: Bindings
) -> Iterator[tuple[Bindings, Terms]]:
    if not patterns:
        yield bindings, values
        return
    for k, value in enumerate(values):
        for more in match(patterns[0], value, bindings):
            yield from _match_summands(patterns[1:], values[:k] + values[k + 1 :], more)


def _match_run(
    patterns: Terms, values: Terms, bindings: Bindings, first: bool = True
) -> Iterator[tuple[Bindings, Terms]]:
    """Match the patterns against a start of the factors, and give the factors after it."""
    if not patterns:
        yield bindings, values
        return
    for taken, rest in _starts(patterns[0], values, first):
        for more in match(patterns[0], taken, bindings):
            yield from _match_run(patterns[1:], rest, more, first=False)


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


def reach(pattern: Term) -> int | None:
    """How many letters a pattern spans at most, if there is a bound."""
    total = 0
    for factor in factors(pattern):
        copies = factor.exponent if isinstance(factor, Power) else 1
        if isinstance(copies, Term) or (
            isinstance(factor, Wild) and factor.span in {Span.SEVERAL, Span.GREEDY}
        ):
            return None
        total += abs(copies)
    return total


def occurrences(pattern: Term, value: Term) -> Iterator[tuple[Bindings, Context]]:
    """Each match at the top of a term, where a part of a product or of a sum is enough."""
    if isinstance(pattern, Sum):
        for found, rest in _match_summands(pattern.args, summands(value), {}):
            yield found, partial(_within_sum, rest)
    elif isinstance(pattern, Product | Power):
        yield from _runs(pattern, factors(value))
    else:
        yield from ((found, _itself) for found in match(pattern, value, {}))


def _runs(pattern: Term, values: Terms) -> Iterator[tuple[Bindings, Context]]:
    patterns, longest = factors(pattern), reach(pattern)
    head = patterns[0].head
    for start, value in enumerate(values):
        if head is not None and head != value.head:
            continue
        end = len(values) if longest is None else start + longest
        base, copies = run_of(value)
        # A match may also begin inside a power.
        for kept in (copies, *range(min(copies - 1, longest or reach(patterns[0]) or 0), 0, -1)):
            window = (value if kept == copies else power(base, kept), *values[start + 1 : end])
            for found, rest in _match_run(patterns, window, {}):
                before = (*values[:start], power(base, copies - kept))
                yield found, partial(_within_product, before, (*rest, *values[end:]))


def _itself(replacement: Term) -> Term:
    return replacement


def _within_sum(rest: Terms, replacement: Term) -> Term:
    return add(replacement, *rest)


def _within_product(before: Terms, after: Terms, replacement: Term) -> Term:
    return multiply(*before, replacement, *after)
