"""Putting values in for the sizes of rings and for indices, and writing a sum out term by term."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import product
from math import prod

import sympy as sp

from rewrite.algebra.products import Terms
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.errors import ResonanceError
from rewrite.runtime.bounds import check_limit
from rewrite.sums.clusters import Clusters, ClusterSum, free_indices
from rewrite.sums.collective.collective_variables import (
    Collective,
    collective_variable,
    collectives_in,
    with_sites,
    with_variables,
)
from rewrite.sums.indexing.index_forms import Index, IndexForm, dummy, dummy_number, naming_dummies
from rewrite.sums.indexing.reindexing import Reindexing, Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move


def summed_over(clusters: Clusters, index: Index, shortest: Shortest) -> Clusters:
    """The sum over a free index."""
    total = ClusterSum(shortest)
    for shape, terms in clusters.items():
        new = dummy(len(shape.summed), index.size)
        change = Reindexing.of({index: IndexForm.index_alone(new)})
        _add_changed(total, shape, terms, change, (*shape.summed, new))
    return total.result()


def at_indices(
    clusters: Clusters, values: Mapping[Index, IndexForm], shortest: Shortest
) -> Clusters:
    """A sum with forms put in for free indices."""
    total = ClusterSum(shortest)
    for index, form in values.items():
        shortest.separate(None if form.multiples else index.size, form.constant)
    for shape, terms in clusters.items():
        _add_changed(total, shape, terms, Reindexing.of(values), shape.summed)
    return total.result()


def _add_changed(
    total: ClusterSum, shape: Shape, terms: Terms, change: Reindexing, summed: tuple[Index, ...]
) -> None:
    if cell := shape._replace(summed=summed).where((), total.shortest, change):
        _require_no_pole(terms, cell.change)
        for word, value in terms.items():
            total.add_moved(cell, shape, word, value)


def _require_no_pole(terms: Terms, change: Reindexing) -> None:
    for factor in frozenset().union(*map(denominators, terms.values())):
        if vanishes(change.substitution.polynomial(factor.polynomial)):
            raise ResonanceError(
                f"The denominator {factor_to_sympy(factor)} was taken to be generic, but vanishes "
                "for some of the indices. Write the Hamiltonian out with .doit() before solving, "
                "so that the resonant terms are kept."
            )


class _Resizing(Reindexing):
    """Takes indices to those of the same name on rings of other sizes."""

    def __init__(self, indices: Iterable[Index], size: Callable[[sp.Expr], sp.Expr]) -> None:
        self._size = size
        super().__init__(frozenset((x, IndexForm.index_alone(self.index(x))) for x in indices), ())

    def index(self, index: Index) -> Index:
        size, number = self._size(index.size), dummy_number(index)
        return Index(index.name, size) if number < 0 else dummy(number, size)

    def _form(self, form: IndexForm) -> IndexForm:
        if form.multiples or form.size is None:
            return super()._form(form)
        return IndexForm.of((), form.constant, self._size(form.size))


def resized(clusters: Clusters, size: Callable[[sp.Expr], sp.Expr], shortest: Shortest) -> Clusters:
    """A sum on rings of other sizes."""
    total, free = ClusterSum(shortest), free_indices(clusters)
    for shape, terms in clusters.items():
        images = {v: _resized(x, size) for v, x in collectives_in(terms).items()}
        first = _Resizing([*free, *shape.summed], size)
        target = Shape(
            tuple(map(first.index, shape.summed)),
            frozenset(map(first.forms.__getitem__, shape.constraints)),
            frozenset(first.address(x, shortest) for x in shape.addresses),
        )
        if len(target.addresses) == len(shape.addresses):
            moved = move(first, shape.addresses).terms(with_variables(terms, images), shortest)
            _add_changed(total, target, moved, Reindexing.of({}), target.summed)
    return total.result()


def _resized(collective: Collective, size: Callable[[sp.Expr], sp.Expr]) -> Coefficient:
    change = _Resizing(collective.shape.summed, size)
    return Coefficient.of(collective_variable(collective.members([change]), collective.at(change)))


def _values(indices: Iterable[Index]) -> Iterable[dict[Index, IndexForm]]:
    indices = list(indices)
    check_limit("terms", prod(int(x.size) for x in indices), "The number of terms of a sum")
    for values in product(*(range(int(x.size)) for x in indices)):
        yield {x: IndexForm((), k, None) for x, k in zip(indices, values, strict=True)}


@naming_dummies()
def written_out(clusters: Clusters, shortest: Shortest) -> Clusters:
    """A sum with each summed index whose size is a number replaced by all its values."""
    total = ClusterSum(shortest)
    for shape, terms in clusters.items():
        symbolic = tuple(index for index in shape.summed if not index.size.is_Integer)
        for values in _values(index for index in shape.summed if index.size.is_Integer):
            _add_changed(total, shape, terms, Reindexing.of(values), symbolic)
    return _without_collectives(total.result(), shortest)


def _without_collectives(clusters: Clusters, shortest: Shortest) -> Clusters:
    total = ClusterSum(shortest)
    for shape, terms in clusters.items():
        known = {
            variable: (x, list(map(Reindexing.of, _values(x.shape.summed))))
            for variable, x in collectives_in(terms).items()
            if all(index.size.is_Integer for index in x.shape.summed)
        }
        if not known:
            total.add_stored({shape: terms})
            continue
        members = set().union(*(x.members(sites) for x, sites in known.values()))
        for _, cell, whole in total.cells(shape, terms, members):
            part = whole
            for variable, (_, sites) in known.items():
                part = with_sites(part, variable, sites, ZERO)
            total.include(cell, part)
    return total.result()
