"""Indices, and their integer combinations modulo the size of their ring."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from rewrite.errors import RewriteError
from rewrite.pickling import pickled


class Index(sp.Symbol):  # type: ignore[misc]
    """An integer from 0 to size − 1. SymPy is not told its sign, as i + 1 may be 0 on a ring."""

    __slots__ = ("size",)
    size: sp.Expr

    def __new__(cls, name: str, size: sp.Expr) -> Index:
        """The index with this name and size."""
        index: Index = sp.Symbol.__xnew__(cls, name, integer=True)
        index.size = size
        return index

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.size)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("Index", self.name, self.size)


def indices(names: str, size: Any) -> tuple[Index, ...]:
    """Indices that each run over 0 … size − 1, with arithmetic modulo the size.

    >>> indices("i j", sp.Symbol("L", integer=True, positive=True))
    (i, j)
    """
    found = names.replace(",", " ").split() if isinstance(names, str) else []
    if not found or not all(x.isidentifier() for x in found):
        raise RewriteError(f"Indices need names, as in indices('i j', L), not {names!r}.")
    return tuple(Index(name, require_size(size, name)) for name in found)


def require_size(size: Any, name: str) -> sp.Expr:
    """The number of values of an index, which may be a symbol."""
    value = sp.Integer(size) if hasattr(size, "__index__") and size is not True else size
    if (
        not isinstance(value, sp.Expr)
        or value.has(Index)
        or False in {value.is_integer, value.is_positive}
    ):
        raise RewriteError(
            f"The index {name} cannot have {size!r} values. Give a positive integer, or a symbol "
            "such as sp.Symbol('L', integer=True, positive=True)."
        )
    return value


@lru_cache(maxsize=256)
def dummy(number: int, size: sp.Expr, prefix: str = "#") -> Index:
    """An index that is summed over. No user's index has such a name."""
    return Index(f"{prefix}{number}:{size}", size)


def dummy_number(index: Index) -> int:
    """The number of a dummy, or −1 for a user's index."""
    name, is_dummy, _ = index.name.partition(":")
    return int(name[1:]) if is_dummy else -1


@contextmanager
def naming_dummies() -> Iterator[None]:
    """Gives an error from within a cluster letters in place of the names of dummies."""
    try:
        yield
    except RewriteError as error:
        text = re.sub(r"#(\d+):\w+", lambda x: "ijklmnpr"[int(x[1]) % 8], error.args[0])
        error.args = (re.sub(r"\+0(?=[],])", "", text), *error.args[1:])
        raise


class IndexForm(NamedTuple):
    """Σ multiple · index + constant, modulo the size. A constant from 0 up needs no size."""

    multiples: tuple[tuple[Index, int], ...]
    constant: int
    size: sp.Expr | None

    @staticmethod
    def of(
        multiples: Iterable[tuple[Index, int]], constant: int, size: sp.Expr | None
    ) -> IndexForm:
        """The form with like indices joined."""
        total: dict[Index, int] = {}
        for index, k in multiples:
            total[index] = total.get(index, 0) + k
        joined = tuple(sorted((x for x in total.items() if x[1]), key=lambda x: x[0].name))
        constant = constant % int(size) if size is not None and size.is_Integer else constant
        return IndexForm(joined, constant, size if joined or constant < 0 else None)

    @staticmethod
    def index_alone(index: Index) -> IndexForm:
        """One index."""
        return IndexForm(((index, 1),), 0, index.size)

    def plus(self, other: IndexForm, factor: int = 1) -> IndexForm:
        """The sum with a multiple of another form on the same ring."""
        multiples = [*self.multiples, *((index, factor * k) for index, k in other.multiples)]
        size = other.size if self.size is None else self.size
        return IndexForm.of(multiples, self.constant + factor * other.constant, size)

    @property
    def expr(self) -> sp.Expr:
        """As the argument of a function of indices, which is read modulo the size."""
        if not self.multiples and self.constant < 0:
            return sp.Mod(self.constant, self.size)
        return sp.Add(*(k * index for index, k in self.multiples), self.constant)

    @property
    def residue(self) -> sp.Expr:
        """As a number from 0 to size − 1."""
        expr = self.expr
        return expr if not self.multiples or expr.is_Symbol else sp.Mod(expr, self.size)

    def __str__(self) -> str:
        terms = [
            f"{k:+}".removesuffix("1" if abs(k) == 1 else "") + x.name for x, k in self.multiples
        ]
        if self.size is not None and not terms and self.constant < 0:
            return str(self.size + self.constant).replace(" ", "")
        return ("".join(terms) + f"{self.constant:+}" * bool(self.constant)).lstrip("+") or "0"

    def __format__(self, spec: str) -> str:
        """The format "+" writes a constant 0 too."""
        return str(self) + "+0" * (spec == "+" and not self.constant)


@lru_cache(maxsize=1 << 12)
def form_of(expr: sp.Basic) -> IndexForm | None:
    """An integer combination of indices, or L − 1 and the like, as a form."""
    if isinstance(expr, sp.Mod):
        value = expr.args[0]
        inner = IndexForm((), int(value), None) if value.is_Integer else form_of(value)
        fits = inner is not None and inner.size in {None, expr.args[1]}
        return (
            IndexForm.of(inner.multiples, inner.constant, expr.args[1]) if inner and fits else None
        )
    if not isinstance(expr, sp.Expr):
        return None
    terms = sp.expand(expr).as_coefficients_dict()
    constant = sp.S(terms.pop(sp.S.One, 0))
    found = [x for x in terms if isinstance(x, Index)]
    sizes = {x.size for x in found}.union(terms.keys() - found)
    if not all(k.is_Integer for k in (constant, *terms.values())):
        return None
    if len({x.size for x in found}) > 1:
        raise disagreement(found)
    if not found and (constant >= 0) == bool(sizes):
        return None
    return (
        IndexForm.of([(x, int(terms[x])) for x in found], int(constant), next(iter(sizes), None))
        if len(sizes) <= 1
        else None
    )


def disagreement(found: Iterable[Index]) -> RewriteError:
    """The error for indices that must be on one ring, and are not."""
    ranges = " and ".join(sorted(f"{x} has {x.size} values" for x in found))
    return RewriteError(
        f"The ranges of the indices do not agree: {ranges}. Make them with the same size, or give "
        "each ring a place of its own, as in q[i, j]."
    )
