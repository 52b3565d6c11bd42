"""Commutators and sums of products, added up before they are put in normal form."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, overload

from rewrite.algebra.products import Wanted
from rewrite.engine.term_trees import Anticommutator, Commutator, Term
from rewrite.forms.form import Form
from rewrite.forms.meeting import FORMS
from rewrite.operators.operator import Operator

Pairs = Iterable[tuple[Operator, Operator]]


def sum_of_commutators(
    pairs: Pairs, wanted: Wanted = None, kinds: Sequence[type[Form]] = FORMS
) -> Operator:
    """Σ [A, B], or only its `wanted` elements, as a step of a recurrence."""
    return Operator.products(list(pairs), True, wanted, is_step=True, kinds=kinds)


def sum_of_products(
    pairs: Pairs, wanted: Wanted = None, kinds: Sequence[type[Form]] = FORMS
) -> Operator:
    """Σ A B, or only its `wanted` elements, as a step of a recurrence."""
    return Operator.products(list(pairs), False, wanted, is_step=True, kinds=kinds)


@overload
def commutator(A: Term, B: Any) -> Term: ...
@overload
def commutator(A: Any, B: Any) -> Operator: ...
def commutator(A: Any, B: Any) -> Operator | Term:
    """[A, B] = AB − BA. Of terms it is the unevaluated node.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> commutator(a, a.dag())
    1
    """
    if isinstance(A, Term) or isinstance(B, Term):
        return Commutator(A, B)
    left, right = Operator(A), Operator(B)
    return Operator.products([(left, right)], are_commutators=True)


@overload
def anticommutator(A: Term, B: Any) -> Term: ...
@overload
def anticommutator(A: Any, B: Any) -> Operator: ...
def anticommutator(A: Any, B: Any) -> Operator | Term:
    """{A, B} = AB + BA. Of terms it is the unevaluated node.

    >>> from rewrite import fermion
    >>> anticommutator(fermion("c"), fermion("d"))
    0
    """
    if isinstance(A, Term) or isinstance(B, Term):
        return Anticommutator(A, B)
    x, y = Operator(A), Operator(B)
    return Operator.products([(x, y), (y, x)])
