"""The one eigenproblem behind bosons, fermions and levels, and the choice of its solver."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.reduction import reduced
from rewrite.dispatch import Dispatcher
from rewrite.errors import RewriteError

K = TypeVar("K", bound=Hashable)
Entries: TypeAlias = dict[tuple[int, int], Coefficient]
"""A matrix, without its zeros."""

ON_THE_EDGE = "it is on the edge of instability, as a free particle is"
numerically = Dispatcher("numerically", doc="(linear map, digits): its eigenmodes, as decimals.")


class LinearMap(NamedTuple):
    """[l_i, H] = Σ matrix[i, j] l_j, for letters with [l_i, l_j†] = gram[i, j].

    Fermions take the anticommutator in `gram`. The bare mode k has the letter k. If the map mixes
    letters with their adjoints, the mode also has the letter k + `modes`, and l_i† is the letter
    `adjoints[i]`. Otherwise the matrix is Hermitian, as that of finite levels is.
    """

    modes: int
    matrix: Entries
    gram: Entries
    adjoints: Sequence[int] = ()
    is_odd: bool = False
    reflected: Callable[[Coefficient], Coefficient] | None = None
    """On a lattice, a value at the opposite momentum, which is that of the adjoints."""

    @staticmethod
    def hermitian(size: int, matrix: Entries) -> LinearMap:
        """The map of a Hermitian matrix."""
        return LinearMap(size, matrix, {(k, k): ONE for k in range(size)})

    @property
    def size(self) -> int:
        """The number of letters."""
        return len(self.adjoints) or self.modes

    @property
    def is_numeric(self) -> bool:
        """Whether it has no symbol and no variable."""
        values = (*self.matrix.values(), *self.gram.values())
        return all(atom.expr.is_number for x in values for atom in x.atoms) and not any(
            x.variables for x in values
        )

    def is_quadrature(self, k: int) -> bool:
        """Whether the letters of a mode are Hermitian, as x and p are."""
        return bool(self.adjoints) and self.adjoints[k] == k


class Eigenmode(NamedTuple):
    """A normal mode A, with [A, H] = frequency A. The letter l_i holds column[i] A.

    `row` is the conjugate of `column`. It is kept because SymPy cannot tell that a root is real.
    """

    frequency: Coefficient
    column: dict[int, Coefficient]
    row: dict[int, Coefficient]


class UnstableError(RewriteError):
    """A quadratic form has no normal modes. The caller names it, and the way out."""


def totals(pairs: Iterable[tuple[K, Coefficient]]) -> dict[K, Coefficient]:
    """The sum of the values of each key, where it is not zero."""
    alike: dict[K, list[Coefficient]] = defaultdict(list)
    for key, value in pairs:
        alike[key].append(value)
    return {key: total for key, x in alike.items() if (total := reduced(Coefficient.sum(x)))}


def matrix_product(left: Entries, right: Entries) -> Entries:
    """left @ right."""
    rows: dict[int, list[tuple[int, Coefficient]]] = defaultdict(list)
    for (k, j), y in right.items():
        rows[k].append((j, y))
    return totals(((i, j), x * y) for (i, k), x in left.items() for j, y in rows[k])


def components(links: Iterable[Iterable[K]]) -> dict[K, list[K]]:
    """For each key, the one list of all that a chain of links joins it to."""
    groups: dict[K, list[K]] = {}
    for link in links:
        joined: list[K] = []
        for key in link:
            other = groups.setdefault(key, [key])
            if other is not joined:
                joined, other = (joined, other) if len(joined) >= len(other) else (other, joined)
                joined += other
                groups.update(dict.fromkeys(other, joined))
    return groups
