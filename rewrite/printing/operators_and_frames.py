"""Printing operators and frames."""

from __future__ import annotations

from typing import Any

from rewrite.displacements import is_displaced
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.diagonalize import Diagonalization
from rewrite.perturbation.frames.frame import Frame
from rewrite.printing.displacement_text import with_displacements
from rewrite.printing.formula import Formula
from rewrite.printing.notations import Notation, prints
from rewrite.printing.symbolic_sums import with_indices


@prints(Operator)
def _operator(notation: Notation, operator: Operator, **options: Any) -> str:
    if operator.form.is_indexed:
        return with_indices(notation, operator, **options)
    if is_displaced(operator):
        return with_displacements(notation, operator, **options)
    formula = Formula(notation, [operator], **options)
    return formula.whole(formula.parts[0])


@prints(Frame)
def _frame(notation: Notation, frame: Frame, **options: Any) -> str:
    if any(x.form.is_indexed or is_displaced(x) for x in frame.terms):
        terms, below = [notation.printer(x, **options) for x in frame.terms], []
    else:
        formula = Formula(notation, frame.terms, **options)
        terms, remark = formula.parts, formula.remark()
        below = formula.definitions() + [notation.words(f"({remark})")] * bool(remark)
    rows = [f"{notation.numbered('H', n)} = {x}" for n, x in enumerate(terms)]
    return notation.lines([(x, "") for x in rows + below])


@prints(Diagonalization)
def _diagonalization(notation: Notation, frame: Diagonalization, *, summarize: bool = False) -> str:
    hamiltonian = notation.printer(frame.hamiltonian, summarize=summarize, digits=frame.digits)
    remark = f"to {frame.digits} digits" if frame.digits else ""
    return notation.lines([(f"H = {hamiltonian}", remark)])
