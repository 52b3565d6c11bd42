"""The plan: which change of basis, splitting and recurrence a problem takes, and every threshold.

All routes give equal results. One is here only if it makes some whole job twice as fast.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any, NamedTuple

from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.analysis.remote_zeros import has_remote_zeros
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.errors import RewriteError
from rewrite.forms.deferred import Bra, Deferred
from rewrite.forms.form import Words
from rewrite.forms.in_basis import InBasis
from rewrite.operators.operator import Operator
from rewrite.operators.symmetries import Orbits, adjoint, are_hermitian, permutations_of
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.closure_solver import is_diagonal
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series import flipped_series
from rewrite.perturbation.series.bloch_series import Bloch
from rewrite.perturbation.series.gauge_change import in_gauge
from rewrite.perturbation.series.lie_series import Lie
from rewrite.perturbation.series.oscillators import Oscillators
from rewrite.perturbation.series.power_series import Series
from rewrite.perturbation.series.problem import Problem, Statement
from rewrite.perturbation.series.row_series import Rows
from rewrite.perturbation.series.splitting import OPERATORS, Operators, Splitting, Symmetric
from rewrite.perturbation.splittings.by_closure import ByClosure
from rewrite.perturbation.splittings.dense import Dense
from rewrite.perturbation.splittings.diagonal import Diagonal, OperatorSplitting
from rewrite.perturbation.splittings.lazy_words import Amplitudes, LazyWords
from rewrite.perturbation.sums import uniform_energy
from rewrite.perturbation.sums.by_cluster import ByCluster, SumProblem
from rewrite.perturbation.within.by_element import ByElement, GaugeMattersError
from rewrite.perturbation.within.confinement import by_labels, confined, projector_on
from rewrite.perturbation.within.label_steps import AmbiguousLabelError
from rewrite.perturbation.within.state_graph import NoShortcutError, StateGraph
from rewrite.runtime.caching import lazy
from rewrite.sums.in_clusters import DeferredClusters

HIGH_ORDER = 3
"""Below it, no search for symmetries pays, and no term is deferred."""
FEW_MODES, FEW_RESONANT_MODES = 3, 4
"""On a lattice of more, Bloch's series makes disconnected terms that then cancel. Resonances that
tie labels together favour it, as the Lie series projects at every step."""
MANY_STEPS = 32
"""From so many summands on, an amplitude of Ω is divided summand by summand."""
FEW_QUBITS, FLIPS_TRIED, FLIPS_GROWTH = 3, 16, 2
"""More qubits go to flips, if H grows by at most these factors before and after adding up."""
FEW_FREE_MODES, MOST_STATES = 6, 1 << 19
"""Rows serve up to so many modes of a lattice outside the projector, and so many states."""
CHEAP_LATTICE = 16
"""Up to this product of the order and the number of modes, a whole term takes a few seconds."""


class Route(NamedTuple):
    """The text of `frame.method`, and each order of W, of S, and of what S divides by."""

    method: str
    term: Series
    generator: Series
    conditions: Callable[[int], set[Factor]]


class Plan:
    """The routes of one statement. Those of different orders have their recurrences in common."""

    def __init__(self, statement: Statement, is_generic: bool = False) -> None:
        self._is_plain, self._is_generic = statement.method == "plain", is_generic
        has_sums = any(part.form.is_indexed for part in statement.parts)
        if self._is_plain and has_sums:
            raise RewriteError(
                'method="plain" works on plain words, and this Hamiltonian has a sum or a free '
                "index. Write it out with .subs({L: n}).doit(), or leave out method=."
            )
        if self._is_plain:
            statement = replace(
                statement, parts=tuple(x.with_terms(x.form.words) for x in statement.parts)
            )
        self.problem = SumProblem(statement) if has_sums else Problem(statement)
        self._statement, self._is_default = statement, statement.eliminate is nonresonant
        self.route, self._whole, self._on_words = map(
            cache, (self._route, self._whole_route, self._words)
        )
        self._lie, self._wave = cache(self._lie_series), cache(self._bloch_series)
        self._in_gauge = cache(self._bloch_in_gauge)

    def check(self, order: int) -> None:
        """Refuse or warn of what the Hamiltonian holds. Matrices show at once that all is well."""
        self.problem.V(order)
        dense = self._dense if self._is_dense(order) else None
        if not (dense and all(dense.form.H(n).is_adjoint_times(1) for n in range(1, order + 1))):
            self.problem.check(order)

    # The choice

    def _route(self, order: int) -> Route:
        """The route to the terms through an order, within the states that were asked for."""
        P, uniform = self._statement.within, dict(self._statement.uniform)
        if P is not None and (rows := self._rows(P, order)):
            return rows
        whole = self._whole(order)

        def term(n: int) -> Operator:
            W = whole.term(n) if n else self.problem.zero + self.problem.H(0)
            W = W.expect(uniform) if uniform else W
            return W if P is None else P * W * P

        return whole._replace(term=term)

    def _whole_route(self, order: int) -> Route:
        """The first route that serves, to the terms from order 1 on, on all states."""
        self.problem.V(order)
        if isinstance(self.problem, SumProblem):
            return self._clusters(self.problem, order)
        if self._closure:
            return self._oscillators(self._closure, order) or self._by_closure(self._closure, order)
        if self._is_plain:
            return _lie(
                'Lie series on plain words, as method="plain" asks.', self._lie(self.diagonal)
            )
        return (
            self._matrices(order)
            or self._flips(order)
            or self._deferred(order)
            or self._on_words(order)
        )

    def _words(self, order: int) -> Route:
        """Bloch's series or else Lie's, with one word of each orbit where resonances cross."""
        form = self._symmetric if self._has_orbits(order) else OPERATORS
        lie, orbits = (
            self._lie(self.diagonal, form),
            "" if form is OPERATORS else ", one of each orbit",
        )
        if obstacle := self._against_bloch(order):
            return _lie(f"Lie series on words{orbits}, as {obstacle}.", lie, order)
        wave = self._wave(self._lazy_words)
        return Route(
            f"Bloch's series on the words that return{orbits}, as only resonances are kept.",
            self._in_gauge(lie),
            lie.S,
            lambda n: wave.splitting.conditions(wave.R(n)),
        )

    def _against_bloch(self, order: int) -> str | None:
        V, diagonal = self.problem.V(order), self.diagonal
        if not diagonal.solver.is_exact:
            return "the rules for S do more than divide by the frequency"
        if self.problem.is_slow or any(word.derived for x in V for word in x.form.words):
            return "derivatives take part"
        if not _is_compact(V, FEW_RESONANT_MODES if self._is_tied(order) else FEW_MODES):
            return "V is a lattice"
        if self._is_default and not diagonal.watch.is_open:
            return None
        reached = (
            x for n in range(1, order + 1) for x in self._wave(self._lazy_words).R(n).reached
        )
        return (
            None
            if all(map(diagonal.keeps_only_resonance, reached))
            else "more than resonances is kept"
        )

    def _is_dense(self, order: int) -> bool:
        return bool(order and self._dense and all(map(self._dense.form.holds, range(1, order + 1))))

    def _matrices(self, order: int) -> Route | None:
        if not (self._is_dense(order) and (dense := self._dense)):
            return None
        why = "series on FLINT's matrices, as H is a dense matrix of numbers"
        route = _lie(f"Lie {why}.", self._lie(dense), order, dense.form.operator)
        if not dense.is_diagonal:
            return route
        return route._replace(
            method=f"Bloch's {why} with no resonance.",
            term=lambda n: dense.form.operator(self._wave(dense).B(n), n),
        )

    def _flips(self, order: int) -> Route | None:
        if not (inner := self._flipped):
            return None
        lie, zero = (
            inner._lie(inner.diagonal, inner._symmetric if inner._has_orbits(order) else OPERATORS),
            self.problem.zero,
        )
        why = "Lie series on flips, as V is a lattice of qubits that is short in Pauli strings."
        route = _lie(why, lie, order, lambda X, _: flipped_series.off_flips(X, zero))
        return route._replace(  # A flip is many transitions, each with its own frequency.
            conditions=lambda n: self.diagonal.conditions(flipped_series.off_flips(lie.R(n), zero))
        )

    def _by_closure(self, splitting: ByClosure, order: int) -> Route:
        lie = self._lie(splitting)
        asked = ' and method="plain"' if self._is_plain else ""
        method = f"Lie series on words, with S by closure, as H0 is not diagonal{asked}."
        return Route(method, lie.W, lie.S, lambda n: splitting.divisors(lie.S(n), order))

    def _oscillators(self, splitting: ByClosure, order: int) -> Route | None:
        if not self._ladder_plan:
            return None
        basis, plan = self._ladder_plan
        inner = plan._whole(order)
        S = cache(lambda n: basis.back(inner.generator(n)))
        return Route(
            f"Ladder operators, as H0 is an oscillator. In them: {inner.method}",
            lambda n: basis.back(inner.term(n)),
            S,
            lambda n: splitting.divisors(S(n), order),
        )

    def _clusters(self, problem: SumProblem, order: int) -> Route:
        route = _lie("Lie series on linked clusters, as H has sums.", self._lie(self._by_cluster))

        def is_deferred(n: int) -> bool:
            is_long = n >= HIGH_ORDER and uniform_energy.is_anharmonic(problem)
            return is_long and uniform_energy.chain_length(problem, n) is not None

        def term(n: int) -> Operator:
            if not is_deferred(n):
                return route.term(n)
            average = partial(
                uniform_energy.uniform_average, problem, n, lambda x: Plan(x).route(n).term(n)
            )
            form = DeferredClusters(lambda: route.term(n).form, lambda _, state: average(state))
            return problem.zero.with_terms(form)

        note = " Averages come from the rows of one ring, as the chain is anharmonic."
        return route._replace(method=route.method + note * is_deferred(order), term=term)

    def _rows(self, projector: Operator, order: int) -> Route | None:
        """The rows under a projector, if it leaves some modes finitely many labels."""
        if not self._is_fast:
            return None
        V, P = self.problem.V(order), by_labels(projector)
        if not P or any(word.anyons or word.derived for x in V for word in x.form.words):
            return None  # The rows know only signs, and words that shift functions.
        modes, coupled = confined(P), {name for x in V for name in x.modes}
        while modes and (
            len(coupled - {x.name for x in modes}) <= FEW_FREE_MODES or _is_compact(V)
        ):
            try:
                graph = StateGraph(self.diagonal, P, modes, order, MOST_STATES)
                if not self.problem.is_slow:
                    with suppress(GaugeMattersError):
                        return self._from_rows(graph, projector, alone=True)
                return self._from_rows(graph, projector, alone=False)
            except AmbiguousLabelError as error:
                modes.remove(error.mode)
            except NoShortcutError:
                break
        return None

    def _from_rows(self, graph: StateGraph, P: Operator, alone: bool) -> Route:
        split = ByElement(self.diagonal, graph, alone)
        form, zero = split.form, self.problem.zero.with_terms({}, P)
        if alone:
            W, method = (
                Bloch(form.H, form, split).B,
                "Bloch's series on the rows under within=, as each state is alone in its block.",
            )
        else:
            W, method = (
                Rows(form.H, form, split, self._least_action, split.needed).W,
                "Rows of e^(−S) under within=, as its states mix or turn.",
            )
        matrices = (W(n) if n else form.H(0) for n in range(graph.order + 1))
        terms = [
            zero.with_terms(graph.operator((x, A[x]) for x in graph.subspace).form.words)
            for A in matrices
        ]
        factors = split.divisors()
        return Route(
            method,
            terms.__getitem__,
            lambda n: self._whole(graph.order).generator(n),
            lambda _: factors,
        )

    def _deferred(self, order: int) -> Route | None:
        """Terms with a piece for each of many resonances are derived as far as they are read."""
        if order < HIGH_ORDER or not (self._is_fast and self._is_default):
            return None
        remote, modes = self._first_remote_order(order), len(self.problem.zero.known_modes)
        is_lattice = modes >= FEW_MODES and not self.problem.time and self._is_tied(order - 1)
        first = remote or (max(HIGH_ORDER, CHEAP_LATTICE // modes + 1) if is_lattice else order + 1)
        if first > order:
            return None

        def term(n: int) -> Operator:
            if n < first:
                return self._on_words(n).term(n)
            form = Deferred(
                Deferred.sketch_of([self.problem.H(j).form.words for j in range(n + 1)]),
                lambda: self._on_words(n).term(n).form.words,
                partial(self._block, n),
                lambda: self._generic._on_words(n).term(n).form.words if remote else None,
            )
            return self.problem.zero.with_terms(form)

        cause = "lie at remote occupations" if remote else "cross on this lattice"
        return Route(
            f"Deferred from order {first} on, as resonances {cause}. Elements come from the rows "
            "of their states, and the whole from Bloch's or Lie's series when it is read.",
            term,
            lambda n: self._on_words(n).generator(n),
            lambda n: self._on_words(n).conditions(n),
        )

    def _block(self, n: int, states: Sequence[Bra]) -> Terms | None:
        """Order n between some states, or None if the whole is the shorter way."""
        zero = self.problem.zero
        own = {v for mode in zero.known_modes.values() for v in mode.variables.values()}
        points = dict.fromkeys(
            frozenset(x for x in state.items() if x[0] in own) for state in states
        )
        P = Coefficient.sum(projector_on(dict(point)) for point in points)
        rows = self._rows(zero.with_terms({IDENTITY: P}), n)
        return rows.term(n).form.words if rows else None

    def _first_remote_order(self, order: int) -> int | None:
        """The order from which a frequency vanishes at remote occupations, as decimals make it."""
        energy, V = self.diagonal.spectrum.H0.form.words.get(IDENTITY, ZERO), self.problem.V(order)
        if self.problem.is_slow or not _has_numeric_anharmonicity(energy):
            return None
        if not _is_compact(V):
            return (
                HIGH_ORDER
                if any(has_remote_zeros(x.detuning) for x in self._of_V(order - 1))
                else None
            )
        form, first = self._lazy_words, None
        paths: list[Amplitudes] = []
        steps = list(map(form.read, V))
        for n, step in enumerate(steps, start=1):
            paths.append(
                form.sum([step, form.products(list(zip(paths[::-1], steps, strict=False)))])
            )
            for x in paths[-1].reached:
                self.diagonal.watch.check(x)
                first = first or (n if has_remote_zeros(x.detuning) else None)
        return first

    def _of_V(self, order: int) -> Iterable[Transition]:
        return (x for V in self.problem.V(order) for x, _ in self.diagonal.spectrum.split(V))

    def _is_tied(self, order: int) -> bool:
        """Whether V is resonant on lines that tie labels together, as N_a = N_b + 1."""
        return not all(locus.is_point for x in self._of_V(order) for locus in x.resonance.pieces)

    def _has_orbits(self, order: int) -> bool:
        """Renaming a word is cheaper than deriving it only where resonances cross."""
        is_plain = self._is_fast and self._is_default and not self.problem.time
        return order >= HIGH_ORDER and is_plain and self._is_tied(order - 1)

    # The parts that the routes are made of

    @lazy
    def diagonal(self) -> Diagonal:
        """The splitting by transitions, which has the frequencies and the rules for S."""
        diagonal = Diagonal(self.problem, self._is_generic)
        diagonal.wanted = None if self._is_plain else diagonal.wanted
        return diagonal

    @lazy
    def _is_fast(self) -> bool:
        """Whether H0 is diagonal, has no sum, S is an exact quotient, and any route may serve."""
        if self._is_plain or isinstance(self.problem, SumProblem):
            return False
        return not self._closure and self.diagonal.solver.is_exact

    @property
    def _least_action(self) -> bool:
        return self._statement.gauge == "least_action"

    @lazy
    def _closure(self) -> ByClosure | None:
        statement, spectrum = self._statement, self.diagonal.spectrum
        if is_diagonal(spectrum.H0, statement.parts[0 if statement.small else 1 :]):
            return None
        if statement.eliminate.kind not in {"nonresonant", "between"} and not spectrum.off_diagonal:
            return None  # Whole words may be eigenoperators, and the scheme needs that.
        return ByClosure(self.problem, spectrum)

    @lazy
    def _by_cluster(self) -> ByCluster:
        assert isinstance(self.problem, SumProblem)
        return ByCluster(self.problem)

    @lazy
    def _dense(self) -> Dense | None:
        return Dense.of(self.diagonal) if self._is_fast else None

    @lazy
    def _lazy_words(self) -> LazyWords:
        return LazyWords(self.diagonal, MANY_STEPS)

    @lazy
    def _symmetric(self) -> Symmetric:
        H = self._statement.parts
        permutations = permutations_of(H)
        return Symmetric(Orbits([adjoint] * are_hermitian(H) + permutations), Orbits(permutations))

    @lazy
    def _flipped(self) -> Plan | None:
        """Floats with round-off are watched transition by transition, and so stay on words."""
        statement = self._statement
        if len(self.problem.zero.known_modes) <= FEW_QUBITS or statement.rules is not None:
            return None
        if not self._is_default or self.diagonal.watch.is_open:
            return None
        if not any(
            isinstance(x.form, InBasis) for x in statement.parts
        ) and not self._against_bloch(1):
            return None
        parts = flipped_series.if_short(statement.parts, FLIPS_TRIED, FLIPS_GROWTH)
        return Plan(replace(statement, parts=parts)) if parts else None

    @lazy
    def _generic(self) -> Plan:
        return Plan(self._statement, is_generic=True)

    @lazy
    def _ladder_plan(self) -> tuple[Oscillators, Plan] | None:
        is_default = self._is_default and self._statement.rules is None and not self._is_plain
        basis = Oscillators.of(self.problem) if is_default else None
        return (basis, Plan(basis.statement)) if basis else None

    def _lie_series(self, splitting: Splitting[Any], form: Operators = OPERATORS) -> Lie[Any]:
        if isinstance(splitting, Dense):
            return Lie(splitting.form.H, splitting.form, splitting, self._least_action)
        form = Operators([Words]) if self._is_plain else form
        return Lie(self.problem.H, form, splitting, self._least_action)

    def _bloch_series(self, splitting: Dense | LazyWords) -> Bloch[Any]:
        if isinstance(splitting, Dense):
            return Bloch(splitting.form.H, splitting.form, splitting)
        return Bloch(cache(lambda n: splitting.read(self.problem.H(n))), splitting, splitting)

    def _bloch_in_gauge(self, lie: Lie[Operator]) -> Series:
        form, B = self._lazy_words, self._wave(self._lazy_words).B
        return in_gauge(
            lambda n, wanted: form.operator(B(n), wanted),
            lie.kept_unitary,
            lambda n: all(x.is_diagonal for x in B(n).reached),
            lie.form.hermitian if isinstance(lie.form, Symmetric) else Orbits([]),
        )


def splitting_of(statement: Statement) -> OperatorSplitting:
    """The plain splitting of a statement: by clusters, by closure, or diagonal."""
    plan = Plan(statement)
    return (
        plan._by_cluster if isinstance(plan.problem, SumProblem) else plan._closure or plan.diagonal
    )


def _lie(
    method: str,
    lie: Lie[Any],
    last: int | None = None,
    back: Callable[[Any, int], Operator] = lambda X, _: X,
) -> Route:
    """The route of a Lie series, whose values `back` takes to operators."""
    return Route(
        method,
        lambda n: back(lie.last(n) if n == last else lie.W(n), n),
        cache(lambda n: back(lie.S(n), n)),
        lambda n: lie.splitting.conditions(lie.R(n)),
    )


def _is_compact(V: list[Operator], most_modes: int = FEW_MODES) -> bool:
    """Whether V is no lattice: it links a few modes, or all terms have one in common."""
    supports = {part.touched for x in V for part in x.form.parts.parts if part.touched}
    modes = frozenset().union(*supports)
    if len(modes) > most_modes:
        return bool(modes.intersection(*supports))
    linked = {frozenset(pair) for support in supports for pair in combinations(support, 2)}
    return len(linked) >= len(modes) - 1


def _has_numeric_anharmonicity(energy: Coefficient) -> bool:
    """Whether a term that is not linear in unbounded labels has a bare number as its factor."""
    polynomials = filter(None, (x.polynomial for x in energy.pieces.values()))
    return any(
        all(isinstance(x, Variable) and not x.is_finite for x, _ in monomial)
        and sum(k for _, k in monomial) > 1
        for polynomial in polynomials
        for monomial in polynomial.monomials()
    )
