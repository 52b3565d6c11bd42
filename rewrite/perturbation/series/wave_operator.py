"""Bloch's wave operator: a short way to a Hamiltonian that keeps nothing but resonances.

Take Ω H = (H0 + B) Ω, with Ω_0 = 1 and no resonant part in the other orders of Ω. Then

    B_n = resonant part of Σ_j Ω_(n−j) V_j,        [H0, Ω_n] = Σ_j Ω_(n−j) V_j − Σ_j B_j Ω_(n−j).

Ω stands on the left, so that only the short coefficients of V are shifted while B is diagonal. A
word of Ω is computed when it is needed, so those that cannot return to a kept one never are.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from rewrite.algebra.products import Wanted, check_pairs
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC
from rewrite.coefficients.fractions.cancellation import FEW_FRACTIONS, is_scattered
from rewrite.coefficients.loci.label_index import LabelIndex
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import Problem
from rewrite.runtime.caching import Memo

_MANY_STEPS = 32
_FEW_MODES, _FEW_RESONANT_MODES = 3, 4


class _Step(NamedTuple):
    """start · (amplitude · a word of V_order) holds table · end."""

    start: Transition
    order: int
    amplitude: Coefficient
    table: Coefficient
    end: Transition


class WaveSeries:
    """B, order by order, for as long as all that V reaches is either resonant or eliminated."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._origin = problem.spectrum.transitions[IDENTITY, STATIC]
        self._V = remembered(lambda j: list(problem.spectrum.split(problem.H(j))))
        self.reached = remembered(self._reach)
        self._V_by_bra = remembered(lambda j: LabelIndex(self._V(j), lambda x: x[0].word.bra))
        self._reached_by_bra = remembered(
            lambda n: LabelIndex(self.reached(n), lambda x: x.word.bra)
        )
        self._steps = remembered(lambda start, j: list(self._steps_from(start, j)))
        self.resonant = remembered(lambda n: [x for x in self.reached(n) if self._is_resonant(x)])
        self.applies = remembered(self._applies)
        self._factorings = remembered(self._factor_out)
        self._omega = remembered(self._wave)
        self._B = remembered(self._bloch)
        self._kernels = Memo(self._kernel, 1 << 18)
        self._factors: dict[int, Coefficient] = {}

    def B(self, n: int, wanted: Wanted = None) -> Operator:
        """Order n of Bloch's Hamiltonian, or its words that have a wanted element."""
        amplitudes = self._bloch(n, wanted) if wanted else self._B(n)
        return Operator.sum([self.problem.zero, *(x.operator(b) for x, b in amplitudes.items())])

    def _applies(self, n: int) -> bool:
        """Whether only resonances are kept through order n, and this route is the shorter."""
        statement = self.problem.statement
        if n == 0:
            return self.problem.solver.is_exact and not (statement.slow or statement.adiabatic)
        return (
            self.applies(n - 1)
            and not any(x.word.derived for x, _ in self._V(n))
            and (not self._V(n) or self._is_shorter(n))
            and all(map(self._serves, self.reached(n)))
        )

    def _is_shorter(self, n: int) -> bool:
        """A small lattice counts if V has resonances, as the Lie series projects at every step."""
        most = _FEW_RESONANT_MODES if self.problem.has_tied_resonances(n) else _FEW_MODES
        return is_compact([self.problem.H(j) for j in range(1, n + 1)], most)

    def _is_resonant(self, transition: Transition) -> bool:
        return not transition.is_diagonal and bool(transition.resonance)

    def _serves(self, transition: Transition) -> bool:
        return self.problem.keeps_only_resonance(transition)

    def _kernel(self, transition: Transition) -> Coefficient:
        return self.problem.solver.kernels[transition]

    def _steps_from(self, start: Transition, j: int) -> Iterator[_Step]:
        index = self._V_by_bra(j)
        for step, amplitude in index.on(start.word.ket) if index else index.things:
            for table, end in start.times(step):
                yield _Step(start, j, amplitude, table, end)

    def _reach(self, n: int) -> dict[Transition, list[_Step]]:
        """The transitions of order n, each with the steps that lead to it."""
        arrivals: dict[Transition, list[_Step]] = {} if n else {self._origin: []}
        for j in range(1, n + 1):
            if index := self._V_by_bra(j):
                check_pairs(len(index.places(x.word.ket)) for x in self.reached(n - j))
            for start in self.reached(n - j) if self._V(j) else ():
                for step in self._steps(start, j):
                    arrivals.setdefault(step.end, []).append(step)
            for left in self.resonant(j) if j < n else ():
                for end in self._factorings(left, n - j):
                    arrivals.setdefault(end, [])
        return arrivals

    def _factor_out(
        self, left: Transition, n: int
    ) -> dict[Transition, list[tuple[Coefficient, Transition]]]:
        """For each end, the (table, right) of order n such that left · right holds table · end."""
        factorings: dict[Transition, list[tuple[Coefficient, Transition]]] = {}
        for right in self._reached_by_bra(n).on(left.word.ket):
            for table, end in left.times(right):
                factorings.setdefault(end, []).append((table, right))
        return factorings

    def _factor(self, step: _Step) -> Coefficient:
        if id(step) not in self._factors:
            pin = step.end.word.pin
            self._factors[id(step)] = pin(step.table) * pin(step.start.word.shift(step.amplitude))
        return self._factors[id(step)]

    def _source(self, n: int, end: Transition, weight: Coefficient = ONE) -> Coefficient:
        """The amplitude of a transition in Σ_j Ω_(n−j) V_j, times a short coefficient."""
        return Coefficient.sum(
            end.word.pin(before) * (weight * self._factor(step))
            for step in self.reached(n).get(end, ())
            if (before := self._omega(n - step.order, step.start))
        )

    def _feedback(self, n: int, end: Transition) -> Coefficient:
        """The amplitude of a transition in Σ_j B_j Ω_(n−j)."""
        pin = end.word.pin
        return Coefficient.sum(
            pin(table) * pin(b) * pin(left.word.shift(self._omega(n - j, right)))
            for j in range(1, n)
            for left, b in self._B(j).items()
            for table, right in self._factorings(left, n - j).get(end, ())
        )

    def _bloch(self, n: int, wanted: Wanted = None) -> dict[Transition, Coefficient]:
        """The amplitudes of B_n."""
        ends = [x for x in self.reached(n) if not wanted or wanted(x.word)]
        projectors = {x: x.resonance for x in ends if self._is_resonant(x)}
        if not wanted or wanted(IDENTITY):
            projectors = {self._origin: ONE} | projectors
        sources = {x: self._source(n, x, bras) for x, bras in projectors.items()}
        return {x: b for x, source in sources.items() if (b := reduced(source, x.word.box))}

    def _wave(self, n: int, transition: Transition) -> Coefficient:
        """The amplitude of a transition in Ω_n. The kernel is 0 on resonant elements."""
        if transition.is_diagonal:
            return ZERO if n else ONE
        if not (kernel := self._kernels[transition]):
            return ZERO
        feedback = self._feedback(n, transition)
        if n > 2 and len(self.reached(n).get(transition, ())) > _MANY_STEPS:
            # The sum is then too long to be gone through once more.
            amplitude = self._source(n, transition, kernel) - kernel * feedback
        else:
            amplitude = kernel * (self._source(n, transition) - feedback)
        if any(map(is_scattered, amplitude.pieces.values())):
            return amplitude
        is_long = len(amplitude) > FEW_FRACTIONS
        return reduced(amplitude, transition.word.box) if is_long else amplitude


def is_compact(perturbations: list[Operator], most_modes: int = _FEW_MODES) -> bool:
    """Whether V is no lattice, on which this route makes disconnected terms that then cancel."""
    supports = {part.touched for V in perturbations for part in V.form.parts.parts if part.touched}
    modes = frozenset().union(*supports)
    if len(modes) > most_modes:
        return bool(modes.intersection(*supports))
    linked = {frozenset(pair) for support in supports for pair in combinations(support, 2)}
    return len(linked) >= len(modes) - 1
