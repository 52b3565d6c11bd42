"""The splitting of a matrix over states: each element is judged by the labels of its two states."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators, zero_indicator
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import Channels, nonresonant
from rewrite.perturbation.frequencies.generator_equation import require_detuned
from rewrite.perturbation.series.splitting import Splitting
from rewrite.perturbation.splittings.diagonal import REMEDY, Diagonal
from rewrite.perturbation.within.state_graph import NoShortcutError, StateGraph
from rewrite.perturbation.within.state_matrices import StateMatrices, StateMatrix


class GaugeMattersError(Exception):
    """A state is not alone in its block."""


class _Weights(NamedTuple):
    """What an element is multiplied by, as functions of the labels of the free modes."""

    kept: Coefficient
    refused: Coefficient
    kernel: Coefficient
    """The solution for an amplitude of 1 where it is eliminated, and 0 elsewhere."""
    K: Coefficient


_DIAGONAL = _Weights(ONE, ZERO, ZERO, ZERO)


class ByElement(Splitting[StateMatrix]):
    """Elements between the same two energies have one frequency.

    With `alone`, it raises unless each state of the subspace is a block by itself.
    """

    def __init__(self, diagonal: Diagonal, graph: StateGraph, alone: bool) -> None:
        self._diagonal, self._graph, self.form = diagonal, graph, StateMatrices(graph, alone)
        self.wanted = self._alone = alone
        self._is_default = diagonal.scheme is nonresonant
        self._local = _by_support(diagonal.spectrum.H0.form.words.get(IDENTITY, ZERO), graph)
        self._number = cache(self._numbered)
        self._values: list[Coefficient] = []
        self._part = cache(
            lambda mask, x: self._number(at(graph.point(x, mask))(self._local[mask]))
        )
        self._total = cache(lambda *ks: self._number(Coefficient.sum(self._values[k] for k in ks)))
        self._by_energy: dict[tuple[int, int, int], _Weights] = {}
        self._energy, self._at = cache(self._energy_number), cache(lambda x: at(graph.point(x)))
        self._blocks = cache(self._blocks_at)
        self._weights = self._by_resonance if self._is_default else cache(self._by_scheme)
        self._kernels: list[Coefficient] = []

    def kept(self, P: StateMatrix) -> StateMatrix:
        """The elements that are not eliminated."""
        return self._weighted(P, "kept")

    def refused(self, P: StateMatrix) -> StateMatrix:
        """The elements that are resonant, and yet are not kept."""
        return self.form.sum([]) if self._is_default else self._weighted(P, "refused")

    def remainder(self, P: StateMatrix) -> StateMatrix:
        """The kept elements, or an error."""
        return self._weighted(P, "kept", is_checked=True)

    def solve(self, P: StateMatrix) -> StateMatrix:
        """The other elements, each over its frequency."""
        return self._weighted(P, "kernel", is_checked=True)

    def K(self, S: StateMatrix) -> StateMatrix:
        """[H0, S] − iħ ∂S/∂t for an S that has no eliminated element."""
        return self.form.sum([]) if self._is_default else self._weighted(S, "K")

    def slow(self, S: StateMatrix) -> Iterable[StateMatrix]:
        """The slow part of −iħ ∂S/∂t."""
        time, graph = self._diagonal.problem.time, self._graph
        if not (time and self._diagonal.problem.is_slow):
            return ()
        factor = -Coefficient.of(IMAGINARY_UNIT) * time.hbar

        def rate(x: int, column: int, value: Coefficient) -> Coefficient | None:
            is_near = graph.way_back[column & graph.mask] <= graph.room(x, S.order + 1)
            return factor * time.clock.slow_derivative(value) if is_near else None

        result = self.form.mapped(S, rate)
        result.order += 1
        return [result]

    def divisors(self) -> set[Factor]:
        """The factors of the frequencies that were divided by so far."""
        kernels = (
            (x.kernel for x in self._by_energy.values()) if self._is_default else self._kernels
        )
        return {factor for kernel in kernels for factor in denominators(kernel)}

    def needed(self, G: StateMatrix, W: Callable[[int], StateMatrix]) -> StateMatrix:
        """The rows of the kept part of U_n that can change the result.

        If only resonances are kept, it adds Σ [G, W_j] to W, and a constant W_j commutes with it.
        W_j itself does not depend on G for j ≤ n.
        """
        graph, rest = self._graph, self._graph.order - G.order
        if not (self._is_default and graph.is_hermitian) or graph.problem.is_slow or rest > G.order:
            return G
        matters = cache(lambda: not all(self._is_constant(W(j)) for j in range(1, rest + 1)))
        return self.form.mapped(
            G, lambda _x, _column, c: c, bras=lambda x: x not in graph.subspace or matters()
        )

    def _is_constant(self, W: StateMatrix) -> bool:
        """Whether the rows in the subspace are those of a number."""
        rows = {x: W[x] for x in self._graph.subspace}
        if any(column != x or c.variables for x, row in rows.items() for _, column, c in row):
            return False
        first, *others = (row[0][2] if row else ZERO for row in rows.values())
        return all(value == first for value in others)

    def _weighted(self, P: StateMatrix, name: str, is_checked: bool = False) -> StateMatrix:
        place, times = _Weights._fields.index(name), self._graph.values.times

        def image(x: int, column: int, value: Coefficient) -> Coefficient | None:
            weights = _DIAGONAL if column == x else self._weights(x, column)
            if self._alone and column != x and (weights.kept or weights.refused):
                raise GaugeMattersError
            if is_checked and weights.refused:
                self._require_detuned(x, column, weights.refused * value)
            return times(weights[place], value) if weights[place] else None

        return self.form.mapped(P, image, is_final=is_checked and name == "kept")

    def _require_detuned(self, x: int, column: int, refused: Coefficient) -> None:
        graph = self._graph
        if reduced(refused, graph.free(column).word.box):
            transition, amplitude = graph.transition(x, column), graph.amplitude(x, column, refused)
            require_detuned(transition, transition.word.pin(amplitude), REMEDY)
            raise NoShortcutError  # Whether it is resonant is undecided, so S has a pole.

    def _energy_number(self, x: int) -> int:
        """A number that two states have in common only if they have the same energy."""
        if self._diagonal.spectrum.generators:
            return x
        return self._total(*sorted([self._part(mask, x & mask) for mask in self._local]))

    def _numbered(self, energy: Coefficient) -> int:
        self._values.append(energy)
        return len(self._values) - 1

    def _by_resonance(self, x: int, column: int) -> _Weights:
        y = column & self._graph.mask
        key = (self._energy(x), self._energy(y), column - y)
        weights = self._by_energy.get(key)
        if weights is None:
            transition, box = self._graph.transition(x, column), self._graph.free(column).word.box
            self._diagonal.watch.check(transition)
            detuning = reduced(self._at(x)(transition.detuning), box)
            kernel = self._diagonal.solver.kernel(detuning) if detuning else ZERO
            resonance = reduced(zero_indicator(detuning), box)
            weights = self._by_energy[key] = _Weights(resonance, ZERO, kernel, -detuning)
        return weights

    def _by_scheme(self, x: int, column: int) -> _Weights:
        resonance, _, kernel, K = self._by_resonance(x, column)
        box = self._graph.free(column).word.box
        eliminated = reduced(self._selected(self._diagonal.scheme, x, column), box)
        if eliminated:
            self._kernels.append(kernel)
        kept, refused = reduced(ONE - eliminated, box), reduced(eliminated * resonance, box)
        return _Weights(kept, refused, eliminated * kernel if kept else kernel, K)

    def _selected(self, channels: Channels, x: int, column: int) -> Coefficient:
        """The projector of a choice on one element. Blocks are looked at on its two states only."""
        match channels.kind, channels.operands:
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
        return self._at(x)(channels.projector(self._graph.transition(x, column)))

    def _blocks_at(self, channels: Channels, x: int) -> list[Coefficient]:
        projectors: tuple[Operator, ...] = channels.operands
        blocks = [self._at(x)(P.as_diagonal("The projector on a block")) for P in projectors]
        return [*blocks, ONE - Coefficient.sum(blocks)]


def _by_support(energy: Coefficient, graph: StateGraph) -> dict[int, Coefficient]:
    """The summands of an energy, by the mask of the confined modes that they depend on."""
    local: dict[int, Coefficient] = {}
    for part in energy.local_parts().values():
        for monomial, rest in part.split(lambda atom: isinstance(atom, Variable)).items():
            term = Coefficient.of(Polynomial.monomial(monomial)) * rest
            mask = graph.support(v.owner for v in term.variables)
            local[mask] = local.get(mask, ZERO) + term
    return local
