"""Reading the declarations of an algebra. What would be ignored or misread is refused by name."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from inspect import signature
from itertools import product
from numbers import Integral
from typing import Any, TypeAlias

import sympy as sp

from rewrite.engine.generators import Generator, generator_of, mode_of
from rewrite.engine.patterns import Wild, wildcards
from rewrite.engine.term_trees import (
    Adjoint,
    Power,
    Product,
    Scalar,
    Term,
    add,
    multiply,
    summands,
    term,
)
from rewrite.errors import RewriteError, warn

Key: TypeAlias = tuple[bool, str, tuple[Any, ...]]
"""Whether a letter is an adjoint, its name, and its indices. A whole family has none."""


def listed(declaration: str, given: Any) -> tuple[Term, ...]:
    """The distinct entries of a declaration that is a list, or one term."""
    if isinstance(given, Mapping):
        raise RewriteError(
            f"{declaration}= is a list, but got the dictionary {given!r}, whose values would be "
            f"ignored. Write {declaration}={list(given)!r}."
        )
    if isinstance(given, set | frozenset) and len(given) > 1 and declaration != "odd":
        warn(f"{declaration}= is a set, whose order changes between runs. Give a list.")
    entries = (
        tuple(given) if isinstance(given, Iterable) and not isinstance(given, Term) else [given]
    )
    for entry in entries:
        require_unbound(declaration, entry)
    return tuple(dict.fromkeys(entries))


def require_unbound(declaration: str, value: Any) -> None:
    """Raise unless a value is a term in letters and variables that belong to no mode."""
    if not isinstance(value, Term) or any(map(mode_of, value.walk())):
        raise RewriteError(
            f"{value!r} in {declaration}= is not made of this algebra's own letters and variables. "
            "Make them with Generator() and diagonal(), and not from the operators of a mode."
        )


def generator_in(declaration: str, letter: Term) -> Generator:
    """The generator of a letter in a declaration."""
    require_unbound(declaration, letter)
    generator = generator_of(letter)
    if generator is None:
        raise RewriteError(
            f"{letter} in {declaration}= is neither a generator nor the adjoint of one."
        )
    if not all(isinstance(index, int | Scalar) for index in generator.indices):
        raise RewriteError(
            f"{letter} in {declaration}= has a wildcard. Give the whole family, or its members."
        )
    return generator


def key_of(letter: Term) -> Key:
    """The key of a letter."""
    generator = generator_of(letter)
    if generator is None:
        raise RewriteError(f"{letter} is neither a generator nor the adjoint of one.")
    return isinstance(letter, Adjoint), generator.name, generator.indices


def kind_of(letter: Term) -> Term:
    """A letter without its indices."""
    return letter.map_leaves(lambda x: x.replace(indices=()) if isinstance(x, Generator) else x)


def relations_in(holds: Any) -> tuple[Any, ...]:
    """The entries of `holds=`: functions, and pairs of terms whose only wildcards are indices."""
    entries: list[Any] = []
    for entry in holds if isinstance(holds, Iterable) and not isinstance(holds, Term) else [holds]:
        if callable(entry):
            entries.append(entry)
            continue
        if not isinstance(entry, tuple | list) or len(entry) != 2:
            raise RewriteError(
                f"holds= takes a list of pairs (lhs, rhs), or of functions of modes, not {entry!r}."
            )
        lhs, rhs = map(term, entry)
        letters = (x for side in (lhs, rhs) for x in side.walk() if isinstance(x, Generator))
        indices = {x.name for letter in letters for x in letter.indices if isinstance(x, Wild)}
        if others := sorted((wildcards(lhs) | wildcards(rhs)) - indices):
            raise RewriteError(
                f"The wildcard {others[0]!r} of {lhs} = {rhs} in holds= is not itself an index. "
                "Write the relation for some values of it."
            )
        entries.append((lhs, rhs))
    return tuple(entries)


def dimension_in(given: Any) -> Any:
    """The value of `dimension=`."""
    numbers = list(given) if isinstance(given, list | tuple) else [given]
    if numbers and all(isinstance(x, Integral) and int(x) >= 0 for x in numbers):
        return list(map(int, numbers)) if isinstance(given, list | tuple) else int(given)
    if given is None or given in ("pbw", sp.oo):
        return given
    raise RewriteError(
        f'dimension= takes a number, sympy.oo, a list of numbers by length or "pbw", not {given!r}.'
    )


def families(terms: Iterable[Term]) -> dict[str, Generator]:
    """The generators in some terms by name, without indices. One name cannot have two shapes."""
    found: dict[str, Generator] = {}
    for node in (x for value in terms for x in value.walk() if isinstance(x, Generator)):
        if node.name not in found:
            found[node.name] = node.replace(indices=())
        elif found[node.name].shape != node.shape:
            raise RewriteError(
                f"Two generators with different shapes have the name {node.name!r}. Rename one."
            )
    return found


def applied(action: Callable[..., Any], ket: tuple[Any, ...], indices: tuple[Any, ...]) -> Any:
    """The action of one member of a family, which need not take that member's indices."""
    required = [x for x in signature(action).parameters.values() if x.default is x.empty]
    return action(*ket) if len(required) == len(ket) else action(*ket, *indices)


def multiplied_out(value: Term) -> Term:
    """A term as a sum of products, each with its scalars in front."""
    if isinstance(value, Power) and isinstance(n := value.exponent, int) and n > 0:
        parts = [value.base] * n
    elif isinstance(value, Product):
        parts = list(value.args)
    else:
        return add(*map(multiplied_out, value.args)) if summands(value) != (value,) else value
    choices = product(*(summands(multiplied_out(part)) for part in parts))
    words = (multiply(*choice) for choice in choices)
    return add(*(_scalars_first(word) for word in words))


def _scalars_first(word: Term) -> Term:
    if not isinstance(word, Product):
        return word
    return multiply(*sorted(word.args, key=lambda x: not isinstance(x, Scalar)))
