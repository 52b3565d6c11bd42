"""The average of one order in a uniform state of a chain, from a single short ring.

A term of order n is a sum of linked clusters, so its average is the same for each site on every
ring that no cluster wraps round. That spares the whole term, which for bosons is very large.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.sums.by_cluster import SumProblem
from rewrite.perturbation.sums.local_problems import is_rigid
from rewrite.perturbation.within.confinement import projector_of
from rewrite.runtime.caching import lazy
from rewrite.sums.clusters import Clusters
from rewrite.sums.indexed_arithmetic import History
from rewrite.sums.indexed_operator import IndexedOperator
from rewrite.sums.indexing.addresses import has_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.questions.uniform_states import split_state
from rewrite.sums.writing_out import resized

Average = Callable[[Mapping[Any, Any]], Operator | None]


class PostponedSum(IndexedOperator):
    """A sum whose clusters are derived only if an average in a uniform state does not do."""

    _whole: Callable[[], Operator]
    _average: Average

    @classmethod
    def later(cls, whole: Callable[[], Operator], average: Average) -> PostponedSum:
        """The operator, from what derives it and what gives some of its averages."""
        operator = object.__new__(cls)
        operator.__dict__.update(_whole=whole, _average=average)
        return operator

    @classmethod
    def _stored(cls, clusters: Clusters, history: History) -> Any:
        return IndexedOperator._stored(clusters, history)

    @classmethod
    def sum(cls, summands: Iterable[Any]) -> Any:
        """The sum, whose averages are those of its summands."""
        operators = list(map(IndexedOperator._lift, summands))
        return cls.later(
            lambda: IndexedOperator.sum(operators),
            lambda x: Operator.sum(A.expect(x) for A in operators),
        )

    @lazy
    def _derived_whole(self) -> IndexedOperator:
        return IndexedOperator._lift(self._whole())

    _clusters = property(lambda self: self._derived_whole._clusters)
    _history = property(lambda self: self._derived_whole._history)

    def expect(self, state: Mapping[Any, Any]) -> Operator:
        """The average over modes and over whole families."""
        average = None if "_derived_whole" in vars(self) else self._average(state)
        return self._derived_whole.expect(state) if average is None else average


def _span(operator: IndexedOperator) -> int:
    offsets = ([x.forms[0].constant for x in shape.addresses] for shape in operator._clusters)
    return max((max(x) - min(x) for x in offsets if x), default=0)


def chain_length(problem: SumProblem, order: int) -> sp.Expr | None:
    """The symbolic length, if the problem is a static uniform chain with the default scheme."""
    statement, sizes = problem.statement, set()
    if statement.eliminate is not nonresonant or statement.time or statement.rules is not None:
        return None
    for shape, terms in (x for n in range(order + 1) for x in problem.H(n)._clusters.items()):
        is_uniform = not any(has_indices(atom) for x in terms.values() for atom in x.atoms)
        if not (
            is_rigid(shape, terms) and is_uniform and (len(shape.summed) == 1 or shape == Shape())
        ):
            return None
        sizes |= {index.size for index in shape.summed}
    return sizes.pop() if len(sizes) == 1 and not next(iter(sizes)).is_Integer else None


def uniform_average(
    problem: SumProblem, n: int, term: Callable[[Statement], Operator], state: Mapping[Any, Any]
) -> Operator | None:
    """Order n of a chain in a state that gives each family a number. None for any other.

    `term` derives that order for the ring.
    """
    parts, length = [problem.H(j) for j in range(n + 1)], chain_length(problem, n)
    families, singles = split_state(state, *parts)
    is_numbered = all(isinstance(x, int | sp.Rational) for x in families.values())
    if (
        length is None
        or singles
        or not is_numbered
        or any(x._families.keys() - families.keys() for x in parts)
    ):
        return None
    reach = max(map(_span, parts[1:])) + _span(parts[0])
    sites = n * reach + _span(parts[0]) + 1

    def on_ring(operator: IndexedOperator) -> Operator:
        sums = {shape: terms for shape, terms in operator._clusters.items() if shape.summed}
        clusters = resized(sums, lambda _: sp.Integer(sites), Shortest())
        return operator._stored(clusters, operator._history._replace(shortest=Shortest())).doit()

    ring = tuple(map(on_ring, parts))
    labels = {name: families[name.partition("[")[0]] for x in ring for name in x.modes}
    P = projector_of(labels, ring)
    on_state = term(replace(problem.statement, parts=ring, small={}, within=P, uniform=()))
    history = History.of(parts)
    history.shortest.separate(length, sites - 1)
    constant = parts[n]._stored(
        {k: x for k, x in parts[n]._clusters.items() if not k.summed}, history
    )
    average: Operator = on_state.expect(labels) * length / sites
    return constant + average


def is_anharmonic(problem: SumProblem) -> bool:
    """Whether frequencies depend on occupations that have no bound."""
    values = (x for terms in problem.H(0)._clusters.values() for x in terms.values())
    unbounded = (x for x in values if not all(v.is_finite for v in x.variables))
    return not all(map(_is_linear, unbounded))


def _is_linear(energy: Coefficient) -> bool:
    """Whether each monomial has at most one diagonal variable, and that outside any function."""
    if energy.polynomial is None:
        return False
    monomials = energy.polynomial.monomials()
    degrees = (sum(k for atom, k in monomial if atom.variables) for monomial in monomials)
    is_bare = all(atom in energy.variables for atom in energy.atoms if atom.variables)
    return is_bare and max(degrees, default=0) <= 1
