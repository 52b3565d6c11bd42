"""The average of one order in a uniform state of a chain, from a single short ring.

A term of order n is a sum of linked clusters, so its average is the same for each site on every
ring that no cluster wraps round. That spares the whole term, which for bosons is very large.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.sums.local_problems import is_rigid
from rewrite.perturbation.within.confinement import projector_of
from rewrite.sums.assembly import Assembly, in_clusters
from rewrite.sums.indexing.addresses import has_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.questions.uniform_states import split_state
from rewrite.sums.writing_out import resized


def _span(operator: Operator) -> int:
    shapes = in_clusters(operator).clusters
    offsets = ([f.constant for x in y.addresses for f in x.forms if f.multiples] for y in shapes)
    return max((max(x) - min(x) for x in offsets if x), default=0)


def _chain_length(problem: Problem, order: int) -> sp.Expr | None:
    """The symbolic length, if the problem is a static uniform chain with the default scheme."""
    statement, sizes = problem.statement, set()
    if statement.eliminate is not nonresonant or statement.time or statement.rules is not None:
        return None
    forms = [in_clusters(problem.H(n)) for n in range(order + 1)]
    for shape, terms in (x for form in forms for x in form.clusters.items()):
        is_uniform = not any(has_indices(atom) for x in terms.values() for atom in x.atoms)
        if not (
            is_rigid(shape, terms) and is_uniform and (len(shape.summed) == 1 or shape == Shape())
        ):
            return None
        sizes |= {x.size for address in shape.addresses for x in address.forms} - {None}
    return sizes.pop() if len(sizes) == 1 and not next(iter(sizes)).is_Integer else None


def uniform_average(
    problem: Problem, n: int, term: Callable[[Statement], Operator], state: Mapping[Any, Any]
) -> Operator | None:
    """Order n of a chain in a state that gives each family a number. None for any other.

    `term` derives that order for the ring.
    """
    parts, length = [problem.H(j) for j in range(n + 1)], _chain_length(problem, n)
    families, singles = split_state(state, *parts)
    is_numbered = all(isinstance(x, int | sp.Rational) for x in families.values())
    if (
        length is None
        or singles
        or not is_numbered
        or any(in_clusters(x).families.keys() - families.keys() for x in parts)
    ):
        return None
    reach = max(map(_span, parts[1:])) + _span(parts[0])
    sites = n * reach + _span(parts[0]) + 1

    def on_ring(operator: Operator) -> Operator:
        sums = {shape: x for shape, x in in_clusters(operator).clusters.items() if shape.summed}
        total = Assembly(Assembly(operator).summand({}))
        return total.operator(resized(sums, lambda _: sp.Integer(sites), Shortest())).doit()

    ring = tuple(map(on_ring, parts))
    members = (x.known_modes[name] for x in ring for name in x.modes)
    labels = {x.name: families[x.member.family] for x in members if x.member}
    P = projector_of(labels, ring)
    on_state = term(replace(problem.statement, parts=ring, small={}, within=P, uniform=()))
    total = Assembly(*parts)
    total.shortest.separate(length, sites - 1)
    constant = total.operator(
        {k: x for k, x in in_clusters(parts[n]).clusters.items() if not k.summed}
    )
    average: Operator = on_state.expect(labels) * length / sites
    return constant + average


def is_anharmonic_chain(problem: Problem, order: int) -> bool:
    """Whether it is such a chain, and its frequencies depend on occupations that have no bound."""
    values = (x for terms in in_clusters(problem.H(0)).clusters.values() for x in terms.values())
    unbounded = (x for x in values if not all(v.is_finite for v in x.variables))
    return not all(map(_is_linear, unbounded)) and _chain_length(problem, order) is not None


def _is_linear(energy: Coefficient) -> bool:
    """Whether each monomial has at most one diagonal variable, and that outside any function."""
    if energy.polynomial is None:
        return False
    monomials = energy.polynomial.monomials()
    degrees = (sum(k for atom, k in monomial if atom.variables) for monomial in monomials)
    is_bare = all(atom in energy.variables for atom in energy.atoms if atom.variables)
    return is_bare and max(degrees, default=0) <= 1
