"""A problem with sums, and its splitting: the ordinary one, cluster by cluster."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp

from rewrite.coefficients.analysis.calculus import conjugate_as_if_real
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import taylor
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.generator_equation import solve_generator, solve_sums
from rewrite.perturbation.series.problem import Problem, Statement, missing_time
from rewrite.perturbation.splittings.diagonal import Diagonal, OperatorSplitting
from rewrite.perturbation.sums.local_problems import LocalProblems
from rewrite.sums.assembly import Assembly, cluster_by_cluster, in_clusters, indexed
from rewrite.sums.cluster_products import adjoints
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.moving import move


class SumProblem(Problem):
    """A statement with sums of symbolic length."""

    def __init__(self, statement: Statement) -> None:
        self._sums = list(map(indexed, statement.parts))
        super().__init__(statement)
        self.zero = indexed(Assembly(*self._sums).summand({}))
        self._split = cache(
            lambda n: cluster_by_cluster(
                Operator.sum(self._sums), lambda x: taylor(x, statement.small, n)[n]
            )
        )

    def H(self, order: int) -> Operator:
        """The part of the Hamiltonian of one order."""
        if self.statement.small:
            return self._split(order)
        return self._sums[order] if order < len(self._sums) else self.zero

    def require_harmonic(self, V: Operator) -> None:
        """Raise if a cluster depends on time in a way that cannot be solved for."""
        for cluster in _clusters(V):
            super().require_harmonic(cluster)

    def _doubt(self, V: Operator) -> str | None:
        total = Assembly(V)
        if V - V.dag() and V - total.operator(
            adjoints(in_clusters(V).clusters, total.shortest, conjugate_as_if_real)
        ):
            return (
                "V would not be Hermitian even with all symbols real. Is a '+ h.c.' missing, "
                "or a symmetry such as J[i, j] = J[j, i]? The result is that of a similarity "
                "transformation."
            )
        return None if self.time else next(filter(None, map(missing_time, _clusters(V))), None)


def _clusters(V: Operator) -> list[Operator]:
    return list(map(Assembly(V).summand, in_clusters(V).clusters.values()))


class ByCluster(OperatorSplitting):
    """Each cluster is split by the terms of H0 that touch it."""

    def __init__(self, problem: SumProblem) -> None:
        super().__init__(problem)
        self._local = LocalProblems(problem.statement, problem.H(0))

    def kept(self, P: Operator) -> Operator:
        """The part that is not eliminated."""
        return self._local(P, Diagonal.kept)

    def solve(self, P: Operator) -> Operator:
        """The S for the eliminated part."""
        return self._local(P, Diagonal.solve)

    def remainder(self, P: Operator) -> Operator:
        """P − K(S). A user's rules may give an S that leaves its cluster."""
        if self.problem.statement.rules is not None:
            return P - self.K(self.solve(P))
        return self._local(P, Diagonal.remainder)

    def conditions(self, S: Operator) -> set[Factor]:
        """The denominators of S, in the indices that it is printed with."""
        form, factors = in_clusters(S), set[Factor]()
        for shape, terms in form.clusters.items():
            change = move(shown_indices(shape, form.summed, ()), shape.addresses)
            factors.update(*map(denominators, change.terms(terms, Shortest()).values()))
        return factors


@solve_sums.register(Operator, Operator)
def _solve(H0: Operator, P: Operator, slow: Any, **options: Any) -> Operator:
    envelopes = (slow,) if isinstance(slow, sp.Basic) else tuple(slow)
    statement = Statement((H0,), nonresonant, {}, slow=envelopes, **options)

    def solve(local: Diagonal, cluster: Operator) -> Operator:
        return solve_generator(local.problem.H(0), cluster, slow=slow, **options)

    return LocalProblems(statement, H0)(P, solve)
