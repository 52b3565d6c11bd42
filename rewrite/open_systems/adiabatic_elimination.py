"""`adiabatic_elimination`: the generator of what is left when the fast parts have decayed.

The slow states embed as ρ = K ρ_s with L K = K L_s. The adjoint of that is Bloch's equation
Ω H = (H0 + B) Ω for H = (i L)† and Ω = K†, on the rows of the states that stay.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.dispatch import Printable
from rewrite.engine.rule_sets import RuleSet
from rewrite.errors import RewriteError, warn
from rewrite.open_systems.copies import mirrored, on_identity, summands, summed_families
from rewrite.open_systems.damped_splitting import Damped, SlowSpace, Undamped
from rewrite.open_systems.superoperator import Superoperator, require_generator, spre
from rewrite.operators.mistaken_arguments import warn_of_namesakes, warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import weights_of
from rewrite.operators.symmetries import Orbits
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.gauge_change import in_gauge
from rewrite.perturbation.series.lie_series import Lie
from rewrite.perturbation.series.problem import Statement, missing_time
from rewrite.perturbation.series.splitting import OPERATORS
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order
from rewrite.runtime.caching import lazy
from rewrite.runtime.progress_bar import progress
from rewrite.sums.assembly import in_clusters
from rewrite.sums.indexing.labelling import shown_indices
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.moving import move


class _Series:
    """The orders of the slow generator and of Ω, for a statement whose parts are generators."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._L = statement, cache(self._part)
        if (time := statement.time) in self._L(0).free_symbols:
            raise RewriteError(
                f"L0 depends on the time {time}. Remove that with rotating_frame, or move it to L1."
            )
        families = set().union(*map(summed_families, statement.parts))
        self.space = space = SlowSpace(self._L(0).dag(), families)
        H = cache(lambda n: space.changed(-sp.I * self._L(n).dag()))
        self.splitting = splitting = Damped(space, statement, H(0), statement.parts)
        self.bloch = Bloch(H, OPERATORS, splitting)
        slow = Undamped(statement, splitting.slow_part, statement.parts)
        V = cache(lambda n: _keeping_trace(space.block(space.rows(H(n)))))
        self._lie, self._G = Lie(V, OPERATORS, slow), cache(self._gauge)
        self._W = in_gauge(lambda n, _: self.bloch.B(n), self._G, lambda _: False, Orbits([]))
        self.term = cache(self._term)

    def _part(self, n: int) -> Operator:
        parts, small = self.statement.parts, self.statement.small
        if not small:
            return parts[n] if n < len(parts) else Operator(0)
        whole = Operator.sum(parts)
        return whole.series(small, n) - (whole.series(small, n - 1) if n else 0)

    def _gauge(self, n: int) -> Operator:
        """What takes the part of L1 on the slow states alone to the gauge of `effective`."""
        is_needed = not self.statement.slow and any(len(self._lie.S(j).form) for j in range(1, n))
        return self._lie.kept_unitary(n) if is_needed else Operator(0)

    def _term(self, n: int) -> Superoperator:
        self.splitting.plain.require_harmonic(self._L(n))
        W = self._W(n) if n else self.splitting.slow_part
        W = _keeping_trace(W) if self.space.has_levels else W
        known = Operator.sum([*(x.with_terms({}) for x in self.statement.parts), -sp.I * W.dag()])
        return Superoperator.of(self.space.without_fast_modes(known))

    def omega(self, n: int) -> Operator:
        """Order n of Ω, in the gauge of the terms."""
        if n < 1:
            return Operator(1)
        pairs = [(self._G(j), self.bloch.omega(n - j)) for j in range(2, n)]
        return Operator.sum([self.bloch.omega(n), self._G(n), OPERATORS.products(pairs)])


def _keeping_trace(H: Operator) -> Operator:
    """With the anticommutator that makes H(1) = 0."""
    half = on_identity(H) / 2
    return H - half - mirrored(half.dag())


