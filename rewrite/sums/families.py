"""`family` and `sum_over`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any

import sympy as sp

from rewrite.errors import RewriteError
from rewrite.operators.from_terms import Exports
from rewrite.operators.operator import Operator
from rewrite.sums.indexed_arithmetic import History
from rewrite.sums.indexed_operator import IndexedOperator
from rewrite.sums.indexing.addresses import Address, Space
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.writing_out import summed_over


class ModeFamily:
    """Modes of one kind. `q[i]` is what the constructor gives for the member i."""

    def __init__(
        self,
        constructor: Callable[..., Any],
        name: str,
        arguments: tuple[Any, ...],
        options: dict[str, Any],
    ) -> None:
        self.family_name = name
        self._constructor, self._arguments, self._options = constructor, arguments, options

    def __getitem__(self, key: Any) -> Any:
        places = key if isinstance(key, tuple) else (key,)
        tags = tuple(x if isinstance(x, str) else None for x in places)
        if not all(tag is None or tag.isidentifier() for tag in tags) or None not in tags:
            raise RewriteError(
                f"A member of {self.family_name} needs an index, and may have words beside it, as "
                f"in {self.family_name}[k, 'up']. It cannot be {key!r}."
            )
        forms = tuple(self._form(x) for x in places if not isinstance(x, str))
        address = Address(Space(self.family_name, tags), forms)
        made = self._constructor(address.name, *self._arguments, **self._options)
        return made if address.is_fixed else _indexed(made, address)

    def _form(self, place: Any) -> IndexForm:
        expr = sp.Integer(place) if hasattr(place, "__index__") else place
        if not isinstance(expr, sp.Expr) or (form := form_of(expr)) is None:
            raise RewriteError(
                f"{place!r} is no index of {self.family_name}. Use an integer from 0 up, L - 1, or "
                "a sum with integer multiples of what indices() gives."
            )
        return form

    __iter__ = None

    def __repr__(self) -> str:
        return f"family({self.family_name!r})"


def _indexed(made: Any, address: Address) -> Any:
    if isinstance(made, Operator):
        mode = made.known_modes.get(address.name)
        if mode is None or len(made.known_modes) > 1:
            raise RewriteError(
                f"The constructor of the family {address.space.name!r} must make one mode, with "
                "the name that it is given. Make a family for each mode."
            )
        if mode.algebra.is_graded and mode.algebra.exchange != -1:
            raise RewriteError(
                f"The members of {address.space.name!r} exchange with a phase that depends on "
                "which comes first, so they cannot have symbolic indices. Use integers."
            )
        member = Address(address.space._replace(algebra=mode.algebra), address.forms)
        return IndexedOperator._lift(made, Shape(addresses=frozenset([member])))
    if isinstance(made, tuple | list):
        members = type(made)(_indexed(x, address) for x in made)
        if isinstance(made, Exports):
            vars(members).update(vars(made))
        return members
    return _IndexedGenerators(made, address)


class _IndexedGenerators:
    """The operators s[mu, nu] of one member."""

    def __init__(self, generators: Any, address: Address) -> None:
        self._generators, self._address = generators, address

    def __getitem__(self, key: Any) -> Any:
        return _indexed(self._generators[key], self._address)

    def __iter__(self) -> Iterator[Any]:
        return (_indexed(x, self._address) for x in self._generators)


def family(
    constructor: Callable[..., Any], name: str, /, *arguments: Any, **options: Any
) -> ModeFamily:
    """Modes `name[i]`, each made by `constructor(its name, *arguments)`.

    A member takes indices, integers and words. One with only integers is an ordinary mode.

    >>> from rewrite import boson, commutator, indices
    >>> a, (i, j) = family(boson, "a"), indices("i j", sp.Symbol("L"))
    >>> commutator(a[i], a[j].dag()) == sp.KroneckerDelta(i, j)
    True
    """
    if not callable(constructor) or not isinstance(name, str) or not name or "[" in name:
        raise RewriteError(
            f"A family takes a constructor and a name, as in family(boson, 'a'), not "
            f"{constructor!r} and {name!r}."
        )
    try:
        signature(constructor).bind(name, *arguments, **options)
    except TypeError as error:
        raise RewriteError(
            f"The arguments of the family {name!r} do not fit its constructor: {error}. They "
            "follow the name, as in family(transitions, 's', 3)."
        ) from None
    return ModeFamily(constructor, name, arguments, options)


def sum_over(summand: Any, *indices: Index) -> Operator:
    """The sum over all values of some indices.

    >>> from rewrite import boson, indices
    >>> a, (i,) = family(boson, "a"), indices("i", sp.Symbol("L"))
    >>> sum_over(a[i] * a[i].dag(), i)
    L + Σ_i N_a[i]
    """
    operator = IndexedOperator._lift(summand)
    if not indices or not all(isinstance(index, Index) for index in indices):
        raise RewriteError(f"sum_over needs indices that indices() made, not {indices}.")
    for index in indices:
        history = History.of([operator, IndexedOperator._lift(index)])
        if index in history.summed and index not in operator._free:
            raise RewriteError(
                f"The index {index} is summed twice. Give the outer sum an index of its own, or "
                f"multiply by {index.size}."
            )
        clusters = summed_over(operator._clusters, index, history.shortest)
        operator = operator._stored(clusters, history._replace(summed=history.summed | {index}))
    return operator
