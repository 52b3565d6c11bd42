"""The series of a problem that is a dense matrix of numbers, in FLINT's matrices.

The recurrences are those of `lie_series.py` and, if W is diagonal, of `wave_operator.py`. There a
row of Ω has only the denominators of its own level, so its numbers stay far shorter than in S.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise
from math import factorial

from flint import fmpq

from rewrite.algebra.exact_matrices import Blocks, Matrix
from rewrite.algebra.matrix_units import MatrixUnits, ScaledMatrix, matrix_units
from rewrite.coefficients import ONE
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.analysis.near_misses import TINY
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import Channels, nonresonant, off_diagonal
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import Problem
from rewrite.runtime.caching import lazy


class MatrixSeries:
    """W and S, for as long as order n of the Hamiltonian is numbers times gⁿ, where g may be 1."""

    def __init__(self, problem: Problem, units: MatrixUnits, energies: list[fmpq]) -> None:
        self.problem, self._units, self._E = problem, units, energies
        self._zero = Matrix.of(units.size)
        self._close = TINY * 1000 * max(map(abs, energies))
        """A gap up to this may be a resonance that floats have missed."""
        self.applies = remembered(self._applies)
        self._parts = remembered(lambda n: units.read(problem.H(n).form.words))
        self._S = remembered(self._generator)
        self._Y, self._nested = remembered(self._whole_Y), remembered(self._nest)
        self._right_side = remembered(lambda n: self._V(n) + self._ad(self._Y, n))
        self._W = remembered(lambda n: self._kept(self._right_side(n), n))
        self._gauge, self._power = remembered(self._kept_generator), remembered(self._power_of_S)
        self._omega, self._B = remembered(self._wave), remembered(self._bloch)
        self._is_kept = remembered(self._keeps)

    @staticmethod
    def of(problem: Problem) -> MatrixSeries | None:
        """The series, if the problem is static, on one mode, dense, and has real energies."""
        modes, statement = problem.zero.known_modes, problem.statement
        if len(modes) != 1 or statement.time is not None or not problem.solver.is_exact:
            return None
        units = matrix_units(*modes.values())
        if not (units and _is_on(units, statement.eliminate)):
            return None
        H0 = (
            units.read(problem.H(0).form.words) if units.is_dense(problem.H(1).form.words) else None
        )
        if not H0 or H0.scale or any(y for _, _, _, y in H0.matrix.entries):
            return None
        return MatrixSeries(problem, units, [H0.matrix.real[k, k] for k in range(units.size)])

    def W(self, n: int, last: bool = False) -> Operator:
        """Order n of the effective Hamiltonian. `last` says that S_n will not be needed."""
        if self._is_diagonal:
            return self._operator(self._B(n), n)
        if last and self._wanted:
            return self._operator(self._kept(self._V(n) + self._ad(self._Y, n, self._wanted), n), n)
        return self._operator(self._W(n), n)

    def S(self, n: int) -> Operator:
        """Order n of the generator."""
        return self._operator([self._S(j) for j in range(1, n + 1)][-1], n)

    def is_hermitian(self, order: int) -> bool:
        """Whether the numbers of the Hamiltonian are, through an order."""
        return all(self._V(n).is_adjoint_times(1) for n in range(1, order + 1))

    def _applies(self, n: int) -> bool:
        if n == 0 or not self.applies(n - 1) or not (part := self._parts(n)):
            return n == 0
        return not part.matrix or part.scale == {(x, n * k) for x, k in self._part(1).scale}

    def _part(self, n: int) -> ScaledMatrix:
        part = self._parts(n)
        assert part
        return part

    def _V(self, n: int) -> Matrix:
        return self._part(n).matrix

    def _operator(self, matrix: Matrix, n: int) -> Operator:
        scale = Polynomial.monomial(tuple(self._part(1).scale)) ** n
        return self.problem.zero.with_terms(self._units.write(matrix, scale))

    def _sum(self, matrices: Iterable[Matrix]) -> Matrix:
        return sum(matrices, self._zero)

    def _transition(self, i: int, j: int) -> Transition:
        return self.problem.spectrum.transitions[self._units.word(i, j), STATIC]

    @lazy
    def _selects(self) -> Callable[[int, int], bool]:
        """Whether the scheme selects an element. The usual ones need not see its word."""
        scheme, E = self.problem.statement.eliminate, self._E
        if scheme is nonresonant or scheme is off_diagonal:
            return lambda i, j: scheme is off_diagonal or E[i] != E[j]
        if scheme._kind != "between":
            return lambda i, j: scheme._projector(self._transition(i, j)) == ONE
        projectors = filter(None, (self._units.read(P.form.words) for P in scheme._operands))
        block = {i: k for k, P in enumerate(projectors) for i, *_ in P.matrix.entries}
        return lambda i, j: block.get(i) != block.get(j)

    def _keeps(self, i: int, j: int) -> bool:
        if i == j or not self._selects(i, j):
            return True
        if abs(self._E[i] - self._E[j]) <= self._close:
            self.problem.watch.check(self._transition(i, j))
        return False

    def _over_gaps(self, matrix: Matrix, is_kept: Callable[[int, int], bool]) -> Matrix:
        """The X for which [H0, X] is the part of a matrix that is not kept."""
        E = self._E
        return matrix.weighted(lambda i, j: 0 if is_kept(i, j) else 1 / (E[i] - E[j]))

    @lazy
    def _wanted(self) -> Blocks | None:
        """The elements that are kept or nearly resonant, if they are in few blocks."""
        if self.problem.statement.holds_code:  # It is asked only about elements that arise.
            return None
        E, levels = self._E, range(self._units.size)
        blocks: dict[tuple[int, ...], list[int]] = {}
        for i in levels:
            row = (j for j in levels if abs(E[i] - E[j]) <= self._close or not self._selects(i, j))
            blocks.setdefault(tuple(row), []).append(i)
        return blocks if sum(map(len, blocks)) <= 2 * len(levels) else None

    def _detuned(self, side: Matrix, n: int) -> Matrix:
        """A right side, once it is known to have no resonant element to be eliminated."""
        E = self._E
        if refused := side.weighted(lambda i, j: E[i] == E[j] and not self._is_kept(i, j)):
            self.problem.require_detuned(self._operator(refused, n))
        return side

    def _ad(self, X: Callable[[int], Matrix], n: int, wanted: Blocks | None = None) -> Matrix:
        pairs = ((X(n - j), self._S(j)) for j in range(1, n) if X(n - j))
        return self._sum(x.commutator(S, wanted) for x, S in pairs)

    def _nest(self, k: int, n: int) -> Matrix:
        if k == 0:
            return self._W(n) - self._V(n)
        return self._ad(lambda m: self._nested(k - 1, m), n) if k < n else self._zero

    def _whole_Y(self, n: int) -> Matrix:
        weights = {k: -fmpq.bernoulli(k) / factorial(k) for k in range(1, n + 1)}
        nested = (self._nested(k - 1, n).scaled(b) for k, b in weights.items() if b)
        return self._V(n) + self._sum(nested)

    def _generator(self, n: int) -> Matrix:
        return self._gauge(n) - self._over_gaps(
            self._detuned(self._right_side(n), n), self._is_kept
        )

    def _power_of_S(self, k: int, n: int) -> Matrix:
        if k == 1:
            return self._S(n)
        return self._sum(self._power(k - 1, n - j) @ self._S(j) for j in range(1, n - k + 2))

    def _kept_generator(self, n: int) -> Matrix:
        odd = range(3, n + 1, 2) if self.problem.statement.gauge == "least_action" else ()
        powers = (self._power(k, n).scaled(fmpq(-1, factorial(k))) for k in odd)
        return self._sum(powers).weighted(self._is_kept)

    def _kept(self, side: Matrix, n: int) -> Matrix:
        K = self._gauge(n).weighted(lambda i, j: self._E[i] - self._E[j])
        return self._detuned(side, n).weighted(self._is_kept) + K

    @lazy
    def _is_diagonal(self) -> bool:
        """Whether all levels are well apart, and all couplings eliminated."""
        return self.problem.statement.eliminate in (nonresonant, off_diagonal) and all(
            high - low > self._close for low, high in pairwise(sorted(self._E))
        )

    def _bloch(self, n: int) -> Matrix:
        diagonal: Blocks = {(k,): [k] for k in range(self._units.size)}
        products = (self._omega(n - j).times(self._V(j), diagonal) for j in range(1, n))
        return self._V(n).weighted(int.__eq__) + self._sum(products)

    def _wave(self, n: int) -> Matrix:
        steps = (
            self._omega(n - j) @ self._V(j) - self._B(j) @ self._omega(n - j) for j in range(1, n)
        )
        return self._over_gaps(self._V(n) + self._sum(steps), int.__eq__)


def _is_on(units: MatrixUnits, operand: object) -> bool:
    """Whether the operators that a scheme was made of are matrices too."""
    if isinstance(operand, Channels):
        return all(_is_on(units, x) for x in operand._operands)
    return not isinstance(operand, Operator) or units.read(operand.form.words) is not None
