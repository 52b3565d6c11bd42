"""Commutators and sums of products, added up before they are put in normal form."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast, overload

from rewrite.algebra.modes import merge
from rewrite.algebra.packed import packed_sums
from rewrite.algebra.products import Accumulator, Wanted
from rewrite.algebra.twins import arithmetic
from rewrite.engine.term_trees import Anticommutator, Commutator, Term
from rewrite.operators.operator import Operator
from rewrite.runtime.garbage_collection import collecting_seldom

Pairs = Iterable[tuple[Operator, Operator]]
_LOCAL = 3


def _indexed(pairs: Pairs) -> list[Any]:
    return [x for pair in pairs for x in pair if x._is_indexed]


@collecting_seldom()
def sum_of_commutators(pairs: Pairs, wanted: Wanted = None) -> Operator:
    """Σ [A, B], or only its `wanted` elements."""
    pairs = list(pairs)
    if indexed := _indexed(pairs):
        return cast("Operator", indexed[0]._products(pairs, is_commutator=True))
    total, result, spelled = Accumulator(wanted), Operator._of({}, {}), []
    for A, B in pairs:
        result = A._with({}, result)._with({}, B)
        if wanted is None and (A._is_spelled or B._is_spelled):
            spelled.append(A._with_terms(arithmetic.commutator(A._terms, B._terms), B))
        else:
            total.add_commutator(A._parts, B._parts)
    result = result._with(total.result())
    return Operator.sum([result, *spelled]) if spelled else result


@collecting_seldom()
def sum_of_products(pairs: Pairs, wanted: Wanted = None) -> Operator:
    """Σ A B, or only its `wanted` elements."""
    pairs = list(pairs)
    if indexed := _indexed(pairs):
        return cast("Operator", indexed[0]._products(pairs, is_commutator=False))
    total, result, spelled = Accumulator(wanted), Operator._of({}, {}), []
    for A, B in pairs:
        result = A._with({}, result)._with({}, B)
        if wanted is None and (A._is_spelled or B._is_spelled):
            spelled.append(A * B)
        else:
            total.add_products(A._words, B._words)
    result = result._with(total.result())
    return Operator.sum([result, *spelled]) if spelled else result


def _packed_product(A: Operator, B: Operator) -> Operator | None:
    """A B, if it is packed. On many modes, most pairs of terms commute and are better skipped."""
    modes = merge(A._modes, B._modes)
    whole = packed_sums.product(A._terms, B._terms, modes) if len(modes) <= _LOCAL else None
    return None if whole is None else A._with(whole, B)


def _has_string(operator: Operator) -> bool:
    """Whether a term is on many modes. Else a commutator is cheaper than a change of basis."""
    return operator._is_spelled or any(len(x.touched) > _LOCAL for x in operator._parts.parts)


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
    if left._is_indexed or right._is_indexed:
        return sum_of_commutators([(left, right)])
    if (forward := _packed_product(left, right)) is not None:
        return Operator.sum([forward, -(right * left)])
    if (_has_string(left) or _has_string(right)) and (factors := left._spelled_beside(right)):
        return left._with_terms(arithmetic.commutator(*factors), right)
    return sum_of_commutators([(left, right)])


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
    if x._is_indexed or y._is_indexed:
        return x * y + y * x
    if (forward := _packed_product(x, y)) is not None:
        return forward + y * x
    return (
        Operator.sum([x * y, y * x]) if x._spelled_beside(y) else sum_of_products([(x, y), (y, x)])
    )
