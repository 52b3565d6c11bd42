"""Operators whose words are known at once, and whose amplitudes are found when they are asked for.

A series on them never computes a word that cannot return to a kept one in the orders that are left.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from flint import fmpq

from rewrite.algebra.products import Wanted, check_pairs
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.cancellation import FEW_FRACTIONS, is_scattered
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.loci.label_index import LabelIndex
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.splitting import Arithmetic, Splitting
from rewrite.perturbation.splittings.diagonal import Diagonal, frequency_factors
from rewrite.runtime.caching import lazy

_Part = tuple[Collection[Transition], Callable[[Transition, Coefficient], Iterable[Coefficient]]]
"""Some transitions, and the summands of the amplitude of one, each times a weight."""


class _Step:
    """start · (a term of an operator) holds `factor` · end."""

    def __init__(
        self,
        start: Transition,
        right: Amplitudes,
        via: Transition,
        table: Coefficient,
        end: Transition,
    ) -> None:
        self.start, self._right, self._via, self._table, self.end = start, right, via, table, end

    @lazy
    def factor(self) -> Coefficient:
        pin = self.end.word.pin
        return pin(self._table) * pin(self.start.word.shift(self._right[self._via]))


class Amplitudes(dict[Transition, Coefficient]):
    """The amplitude of each transition that is `reached`. It holds those that were asked for."""

    def __init__(self, parts: list[_Part]) -> None:
        self.parts = parts
        self.reached: Collection[Transition] = (
            parts[0][0] if len(parts) == 1 else dict.fromkeys(x for part, _ in parts for x in part)
        )
        self._steps: dict[Transition, list[_Step]] = {}

    @staticmethod
    def of(
        reached: Iterable[Transition], amplitude: Callable[[Transition], Coefficient]
    ) -> Amplitudes:
        """An operator from the function that gives an amplitude."""
        return Amplitudes([(dict.fromkeys(reached), lambda x, c: [c * amplitude(x)])])

    def __missing__(self, transition: Transition) -> Coefficient:
        return self.setdefault(transition, self.weighted(transition, ONE))

    def weighted(self, transition: Transition, weight: Coefficient) -> Coefficient:
        """An amplitude times a short coefficient, which goes into each summand."""
        total: list[Coefficient] = []
        for reached, summands in self.parts:
            if transition in reached:
                total += summands(transition, weight)
        return Coefficient.sum(total)

    @lazy
    def by_bra(self) -> LabelIndex[Transition]:
        """The transitions by the level to which they lead."""
        return LabelIndex(self.reached, lambda x: x.word.bra)

    def after(self, start: Transition) -> list[_Step]:
        """The terms of start · self. They serve every order that this operator multiplies."""
        if start not in self._steps:
            self._steps[start] = [
                _Step(start, self, via, table, end)
                for via in self.by_bra.on(start.word.ket)
                for table, end in start.times(via)
            ]
        return self._steps[start]


class LazyWords(Arithmetic[Amplitudes], Splitting[Amplitudes]):
    """Their arithmetic, and the splitting that keeps just the resonances."""

    def __init__(self, diagonal: Diagonal) -> None:
        self._diagonal = diagonal

    def read(self, operator: Operator) -> Amplitudes:
        """An operator in this form."""
        amplitudes = dict(self._diagonal.spectrum.split(operator))
        return Amplitudes.of(amplitudes, amplitudes.__getitem__)

    def operator(self, A: Amplitudes, wanted: Wanted = None) -> Operator:
        """The words that have a wanted element, worked out."""
        words = (x.operator(A[x]) for x in A.reached if (not wanted or wanted(x.word)) and A[x])
        return Operator.sum([self._diagonal.problem.zero, *words])

    def sum(self, summands: Sequence[Amplitudes]) -> Amplitudes:
        """The sum."""
        return Amplitudes([part for A in summands for part in A.parts if part[0]])

    def scaled(self, A: Amplitudes, factor: fmpq) -> Amplitudes:
        """The product with a number."""
        return Amplitudes.of(A.reached, lambda x: A[x].scaled(factor))

    def products(
        self,
        pairs: Sequence[tuple[Amplitudes, Amplitudes]],
        wanted: Any = None,  # noqa: ARG002
    ) -> Amplitudes:
        """Σ A B."""
        arrivals: dict[Transition, list[tuple[Amplitudes, _Step]]] = {}
        for A, B in pairs:
            if B.by_bra:
                check_pairs(len(B.by_bra.places(x.word.ket)) for x in A.reached)
            for start in A.reached if B.reached else ():
                for step in B.after(start):
                    arrivals.setdefault(step.end, []).append((A, step))

        def summands(end: Transition, weight: Coefficient) -> Iterator[Coefficient]:
            pin = end.word.pin
            for A, step in arrivals[end]:
                if before := A[step.start]:
                    yield pin(before) * (step.factor if weight is ONE else weight * step.factor)

        return Amplitudes([(arrivals, summands)])

    def kept(self, P: Amplitudes) -> Amplitudes:
        """The resonant part."""
        kept = (x for x in P.reached if x.is_diagonal or x.resonance)
        return Amplitudes.of(
            kept,
            lambda x: reduced(P.weighted(x, ONE if x.is_diagonal else x.resonance), x.word.box),
        )

    def solve(self, P: Amplitudes) -> Amplitudes:
        """The other elements, each over its frequency."""

        def amplitude(x: Transition) -> Coefficient:
            if not (kernel := self._diagonal.solver.kernels[x]):
                return kernel
            value = kernel * P.weighted(x, ONE)
            if len(value) <= FEW_FRACTIONS or any(map(is_scattered, value.pieces.values())):
                return value
            return reduced(value, x.word.box)

        return Amplitudes.of((x for x in P.reached if not x.is_diagonal), amplitude)

    def conditions(self, S: Amplitudes) -> set[Factor]:
        """The factors of the frequency of each transition that is reached."""
        return frequency_factors(S.reached)
