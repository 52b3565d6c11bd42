"""The Lie series of a Hamiltonian with sums. Its commutators keep only linked clusters."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.products import Wanted
from rewrite.coefficients.analysis.calculus import conjugate_as_if_real
from rewrite.errors import warn
from rewrite.operators.commutators import sum_of_commutators
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import taylor
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.generator_equation import solve_generator, solve_sums
from rewrite.perturbation.frequencies.time import clock
from rewrite.perturbation.series.input_warnings import missing_time
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.power_series import Series, remembered
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.sums.local_problems import LocalProblems
from rewrite.sums.cluster_products import adjoints
from rewrite.sums.indexed_operator import IndexedOperator


class SumProblem:
    """What `LieSeries` asks of a `Problem`, for a statement with sums."""

    wanted = None

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._parts = list(map(IndexedOperator._lift, statement.parts))
        self.zero = IndexedOperator.sum(x._ordinary({}) for x in self._parts)
        self.H = remembered(self._part)
        time = clock(statement.time, statement.slow, statement.adiabatic, statement.hbar)
        self.spectrum = SimpleNamespace(time=time)
        self._local = LocalProblems(statement, self.H(0))

    def _part(self, n: int) -> IndexedOperator:
        if small := self.statement.small:
            return IndexedOperator.sum(self._parts)._each(lambda x: taylor(x, small, n)[n])
        return self._parts[n] if n < len(self._parts) else self.zero

    def check(self, order: int) -> None:
        """Refuse a time dependence that cannot be solved for, and warn of a likely slip."""
        time = self.spectrum.time
        for V in map(self.H, range(1, order + 1)):
            for cluster in map(V._ordinary, V._clusters.values()):
                for word, value in cluster.form.terms.items() if time else ():
                    time.clock.require_harmonic(value, word)
                if not time and (doubt := missing_time(cluster)):
                    warn(doubt)
            if V - V.dag() and V - V._derived(lambda x, s: adjoints(x, s, conjugate_as_if_real)):
                warn(
                    "V would not be Hermitian even with all symbols real. Is a '+ h.c.' missing, "
                    "or a symmetry such as J[i, j] = J[j, i]? The result is that of a similarity "
                    "transformation."
                )

    def kept(self, operator: Operator) -> IndexedOperator:
        """The part of an operator that is not eliminated."""
        return self._local(IndexedOperator._lift(operator), _kept)

    def generator(self, operator: Operator) -> IndexedOperator:
        """The S whose commutator with H0 cancels the eliminated part of an operator."""
        return self._local(IndexedOperator._lift(operator), _generator)


def _kept(problem: Problem, operator: Operator) -> Operator:
    return Operator.sum([problem.kept(operator), *problem.require_detuned(operator)])


def _generator(problem: Problem, operator: Operator) -> Operator:
    S = problem.solver.solve([(t, -x) for t, x in problem.divided(operator)], problem.zero)
    return Operator.sum([S, *problem.require_detuned(operator)])


class SumSeries(LieSeries):
    """W and S, order by order."""

    def __init__(self, problem: SumProblem) -> None:
        super().__init__(problem)  # type: ignore[arg-type]
        self._sums = problem

    def _ad(self, X: Series, n: int, wanted: Wanted = None) -> Operator:  # noqa: ARG002
        """A zero is not skipped, as it knows how long a ring it needs."""
        return sum_of_commutators((X(n - j), self.S(j)) for j in range(1, n))

    def _generator(self, n: int) -> Operator:
        return self._sums.generator(self._right_side(n)) + self._gauge(n)

    def _kept_powers(self, taylor_coefficient: Callable[[int], fmpq], n: int) -> Operator:
        return self._sums.kept(self._powers.beyond_linear(taylor_coefficient, n))

    def _hamiltonian(self, n: int) -> Operator:
        if self._sums.statement.rules is not None:
            return self._right_side(n) + self._K(self.S(n))
        return self._sums.kept(self._right_side(n)) + self._K(self._gauge(n))


@solve_sums.register(Operator, Operator)
def _solve(H0: Operator, P: Operator, slow: Any, **options: Any) -> Operator:
    envelopes = (slow,) if isinstance(slow, sp.Basic) else tuple(slow)
    statement = Statement((H0,), nonresonant, {}, slow=envelopes, **options)

    def local(problem: Problem, cluster: Operator) -> Operator:
        return solve_generator(problem.H(0), cluster, slow=slow, **options)

    return LocalProblems(statement, IndexedOperator._lift(H0))(IndexedOperator._lift(P), local)
