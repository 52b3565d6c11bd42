"""The average of one order in a uniform state of a lattice, from its graphs and not its words."""

from __future__ import annotations

from collections.abc import Mapping
from math import prod
from typing import Any

import sympy as sp

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ZERO
from rewrite.coefficients.reduction import reduced
from rewrite.errors import RewriteError
from rewrite.forms.conditions import Conditions
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.lattices.cell_terms import axes_of, cell_terms
from rewrite.perturbation.lattices.dispersion import job_of
from rewrite.perturbation.lattices.linked_clusters import expansion
from rewrite.perturbation.series.problem import Problem
from rewrite.sums.questions.uniform_states import split_state


def reach_of(problem: Problem, order: int) -> list[tuple[sp.Expr, int]] | None:
    """The size of each axis, and how far one order carries a cluster along it.

    None unless H is a static lattice with one perturbation, under the default scheme.
    """
    statement, parts = problem.statement, [problem.H(0), problem.H(1)]
    if statement.eliminate is not nonresonant or problem.time or statement.rules is not None:
        return None
    try:
        sizes, terms = axes_of(parts), [cell_terms(x, "H")[0] for x in parts]
    except RewriteError:
        return None

    def span(axis: int, part: int) -> int:
        offsets = ([cell[axis] for _, cell in x.places.values()] for x in terms[part])
        return max((max(x) - min(x) for x in offsets), default=0)

    reach = [(size, span(axis, 0) + span(axis, 1)) for axis, size in enumerate(sizes)]
    return None if any(problem.V(order)[1:]) else reach


def uniform_average(problem: Problem, n: int, state: Mapping[Any, Any]) -> Operator | None:
    """Order n > 1 in a state that gives each family a number, and is not degenerate. Else None."""
    H0, V, reach = problem.H(0), problem.H(1), reach_of(problem, n)
    families, singles = split_state(state, H0, V)
    if not reach or singles or not all(isinstance(x, int | sp.Rational) for x in families.values()):
        return None
    try:
        energy = reduced(expansion(job_of(H0, V, n, families, []))[n].get(None, ZERO))
    except RewriteError:
        return None
    cell = Operator.of({IDENTITY: energy} if energy else {}, {}, H0.conditions | V.conditions)
    for size, step in reach:
        cell = cell.under(Conditions(least=frozenset([(size, n * step + 1)])))
    average: Operator = cell * prod(size for size, _ in reach)
    return average
