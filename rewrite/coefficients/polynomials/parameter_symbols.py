"""What counts as a parameter besides a symbol: a member J[i, j] of an `IndexedBase`, and ħ."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import Any

import sympy as sp

from rewrite.errors import RewriteError


def is_hbar(x: object) -> bool:
    """Whether this is SymPy's ħ. It is known by name, as its module is slow to import."""
    return isinstance(x, sp.NumberSymbol) and type(x).__name__ == "HBar"


def is_symbol(x: object) -> bool:
    """Whether this is one unknown, which can be given a value."""
    return isinstance(x, sp.Symbol | sp.Indexed | sp.Idx) or is_hbar(x)


def outer_symbols(expr: sp.Basic) -> set[sp.Expr]:
    """The unknowns whose values give that of an expression: J[i, j], but not i."""
    if expr.is_Symbol:
        return {expr}
    free = expr.free_symbols
    return {x for x in _leaves(expr) if x in free or is_hbar(x)}


def symbols_of(expr: sp.Basic) -> set[sp.Expr]:
    """All the unknowns, indices included. SymPy would add the symbol J that names J[i, j]."""
    outer = outer_symbols(expr)
    indices = (k for x in outer if isinstance(x, sp.Indexed) for k in x.indices)
    return outer.union(*map(symbols_of, indices))


def stand_ins(expr: sp.Basic) -> dict[sp.Expr, sp.Dummy]:
    """A true symbol for each other unknown, for SymPy's `subs`, `diff` and `series` to work on."""
    others = sorted(
        (x for x in outer_symbols(expr) if isinstance(x, sp.Indexed) or is_hbar(x)), key=str
    )
    return {
        x: sp.Dummy(str(x), positive=True) if is_hbar(x) else sp.Dummy(str(x), **x.assumptions0)
        for x in others
    }


def members(base: sp.IndexedBase, table: Any, symbols: Iterable[sp.Expr]) -> dict[sp.Expr, Any]:
    """The value of each member of a base among the symbols, from an array, lists or a mapping."""
    own = (x for x in symbols if isinstance(x, sp.Indexed) and x.base == base)
    return {x: _entry(table, x) for x in sorted(own, key=str)}


def _entry(table: Any, member: sp.Indexed) -> Any:
    indices = tuple(int(k) if k.is_Integer else k for k in member.indices)
    try:
        if isinstance(table, Mapping | sp.IndexedBase):
            return table[indices if len(indices) > 1 else indices[0]]
        if all(isinstance(k, int) and k >= 0 for k in indices):
            is_nested = isinstance(table, list | tuple) or len(indices) == 1
            return reduce(getitem, indices, table) if is_nested else table[indices]
    except (LookupError, TypeError, ValueError):
        pass
    raise RewriteError(
        f"The value of {member.base} has no entry for {member}. Give a table that has one, "
        f"put integers from 0 up in for the indices first, or give {member} a value of its own."
    )


def _leaves(expr: sp.Basic) -> Iterator[sp.Expr]:
    nodes = sp.preorder_traversal(expr)
    for node in nodes:
        if is_symbol(node):
            nodes.skip()
            yield node
