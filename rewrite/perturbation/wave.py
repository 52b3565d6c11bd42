"""Bloch's wave operator: a short way to a Hamiltonian that comes out fully diagonal.

Such a Hamiltonian H0 + W does not depend on the gauge. Take Ω H = (H0 + W) Ω, with Ω_0 = 1 and no
diagonal part in the other orders of Ω. Then

    W_n = diagonal of Σ_j Ω_(n−j) V_j,        [H0, Ω_n] = Σ_j Ω_(n−j) V_j − Σ_j W_j Ω_(n−j).

Ω stands on the left, so that only the short coefficients of V are ever shifted. A word of Ω is
computed when it is needed, so those that cannot return to the diagonal in time never are.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from rewrite.algebra.operators import Operator
from rewrite.algebra.words import IDENTITY, word_product
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.cancellation import FEW_FRACTIONS
from rewrite.coefficients.harmonics import STATIC
from rewrite.coefficients.reduction import reduced
from rewrite.perturbation.problems import Problem
from rewrite.perturbation.series import remembered
from rewrite.perturbation.spectra import Transition

_FEW_MODES = 3


class _Step(NamedTuple):
    """start · (amplitude · a word of V_order) holds table · end."""

    start: Transition
    order: int
    amplitude: Coefficient
    table: Coefficient
    end: Transition


class WaveSeries:
    """W, order by order, for as long as no transition that V reaches is kept."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._origin = problem.spectrum.transitions[IDENTITY, STATIC]
        self._V = remembered(lambda j: list(problem.spectrum.split(problem.H(j))))
        self._steps = remembered(lambda start, j: list(self._steps_from(start, j)))
        self.reached = remembered(self._reach)
        self.applies = remembered(self._applies)
        self._omega = remembered(self._wave)
        self._W = remembered(lambda n: reduced(self._source(n, self._origin)))
        self._factors: dict[int, Coefficient] = {}

    def W(self, n: int) -> Operator:
        """Order n of the Hamiltonian."""
        return self.problem.zero._with({IDENTITY: self._W(n)} if self._W(n) else {})

    def _applies(self, n: int) -> bool:
        """Whether the Hamiltonian is diagonal through order n, and this route is the shorter."""
        statement = self.problem.statement
        if n == 0:
            return self.problem.solver.is_shipped and not (statement.slow or statement.adiabatic)
        return (
            self.applies(n - 1)
            and (not self._V(n) or _is_compact([self.problem.H(j) for j in range(1, n + 1)]))
            and all(x.is_diagonal or self.problem.is_eliminated(x) for x in self.reached(n))
        )

    def _steps_from(self, start: Transition, j: int) -> Iterator[_Step]:
        transitions = self.problem.spectrum.transitions
        for step, amplitude in self._V(j):
            harmonic = start.harmonic.times(step.harmonic)
            for table, word in word_product(start.word, step.word):
                yield _Step(start, j, amplitude, table, transitions[word, harmonic])

    def _reach(self, n: int) -> dict[Transition, list[_Step]]:
        """The transitions of order n, each with the steps that lead to it."""
        arrivals: dict[Transition, list[_Step]] = {} if n else {self._origin: []}
        for j in range(1, n + 1):
            for start in self.reached(n - j) if self._V(j) else ():
                for step in self._steps(start, j):
                    arrivals.setdefault(step.end, []).append(step)
        return arrivals

    def _factor(self, step: _Step) -> Coefficient:
        if id(step) not in self._factors:
            pin = step.end.word.pin
            self._factors[id(step)] = pin(step.table) * pin(step.start.word.shift(step.amplitude))
        return self._factors[id(step)]

    def _source(self, n: int, end: Transition) -> Coefficient:
        """The amplitude of a transition in Σ_j Ω_(n−j) V_j."""
        return Coefficient.sum(
            end.word.pin(before) * self._factor(step)
            for step in self.reached(n).get(end, ())
            if (before := self._omega(n - step.order, step.start))
        )

    def _wave(self, n: int, transition: Transition) -> Coefficient:
        """The amplitude of a transition in Ω_n."""
        if transition.is_diagonal or transition not in self.reached(n):
            return ONE if n == 0 and transition.is_diagonal else ZERO
        word = transition.word
        feedback = Coefficient.sum(
            word.pin(self._W(j)) * self._omega(n - j, transition) for j in range(1, n) if self._W(j)
        )
        kernel = self.problem.solver.kernels[transition]
        amplitude = kernel * (self._source(n, transition) - feedback)
        return reduced(amplitude, word.box) if len(amplitude) > FEW_FRACTIONS else amplitude


def _is_compact(perturbations: list[Operator]) -> bool:
    """Whether V is no lattice, on which this route makes disconnected terms that then cancel."""
    supports = {part.touched for V in perturbations for part in V._parts.parts if part.touched}
    modes = frozenset().union(*supports)
    if len(modes) > _FEW_MODES:
        return bool(modes.intersection(*supports))
    linked = {frozenset(pair) for support in supports for pair in combinations(support, 2)}
    return len(linked) >= len(modes) - 1
