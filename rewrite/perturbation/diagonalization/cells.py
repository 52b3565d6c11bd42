"""A sum whose terms each stay in one cell, such as a rung or a dimer. One is solved for all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.of_sums import (
    Bond,
    Site,
    Sublattice,
    beside,
    indices_of,
    mode_at,
    origin,
    placed,
    renamed,
    solved,
)
from rewrite.pickling import pickled, restores
from rewrite.sums.assembly import Assembly, in_clusters
from rewrite.sums.indexing.addresses import Address, address_name
from rewrite.sums.indexing.index_forms import IndexForm, form_of
from rewrite.sums.indexing.reindexing import Reindexing, Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.writing_out import summed_over


@restores("Cells")
class Cells(NamedTuple):
    """The change of frame of one cell, and the site of each of its members, such as −k or i + 1."""

    frame: Any
    sites: dict[Sublattice, tuple[sp.Expr, ...]]

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Cells", *self)

    @property
    def digits(self) -> int | None:
        """Those of a cell."""
        digits: int | None = self.frame.digits
        return digits

    def _forms(self, sublattice: Sublattice) -> Site:
        return tuple(filter(None, map(form_of, self.sites[sublattice])))

    def _cells(self, shape: Shape) -> list[Reindexing]:
        """For each cell in which a shape has a member, the change of indices that leads there."""
        found: list[dict[Any, IndexForm]] = []
        for address in sorted(shape.addresses, key=address_name):
            for x in self.sites:
                if site := x.site(address):
                    own = self._forms(x)
                    found.append(dict(zip(indices_of(own), map(solved, own, site), strict=True)))
        if (whole := shape.where((), Shortest())) is None:
            return []
        cells = (whole.change.after(Reindexing.of(x)) for x in found)  # Where 2k = 0, −k is k.
        return list({frozenset(self._members(x).values()): x for x in cells}.values())

    def _sites_in(self, cell: Reindexing) -> dict[Sublattice, Site]:
        return {x: tuple(cell.forms[form] for form in self._forms(x)) for x in self.sites}

    def _members(self, cell: Reindexing) -> dict[Sublattice, Address]:
        return {x: x.at(site) for x, site in self._sites_in(cell).items()}

    def _in_cell(self, operator: Operator, cell: Reindexing) -> Operator:
        moved = operator.mapped_linearly(lambda _, value: cell.substitution(value))
        return placed(moved, self._sites_in(cell))

    def transform(self, operator: Operator) -> Operator:
        """U† O U. A cluster gains the other members of its cells, and then each cell is changed."""
        total = beside(operator, self.sites)
        for shape, terms in in_clusters(operator).clusters.items():
            more = {x for cell in self._cells(shape) for x in self._members(cell).values()}
            for _, whole, part in total.cells(shape, terms, more):
                summand = total.summand(part)
                for cell in self._cells(whole):
                    modes = {mode_at(x): own.mode for own, x in self._members(cell).items()}
                    summand = self._in_cell(self.frame.transform(renamed(summand, modes)), cell)
                total.put(self._after(whole), summand)
        return total.operator()

    def _after(self, shape: Shape) -> Shape:
        """A shape in the new frame, where x and p have become a boson."""
        H = self.frame.hamiltonian
        new = {y: x.at(site, H) for y in shape.addresses for x in self.sites if (site := x.site(y))}
        return shape._replace(addresses=frozenset(new.get(x, x) for x in shape.addresses))

    @property
    def hamiltonian(self) -> Operator:
        """The sum of that of a cell."""
        total, cell = Assembly(), Reindexing.of({})
        shape = self._after(Shape(addresses=frozenset(self._members(cell).values())))
        total.put(shape, self._in_cell(self.frame.hamiltonian, cell))
        clusters = total.result()
        for index in indices_of(self._forms(next(iter(self.sites)))):
            clusters = summed_over(clusters, index, total.shortest)
        return total.operator(clusters)


def by_cell(bonds: list[Bond], diagonalize: Callable[[Operator], Any]) -> Cells | None:
    """The change of frame, if each sublattice has one member in a cell, and no bond leaves that."""
    first, site = next(iter(bonds[0].members.values()))
    sites, waiting, summands = {first: origin(x.size for x in site)}, list(bonds), []
    while waiting:
        bond, anchor, site = next(
            (bond, *x) for bond in waiting for x in bond.members.values() if x[0] in sites
        )
        waiting = [x for x in waiting if x is not bond]
        summand, members = bond.moved(site, sites[anchor])
        if any(sites.setdefault(x, own) != own for _, x, own in members):
            return None
        summands.append(renamed(summand, {mode: x.mode for mode, x, _ in members}))
    written = {x: tuple(form.expr for form in site) for x, site in sites.items()}
    return Cells(diagonalize(Operator.sum(summands)), written)
