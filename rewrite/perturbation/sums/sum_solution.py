"""The transformation for a statement with sums of symbolic length."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frames.transformations import Solution
from rewrite.perturbation.series.problem import Statement
from rewrite.perturbation.sums.sum_series import SumProblem, SumSeries
from rewrite.perturbation.sums.uniform_energy import PostponedSum, chain_length, uniform_average
from rewrite.perturbation.within.confinement import projector_of
from rewrite.states.basis_states import mode_name
from rewrite.sums.cluster_operators import shown_indices
from rewrite.sums.indexed_arithmetic import History
from rewrite.sums.indexed_operator import IndexedOperator
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.moving import move
from rewrite.sums.questions.uniform_states import split_state

_LOWEST_POSTPONED = 3


class SumSolution(Solution):
    """Each order is a sum over linked clusters. `within` is applied to the finished terms."""

    def __init__(self, statement: Statement, lag: int = 0, known: Sequence[Operator] = ()) -> None:
        self._sums = SumProblem(statement)
        self.problem, self.lag = self._sums, lag  # type: ignore[assignment]
        self.lie = SumSeries(self._sums)
        self._terms = dict(enumerate(known, start=lag))

    def check(self, order: int) -> None:
        """Check the Hamiltonian, as far as an order of the result needs it."""
        self._sums.check(order + self.lag)

    def term(self, n: int, last: bool = False) -> Operator:  # noqa: ARG002
        """Order n of the result."""
        n += self.lag
        if n not in self._terms:
            statement = self._sums.statement
            term = self._whole_term(n)
            term = term.expect(dict(statement.uniform)) if statement.uniform else term
            P = statement.within
            self._terms[n] = term if P is None else P * term * P
        return self._terms[n]

    def _whole_term(self, n: int) -> Operator:
        if n == 0:
            return self._sums.H(0)
        if n >= _LOWEST_POSTPONED and self._is_anharmonic() and chain_length(self._sums, n):
            return PostponedSum.later(
                partial(self.lie.W, n), partial(uniform_average, self._sums, n)
            )
        return self.lie.W(n)

    def _is_anharmonic(self) -> bool:
        """Whether frequencies depend on occupations that have no bound."""
        values = (x for terms in self._sums.H(0)._clusters.values() for x in terms.values())
        unbounded = (x for x in values if not all(v.is_finite for v in x.variables))
        return not all(map(_is_linear, unbounded))

    def generator(self, n: int) -> Operator:
        """Order n ≥ 1 of S."""
        return [self.lie.S(j) for j in range(1, n + 1)][-1]

    def conditions(self, order: int) -> set[Factor]:
        """The denominators of S, in the indices that it is printed with."""
        factors: set[Factor] = set()
        for S in (IndexedOperator._lift(self.lie.S(n)) for n in range(1, order + self.lag + 1)):
            for shape, terms in S._clusters.items():
                change = move(shown_indices(shape, S._history.summed, ()), shape.addresses)
                factors.update(*map(denominators, change.terms(terms, Shortest()).values()))
        return {x for x in factors if not x.is_decided or not x.polynomial.atoms <= x.variables}


def _is_linear(energy: Coefficient) -> bool:
    """Whether each monomial has at most one diagonal variable, and that outside any function."""
    if energy.polynomial is None:
        return False
    monomials = energy.polynomial.monomials()
    degrees = (sum(k for atom, k in monomial if atom.variables) for monomial in monomials)
    is_bare = all(atom in energy.variables for atom in energy.atoms if atom.variables)
    return is_bare and max(degrees, default=0) <= 1


def solution_of(statement: Statement, lag: int = 0, known: Sequence[Operator] = ()) -> Solution:
    """The transformation that a statement asks for."""
    has_sums = any(part.form.is_indexed for part in statement.parts)
    return (SumSolution if has_sums else Solution)(statement, lag, known)


def without_families(
    within: Any, parts: Sequence[Operator]
) -> tuple[tuple[tuple[str, Any], ...], Operator | None]:
    """The states that `within=` gives whole families, and the projector on the other modes."""
    sums = [IndexedOperator._lift(part) for part in parts if part.form.is_indexed]
    if within is None or not sums:
        return (), None if within is None else projector_of(within, parts)
    families, rest = split_state(within, *sums) if isinstance(within, Mapping) else ({}, within)
    if not isinstance(rest, Mapping) and IndexedOperator._lift(rest)._families:
        raise RewriteError(
            "A projector on members of a family cannot serve a sum of symbolic length. Give a "
            "state of the whole family, such as within={a: 1}."
        )
    others = [IndexedOperator._lift(part)._ordinary({}) for part in parts]
    if families:  # A member that is named beside its family is averaged over with the others.
        known = History.of(sums).modes
        names = {key: mode_name(key, known)[0] for key in rest}
        singles = {key for key, x in names.items() if "[" in x and x.partition("[")[0] in families}
        families |= {names[key]: x for key, x in rest.items() if key in singles}
        rest = {key: x for key, x in rest.items() if key not in singles}
    P = None if isinstance(rest, Mapping) and not rest else projector_of(rest, others)
    return tuple(families.items()), P
