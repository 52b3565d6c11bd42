"""An operator where its free indices coincide in one given way: its coefficients and functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from operator import mul
from typing import Any

import sympy as sp

from rewrite.algebra.products import Terms, added
from rewrite.constructors import level_projector
from rewrite.errors import RewriteError
from rewrite.operators.by_form import answers
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit
from rewrite.sums.assembly import Assembly, cluster_by_cluster, in_clusters, indexed
from rewrite.sums.clusters import Clusters
from rewrite.sums.collective.collective_sums import collected
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.in_clusters import InClusters
from rewrite.sums.indexing.addresses import zero_test
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape, placements
from rewrite.sums.moving import move


def _on_cell(clusters: Clusters, cell: Shape, shortest: Shortest) -> Iterator[tuple[Shape, Terms]]:
    """The terms that are there if the free indices meet no condition beyond those of a cell."""
    for shape, terms in clusters.items():
        found, needed = placements(cell, shape)
        shortest.include(needed)
        for x in found:
            if x.shape.constraints == cell.constraints:
                yield x.shape, move(x.right, shape.addresses).terms(terms, shortest)


def _cell_by_cell(operator: Operator, function: Callable[[Operator], Operator]) -> Operator:
    """A function of an operator, whose sums must be diagonal and become collective variables."""
    total = Assembly(operator)
    clusters = collected(in_clusters(operator).clusters, total.shortest, lambda *_: False)
    addresses = {x for shape in clusters for x in shape.addresses}
    addresses.update(*(zero_test(form) for shape in clusters for form in shape.constraints))
    for _, cell in Shape().cells(addresses, total.shortest):
        terms = added(x for _, x in _on_cell(clusters, cell, total.shortest))
        if collectives_in(terms) and any(word.syllables for word in terms):
            raise RewriteError("A function of a sum of symbolic length needs a diagonal argument.")
        total.put(cell, function(total.summand(terms)))
    return total.operator()


@answers(Operator.apply, InClusters)
def apply(operator: Operator, function: Callable[[sp.Expr], sp.Expr], **options: Any) -> Operator:
    """A function of an operator on some members, or of sums over single members."""
    small, order = options.get("small"), options.get("order")
    if small and order is not None:
        start = operator.series(small, 0)
        if in_clusters(start).plain is not None and not start.modes:
            return _taylor(start.with_terms(start.form.terms), operator, function, small, order)
    return _cell_by_cell(operator, lambda x: x.apply(function, **options))


def _taylor(start: Operator, operator: Operator, function: Any, small: Any, order: int) -> Operator:
    """The series of a function of an operator, about a scalar from which it differs little."""
    x, rest = sp.Dummy(), (operator - start).series(small, order)
    series = (start + x).apply(function, small=x, order=order).to_sympy()
    total = Operator(0)
    for k in range(order, -1, -1):
        total = (total * rest + series.diff(x, k).subs(x, 0) / sp.factorial(k)).series(small, order)
    return total


@answers(Operator.inverse, InClusters)
def inverse(operator: Operator) -> Operator:
    """1 over the operator, and 0 where its free indices make it vanish."""
    if not operator:
        raise RewriteError("Division by an operator that is zero.")
    return _cell_by_cell(operator, lambda x: x.inverse() if x else x)


@answers(Operator.__pow__, InClusters)
def power(operator: Operator, exponent: Any) -> Operator:
    """Any power."""
    number = Operator(exponent).as_scalar("The exponent of an operator")
    if not number.is_Integer:
        return operator.apply(lambda x: x**number).under(Operator(exponent).conditions)
    check_limit("power", abs(int(number)), "The exponent of an operator with indices")
    base = operator.inverse() if number < 0 else operator
    return reduce(mul, [base] * abs(int(number)), indexed(Operator(1)))


@answers(level_projector, InClusters)
def projector(member: Operator, label: Any) -> Operator:
    """|label⟩⟨label| on a member."""
    form = in_clusters(member)
    if form.plain is None and not (form.is_on_members and len(form.members) == 1):
        raise RewriteError(f"{member!r} is not on one mode. Give the annihilator of one member.")
    return cluster_by_cluster(member, lambda x: level_projector(x, label) if x else x)


@answers(Operator.coefficient, InClusters)
def coefficient(operator: Operator, word: Any, basis: str | None = None) -> Operator:
    """The factor of a word whose free indices are generic, or of the sum over a word."""
    target = indexed(Operator(word))
    clusters, total = in_clusters(target).clusters, Assembly(indexed(operator), target)
    if any(shape.summed for shape in clusters):
        cell, summand = _summand(target)
        weight = _factor(target, cell, summand, basis, Assembly(target))
        if weight.modes:
            raise RewriteError(
                f"{target!r} has no coefficient of its own, as the projectors of a member add up "
                "to 1. Use .decompose() with the sums that you want it written in."
            )
        return _factor(operator, cell, summand, basis, total) / weight
    generic = {shape: x for shape, x in clusters.items() if not shape.constraints}
    cell = Shape(addresses=frozenset().union(*(shape.addresses for shape in generic)))
    return _factor(operator, cell, total.summand(added(generic.values())), basis, total)


def _summand(target: Operator) -> tuple[Shape, Operator]:
    """The generic term of a sum, with its indices set free and without its scalar."""
    form = in_clusters(target)
    top = max(form.clusters, key=lambda shape: (len(shape.summed), -len(shape.constraints)))
    others = (x for x in form.clusters if x != top and not x.constraints)
    if any(len(x.summed) in {0, len(top.summed)} for x in others):
        raise RewriteError(
            f"{target!r} is a sum of several words. Ask for one summand, with free indices, "
            "or use .decompose()."
        )
    change = shown_indices(top, form.summed, form.free)
    terms = move(change, top.addresses).terms(form.clusters[top], Shortest())
    summand = Assembly(target).summand(terms)
    words = min((summand.terms(basis) for basis in (None, "pauli", "normal")), key=len)
    if len(words) > 1 and top.summed[1:]:  # It is the mean over the ways to name the indices.
        summand = next(iter(words))
    return Shape(addresses=frozenset(change.address(x, Shortest()) for x in top.addresses)), summand


def _factor(
    operator: Operator, cell: Shape, word: Operator, basis: str | None, total: Assembly
) -> Operator:
    scalars = []
    for shape, terms in _on_cell(in_clusters(operator).clusters, cell, total.shortest):
        factor = total.summand(terms).coefficient(word, basis)
        used = {x for x in shape.addresses if x.name in factor.modes}
        if not shape.summed and not used:
            scalars.append(factor)
        else:
            kept = shape.addresses if shape.summed else used | (shape.addresses - cell.addresses)
            total.put(shape._replace(addresses=frozenset(kept)), factor)
    rest, scalar = total.operator(), Operator.sum(scalars)
    is_plain = not in_clusters(rest).clusters and not collectives_in(scalar.form.terms)
    return scalar.under(rest.conditions) if is_plain else rest + scalar
