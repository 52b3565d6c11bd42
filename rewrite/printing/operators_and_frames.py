"""Printing operators and frames: grouped by word, each coefficient a sum of simple fractions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from rewrite.engine.term_trees import UNIT, Term
from rewrite.operators.mistaken_arguments import warn_of_namesakes
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import expand, require_basis, shortest
from rewrite.perturbation.diagonalization.diagonalize import Diagonalization
from rewrite.perturbation.frames.frame import Frame
from rewrite.printing.adjoint_pairs import adjoint_pairs
from rewrite.printing.coefficient_forms import Style, is_negative, negated
from rewrite.printing.latex_names import among
from rewrite.printing.notations import Notation, prints
from rewrite.printing.symbolic_sums import with_indices
from rewrite.printing.tree_nodes import joined, scaled

_LARGEST_SHOWN = 300
"""An operator with more monomials is summarised by `repr` and in a notebook."""
_MOST_MODES_NAMED = 6


def _size(operator: Operator) -> int:
    return sum(value.size for value in operator.form.terms.values())


@prints(Operator)
def _operator(
    notation: Notation,
    operator: Operator,
    *,
    basis: str | None = None,
    names: Mapping[sp.Symbol, Any] | None = None,
    summarize: bool = False,
    **options: Any,
) -> str:
    if operator.form.is_indexed:
        options |= {"basis": basis, "names": names, "summarize": summarize}
        return with_indices(notation, operator, **options)
    if summarize and _size(operator) > _LARGEST_SHOWN:
        fractions = sum(map(len, operator.form.terms.values()))
        modes = operator.modes
        where = ", ".join(modes) if len(modes) <= _MOST_MODES_NAMED else f"{len(modes):,} modes"
        return notation.words(
            f"Operator({len(operator.form.terms):,} words and {fractions:,} fractions "
            f"on {where or 'no mode'}; print() shows all)"
        )
    require_basis(operator, basis)
    style = Style({} if names is None else names, **options)
    warn_of_namesakes(style.names.values(), operator)
    terms = expand(operator.form.terms, basis) if basis else shortest(operator)

    factors = {word: style.coefficient(*entry) for word, entry in terms.items()}
    groups = adjoint_pairs(terms) if style.hc else {0: list(terms)}
    with among(operator.known_modes.values()):
        summands = [
            _summand(notation, factor, word)
            for word in groups.pop(0)
            for factor in (style.summands(factors[word]) if word == UNIT else [factors[word]])
        ]
        pairs = {sign: words for sign, words in groups.items() if words}
        # "h.c." is of all that stands before it within its brackets.
        has_brackets = bool(summands) or len(pairs) > 1
        for sign, words in pairs.items():
            minus = has_brackets and all(is_negative(factors[x]) for x in words)
            halves = (
                _summand(notation, negated(factors[x]) if minus else factors[x], x) for x in words
            )
            pair = joined([*halves, "-" * (sign < 0) + notation.conjugate])
            summands.append("-" * minus + notation.group(pair) if has_brackets else pair)
    return joined(summands)


def _summand(notation: Notation, factor: sp.Expr, word: Term) -> str:
    if word == UNIT:
        return notation.scalar(factor)
    return scaled(notation, factor, notation.printer(word))


@prints(Frame)
def _frame(notation: Notation, frame: Frame, *, summarize: bool = False) -> str:
    terms = (notation.printer(term, summarize=summarize) for term in frame.terms)
    rows = [(f"{notation.scalar(sp.Symbol(f'H{n}'))} = {x}", "") for n, x in enumerate(terms)]
    return notation.lines(rows)


@prints(Diagonalization)
def _diagonalization(notation: Notation, frame: Diagonalization, *, summarize: bool = False) -> str:
    hamiltonian = notation.printer(frame.hamiltonian, summarize=summarize, digits=frame.digits)
    remark = f"to {frame.digits} digits" if frame.digits else ""
    return notation.lines([(f"H = {hamiltonian}", remark)])
