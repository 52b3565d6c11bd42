"""Printing sums of symbolic length."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp

from rewrite.operators.operator import Operator
from rewrite.printing.notations import LATEX, Notation
from rewrite.printing.tree_nodes import joined
from rewrite.sums.assembly import in_clusters
from rewrite.sums.clusters import Clusters
from rewrite.sums.indexing.index_forms import IndexForm
from rewrite.sums.questions.plain_parts import ShownSum, shown, without_collectives

_MOST_CLUSTERS_SHOWN = 60


def with_indices(notation: Notation, operator: Operator, **options: Any) -> str:
    """An operator that has free or summed indices."""
    whole = in_clusters(operator).clusters
    if options.get("summarize") and len(whole) > _MOST_CLUSTERS_SHOWN:
        return notation.words(f"Operator({len(whole):,} clusters; print() shows all)")
    clusters, definitions = without_collectives(whole if operator else {})
    text = _sums(notation, operator, clusters, options)
    for symbol, x in definitions.items():
        meaning = _sums(notation, operator, x, {})
        text += f"{notation.words(', with ')}{notation.scalar(symbol)} = {meaning}"
    return text


def _sums(
    notation: Notation, operator: Operator, clusters: Clusters, options: dict[str, Any]
) -> str:
    parts = []
    for key, summand, _ in shown(operator, clusters):
        # The mode of q[i] is named q[i+0].
        text = re.sub(r"\+0(?=[\],}])", "", notation.printer(summand, **options))
        if head := _head(notation, key):
            is_one_term = not any(sign in _outermost(text) for sign in (" + ", " - "))
            sign = "-" * (is_one_term and text.startswith("-"))
            body = text.removeprefix(sign).lstrip() if is_one_term else notation.group(text)
            text = sign + head + ("" if body == "1" and not key.summed else notation.space + body)
        parts.append(text)
    return joined(parts)


def _outermost(text: str) -> str:
    """What stands outside all brackets."""
    depth, kept = 0, []
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        kept.append(character * (depth == 0))
    return "".join(kept)


def _positive(expr: sp.Expr) -> sp.Expr:
    return -expr if expr.as_ordered_terms()[0].could_extract_minus_sign() else expr


def _head(notation: Notation, key: ShownSum) -> str:
    """Σ with its conditions, or the conditions alone as factors."""

    def side(forms: tuple[IndexForm, ...]) -> str:
        text = ",".join(
            notation.scalar(x.expr).replace(" ", "" if notation is not LATEX else " ")
            for x in forms
        )
        return notation.group(text) if forms[1:] else text

    is_latex = notation is LATEX
    differs = r" \neq " if is_latex else "≠"
    unequal = [differs.join(map(side, zip(*pairs, strict=True))) for pairs in key.unequal]
    if not key.summed:
        delta = r"\delta" if is_latex else "δ"
        factors = [delta + notation.group(notation.scalar(_positive(x.expr))) for x in key.zero]
        return notation.space.join([*factors, *(notation.group(x, "[]") for x in unequal)])
    conditions = [*(f"{side((x,))}=0" for x in key.zero), *unequal]
    names = ",".join(map(notation.scalar, key.summed))
    if conditions == [differs.join(map(notation.scalar, key.summed))]:
        names, conditions = conditions[0], []
    if is_latex:
        rows = r" \\ ".join([names, *conditions])
        return rf"\sum_{{\substack{{{rows}}}}}" if conditions else rf"\sum_{{{names}}}"
    below = names + ": " * bool(conditions) + ", ".join(conditions)
    return f"Σ_{below}" if len(below) == 1 else f"Σ_{{{below}}}"