class Elimination(Printable):
    """The slow dynamics through an order. `adiabatic_elimination` makes one."""

    def __init__(self, series: _Series, order: int) -> None:
        self._series, self._order = series, require_order(order)
        with progress(order) as report:
            for n in range(order + 1):
                series.term(n)
                report(n)

    def __reduce__(self) -> tuple[Any, ...]:
        statement = self._series.statement
        parts = tuple(map(Superoperator.of, statement.parts))
        return pickled("Elimination", parts, replace(statement, parts=()), self._order)

    @property
    def order(self) -> int:
        """The highest order."""
        return self._order

    def _within(self, order: Any) -> int:
        if (n := require_order(order)) > self._order:
            raise RewriteError(
                f"This elimination ends at order {self._order}. Use .extend({n}) for more."
            )
        return n

    def term(self, order: int) -> Superoperator:
        """One order of the slow generator."""
        return self._series.term(self._within(order))

    @property
    def terms(self) -> list[Superoperator]:
        """Orders 0 to `order`."""
        return [self.term(n) for n in range(self._order + 1)]

    @lazy
    def liouvillian(self) -> Superoperator:
        """The sum of all orders."""
        return Superoperator.of(Operator.sum(x.doubled for x in self.terms))

    def extend(self, order: int) -> Elimination:
        """The same through another order. What is already computed is shared."""
        return Elimination(self._series, order)

    def transform(self, operator: Any, order: int | None = None) -> Operator:
        """The slow operator with the average that an operator has once the transient is over."""
        series, space = self._series, self._series.space
        orders = range(self._order + 1 if order is None else self._within(order) + 1)
        X = Operator.sum(map(series.omega, orders)) * space.changed(spre(operator).doubled)
        image = on_identity(space.block(space.rows(X), only_changed=True))
        return space.without_fast_modes(space.on_levels(space.block(space.rows(image))))

    @lazy
    def conditions(self) -> tuple[sp.Expr, ...]:
        """The denominators that were taken to be non-zero, with symbols such as N_a."""
        series, factors = self._series, set[Factor]()
        for X in (*series.space.generators, *map(series.omega, range(1, self._order + 1))):
            form = in_clusters(X.dag())
            for shape, terms in form.clusters.items():
                change = move(shown_indices(shape, form.summed, ()), shape.addresses)
                factors.update(*map(denominators, change.terms(terms, Shortest()).values()))
        open_ = (x for x in factors if not x.is_decided or not x.polynomial.atoms <= x.variables)
        return tuple(map(factor_to_sympy, sorted(open_, key=factor_key)))


@restores("Elimination")
def _restored(parts: Iterable[Superoperator], statement: Statement, order: int) -> Elimination:
    return Elimination(_Series(replace(statement, parts=tuple(x.doubled for x in parts))), order)


def adiabatic_elimination(
    L0: Superoperator,
    L1: Any = None,
    order: int = 2,
    *,
    small: Iterable[sp.Symbol] | Mapping[sp.Symbol, int] | sp.Symbol = (),
    time: sp.Symbol | None = None,
    slow: Iterable[sp.Expr] | sp.Expr = (),
    rules: RuleSet | None = None,
) -> Elimination:
    """The generator of the slow dynamics of L0 + L1, as a series in L1.

    A mode that L0 damps to one steady state is traced out, and levels that decay drop out. What
    oscillates under the rest of L0 is eliminated too. L1 may be a list by order, and the options
    are those of `effective`.

    >>> from rewrite import boson, liouvillian
    >>> a, b, (g, kappa) = boson("a"), boson("b"), sp.symbols("g kappa", positive=True)
    >>> V = g * (a**2 * b.dag() + a.dag() ** 2 * b)
    >>> adiabatic_elimination(liouvillian(0, [(kappa, b)]), liouvillian(V)).term(2)
    (4*g**2/kappa) D[a²]
    """
    weights = weights_of(small)
    if L1 is None and not weights:
        raise RewriteError(
            "There is no perturbation. Pass L1, or name small symbols with small=[g]."
        )
    given = [] if L1 is None else list(L1) if isinstance(L1, list | tuple) else [L1]
    parts = tuple(
        require_generator(x, f"L{n}").doubled if n == 0 or x != 0 else Operator(0)
        for n, x in enumerate([L0, *given])
    )
    inside = {s for part in parts for mode in part.known_modes.values() for s in mode.symbols}
    for symbol in weights:
        if symbol in inside or not any(symbol in part.free_symbols for part in parts):
            raise RewriteError(
                f"The small parameter {symbol!r} is not in the generator, or is in the rules of "
                "a mode. Pass the same SymPy symbol, with the same assumptions."
            )
    envelopes = (slow,) if isinstance(slow, sp.Basic) else tuple(slow)
    warn_of_namesakes([*weights, time, *envelopes], *parts)
    warn_of_namesakes_within(*parts)
    static = (x for part in parts if time is None for x in summands(part))
    if doubt := next(filter(None, map(missing_time, static)), None):
        warn(doubt.replace(" of V ", " "))
    statement = Statement(parts, nonresonant, weights, time=time, slow=envelopes, rules=rules)
    return Elimination(_Series(statement), order)
