"""The plan: which change of basis, splitting and recurrence a problem takes, and every threshold.

All routes give equal results. One is here only if it makes some whole job twice as fast.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple, cast

from rewrite.algebra.products import Terms
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros
from rewrite.coefficients.fractions.factors import Factor
from rewrite.errors import RewriteError
from rewrite.forms.deferred import Bra, Deferred
from rewrite.forms.dense import Dense
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.closure_solver import is_diagonal
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.gauge_change import in_gauge
from rewrite.perturbation.series.lie_series import Lie
from rewrite.perturbation.series.oscillators import in_ladder_operators
from rewrite.perturbation.series.power_series import Series
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.series.row_series import Rows
from rewrite.perturbation.series.splitting import OPERATORS, Operators
from rewrite.perturbation.series.to_flips import off_flips, short_in_flips
from rewrite.perturbation.splittings.by_closure import ByClosure
from rewrite.perturbation.splittings.by_entry import ByEntry
from rewrite.perturbation.splittings.diagonal import Diagonal, OperatorSplitting
from rewrite.perturbation.splittings.lazy_words import Graded, LazyWords
from rewrite.perturbation.sums.by_cluster import ByCluster, SumProblem
from rewrite.perturbation.sums.uniform_energy import reach_of, uniform_average
from rewrite.perturbation.within.by_element import ByElement, GaugeMattersError
from rewrite.perturbation.within.confinement import by_labels, confined, on_states
from rewrite.perturbation.within.label_steps import AmbiguousLabelError
from rewrite.perturbation.within.state_graph import NoShortcutError, StateGraph
from rewrite.runtime.caching import lazy
from rewrite.sums.in_clusters import DeferredClusters

HIGH_ORDER = 3
"""Below it, no search for symmetries pays, and no term is deferred."""
FEW_MODES = 4
"""On a longer lattice, Bloch's series makes many disconnected terms that cancel. It is still faster
if the sites are anharmonic, but `==` then cannot confirm its result against the plain method."""
FEW_LEVEL_WORDS = 64
"""More words between levels are paired faster by their levels than by their charges."""
FEW_QUBITS, FLIPS_TRIED, FLIPS_GROWTH = 3, 16, 2
"""More qubits go to flips, if H grows by at most these factors before and after adding up."""
FEW_FREE_MODES, MOST_STATES = 6, 1 << 19
"""Rows serve up to so many modes of a lattice outside the projector, and so many states."""
SMALLEST_LATTICE, CHEAP_LATTICE = 3, 16
"""On fewer modes, or up to this product of the order and the modes, a whole term takes seconds."""
FINITE_CHAIN_ORDER = 8
"""Below it, the whole of a chain of spins or fermions takes less than loading igraph does."""


class Route(NamedTuple):
    """The text of `frame.method`, and each order of W, of S, and of what S divides by."""

    method: str
    term: Series
    generator: Series
    conditions: Callable[[int], set[Factor]]


def splitting_of(statement: Statement) -> OperatorSplitting:
    """The splitting that serves every operator of a statement."""
    if any(part.form.is_indexed for part in statement.parts):
        return ByCluster(SumProblem(statement))
    diagonal = Diagonal(Problem(statement))
    spectrum = diagonal.spectrum
    if is_diagonal(spectrum.H0, statement.parts[0 if statement.small else 1 :]):
        return diagonal
    if statement.eliminate.kind not in {"nonresonant", "between"} and not spectrum.off_diagonal:
        return diagonal  # Whole words may be eigenoperators, and the scheme needs that.
    return ByClosure(diagonal.problem, spectrum)


def plan_of(statement: Statement) -> Plan:
    """The plan for a statement."""
    if statement.method == "plain":
        if any(part.form.is_indexed for part in statement.parts):
            raise RewriteError(
                'method="plain" works on plain words, and this Hamiltonian has a sum or a free '
                "index. Write it out with .subs({L: n}).doit(), or leave out method=."
            )
        words = tuple(x.with_terms(x.form.words) for x in statement.parts)
        splitting = splitting_of(replace(statement, parts=words))
        splitting.wanted = None
        return Plan(splitting, 'on plain words, as method="plain" asks', Operators([Words]))
    splitting = splitting_of(statement)
    if isinstance(splitting, ByCluster):
        return ClusterPlan(splitting, "on linked clusters, as H has sums")
    if not isinstance(splitting, Diagonal):
        return ClosurePlan(splitting, "with S by closure, as H0 is not diagonal")
    if not splitting.solver.is_exact:
        return Plan(splitting, "on words, as the rules for S do more than divide")
    return DiagonalPlan(splitting)


class Plan:
    """The Lie series, which serves every problem. The other plans know shorter routes for some."""

    def __init__(self, splitting: OperatorSplitting, why: str, form: Operators = OPERATORS) -> None:
        self.splitting, self.problem, self._why = splitting, splitting.problem, why
        self._statement = self.problem.statement
        self._lie = Lie(self.problem.H, form, splitting, self._statement.is_least_action)
        self.route, self.whole = cache(self._route), cache(self._whole)

    def check(self, order: int) -> None:
        """Refuse, or warn of, what the Hamiltonian holds through an order."""
        self.problem.check(order)

    def _route(self, order: int) -> Route:
        """The route to the terms through an order, within the states that were asked for."""
        whole, P, uniform = self.whole(order), self._statement.within, self._statement.uniform

        def term(n: int) -> Operator:
            W = whole.term(n) if n else self.problem.zero + self.problem.H(0)
            W = W.expect(dict(uniform)) if uniform else W
            return W if P is None else P * W * P

        return whole._replace(term=term)

    def _whole(self, order: int) -> Route:
        """The route to the terms from order 1 on, on all states."""
        return _by_lie(self._lie, self._why, order)

    def _changed(self, inner: Route, basis: str, back: Callable[[Operator], Operator]) -> Route:
        """A route in another basis, with its results taken back."""
        S = cache(lambda n: back(inner.generator(n)))
        return Route(
            f"{basis}. There: {inner.method}",
            lambda n: back(inner.term(n)),
            S,
            lambda n: self.splitting.conditions(S(n)),
        )


class ClosurePlan(Plan):
    """For an H0 that is not diagonal."""

    def _whole(self, order: int) -> Route:
        if not self._oscillators:
            return super()._whole(order)
        inner, back = self._oscillators
        return self._changed(inner.whole(order), "Ladder operators, as H0 is an oscillator", back)

    @lazy
    def _oscillators(self) -> tuple[Plan, Callable[[Operator], Operator]] | None:
        is_default = self._statement.eliminate is nonresonant and self._statement.rules is None
        change = in_ladder_operators(self.problem) if is_default else None
        return change and (plan_of(change[0]), change[1])


class ClusterPlan(Plan):
    """For sums of symbolic length."""

    def _whole(self, order: int) -> Route:
        route, reach = super()._whole(order), reach_of(self.problem, order)
        variables = (v for x in self.problem.H(0).form.coefficients for v in x.variables)
        is_finite_chain = reach and len(reach) == 1 and all(v.is_finite for v in variables)
        if not reach or order < (FINITE_CHAIN_ORDER if is_finite_chain else HIGH_ORDER):
            return route

        def term(n: int) -> Operator:
            form = DeferredClusters(
                lambda: route.term(n).form, lambda _, state: uniform_average(self.problem, n, state)
            )
            return self.problem.zero.with_terms(form) if n >= HIGH_ORDER else route.term(n)

        note = "High orders are deferred, as graphs give the energy of a uniform state."
        return route._replace(method=f"{route.method} {note}", term=term)


class DiagonalPlan(Plan):
    """For a diagonal H0, and rules that just divide. It takes the first route that serves."""

    def __init__(self, diagonal: Diagonal) -> None:
        super().__init__(diagonal, "")
        self._diagonal, self._is_default = diagonal, diagonal.scheme is nonresonant
        self._bloch_on = cache(self._bloch_series)
        self._words = cache(self._on_words)

    def check(self, order: int) -> None:
        """Matrices of numbers show at once that they are Hermitian, and hold nothing else."""
        self.problem.V(order)
        V = map(self._matrices[0].V, range(1, order + 1)) if self._matrices else None
        if V is None or not all(isinstance(x.form, Dense) and not x - x.dag() for x in V):
            super().check(order)

    def _route(self, order: int) -> Route:
        P = self._statement.within
        return (None if P is None else self._rows(P, order)) or super()._route(order)

    def _whole(self, order: int) -> Route:
        return (
            self._dense(order) or self._flips(order) or self._deferred(order) or self._words(order)
        )

    def _rows(self, projector: Operator, order: int) -> Route | None:
        """The rows under a projector, if it leaves some modes finitely many labels."""
        V, P = self.problem.V(order), by_labels(projector)
        if not P or any(word.anyons or word.derived for x in V for word in x.form.words):
            return None  # The rows know only signs, and words that shift functions.
        modes, coupled = confined(P), {name for x in V for name in x.modes}
        while modes and (
            len(coupled - {x.name for x in modes}) <= FEW_FREE_MODES or _is_compact(V)
        ):
            try:
                graph = StateGraph(self._diagonal, P, modes, order, MOST_STATES)
                with suppress(GaugeMattersError):
                    return self._on_graph(graph, projector, alone=not self.problem.is_slow)
                return self._on_graph(graph, projector, alone=False)
            except AmbiguousLabelError as error:
                modes.remove(error.mode)
            except NoShortcutError:
                break
        return None

    def _on_graph(self, graph: StateGraph, P: Operator, alone: bool) -> Route:
        split, order = ByElement(self._diagonal, graph, alone), graph.order
        form, zero = split.form, self.problem.zero.with_terms({}, P)
        if alone:
            W = Bloch(form.H, form, split).B
            method = "Bloch's series on the rows under within=, as no two of its states mix."
        else:
            W = Rows(form.H, form, split, self._statement.is_least_action, split.needed).W
            method = "Rows of e^(−S) under within=, as the gauge matters to its states."
        terms = [zero.with_terms(graph.terms(W(n) if n else form.H(0))) for n in range(order + 1)]
        factors = split.divisors()
        return Route(
            method, terms.__getitem__, lambda n: self.whole(order).generator(n), lambda _: factors
        )

    def _dense(self, order: int) -> Route | None:
        if not self._matrices:
            return None
        lie, bloch = self._matrices
        route = _by_lie(lie, "on FLINT's matrices, as H is a dense matrix of numbers", order)
        if not bloch:
            return route
        method = "Bloch's series on FLINT's matrices, as H is dense numbers with no resonance."
        return route._replace(method=method, term=bloch.B)

    @lazy
    def _matrices(self) -> tuple[Lie[Operator], Bloch[Operator] | None] | None:
        if not (split := ByEntry.of(self._diagonal)):
            return None
        bloch = Bloch(split.H, split.form, split) if split.keeps_only_diagonal else None
        return Lie(split.H, split.form, split, self._statement.is_least_action), bloch

    def _flips(self, order: int) -> Route | None:
        if not (inner := self._flipped):
            return None
        route = _by_lie(inner._lie_for(order), "on words, as V is a lattice", order)
        basis = "Flips, as V is on many qubits and short in Pauli strings"
        return self._changed(route, basis, partial(off_flips, like=self.problem.zero))

    @lazy
    def _flipped(self) -> DiagonalPlan | None:
        """Floats with round-off are watched transition by transition, and so stay on words."""
        given, problem = self._statement.parts, self.problem
        if len(problem.zero.known_modes) <= FEW_QUBITS or self._statement.rules is not None:
            return None
        if not self._is_default or self._diagonal.watch.is_open:
            return None
        is_in_strings = any(isinstance(x.form, InBasis) for x in given)
        if not (is_in_strings or problem.is_slow) and _is_compact(problem.V(1), FEW_QUBITS):
            return None
        parts = short_in_flips(given, FLIPS_TRIED, FLIPS_GROWTH)
        return (
            DiagonalPlan(Diagonal(Problem(replace(self._statement, parts=parts))))
            if parts
            else None
        )

    def _deferred(self, order: int) -> Route | None:
        """Terms with a piece for each of many resonances are derived as far as they are read."""
        if order < HIGH_ORDER or not self._is_default or self.problem.is_slow:
            return None
        modes = len(self.problem.zero.known_modes)
        if first := self._first_remote_order(order):
            cause = "lie at remote occupations"
        elif modes >= SMALLEST_LATTICE and modes * order > CHEAP_LATTICE and self._are_tied(order):
            first, cause = max(HIGH_ORDER, CHEAP_LATTICE // modes + 1), "cross on this lattice"
        else:
            return None

        def term(n: int) -> Operator:
            form = Deferred(
                Deferred.sketch_of([x.form.words for x in (self.problem.H(0), *self.problem.V(n))]),
                lambda: self._words(n).term(n).form.words,
                partial(self._block, n),
                lambda: self._generic._words(n).term(n).form.words if "remote" in cause else None,
            )
            return self.problem.zero.with_terms(form) if n >= first else self._words(n).term(n)

        return Route(
            f"Deferred from order {first} on, as resonances {cause}. Elements come from the rows "
            "of their states, and the whole from Bloch's or Lie's series when it is read.",
            term,
            lambda n: self._lie_for(order).S(n),
            lambda n: self._words(n).conditions(n),
        )

    def _block(self, n: int, states: Sequence[Bra]) -> Terms | None:
        rows = self._rows(on_states(states, self.problem.zero), n)
        return rows.term(n).form.words if rows else None

    def _first_remote_order(self, order: int) -> int | None:
        """The order from which a frequency vanishes at remote occupations, as decimals make it."""
        spectrum, first = self._diagonal.spectrum, None
        if not spectrum.has_numeric_anharmonicity:
            return None
        if not _is_compact(self.problem.V(order)):  # Its paths are too many to look at.
            return (
                HIGH_ORDER
                if any(has_remote_zeros(x.detuning) for x in self._steps(order))
                else None
            )
        for n in range(1, order + 1):
            for x in self._generic._bloch(order).R(n).reached:
                self._diagonal.watch.check(exact := spectrum.transitions[x.word, x.harmonic])
                first = first or (n if has_remote_zeros(exact.detuning) else None)
        return first

    @lazy
    def _generic(self) -> DiagonalPlan:
        return DiagonalPlan(Diagonal(self.problem, is_generic=True))

    def _on_words(self, order: int) -> Route:
        """Bloch's series if it serves and is the shorter, or else Lie's."""
        lie, V = self._lie_for(order), self.problem.V(order)
        words = "words" if lie is self._lie else "one word of each orbit"
        if self.problem.is_slow or any(word.derived for x in V for word in x.form.words):
            return _by_lie(lie, f"on {words}, as derivatives take part", order)
        if not _is_compact(V):
            return _by_lie(lie, f"on {words}, as V is a lattice", order)
        bloch = self._bloch(order)
        form = cast("LazyWords", bloch.form)
        orders, watch = range(1, order + 1), self._diagonal.watch
        for n in orders if watch.is_open and self._is_default else ():
            for x in bloch.source(n, form.nearly_neutral).reached:
                watch.check(x)
        reached = (x for n in orders for x in bloch.R(n).reached)
        if not self._is_default and not all(map(self._diagonal.keeps_only_resonance, reached)):
            return _by_lie(lie, f"on {words}, as more than resonances is kept", order)
        return Route(
            f"Bloch's series on {words}, as only resonances are kept.",
            in_gauge(
                lambda n, wanted: form.operator(bloch.B(n), wanted),
                lie.kept_unitary,
                lambda n: all(x.is_diagonal for x in bloch.B(n).reached),
                cast("Operators", lie.form).orbits,
            ),
            lie.S,
            lambda n: form.conditions(bloch.omega(n)),
        )

    def _bloch(self, order: int) -> Bloch[Graded]:
        """One series serves all orders up to the next that V has."""
        top = max((n for n in range(order + 1) if self.problem.H(n)), default=0)
        count = sum(bool(word.bra) for V in self.problem.V(top) for word in V.form.words)
        forms_all_pairs = order >= HIGH_ORDER or not self._is_default
        return self._bloch_on(top, count <= FEW_LEVEL_WORDS or not forms_all_pairs)

    def _bloch_series(self, order: int, by_charge: bool) -> Bloch[Graded]:
        form = LazyWords(self._diagonal, self.problem.V(order), by_charge)
        return Bloch(form.V, form, form)

    def _lie_for(self, order: int) -> Lie[Operator]:
        """Renaming a word is cheaper than deriving it only where resonances cross."""
        has_orbits = order >= HIGH_ORDER and self._is_default and self._are_tied(order)
        return self._symmetric_lie if has_orbits else self._lie

    @lazy
    def _symmetric_lie(self) -> Lie[Operator]:
        form = Operators(symmetries_of=self._statement.parts)
        return Lie(self.problem.H, form, self._diagonal, self._statement.is_least_action)

    def _steps(self, order: int) -> Iterator[Transition]:
        """The transitions of V that the terms through an order divide."""
        return (x for V in self.problem.V(order - 1) for x, _ in self._diagonal.spectrum.split(V))

    def _are_tied(self, order: int) -> bool:
        """Whether a static V is resonant on lines that tie labels together, as N_a = N_b + 1."""
        loci = (locus for x in self._steps(order) for locus in x.resonance.pieces)
        return not self.problem.time and not all(locus.is_point for locus in loci)


def _by_lie(lie: Lie[Operator], why: str, order: int) -> Route:
    return Route(
        f"Lie series {why}.",
        lambda n: lie.last(n) if n == order else lie.W(n),
        lie.S,
        lambda n: lie.splitting.conditions(lie.S(n)),
    )


def _is_compact(V: list[Operator], most_modes: int = FEW_MODES) -> bool:
    """Whether V is no lattice: it links a few modes, or all terms have one in common."""
    supports = {part.touched for x in V for part in x.form.parts.parts if part.touched}
    modes = frozenset().union(*supports)
    if len(modes) > most_modes:
        return bool(modes.intersection(*supports))
    linked = {frozenset(pair) for support in supports for pair in combinations(support, 2)}
    return len(linked) >= len(modes) - 1
