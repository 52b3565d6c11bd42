"""What a scheme does with single elements, found from the labels of their two states."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, zero_indicator
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import Channels, nonresonant
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.within.state_graph import StateGraph


class ElementShare(NamedTuple):
    """Functions of the labels of the free modes."""

    kept: Coefficient
    refused: Coefficient
    """The projector on the labels that are resonant, and yet are to be eliminated."""
    kernel: Coefficient
    """The solution for an amplitude of 1 where it is eliminated, and 0 elsewhere."""
    detuning: Coefficient


_DIAGONAL = ElementShare(ONE, ZERO, ZERO, ZERO)


class ElementShares:
    """The share of each element. Those between the same two energies have one frequency."""

    def __init__(self, graph: StateGraph) -> None:
        self._graph, self._problem = graph, graph.problem
        energy = self._problem.spectrum.H0.form.words.get(IDENTITY, ZERO)
        self._local: list[tuple[int, Coefficient, dict[int, int]]] = [
            (graph.support(v.owner for v in variables), part, {})
            for variables, part in energy.local_parts().items()
        ]
        self._numbers: dict[Hashable, int] = {}
        self._by_energy: dict[tuple[int, int, int], ElementShare] = {}
        self._energy = remembered(self._energy_number)
        self._at = remembered(lambda x: at(graph.point(x)))
        self._blocks = remembered(self._blocks_at)
        self._chosen = remembered(self._chosen_share)
        self._kernels: list[Coefficient] = []

    def __call__(self, x: int, column: int) -> ElementShare:
        """The share of an element."""
        if column == x:
            return _DIAGONAL
        if self._problem.statement.eliminate is not nonresonant:
            chosen: ElementShare = self._chosen(x, column)
            return chosen
        return self._by_resonance(x, column)

    def conditions(self) -> set[Factor]:
        """The factors of the frequencies that were divided by."""
        is_default = self._problem.statement.eliminate is nonresonant
        kernels = [x.kernel for x in self._by_energy.values()] if is_default else self._kernels
        return {factor for kernel in kernels for factor in denominators(kernel)}

    def _energy_number(self, x: int) -> int:
        """A number that two states share only if they have the same energy."""
        if self._problem.spectrum._generators:
            return x
        numbers = []
        for mask, part, table in self._local:
            if x & mask not in table:
                value = at(self._graph.point(x, mask))(part)
                table[x & mask] = self._numbers.setdefault(value, len(self._numbers))
            numbers.append(table[x & mask])
        return self._numbers.setdefault(tuple(sorted(numbers)), len(self._numbers))

    def _by_resonance(self, x: int, column: int) -> ElementShare:
        y = column & self._graph.mask
        key = (self._energy(x), self._energy(y), column - y)
        share = self._by_energy.get(key)
        if share is None:
            transition, box = self._graph.transition(x, column), self._graph.free(column).word.box
            self._problem.watch.check(transition)
            detuning = reduced(self._at(x)(transition.detuning), box)
            kernel = self._problem.solver.kernel_of(detuning) if detuning else ZERO
            resonance = reduced(zero_indicator(detuning), box)
            share = self._by_energy[key] = ElementShare(resonance, ZERO, kernel, detuning)
        return share

    def _chosen_share(self, x: int, column: int) -> ElementShare:
        resonance, _, kernel, detuning = self._by_resonance(x, column)
        box = self._graph.free(column).word.box
        eliminated = reduced(self._selected(self._problem.statement.eliminate, x, column), box)
        if eliminated:
            self._kernels.append(kernel)
        kept, refused = reduced(ONE - eliminated, box), reduced(eliminated * resonance, box)
        return ElementShare(kept, refused, eliminated * kernel if kept else kernel, detuning)

    def _selected(self, channels: Channels, x: int, column: int) -> Coefficient:
        """The projector of a choice on one element. Blocks are looked at on its two states only."""
        match channels._kind, channels._operands:
            case "nonresonant", _:
                return ONE - self._by_resonance(x, column).kept
            case "not", (other,):
                return ONE - self._selected(other, x, column)
            case "and", (first, second):
                return self._selected(first, x, column) * self._selected(second, x, column)
            case "between", _:
                word, y = self._graph.free(column).word, column & self._graph.mask
                blocks = zip(self._blocks(channels, x), self._blocks(channels, y), strict=True)
                return ONE - Coefficient.sum(word.pin(P) * word.shift(Q) for P, Q in blocks)
        selected: Coefficient = self._at(x)(channels._projector(self._graph.transition(x, column)))
        return selected

    def _blocks_at(self, channels: Channels, x: int) -> list[Coefficient]:
        projectors: tuple[Operator, ...] = channels._operands
        blocks = [self._at(x)(P.as_diagonal("The projector on a block")) for P in projectors]
        return [*blocks, ONE - Coefficient.sum(blocks)]
