"""Printing operators and frames: grouped by word, each coefficient a sum of simple fractions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.term_trees import UNIT
from rewrite.errors import RewriteError
from rewrite.operators.mistaken_arguments import warn_of_twins
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import expand, require_basis, shortest
from rewrite.perturbation.frames.frame import Frame
from rewrite.printing.notations import Notation, prints
from rewrite.printing.tree_nodes import joined, scaled

_LARGEST_SHOWN = 300
"""An operator with more monomials is summarised by `repr` and in a notebook."""
_MOST_MODES_NAMED = 6


def _size(operator: Operator) -> int:
    return sum(value.size for value in operator._terms.values())


@prints(Operator)
def _operator(
    notation: Notation,
    operator: Operator,
    *,
    basis: str | None = None,
    names: Mapping[sp.Symbol, Any] | None = None,
    summarize: bool = False,
) -> str:
    if summarize and _size(operator) > _LARGEST_SHOWN:
        fractions = sum(map(len, operator._terms.values()))
        modes = operator.modes
        where = ", ".join(modes) if len(modes) <= _MOST_MODES_NAMED else f"{len(modes):,} modes"
        return notation.words(
            f"Operator({len(operator._terms):,} words and {fractions:,} fractions "
            f"on {where or 'no mode'}; print() shows all)"
        )
    require_basis(operator, basis)
    warn_of_twins((names or {}).values(), operator)
    summands = []
    for word, entry in (expand(operator._terms, basis) if basis else shortest(operator)).items():
        factor = _with_names(to_sympy(*entry), names or {})
        summands.append(
            notation.scalar(factor)
            if word == UNIT
            else scaled(notation, factor, notation.printer(word))
        )
    return joined(summands)


def _with_names(expr: sp.Expr, names: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """Put each name in wherever a multiple of its definition stands within a sum."""
    for name, value in names.items():
        if not isinstance(name, sp.Symbol) or not isinstance(value, sp.Expr):
            raise RewriteError(
                f"names= takes symbols to SymPy expressions, not {name!r} to {value!r}."
            )
        definition = sp.expand(value)
        if definition.is_Add:
            expr = expr.replace(
                lambda x: x.is_Add, lambda x, n=name, d=definition: _within_sum(x, n, d)
            )
        else:
            expr = expr.subs(definition, name)
    return expr


def _within_sum(total: sp.Expr, name: sp.Symbol, definition: sp.Expr) -> sp.Expr:
    first = definition.as_ordered_terms()[0]
    for summand in total.as_ordered_terms():
        multiple = summand / first
        parts = {sp.expand_mul(multiple * x) for x in definition.args}
        if parts <= set(sp.Add.make_args(total)):
            total += multiple * name - sp.Add(*parts)
    return total


@prints(Frame)
def _frame(notation: Notation, frame: Frame, *, summarize: bool = False) -> str:
    terms = (notation.printer(term, summarize=summarize) for term in frame.terms)
    rows = [(f"{notation.scalar(sp.Symbol(f'H{n}'))} = {x}", "") for n, x in enumerate(terms)]
    return notation.lines(rows)
