"""An operator where its free indices coincide in one given way: its coefficients and functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rewrite.algebra.products import Terms, added
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.sums.cluster_operators import add_operator, shown_indices
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_sums import collected
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.indexed_arithmetic import History, Indexed, IndexedArithmetic
from rewrite.sums.indexing.addresses import address_name, zero_test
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


def cell_by_cell(operator: Indexed, function: Callable[[Operator], Operator]) -> Indexed:
    """A function of an operator, whose sums must be diagonal and become collective variables."""
    history = History.of([operator])
    clusters = collected(operator._clusters, history.shortest, lambda _shape, _terms: False)
    addresses = {x for shape in clusters for x in shape.addresses}
    addresses.update(*(zero_test(form) for shape in clusters for form in shape.constraints))
    total = ClusterSum(history.shortest)
    for _, cell in Shape().cells(tuple(sorted(addresses, key=address_name)), history.shortest):
        terms = added(x for _, x in _on_cell(clusters, cell, history.shortest))
        if collectives_in(terms) and any(word.syllables for word in terms):
            raise RewriteError("A function of a sum of symbolic length needs a diagonal argument.")
        add_operator(total, cell, function(operator._ordinary(terms)))
    return operator._stored(total.result(), history)


def coefficient(operator: IndexedArithmetic, word: Any, basis: str | None) -> Operator:
    """The factor of a word whose free indices are generic, or of the sum over a word."""
    target = operator._lift(word)
    history = History.of([operator, target])
    if any(shape.summed for shape in target._clusters):
        cell, summand = _summand(target)
        weight = _factor(target, cell, summand, basis, history)
        if weight.modes:
            raise RewriteError(
                f"{target!r} has no coefficient of its own, as the projectors of a member add up "
                "to 1. Use .decompose() with the sums that you want it written in."
            )
        return _factor(operator, cell, summand, basis, history) / weight
    generic = {shape: x for shape, x in target._clusters.items() if not shape.constraints}
    cell = Shape(addresses=frozenset().union(*(shape.addresses for shape in generic)))
    return _factor(operator, cell, target._ordinary(added(generic.values())), basis, history)


def _summand(target: IndexedArithmetic) -> tuple[Shape, Operator]:
    """The generic term of a sum, with its indices set free and without its scalar."""
    top = max(target._clusters, key=lambda shape: (len(shape.summed), -len(shape.constraints)))
    rivals = [
        x
        for x in target._clusters
        if x != top and not x.constraints and len(x.summed) in {0, len(top.summed)}
    ]
    change = shown_indices(top, target._history.summed, target._free)
    summand = target._ordinary(move(change, top.addresses).terms(target._clusters[top], Shortest()))
    if rivals:
        raise RewriteError(
            f"{target!r} is a sum of several words. Ask for one summand, with free indices, "
            "or use .decompose()."
        )
    words = min((summand.terms(basis) for basis in (None, "pauli", "normal")), key=len)
    if len(words) > 1 and top.summed[1:]:  # It is the mean over the ways to name the indices.
        summand = next(iter(words))
    return Shape(addresses=frozenset(change.address(x, Shortest()) for x in top.addresses)), summand


def _factor(
    operator: IndexedArithmetic, cell: Shape, word: Operator, basis: str | None, history: History
) -> Operator:
    total, scalars = ClusterSum(history.shortest), []
    for shape, terms in _on_cell(operator._clusters, cell, history.shortest):
        factor = operator._ordinary(terms).coefficient(word, basis)
        if not shape.summed and not any(x.name in factor.modes for x in shape.addresses):
            scalars.append(factor)
        else:
            kept = (
                x
                for x in shape.addresses
                if x not in cell.addresses or x.name in factor.modes or shape.summed
            )
            add_operator(total, shape._replace(addresses=frozenset(kept)), factor)
    scalar, rest = Operator.sum(scalars), total.result()
    is_plain = not rest and not collectives_in(scalar.form.words)
    if is_plain and (cell.indices or not history.shortest):
        return scalar
    return operator._stored(rest, history) + scalar
