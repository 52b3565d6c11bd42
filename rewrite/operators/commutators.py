"""Commutators and sums of products, added up before they are put in normal form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, overload

from rewrite.algebra.products import Accumulator, Wanted
from rewrite.engine.term_trees import Anticommutator, Commutator, Term
from rewrite.operators.operator import Operator
from rewrite.runtime.garbage_collection import collecting_seldom

Pairs = Iterable[tuple[Operator, Operator]]


@collecting_seldom()
def sum_of_commutators(pairs: Pairs, wanted: Wanted = None) -> Operator:
    """Σ [A, B], or only its `wanted` elements."""
    total, result = Accumulator(wanted), Operator._of({}, {})
    for A, B in pairs:
        result = A._with({}, result)._with({}, B)
        total.add_commutator(A._parts, B._parts)
    return result._with(total.result())


@collecting_seldom()
def sum_of_products(pairs: Pairs, wanted: Wanted = None) -> Operator:
    """Σ A B, or only its `wanted` elements."""
    total, result = Accumulator(wanted), Operator._of({}, {})
    for A, B in pairs:
        result = A._with({}, result)._with({}, B)
        total.add_products(A._words, B._words)
    return result._with(total.result())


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
    return sum_of_commutators([(Operator(A), Operator(B))])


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
    A, B = Operator(A), Operator(B)
    return sum_of_products([(A, B), (B, A)])
