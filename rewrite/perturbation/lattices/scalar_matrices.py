"""Small matrices of scalars: FLINT's if a lattice has only numbers, and else sparse ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.perturbation.lattices.lattice import Lattice

Entries = Mapping[tuple[int, int], Any]


class _Sparse(dict[tuple[int, int], Coefficient]):
    """The arithmetic of `fmpq_mat`, for coefficients."""

    def __add__(self, other: _Sparse) -> _Sparse:
        return _Sparse({**self, **{k: self[k] + x if k in self else x for k, x in other.items()}})

    def __mul__(self, other: _Sparse | Coefficient | fmpq) -> _Sparse:
        if not isinstance(other, _Sparse):
            factor = Coefficient.of(other) if isinstance(other, fmpq) else other
            return _Sparse({k: x * factor for k, x in self.items()})
        alike: dict[tuple[int, int], list[Coefficient]] = {}
        for (k, j), y in other.items():
            for (i, own), x in self.items():
                if own == k:
                    alike.setdefault((i, j), []).append(x * y)
        return _Sparse({k: Coefficient.sum(x) for k, x in alike.items()})


class Scalars(NamedTuple):
    """How a lattice's scalars are held. H0 counts in the unit `energy`, and V in `coupling`."""

    are_numbers: bool
    energy: Coefficient = ONE
    coupling: Coefficient = ONE

    @staticmethod
    def of(lattice: Lattice) -> Scalars:
        """Numbers, if H0 and V are each a multiple of one symbolic factor."""

        def elements(couplings: Iterable[Any]) -> list[Coefficient]:
            tables = (lattice.kinds[x.kind].table for x in couplings)
            return [x for table in tables for column in table.values() for x in column.values()]

        gaps = [
            reduced(x - site.energies[0]) for site in lattice.sites for x in site.energies.values()
        ]
        units = [_unit([*gaps, *elements(lattice.interactions)]), _unit(elements(lattice.bonds))]
        norms = (x.as_number() for site in lattice.sites for x in site.norms.values())
        if units[0] is None or units[1] is None or (len(lattice.scales) > 1 and None in norms):
            return Scalars(False)
        return Scalars(True, units[0], units[1])

    def held(self, value: Coefficient, unit: Coefficient = ONE) -> Any:
        """A coefficient as a scalar."""
        return reduced(value * inverse(unit)).as_number() if self.are_numbers else value

    def coefficient(self, value: Any, order: int) -> Coefficient:
        """A scalar of some order in V as an energy."""
        if not self.are_numbers:
            return reduced(value)
        total = Coefficient.of(fmpq(value)) * self.energy
        for _ in range(order):
            total *= self.coupling * inverse(self.energy)
        return reduced(total)

    @property
    def zero(self) -> Any:
        """The scalar 0."""
        return fmpq(0) if self.are_numbers else ZERO

    @property
    def tidy(self) -> Callable[[Any], Any]:
        """Gives a scalar that is false if it is zero."""
        return fmpq if self.are_numbers else reduced

    def conjugate(self, value: Any) -> Any:
        """That of a scalar."""
        return value if self.are_numbers else conjugate(value)

    def matrix(self, rows: int, columns: int, entries: Entries) -> Any:
        """A matrix with some entries."""
        if not self.are_numbers:
            return _Sparse(entries)
        matrix = fmpq_mat(rows, columns)
        for place, x in entries.items():
            matrix[place] = x
        return matrix

    def entries(self, matrix: Any) -> Entries:
        """Those that are not zero."""
        if not self.are_numbers:
            return {k: c for k, x in matrix.items() if (c := reduced(x))}
        return {divmod(k, matrix.ncols()): x for k, x in enumerate(matrix.entries()) if x}


def _unit(values: list[Coefficient]) -> Coefficient | None:
    """A real factor of which all are rational multiples."""
    unit = next(filter(None, values), ONE)
    unit, reciprocal = (ONE, ONE) if unit.as_number() is not None else (unit, inverse(unit))
    is_common = all(reduced(x * reciprocal).as_number() is not None for x in values)
    return unit if is_common and conjugate(unit) == unit else None
