"""Printing sums of symbolic length."""

from __future__ import annotations

from itertools import takewhile
from typing import Any

import sympy as sp

from rewrite.operators.operator import Operator
from rewrite.printing.formula import Formula
from rewrite.printing.notations import LATEX, Notation
from rewrite.printing.writer import Writer, joined
from rewrite.sums.assembly import in_clusters
from rewrite.sums.indexing.index_forms import IndexForm
from rewrite.sums.questions.plain_parts import ShownSum, shown, without_collectives


def with_indices(notation: Notation, operator: Operator, **options: Any) -> str:
    """An operator that has free or summed indices."""
    clusters, definitions = without_collectives(in_clusters(operator).clusters if operator else {})
    sums = [list(shown(operator, x)) for x in (clusters, *definitions.values())]
    formula = Formula(notation, [summand for x in sums for _, summand, _ in x], **options)
    writer, parts = formula.writer, iter(formula.parts)

    def written(keys: list[ShownSum]) -> str:
        own = takewhile(notation.dots.__ne__, texts := [next(parts) for _ in keys])
        shown_texts = [_sum(writer, key, text) for key, text in zip(keys, own, strict=False)]
        return joined(shown_texts + [notation.dots] * (len(shown_texts) < len(texts)))

    text, *meanings = (written([key for key, _, _ in x]) for x in sums)
    defined = [f"{writer.expression(k)} = {x}" for k, x in zip(definitions, meanings, strict=True)]
    return formula.whole(text, defined)


def _sum(writer: Writer, key: ShownSum, text: str) -> str:
    if not (head := _head(writer, key)):
        return text
    is_one_term = not any(sign in _outermost(text) for sign in (" + ", " - "))
    sign = "-" * (is_one_term and text.startswith("-"))
    body = text.removeprefix(sign).lstrip() if is_one_term else writer.notation.group(text)
    return sign + head + ("" if body == "1" and not key.summed else writer.notation.space + body)


def _outermost(text: str) -> str:
    """What stands outside all brackets."""
    depth, kept = 0, []
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        kept.append(character * (depth == 0))
    return "".join(kept)


def _positive(expr: sp.Expr) -> sp.Expr:
    return -expr if expr.as_ordered_terms()[0].could_extract_minus_sign() else expr


def _head(writer: Writer, key: ShownSum) -> str:
    """Σ with its conditions, or the conditions alone as factors."""
    notation, written = writer.notation, writer.expression

    def side(forms: tuple[IndexForm, ...]) -> str:
        text = ",".join(
            written(x.expr).replace(" ", "" if notation is not LATEX else " ") for x in forms
        )
        return notation.group(text) if forms[1:] else text

    unequal = [notation.differs.join(map(side, zip(*pairs, strict=True))) for pairs in key.unequal]
    if not key.summed:
        factors = [notation.call("δ", written(_positive(x.expr)), 1) for x in key.zero]
        return notation.space.join([*factors, *(notation.group(x, "[]") for x in unequal)])
    conditions = [*(f"{side((x,))}=0" for x in key.zero), *unequal]
    if conditions == [notation.differs.join(map(written, key.summed))]:
        return notation.summation(conditions[0], [])
    return notation.summation(",".join(map(written, key.summed)), conditions)
