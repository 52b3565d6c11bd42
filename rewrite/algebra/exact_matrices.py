"""Square matrices of complex rational numbers, as two of FLINT's real ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import product
from operator import add, mul

from flint import fmpq, fmpq_mat

from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy

Entry = tuple[int, int, fmpq, fmpq]
"""A row, a column, and the real and the imaginary part there."""
Blocks = Mapping[tuple[int, ...], Sequence[int]]
"""Some columns, and the rows in which just those are wanted."""


class Matrix:
    """real + i · imaginary. A part that is zero costs no product."""

    def __init__(self, real: fmpq_mat, imaginary: fmpq_mat) -> None:
        self.real, self.imaginary, self.size = real, imaginary, real.nrows()

    @staticmethod
    def of(size: int, entries: Iterable[Entry] = ()) -> Matrix:
        """The sum of some entries."""
        check_limit("work", size**2, "The number of entries of a dense matrix")
        real, imaginary = fmpq_mat(size, size), fmpq_mat(size, size)
        for i, j, x, y in entries:
            if x:
                real[i, j] += x
            if y:
                imaginary[i, j] += y
        return Matrix(real, imaginary)

    @lazy
    def entries(self) -> list[Entry]:
        """Those that are not zero, row by row."""
        pairs = enumerate(zip(self.real.entries(), self.imaginary.entries(), strict=True))
        return [(k // self.size, k % self.size, x, y) for k, (x, y) in pairs if x or y]

    @lazy
    def _parts(self) -> list[tuple[int, fmpq_mat]]:
        """The parts that are not zero, each with its power of i."""
        zero = fmpq_mat(self.size, self.size)
        return [(k, x) for k, x in enumerate((self.real, self.imaginary)) if x != zero]

    def __bool__(self) -> bool:
        return bool(self._parts)

    def __add__(self, other: Matrix) -> Matrix:
        if not self or not other:
            return self or other
        return Matrix(self.real + other.real, self.imaginary + other.imaginary)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + Matrix(-other.real, -other.imaginary)

    def __matmul__(self, other: Matrix) -> Matrix:
        if self and other:
            check_limit("work", self.size**3, "The number of pairs of entries to multiply")
        return self._bilinear(mul, other)

    def commutator(self, other: Matrix, blocks: Blocks | None = None) -> Matrix:
        """[self, other], or only some blocks of it, which their transposes must be among."""
        half = self.times(other, blocks)
        if self.is_adjoint_times(1) and other.is_adjoint_times(-1):
            return half + half.dag()
        return half - other.times(self, blocks)

    def is_adjoint_times(self, sign: int) -> bool:
        """Whether the matrix is its adjoint, or minus that."""
        return all(x.transpose() == (x if sign == (-1) ** k else -x) for k, x in self._parts)

    def times(self, other: Matrix, blocks: Blocks | None) -> Matrix:
        """self @ other, or only some blocks of it."""
        if blocks is None or not (self and other):
            return self @ other
        pairs = self.size * sum(len(rows) * len(columns) for columns, rows in blocks.items())
        check_limit("work", pairs, "The number of pairs of entries to multiply")

        def on_blocks(left: fmpq_mat, right: fmpq_mat) -> fmpq_mat:
            result = fmpq_mat(self.size, self.size)
            by_row, by_column = left.tolist(), right.transpose().tolist()
            for columns, rows in blocks.items():
                A, B = (
                    fmpq_mat([by_row[i] for i in rows]),
                    fmpq_mat([by_column[j] for j in columns]),
                )
                for place, x in zip(
                    product(rows, columns), (A * B.transpose()).entries(), strict=True
                ):
                    result[place] = x
            return result

        return self._bilinear(on_blocks, other)

    def _bilinear(self, times: Callable[[fmpq_mat, fmpq_mat], fmpq_mat], other: Matrix) -> Matrix:
        by_power: list[list[fmpq_mat]] = [[], [], []]
        for j, x in self._parts:
            for k, y in other._parts:
                by_power[j + k].append(times(x, y))
        zero = fmpq_mat(self.size, self.size)
        real, imaginary, negative = (reduce(add, x) if x else zero for x in by_power)
        return Matrix(real - negative if by_power[2] else real, imaginary)

    def scaled(self, factor: fmpq) -> Matrix:
        """The product with a number."""
        return Matrix(self.real * factor, self.imaginary * factor)

    def weighted(self, weight: Callable[[int, int], fmpq | int]) -> Matrix:
        """Each entry times a function of its place, which is not asked about zeros."""
        weights = ((i, j, x, y, weight(i, j)) for i, j, x, y in self.entries)
        return Matrix.of(self.size, ((i, j, x * c, y and y * c) for i, j, x, y, c in weights if c))

    def dag(self) -> Matrix:
        """The adjoint."""
        return Matrix(self.real.transpose(), -self.imaginary.transpose())
