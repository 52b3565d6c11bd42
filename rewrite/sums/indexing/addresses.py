"""Addresses: a member of a family, or a call of a function, at forms in the indices."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.algebra.bases.flips import flip_mode, unflipped_mode
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.members import Member
from rewrite.algebra.modes import Mode
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Interned, lazy
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of

_ADDRESSES: Interned[Address] = Interned()
_INDEX = "index of "


class Space(NamedTuple):
    """The addresses that can coincide. A tag is a fixed word such as "up", and None is a form."""

    name: str
    tags: tuple[str | None, ...]
    algebra: Algebra | None = None
    """None for the calls of a function."""

    @property
    def is_index(self) -> bool:
        """Whether its addresses are indices that stand as numbers."""
        return self.name.startswith(_INDEX) and self.algebra is None


class Address:
    """A place in a space, interned."""

    space: Space
    forms: tuple[IndexForm, ...]

    def __new__(cls, space: Space, forms: tuple[IndexForm, ...]) -> Address:
        """The one address with these forms."""

        def build() -> Address:
            address = object.__new__(cls)
            address.space, address.forms = space, forms
            return address

        return _ADDRESSES.get((space, forms), build)

    @lazy
    def member(self) -> Member:
        """The family and the places, without the algebra."""
        forms = (form.constant if form.size is None else form for form in self.forms)
        return Member(self.space.name, tuple(tag or next(forms) for tag in self.space.tags))

    @lazy
    def name(self) -> str:
        """That of a member's mode, and the key by which addresses are sorted."""
        return self.member.name

    @lazy
    def mode(self) -> Mode | None:
        """The mode of a member as clusters hold it, where a qubit is a flip."""
        algebra = self.space.algebra
        return None if algebra is None else flip_mode(Mode(self.name, algebra))

    @lazy
    def indices(self) -> frozenset[Index]:
        """The indices that it depends on."""
        return frozenset(index for form in self.forms for index, _ in form.multiples)

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same place on every ring."""
        return all(form.size is None for form in self.forms)

    @lazy
    def is_pattern(self) -> bool:
        """Whether each place is a number or an index of its own, as in b[0, i]."""
        moving = [form for form in self.forms if form.size is not None]
        return len(moving) == len(self.indices) and all(x.expr in self.indices for x in moving)


def address_name(address: Address) -> str:
    """The sort key of an address."""
    return address.name


def zero_test(form: IndexForm) -> list[Address]:
    """Two addresses that coincide just where a form vanishes."""
    return [Address(Space(f"δ {form}", (None,)), (x,)) for x in (form, IndexForm((), 0, None))]


def address_of(member: Member, algebra: Algebra | None) -> Address:
    """The address of a member."""
    tags = tuple(x if isinstance(x, str) else None for x in member.places)
    places = (IndexForm((), x, None) if isinstance(x, int) else x for x in member.places)
    forms = tuple(x for x in places if isinstance(x, IndexForm))
    return Address(Space(member.family, tags, algebra), forms)


@lru_cache(maxsize=1 << 14)
def fixed_address(mode: Mode) -> Address | None:
    """The address of an ordinary mode that is a member, such as q[3]."""
    if not (member := mode.member) or not member.is_fixed or member.name != mode.name:
        return None
    address = address_of(member, unflipped_mode(mode).algebra)
    is_named = address.forms and all(x is None or x.isidentifier() for x in address.space.tags)
    return address if is_named else None


@lru_cache(maxsize=1 << 16)
def differences(one: Address, other: Address) -> tuple[tuple[IndexForm, sp.Expr | None], ...]:
    """The forms that vanish where two addresses of a space coincide, each with its ring's size."""
    found = []
    for x, y in zip(one.forms, other.forms, strict=True):
        size = y.size if x.size is None else x.size
        if y.size not in {None, size}:
            raise RewriteError(
                f"The ranges of the indices of {one.space.name} do not agree: one has {x.size} "
                f"values, and another {y.size}. Make them with the same size."
            )
        fixed = [z.constant for z in (x, y) if z.size is None]
        if size is not None and size.is_Integer and max(fixed, default=0) >= size:
            raise RewriteError(
                f"{one.space.name} has only {size} members, from 0 up, not {fixed[0]}."
            )
        if x != y:
            found.append((x.plus(y, -1), size))
    return tuple(found)


def _arguments(call: sp.Basic) -> tuple[sp.Basic, ...]:
    arguments: tuple[sp.Basic, ...] = call.indices if isinstance(call, sp.Indexed) else call.args
    return arguments


def _number_form(expr: sp.Basic) -> IndexForm | None:
    """The form of an index that stands as a number, alone or under its Mod."""
    return form_of(expr) if isinstance(expr, Index | sp.Mod) and expr.has(Index) else None


def _unbound(expr: sp.Basic) -> sp.Basic:
    """An index that a sum or an integral in SymPy runs over is none of ours."""
    bound = (x for x in getattr(expr, "bound_symbols", ()) if isinstance(x, Index))
    return expr.xreplace({x: sp.Symbol(x.name, integer=True) for x in bound})


def _calls(expr: sp.Basic) -> Iterator[Address]:
    if (form := _number_form(expr)) is not None:
        yield Address(Space(f"{_INDEX}{form.size}", (None,)), (form,))
    elif isinstance(expr, AppliedUndef | sp.Indexed):
        forms = [form_of(x) for x in _arguments(expr)]
        name = str(expr.base if isinstance(expr, sp.Indexed) else expr.func)
        others = [x for x, form in zip(_arguments(expr), forms, strict=True) if form is None]
        if len(others) < len(forms):
            tags = tuple("·" if form is None else None for form in forms)
            yield Address(Space(name, tags), tuple(x for x in forms if x is not None))
        yield from (address for x in others for address in _calls(x))
    else:
        yield from (address for x in _unbound(expr).args for address in _calls(x))


@lru_cache(maxsize=1 << 12)
def calls_of(atom: Atom) -> frozenset[Address]:
    """The addresses at which an atom calls functions of indices, as ε(k) and J[i, j] do."""
    is_plain = type(atom.expr) is sp.Symbol or (atom.expr.is_Symbol and atom.variables)
    return frozenset(() if is_plain else _calls(atom.expr))


def has_indices(atom: Atom) -> bool:
    """Whether an atom changes with some index."""
    return any(address.indices for address in calls_of(atom))


def reindexed(
    expr: sp.Basic, moved: Callable[[IndexForm], IndexForm], as_numbers: bool = False
) -> Any:
    """An expression with other forms. `as_numbers` gives calls the residues of theirs."""
    if not expr.has(Index):
        return expr
    if (form := _number_form(expr)) is not None:
        return moved(form).residue
    if isinstance(expr, sp.Derivative) and not all(
        reindexed(x, moved).is_Symbol or not x.has(Index) for x in expr.variables
    ):
        raise RewriteError(f"{expr} is a derivative by an index. Put a formula in for it first.")
    if not isinstance(expr, AppliedUndef | sp.Indexed):
        return expr.func(*(reindexed(x, moved, as_numbers) for x in _unbound(expr).args))

    def argument(x: sp.Basic) -> Any:
        if not x.has(Index) or (form := form_of(x)) is None:
            return reindexed(x, moved, as_numbers)
        return moved(form).residue if as_numbers else moved(form).expr

    arguments = tuple(map(argument, _arguments(expr)))
    return expr.base[arguments] if isinstance(expr, sp.Indexed) else expr.func(*arguments)
