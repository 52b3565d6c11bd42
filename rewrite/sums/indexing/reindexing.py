"""Changes of the indices, and the ones that solve linear equations on a ring."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

import sympy as sp
from flint import fmpz_mat

from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Memo, lazy
from rewrite.sums.indexing.addresses import Address, has_indices, reindexed
from rewrite.sums.indexing.index_forms import Index, IndexForm

Rows: TypeAlias = tuple[tuple[Index, IndexForm], ...]
"""Forms that are zero, in Hermite's normal form, each with its leading index."""


class Shortest(dict[sp.Expr, int]):
    """For each symbolic size, the least value for which what was derived holds."""

    def separate(self, size: sp.Expr | None, distance: int) -> None:
        """Note that two places this far apart were taken to differ."""
        if size is not None and not size.is_Integer and abs(distance) >= self.get(size, 1):
            self[size] = abs(distance) + 1

    def include(self, other: Mapping[sp.Expr, int]) -> None:
        """Note the needs of another derivation."""
        for size, least in other.items():
            self.separate(size, least - 1)


class Reindexing:
    """Puts forms in for indices, all at once, and then reduces by the constraints."""

    def __init__(self, images: frozenset[tuple[Index, IndexForm]], rows: Rows) -> None:
        self.images, self.rows = dict(images), rows
        self.forms: Memo[IndexForm, IndexForm] = Memo(self._form)
        self._addresses: Memo[Address, Address] = Memo(
            lambda x: Address(x.space, tuple(map(self.forms.__getitem__, x.forms)))
        )

    @staticmethod
    def of(images: Mapping[Index, IndexForm], rows: Rows = ()) -> Reindexing:
        """The reindexing, shared so that it remembers its images."""
        moved = frozenset(x for x in images.items() if x[1] != IndexForm.index_alone(x[0]))
        return _shared(moved, rows) if moved or rows else UNCHANGED

    def _form(self, form: IndexForm) -> IndexForm:
        if not form.multiples:
            return form
        multiples, constant, size = [], form.constant, form.size
        for index, k in form.multiples:
            image = self.images.get(index) or IndexForm.index_alone(index)
            multiples += [(x, k * n) for x, n in image.multiples]
            constant += k * image.constant
            size = size if image.size is None else image.size
        result = IndexForm.of(multiples, constant, size)
        for pivot, row in self.rows:
            if times := dict(result.multiples).get(pivot, 0) // dict(row.multiples)[pivot]:
                result = result.plus(row, -times)
        return result

    def equation(self, form: IndexForm) -> IndexForm:
        """The image of a form that is zero. A constant keeps its ring, on which it may be."""
        image = self.forms[form]
        return image._replace(size=form.size) if image.size is None else image

    def address(self, address: Address, shortest: Shortest) -> Address:
        """The image of an address. One that becomes a fixed place needs a ring that has it."""
        image: Address = self._addresses[address]
        if len(image.indices) < len(address.indices):
            for old, new in zip(address.forms, image.forms, strict=True):
                if not new.multiples:
                    shortest.separate(old.size, max(new.constant, -new.constant - 1))
        return image

    def on_coefficients(self, as_numbers: bool = False) -> Substitution:
        """What it does to functions of indices, which `as_numbers` receive residues."""

        def image(atom: Atom) -> Coefficient | None:
            if not has_indices(atom):
                return None
            expr = reindexed(atom.expr, self.forms.__getitem__, as_numbers)
            return None if expr == atom.expr else from_sympy(expr)

        return Substitution(image)

    @lazy
    def substitution(self) -> Substitution:
        """The same, remembered."""
        return self.on_coefficients()

    def after(self, first: Reindexing) -> Reindexing:
        """Another reindexing and then this one, whose constraints must imply those of the other."""
        return self if first is UNCHANGED else _composed(first, self)


_shared = lru_cache(maxsize=1 << 14)(Reindexing)
UNCHANGED = Reindexing(frozenset(), ())


@lru_cache(maxsize=1 << 14)
def _composed(first: Reindexing, second: Reindexing) -> Reindexing:
    images = {index: second.forms[form] for index, form in first.images.items()}
    return Reindexing.of(second.images | images, second.rows)


def matched(pattern: Address, address: Address) -> Reindexing | None:
    """The values of the indices of a pattern at which it is an address, if there are any."""
    if pattern.space != address.space:
        return None
    pairs = list(zip(pattern.forms, address.forms, strict=True))
    if any(x != y and x.size is None and y.size is None for x, y in pairs):
        return None
    if any(x != y and x.size is None for x, y in pairs):
        raise RewriteError(
            f"A sum runs over only some members of {pattern.space.name!r}, and another may be one "
            "of them. Put values in for its indices, or write the sum out: .subs({L: n}).doit()."
        )
    return Reindexing.of({x.multiples[0][0]: y for x, y in pairs if x.multiples})


def isolated(equation: IndexForm, index: Index) -> IndexForm:
    """The value of an index whose multiple in an equation is ±1."""
    sign = -dict(equation.multiples)[index]
    rest = [(x, sign * k) for x, k in equation.multiples if x != index]
    return IndexForm.of(rest, sign * equation.constant, equation.size)


@lru_cache(maxsize=1 << 14)
def solve(
    equations: frozenset[IndexForm], summed: tuple[Index, ...]
) -> tuple[Reindexing | None, Shortest]:
    """The change that removes as many summed indices as it can, and keeps the rest as rows.

    None if the equations contradict each other, as they do on rings from the shortest on.
    """
    shortest, change, left = Shortest(), UNCHANGED, sorted(equations, key=str)
    while True:
        rows: list[tuple[Index, IndexForm]] = []
        for size in dict.fromkeys(form.size for form in left):
            found = _hermite([x for x in left if x.size == size], summed, size, shortest)
            if found is None:
                return None, shortest
            rows += found
        left = [row for _, row in rows]
        units = (
            (row, x)
            for x in summed[::-1]
            for row in left
            if abs(dict(row.multiples).get(x, 0)) == 1
        )
        if (unit := next(units, None)) is None:
            return Reindexing.of({}, tuple(rows)).after(change) if rows else change, shortest
        step = Reindexing.of({unit[1]: isolated(*unit)})
        change, left = step.after(change), [step.equation(x) for x in left if x is not unit[0]]


def _hermite(
    forms: Iterable[IndexForm], summed: tuple[Index, ...], size: sp.Expr | None, shortest: Shortest
) -> list[tuple[Index, IndexForm]] | None:
    """Rows with the same solutions, or None if a constant that is not 0 would have to be."""
    forms = list(forms)
    used = {index for form in forms for index, _ in form.multiples}
    free = sorted(used.difference(summed), key=str, reverse=True)
    columns = [*(x for x in reversed(summed) if x in used), *free]
    matrix = [[dict(form.multiples).get(x, 0) for x in columns] + [form.constant] for form in forms]
    period = int(size) if size is not None and size.is_Integer else 0
    rows = []
    for *multiples, constant in fmpz_mat([*matrix, [0] * len(columns) + [period]]).hnf().tolist():
        if pairs := [(x, int(k)) for x, k in zip(columns, multiples, strict=True) if k]:
            rows.append((pairs[0][0], IndexForm.of(pairs, int(constant), size)))
        elif constant not in {0, period}:
            shortest.separate(size, int(constant))
            return None
    return rows
