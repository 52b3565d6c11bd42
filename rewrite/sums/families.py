"""`family`, `sum_over` and `product_over`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from inspect import signature
from typing import Any

import sympy as sp

from rewrite.algebra.bases.flips import flip_mode, flipped
from rewrite.algebra.members import Member
from rewrite.algebra.products import added
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import Exports
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import Assembly, in_clusters, indexed
from rewrite.sums.collective.collective_variables import collective_variable
from rewrite.sums.indexing.addresses import address_of
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import terms_on_modes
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
        words = [x for x in places if isinstance(x, str)]
        if len(words) == len(places) or not all(x.isidentifier() for x in words):
            raise RewriteError(
                f"A member of {self.family_name} needs an index, and may have words beside it, as "
                f"in {self.family_name}[k, 'up']. It cannot be {key!r}."
            )
        member = Member(self.family_name, tuple(map(self._place, places)))
        made = self._constructor(str(member), *self._arguments, **self._options)
        return made if member.is_fixed else _indexed(made, member)

    def _place(self, place: Any) -> str | int | IndexForm:
        if isinstance(place, str):
            return place
        expr = sp.Integer(place) if hasattr(place, "__index__") else place
        if not isinstance(expr, sp.Expr) or (form := form_of(expr)) is None:
            raise RewriteError(
                f"{place!r} is no index of {self.family_name}. Use an integer from 0 up, L - 1, or "
                "a sum with integer multiples of what indices() gives."
            )
        return form.constant if form.size is None else form

    __iter__ = None

    def __repr__(self) -> str:
        return f"family({self.family_name!r})"


def _indexed(made: Any, member: Member) -> Any:
    """What a constructor made under the printed name of a member, on that member."""
    if isinstance(made, tuple | list):
        operators = type(made)(_indexed(x, member) for x in made)
        if isinstance(made, Exports):
            vars(operators).update(vars(made))
        return operators
    if not isinstance(made, Operator):
        return _IndexedGenerators(made, member)
    mode = made.known_modes.get(str(member))
    if mode is None or len(made.known_modes) > 1:
        raise RewriteError(
            f"The constructor of the family {member.family!r} must make one mode, with the name "
            "that it is given. Make a family for each mode."
        )
    if mode.algebra.is_anyonic:
        raise RewriteError(
            f"The members of {member.family!r} exchange with a phase that depends on which comes "
            "first, so they cannot have symbolic indices. Use integers."
        )
    if mode.algebra.is_continuous:
        raise RewriteError(
            f"The letters of {member.family!r} have continuous labels, which a sum of symbolic "
            "length cannot follow. Use integers as the indices of the members."
        )
    _require_one_algebra(member.family, mode.symbols)
    address, total = address_of(member, mode.algebra), Assembly()
    assert address.mode is not None
    total.note(made.conditions)
    terms = terms_on_modes(flipped(made.form.terms), {flip_mode(mode): address.mode})
    total.include(Shape(addresses=frozenset([address])), terms)
    return total.operator()


def _require_one_algebra(name: str, arguments: Iterable[Any]) -> None:
    for argument in arguments:
        if isinstance(argument, sp.Basic) and argument.has(Index):
            raise RewriteError(
                f"The members of {name!r} must all have one algebra, but its parameter {argument} "
                "depends on an index. Make a family, or a mode, for each value."
            )


class _IndexedGenerators:
    """The operators s[mu, nu] of one member."""

    def __init__(self, generators: Any, member: Member) -> None:
        self._generators, self._member = generators, member

    def __getitem__(self, key: Any) -> Any:
        return _indexed(self._generators[key], self._member)

    def __iter__(self) -> Iterator[Any]:
        return (_indexed(x, self._member) for x in self._generators)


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
    _require_one_algebra(name, [*arguments, *options.values()])
    return ModeFamily(constructor, name, arguments, options)


def sum_over(summand: Any, *indices: Index) -> Operator:
    """The sum over all values of some indices.

    >>> from rewrite import boson, indices
    >>> a, (i,) = family(boson, "a"), indices("i", sp.Symbol("L"))
    >>> sum_over(a[i] * a[i].dag(), i)
    L + Σ_i N_a[i]
    """
    if hasattr(summand, "sum_over"):  # A superoperator.
        return summand.sum_over(*indices)  # type: ignore[no-any-return]
    operator = Operator(summand)
    if not indices or not all(isinstance(index, Index) for index in indices):
        raise RewriteError(f"sum_over needs indices that indices() made, not {indices}.")
    for index in indices:
        operator = indexed(operator)
        form, total = in_clusters(operator), Assembly(operator, indexed(Operator(index)))
        if index in form.summed and index not in form.free:
            raise RewriteError(
                f"The index {index} is summed twice. Give the outer sum an index of its own, or "
                f"multiply by {index.size}."
            )
        total.summed |= {index}
        operator = total.operator(summed_over(form.clusters, index, total.shortest))
    return operator


def product_over(projector: Any, *indices: Index) -> Operator:
    """The projector on the states in which a projector on one site holds on all of them.

    It is δ(K) for the number K = Σ (1 − P) of sites outside P.

    >>> from rewrite import fermion, indices
    >>> L = sp.Symbol("L", integer=True, positive=True)
    >>> c, (i,) = family(fermion, "c"), indices("i", L)
    >>> filled = product_over(c[i].dag() * c[i], i)
    >>> filled * sum_over(c[i].dag() * c[i], i) == L * filled
    True
    """
    P = Operator(projector)
    form = in_clusters(P)
    if not indices or not all(isinstance(index, Index) for index in indices):
        raise RewriteError(f"product_over needs indices that indices() made, not {indices}.")
    if not (
        sorted(form.free, key=str) == sorted(indices, key=str)
        and form.is_on_members
        and all(x.is_pattern and x.indices == form.free for x in form.members)
        and not any(atom.parameters for value in form.coefficients for atom in value.atoms)
    ):
        raise RewriteError(
            f"{P!r} is not on one site with the indices {indices}. Each member must have just "
            "those, as c[i, 'up'] has i, and no other mode or symbol may be there."
        )
    _require_idempotent(P)
    outside = ONE - added(form.clusters.values())[IDENTITY]
    count = Coefficient.of(collective_variable(form.members, reduced(outside)))
    total = Assembly(P)
    total.summed |= set(indices)
    total.add(Shape(), IDENTITY, zero_indicator(count))
    return total.operator()


def require_projector(P: Operator) -> Operator:
    """A diagonal projector on members, which can serve a whole sum."""
    if free := in_clusters(P).free:
        raise RewriteError(
            f"The projector {P!r} has the free index {min(free, key=str)}. For all members, use "
            "product_over(P, i), or give a state of the whole family such as {q: 0}."
        )
    _require_idempotent(P)
    return P


def _require_idempotent(P: Operator) -> None:
    is_diagonal = all(x.keys() == {IDENTITY} for x in in_clusters(P).clusters.values())
    if not (P and is_diagonal and P * P == P):
        raise RewriteError(
            f"{P!r} is not a diagonal projector on some states. Use sums and products of level or "
            "Fock projectors."
        )
