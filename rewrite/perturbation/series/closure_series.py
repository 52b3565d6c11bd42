"""The Lie series for an H0 that is not diagonal, where no term has a frequency of its own."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from flint import fmpq

from rewrite.algebra.products import Wanted
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators
from rewrite.errors import ResonanceError, RewriteError
from rewrite.operators.commutators import commutator, sum_of_commutators
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.closure_solver import Solved, is_diagonal
from rewrite.perturbation.frequencies.generator_equation import by_closure
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.oscillators import Oscillators
from rewrite.perturbation.series.power_series import Series, remembered
from rewrite.perturbation.series.problem import Problem, Statement


class Orders(Protocol):
    """A solved statement."""

    def term(self, n: int) -> Operator:
        """Order n of the Hamiltonian."""

    def generator(self, n: int) -> Operator:
        """Order n of S."""


class ClosureSeries(LieSeries):
    """W and S. What is kept is resonant, or lies within blocks that H0 does not connect."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        statement = problem.statement
        self._solve = by_closure(problem.spectrum, statement.rules, problem.zero)
        self._solved = remembered(lambda n: self._split(self._right_side(n)))
        self._blocks: list[Operator] = []
        if statement.eliminate._kind == "between":
            given = statement.eliminate._operands
            self._blocks = [*given, 1 - Operator.sum(given)]
        elif statement.eliminate is not nonresonant:
            raise RewriteError(
                f"eliminate={statement.eliminate!r} chooses among the elements of a diagonal H0, "
                "and this H0 is not diagonal. Use channels.nonresonant or channels.between."
            )
        for P in self._blocks:
            if commutator(problem.spectrum.H0, P):
                raise RewriteError(
                    f"H0 is not diagonal, and leads out of the block {P!r} of channels.between. "
                    "Choose blocks that H0 keeps apart, or move those terms into V."
                )

    @staticmethod
    def of(problem: Problem, solve: Callable[[Statement], Orders]) -> ClosureSeries | None:
        """The series, if H0 needs it. `solve` gives that of any other statement."""
        H0, statement = problem.spectrum.H0, problem.statement
        if is_diagonal(H0, statement.parts[0 if statement.small else 1 :]):
            return None
        if statement.eliminate._kind not in {"nonresonant", "between"} and (
            not problem.spectrum.off_diagonal
        ):
            return None  # Whole words may be eigenoperators, and the scheme needs that.
        series = ClosureSeries(problem)
        is_default = statement.eliminate is nonresonant and statement.rules is None
        if is_default and (ladders := Oscillators.of(problem)):
            inner = solve(ladders.statement)
            series.W = remembered(lambda n: ladders.back(inner.term(n)))
            series.S = remembered(lambda n: ladders.back(inner.generator(n)))
        return series

    def term(self, n: int) -> Operator:
        """Order n of the result, within the states that the statement asks for."""
        whole, P = self.W(n) if n else self.problem.spectrum.H0, self.problem.statement.within
        return whole if P is None else P * whole * P

    def _ad(self, X: Series, n: int, wanted: Wanted = None) -> Operator:
        """Every word is derived, as the orbits of words are chosen by their frequencies."""
        return sum_of_commutators([(X(n - j), self.S(j)) for j in range(1, n) if X(n - j)], wanted)

    def _within_blocks(self, X: Operator) -> Operator:
        return Operator.sum(P * X * P for P in self._blocks)

    def _split(self, X: Operator) -> Solved:
        if not self._blocks:
            return self._solve(X)
        inside = self._within_blocks(X)
        S, left = self._solve(X - inside)
        if left and self.problem.statement.rules is None:
            raise ResonanceError(
                f"{left!r} connects two blocks, and has zero transition frequency. "
                "Keep it with eliminate=channels.nonresonant, or move the detuning into V."
            )
        return Solved(S, inside + left)

    def _generator(self, n: int) -> Operator:
        return self._gauge(n) - self._solved(n).S

    def _hamiltonian(self, n: int) -> Operator:
        return self._solved(n).kept + self._K(self._gauge(n))

    def _kept_powers(self, taylor_coefficient: Callable[[int], fmpq], n: int) -> Operator:
        X = self._powers.beyond_linear(taylor_coefficient, n)
        return self._within_blocks(X) if self._blocks else self._solve(X).kept

    def factors(self, order: int) -> set[Factor]:
        """What the generator divides by through an order, beyond what the Hamiltonian does."""

        def below(X: Operator) -> set[Factor]:
            return {x for value in X.form.terms.values() for x in denominators(value)}

        orders = range(1, order + 1)
        given = set().union(*(below(self.problem.H(n)) for n in orders))
        own = below(self.problem.H(0))
        return set().union(*(below(self.S(n)) for n in orders)) - (given - own)
