"""The scalars of a graph's series and their small matrices, in the fastest kind that holds them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from flint import fmpq, fmpq_mat

from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import WIDEST, Ring, ring_of
from rewrite.coefficients.reduction import reduced
from rewrite.perturbation.lattices.lattice import Coupling, Lattice
from rewrite.runtime.caching import lazy

Entries = Mapping[tuple[int, int], Any]


class _Sparse(dict[tuple[int, int], Any]):
    """The arithmetic of `fmpq_mat`, for other scalars."""

    def __add__(self, other: _Sparse) -> _Sparse:
        return _Sparse({**self, **{k: self[k] + x if k in self else x for k, x in other.items()}})

    def __mul__(self, other: Any) -> _Sparse:
        if not isinstance(other, _Sparse):
            return _Sparse({k: x * other for k, x in self.items()})
        alike: dict[tuple[int, int], list[Any]] = {}
        for (k, j), y in other.items():
            for i, x in self._columns.get(k, ()):
                alike.setdefault((i, j), []).append(x * y)
        return _Sparse({k: reduce(add, x) for k, x in alike.items()})

    @lazy
    def _columns(self) -> dict[int, list[tuple[int, Any]]]:
        columns: dict[int, list[tuple[int, Any]]] = {}
        for (i, k), x in self.items():
            columns.setdefault(k, []).append((i, x))
        return columns


@dataclass(frozen=True)
class Scalars:
    """Coefficients, which serve any lattice. H0 counts in the unit `energy`, V in `coupling`."""

    energy: Coefficient = ONE
    coupling: Coefficient = ONE

    def held(self, value: Coefficient) -> Any:
        """A coefficient as a scalar."""
        return value

    def coefficient(self, scalar: Any) -> Coefficient:
        """A scalar as a coefficient."""
        return reduced(scalar)

    def number(self, value: fmpq | int) -> Any:
        """A number as a scalar."""
        return self.held(Coefficient.of(fmpq(value)))

    def matrix(self, _rows: int, _columns: int, entries: Entries) -> Any:
        """A matrix with some entries."""
        return _Sparse(entries)

    def entries(self, matrix: Any) -> dict[tuple[int, int], Coefficient]:
        """Those that are not zero."""
        return {k: c for k, x in matrix.items() if (c := self.coefficient(x))}


@dataclass(frozen=True)
class _Polynomials(Scalars):
    """FLINT's, if H0 has numbers. The relations of the atoms wait until the end."""

    atoms: frozenset[Atom] = frozenset()

    @property
    def _ring(self) -> Ring:
        return ring_of(self.atoms)

    def held(self, value: Coefficient) -> Any:
        return (value.polynomial or Polynomial.number(0)).narrowed().lift(self._ring)

    def coefficient(self, scalar: Any) -> Coefficient:
        return Coefficient.of(Polynomial.reduced(self._ring, scalar))


class _Numbers(Scalars):
    """Rationals in FLINT's matrices, if V has numbers too."""

    def held(self, value: Coefficient) -> Any:
        return value.as_number()

    def coefficient(self, scalar: Any) -> Coefficient:
        return Coefficient.of(scalar)

    def matrix(self, rows: int, columns: int, entries: Entries) -> Any:
        matrix = fmpq_mat(rows, columns)
        for place, x in entries.items():
            matrix[place] = x
        return matrix

    def entries(self, matrix: Any) -> dict[tuple[int, int], Coefficient]:
        found = enumerate(matrix.entries())
        return {divmod(k, matrix.ncols()): Coefficient.of(x) for k, x in found if x}


def in_unit(value: Coefficient, unit: Coefficient) -> Coefficient:
    """The quotient."""
    return reduced(value if unit is ONE else value * inverse(unit))


def scalars_of(lattice: Lattice) -> Scalars:
    """The fastest kind."""

    def elements(couplings: Iterable[Coupling]) -> list[Coefficient]:
        tables = (lattice.kinds[x.kind].table for x in couplings)
        return [x for table in tables for column in table.values() for x in column.values()]

    gaps = [reduced(x - site.energies[0]) for site in lattice.sites for x in site.energies.values()]
    norms = [x for site in lattice.sites for x in site.norms.values() if len(lattice.scales) > 1]
    energy, V = _unit([*gaps, *elements(lattice.interactions)]), elements(lattice.bonds)
    if energy is None or _unit([ONE, *norms]) is None:
        return Scalars()
    if (coupling := _unit(V)) is not None:
        return _Numbers(energy, coupling)
    atoms = frozenset().union(*(x.atoms | conjugate(x).atoms for x in V))
    is_polynomial = len(atoms) < WIDEST and all(x.polynomial is not None for x in V)
    return _Polynomials(energy, ONE, atoms) if is_polynomial else Scalars()


def _unit(values: list[Coefficient]) -> Coefficient | None:
    """A real factor of which all are rational multiples."""
    unit = next(filter(None, values), ONE)
    unit = unit if unit.as_number() is None else ONE
    is_common = all(in_unit(x, unit).as_number() is not None for x in values)
    return unit if is_common and conjugate(unit) == unit else None
