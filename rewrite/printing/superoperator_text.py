"""Printing superoperators, in Lindblad form where they have one, and what is made of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import starmap
from typing import Any

import sympy as sp

from rewrite.errors import RewriteError
from rewrite.open_systems.adiabatic_elimination import Elimination
from rewrite.open_systems.moments import Moments
from rewrite.open_systems.sandwiches import sandwiches
from rewrite.open_systems.superoperator import Superoperator
from rewrite.operators.operator import Operator
from rewrite.printing.formula import Formula
from rewrite.printing.notations import LATEX, Notation, prints
from rewrite.printing.writer import Writer, joined
from rewrite.sums.indexing.index_forms import Index

_NOT_POSITIVE = "not completely positive: a rate is negative"


def _written(
    notation: Notation, operators: Sequence[Operator], options: dict[str, Any]
) -> tuple[list[str], Callable[[str], str]]:
    """The text of each, and what adds the meanings of the names in them."""
    if any(x.form.is_indexed for x in operators):
        return [notation.printer(x, **{"names": {}} | options) for x in operators], str
    formula = Formula(notation, operators, **options)
    return formula.parts, formula.whole


def _is_sum(text: str) -> bool:
    depth = 0
    for k, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if depth == 0 and text[k : k + 3] in {" + ", " - "}:
            return True
    return False


def _term(notation: Notation, factor: str, body: str, indices: Sequence[Index]) -> str:
    """factor · body, summed over some indices, with its sign in front."""
    sign = "-" * (factor.startswith("-") and not _is_sum(factor))
    factor = factor.removeprefix(sign).lstrip()
    if _is_sum(factor):
        body = notation.group(factor) + notation.space + body
    elif factor != "1":
        body = notation.scaled(factor, body, is_fraction="/" in factor)
    if indices:
        names = ",".join(map(Writer(notation).expression, indices))
        body = notation.summation(names, []) + notation.space + body
    return sign + body


@prints(Superoperator)
def _superoperator(notation: Notation, L: Superoperator, **options: Any) -> str:
    rho, D = (r"\cdot", r"\mathcal{D}") if notation is LATEX else ("·", "D")
    try:
        H, channels, is_positive = L.lindblad_form
    except RewriteError as error:
        if type(error) is not RewriteError:
            raise
        return _sandwiches(notation, L, options)
    operators = [H, *(x for rate, c, _ in channels for x in (rate, c))]
    (hamiltonian, *texts), whole = _written(notation, operators, options)
    commutator = notation.group(f"{hamiltonian}, {rho}", "[]")
    terms = [f"-{notation.unit}{notation.space}{commutator}"] * bool(len(H.form))
    for rate, c, channel in zip(texts[::2], texts[1::2], channels, strict=True):
        terms.append(_term(notation, rate, D + notation.group(c, "[]"), channel.indices))
    remark = notation.words(f"    ({_NOT_POSITIVE})") if is_positive is False else ""
    return whole(joined(terms)) + remark


def _sandwiches(notation: Notation, L: Superoperator, options: dict[str, Any]) -> str:
    """Σ c A ρ B, with like terms joined."""
    alike: dict[tuple[Operator, Operator, tuple[Index, ...]], list[Operator]] = {}
    for c, A, B, indices in sandwiches(L.doubled):
        alike.setdefault((A, B.dag(), indices), []).append(c)
    terms = [(c, *key) for key, own in alike.items() if (c := Operator.sum(own))]
    texts, whole = _written(notation, [x for term in terms for x in term[:3]], options)
    rho, summands = notation.symbol("rho") if notation is LATEX else "ρ", []
    for factor, u, v, term in zip(texts[::3], texts[1::3], texts[2::3], terms, strict=True):
        sides = (
            notation.group(x) if _is_sum(x) or x[0] == "-" else x for x in (u, rho, v) if x != "1"
        )
        summands.append(_term(notation, factor, notation.space.join(sides), term[3]))
    is_tied = any(v for c, *_ in terms for value in c.form.coefficients for v in value.variables)
    remark = notation.words("    (a label with ~ is that on the right of ρ)") if is_tied else ""
    return whole(joined(summands)) + remark


@prints(Elimination)
def _elimination(notation: Notation, slow: Elimination, **options: Any) -> str:
    terms = enumerate(notation.printer(x, **options) for x in slow.terms)
    return notation.lines([(f"{notation.numbered('L', n)} = {x}", "") for n, x in terms])


@prints(Moments)
def _moments(notation: Notation, m: Moments, **options: Any) -> str:
    mean, rate = (
        (r"\langle {} \rangle", r"\frac{{d}}{{dt}} {}") if notation is LATEX else ("⟨{}⟩", "d{}/dt")
    )
    names = {x: mean.format(name) for x, name in m.names(notation.printer).items()}

    def term(c: Operator, product: sp.Expr) -> str:
        factor = notation.printer(c, **{"names": {}} | options)
        powers = sorted((names[x], k) for x, k in product.as_powers_dict().items() if x != 1)
        body = notation.space.join(x if k == 1 else notation.power(x, str(k)) for x, k in powers)
        return _term(notation, factor, body, ()) if body else str(factor)

    rows = (
        f"{rate.format(names[x])} = {joined(starmap(term, own))}"
        for x, own in m.right_sides.items()
    )
    return notation.lines([(x, "") for x in rows])
