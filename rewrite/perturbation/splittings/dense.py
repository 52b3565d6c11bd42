"""A static problem on one mode of levels, as FLINT's matrices of numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

from flint import fmpq

from rewrite.algebra.exact_matrices import Blocks, Matrix
from rewrite.algebra.matrix_units import MatrixUnits, matrix_units
from rewrite.coefficients import ONE
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.analysis.near_misses import TINY
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant, off_diagonal
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.splitting import Arithmetic, Splitting
from rewrite.perturbation.splittings.diagonal import Diagonal


class Matrices(Arithmetic[Matrix]):
    """The orders of a series as matrices. Order n stands for its numbers times gⁿ; g may be 1."""

    def __init__(self, units: MatrixUnits, H: Callable[[int], Operator]) -> None:
        self.units, self._H, self._zero = units, H, Matrix.of(units.size)
        self._read = cache(lambda n: units.read(H(n).form.words))

    def holds(self, n: int) -> bool:
        """Whether order n of the Hamiltonian is of that kind."""
        part, first = self._read(n), self._read(1)
        if not (part and first):
            return False
        return not part.matrix or part.scale == {(x, n * k) for x, k in first.scale if n}

    def H(self, n: int) -> Matrix:
        """The numbers of such an order."""
        part = self._read(n)
        assert part
        return part.matrix

    def operator(self, matrix: Matrix, n: int) -> Operator:
        """What a matrix of order n stands for."""
        first = self._read(1)
        assert first
        return self._H(0).with_terms(
            self.units.write(matrix, Polynomial.monomial(tuple(first.scale)) ** n), self._H(1)
        )

    def sum(self, summands: Sequence[Matrix]) -> Matrix:
        """The sum."""
        return sum(summands, self._zero)

    def scaled(self, A: Matrix, factor: fmpq) -> Matrix:
        """The product with a number."""
        return A.scaled(factor)

    def products(
        self, pairs: Sequence[tuple[Matrix, Matrix]], wanted: Blocks | None = None
    ) -> Matrix:
        """Σ A B, or some blocks of it."""
        return self.sum([A.times(B, wanted) for A, B in pairs if A and B])

    def brackets(
        self, pairs: Sequence[tuple[Matrix, Matrix]], wanted: Blocks | None = None
    ) -> Matrix:
        """Σ [A, B], or some blocks of it."""
        return self.sum([A.commutator(B, wanted) for A, B in pairs if A and B])


class Dense(Splitting[Matrix]):
    """Each entry is kept, or divided by the gap between its two levels."""

    def __init__(self, diagonal: Diagonal, form: Matrices, kernel: Callable[[fmpq], fmpq]) -> None:
        self.form, self._diagonal, self._units = form, diagonal, form.units
        self._E = E = [form.H(0).real[k, k] for k in range(form.units.size)]
        self._close = max(TINY * 1000, diagonal.watch.tolerance) * max(map(abs, E))
        """A gap up to this may be a resonance that floats have missed."""
        self._selects, self._is_kept = self._selection(), cache(self._keeps)
        self._kernel = cache(lambda i, j: kernel(E[j] - E[i]))
        self.is_diagonal = diagonal.scheme in (nonresonant, off_diagonal) and all(
            high - low > self._close for low, high in pairwise(sorted(E))
        )
        """Whether all levels are well apart, and all couplings eliminated."""
        self.wanted = self._blocks()

    @staticmethod
    def of(diagonal: Diagonal) -> Dense | None:
        """The splitting, if the problem is static, on one mode, dense, and has real energies."""
        problem, modes = diagonal.problem, diagonal.problem.zero.known_modes
        if len(modes) != 1 or problem.time or not (kernel := diagonal.solver.on_numbers):
            return None
        units = matrix_units(*modes.values())
        if not (units and units.is_dense(problem.H(1).form.words)):
            return None
        form = Matrices(units, problem.H)
        if not all(units.read(x.form.words) for x in diagonal.scheme.operators) or not form.holds(
            0
        ):
            return None
        return None if any(y for *_, y in form.H(0).entries) else Dense(diagonal, form, kernel)

    def _transition(self, i: int, j: int) -> Transition:
        return self._diagonal.spectrum.transitions[self._units.word(i, j), STATIC]

    def _selection(self) -> Callable[[int, int], bool]:
        """Whether the scheme selects an element. The usual ones need not see its word."""
        scheme, E = self._diagonal.scheme, self._E
        if scheme is nonresonant or scheme is off_diagonal:
            return lambda i, j: i != j and (scheme is off_diagonal or E[i] != E[j])
        if scheme.kind != "between":
            return lambda i, j: i != j and scheme.projector(self._transition(i, j)) == ONE
        projectors = filter(None, (self._units.read(P.form.words) for P in scheme.operands))
        block = {i: k for k, P in enumerate(projectors) for i, *_ in P.matrix.entries}
        return lambda i, j: block.get(i) != block.get(j)

    def _keeps(self, i: int, j: int) -> bool:
        if (is_selected := self._selects(i, j)) and abs(self._E[i] - self._E[j]) <= self._close:
            self._diagonal.watch.check(self._transition(i, j))
        return not is_selected

    def _blocks(self) -> Blocks | None:
        """The elements that are kept or nearly resonant, if they are in few blocks."""
        E, levels = self._E, range(self._units.size)
        if self.is_diagonal:
            return {(k,): [k] for k in levels}
        if self._diagonal.scheme.holds_code:  # It is asked only about elements that arise.
            return None
        blocks: dict[tuple[int, ...], list[int]] = {}
        for i in levels:
            row = (j for j in levels if abs(E[i] - E[j]) <= self._close or not self._selects(i, j))
            blocks.setdefault(tuple(row), []).append(i)
        return blocks if sum(map(len, blocks)) <= 2 * len(levels) else None

    def _detuned(self, P: Matrix) -> Matrix:
        """P, once it is known to have no resonant element to be eliminated."""
        E = self._E
        if not self.is_diagonal and (
            refused := P.weighted(lambda i, j: E[i] == E[j] and not self._is_kept(i, j))
        ):
            self._diagonal.remainder(self.form.operator(refused, 0))
        return P

    def kept(self, P: Matrix) -> Matrix:
        """The entries that are not eliminated."""
        return P.weighted(int.__eq__ if self.is_diagonal else self._is_kept)

    def remainder(self, P: Matrix) -> Matrix:
        """The same, or an error."""
        return self.kept(self._detuned(P))

    def solve(self, P: Matrix) -> Matrix:
        """The other entries, each over its gap."""
        is_kept = int.__eq__ if self.is_diagonal else self._is_kept
        return self._detuned(P).weighted(lambda i, j: 0 if is_kept(i, j) else self._kernel(i, j))

    def K(self, S: Matrix) -> Matrix:
        """[H0, S]."""
        return S.weighted(lambda i, j: self._E[i] - self._E[j])
