"""Sums of symbolic length as SymPy's `Sum`, in both directions. A member's label is q[i]."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.algebra.bases.flips import unflipped_mode
from rewrite.conversions.shipped_algebras import kind_of
from rewrite.conversions.sympy_labels import Scope, letters_in
from rewrite.conversions.sympy_nodes import Embedded, MemberLabel
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.sums.assembly import in_clusters
from rewrite.sums.families import sum_over
from rewrite.sums.indexing.addresses import Address, reindexed
from rewrite.sums.indexing.index_forms import Index, IndexForm, form_of
from rewrite.sums.questions.plain_parts import shown


def write(operator: Operator, **options: Any) -> sp.Expr:
    """A sum of `Sum`s. One on an algebra that SymPy has no class for is a single opaque atom."""
    form = in_clusters(operator)
    if form.plain is not None:
        return operator.with_terms(form.written).with_terms(form.plain).to_sympy(**options)
    members = form.members
    is_known = all(kind_of(unflipped_mode(x.mode)) for x in members if x.mode)
    if members and (options.get("commuting") or options.get("matrix")):
        raise form.not_written_out()
    if not is_known or form.collectives:
        return Embedded(operator)
    summands = []
    for key, summand, addresses in shown(operator, form.clusters):
        expr = reindexed(summand.to_sympy(**options), lambda form: form, as_numbers=True)
        labels = {x.name: _label(x) for x in addresses}
        letters = (x for x in letters_in(expr) if str(x.name) in labels)
        expr = expr.xreplace({x: x.func(labels[str(x.name)], *x.args[1:]) for x in letters})
        expr *= _all_vanish(key.zero)
        for pairs in key.unequal:
            expr *= 1 - _all_vanish(x.plus(y, -1) for x, y in pairs)
        limits = [(index, 0, index.size - 1) for index in key.summed]
        summands.append(sp.Sum(expr, *limits) if limits else expr)
    return sp.Add(*summands)


_Label = MemberLabel
"""Pickles of 0.2.0 name it here."""


def _label(address: Address) -> sp.Indexed:
    forms = iter(address.forms)
    places = [_place(next(forms)) if tag is None else sp.Symbol(tag) for tag in address.space.tags]
    return (MemberLabel if places[1:] else sp.Indexed)(sp.IndexedBase(address.space.name), *places)


def _place(form: IndexForm) -> sp.Expr:
    """SymPy would write 2i modulo 6 as 2 Mod(i, 3), which is no index."""
    is_reduced = form.multiples and not form.expr.is_Symbol and form.size and form.size.is_Integer
    return sp.Mod(form.expr, form.size, evaluate=False) if is_reduced else form.residue


def _all_vanish(forms: Iterable[IndexForm]) -> sp.Expr:
    return sp.Mul(*(sp.KroneckerDelta(form.residue, 0) for form in forms))


def is_on_a_ring(expr: sp.Basic, scope: Scope) -> bool:
    """Whether a scalar holds a sum of symbolic length. One within a function needs an index."""
    if not scope.symbolic:
        return False
    if type(expr) is sp.Sum:
        is_symbolic = any(limit in scope.symbolic for limit in expr.limits)
        return is_symbolic or is_on_a_ring(expr.function, scope)
    is_polynomial = (
        expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0)
    )
    return any(is_on_a_ring(x, scope) for x in expr.args) and bool(
        is_polynomial or scope.filled(expr).has(Index)
    )


def ring_of(variable: sp.Symbol, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr, int]:
    """The size, and how many members are left out: from 0 to L − 2 is an open chain in L."""
    count = sp.expand(high - low + 1)
    constant, rest = count.as_coeff_Add()
    is_ring = isinstance(variable, Index) and variable.size == count
    missing = max(0, -int(constant)) if rest and constant.is_Integer and not is_ring else 0
    return count + missing, missing


def read_sum(expr: sp.Sum, scope: Scope, read: Callable[[sp.Expr, Scope], Operator]) -> Operator:
    """The outermost sum. SymPy's own `doit` mistakes labels for operators."""
    *inner, (variable, *limits) = expr.limits
    summand = sp.Sum(expr.function, *inner) if inner else expr.function
    low, high = map(scope.filled, limits)
    if (count := sp.expand(high - low + 1)).is_Integer:
        check_limit("terms", abs(int(count)), "The number of terms of a sum")
        # As in SymPy, a sum whose limits are reversed is minus that of the values between them.
        steps = range(count) if count >= 0 else range(count, 0)
        terms = (read(summand, scope.where({variable: low + k})) for k in steps)
        return Operator.sum(terms) * int(sp.sign(count))
    if count.is_number:
        raise RewriteError(
            f"The sum over {variable} from {low} to {high} has no fixed number of terms. "
            "Put numbers in for its limits."
        )
    size, missing = ring_of(variable, low, high)
    if size.has(Index):
        raise RewriteError(
            f"The limits of {variable} in {expr} depend on an index. Sum over all values, with a "
            "KroneckerDelta for the terms to leave out."
        )
    taken = {x.name for value in scope.values.values() for x in value.atoms(Index)}
    names = (str(variable) + "′" * k for k in range(len(taken) + 1))
    index = Index(next(x for x in names if x not in taken), size)
    within = scope.where({variable: index + low})
    labels = {within.label(x) for x in letters_in(summand)}
    if (call := _wrapping(summand, labels, variable, within, missing)) is not None:
        if not any(label.has(variable) for label in labels):
            return _without_a_ring(expr, scope, read)
        warn(
            f"The arguments of {call} are read modulo {size}, from 0 to {size - 1}, though "
            f"{variable} runs from {low} to {high}. If that is meant, write them with Mod."
        )
    ends = sp.Add(*(sp.KroneckerDelta(index, size - 1 - k) for k in range(missing)))
    return sum_over(read(summand, within) * (1 - ends), index)


def _wrapping(
    summand: sp.Expr, labels: set[sp.Basic], variable: sp.Symbol, scope: Scope, missing: int
) -> sp.Expr | None:
    """A function of the variable with an argument that leaves the ring, as J[k + 1] may."""

    def stays(argument: sp.Basic) -> bool:
        value = scope.filled(argument)
        if isinstance(argument, sp.Mod) or not argument.has(variable) or not form_of(value):
            return True
        offset = sp.expand(value - next(iter(value.atoms(Index)), 0))
        return bool(offset.is_Integer and 0 <= offset <= missing)

    calls = summand.atoms(AppliedUndef, sp.Indexed, sp.KroneckerDelta) - labels
    wrapping = (x for x in calls if not all(map(stays, x.args)))
    return None if isinstance(variable, Index) else min(wrapping, key=str, default=None)


def _without_a_ring(
    expr: sp.Sum, scope: Scope, read: Callable[[sp.Expr, Scope], Operator]
) -> Operator:
    """Where no mode has the index, each coefficient is summed as SymPy means it."""
    if expr.is_commutative:
        return Operator(scope.filled(expr))
    scalars: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(expr.function)):
        scalar, rest = (sp.Mul(*x) for x in term.args_cnc())
        if rest.has(*expr.variables):
            raise RewriteError(
                f"In {expr}, the index stands within {rest}. Put numbers in for the limits, or "
                "write the arguments with Mod if the sum is on a ring."
            )
        scalars[rest] = scalars.get(rest, 0) + scalar
    return Operator.sum(
        scope.filled(sp.Sum(x, *expr.limits)) * read(rest, scope) for rest, x in scalars.items()
    )
