"""Bloch's series where nothing is resonant, as a sum over the closed walks on a lattice of labels.

The recurrence is that of `wave_operator.py` with a diagonal B, taken for one level of the bra at a
time. It needs no word, no table of powers and no frequency for a site that cannot return.
"""

from __future__ import annotations

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.cancellation import FEW_FRACTIONS, is_scattered
from rewrite.coefficients.fractions.rational import Rational, reciprocal
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.series.label_lattice import LabelLattice, Move, OffLatticeError, Site
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.series.wave_operator import is_compact
from rewrite.runtime.caching import lazy

_ZERO, _ONE = (Rational.of(Polynomial.number(k)) for k in (0, 1))


class WalkSeries:
    """W, order by order, for as long as V stays on the lattice and reaches no resonance."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.applies = remembered(self._applies)
        self._moves = remembered(lambda j: self._lattice.moves(problem.H(j)))
        self._reached = remembered(self._reach)
        self._kernels = remembered(self._kernel)
        self._omega = remembered(self._wave)
        self._B = remembered(self._bloch)
        self._minus_B = remembered(lambda x, n: _whole(-self._lattice.on_level(self._B(n), x[0])))
        self._factors = remembered(lambda start, move: self._lattice.factor(start[1], move))

    @lazy
    def _lattice(self) -> LabelLattice:
        return LabelLattice(self._problem.spectrum, self._problem.zero.known_modes.values())

    def W(self, n: int) -> Operator:
        """Order n ≥ 1 of the effective Hamiltonian."""
        return self._problem.zero.with_terms({IDENTITY: b} if (b := self._B(n)) else {})

    def _applies(self, n: int) -> bool:
        problem, statement = self._problem, self._problem.statement
        if n == 0:
            return (
                statement.eliminate is nonresonant
                and problem.solver.is_exact
                and not (statement.slow or statement.adiabatic or problem.watch.is_open)
            )
        if not self.applies(n - 1):
            return False
        try:
            origins = self._lattice.origins
            if problem.H(n) and not is_compact([problem.H(j) for j in range(1, n + 1)]):
                return False
            return all(self._lattice.are_detuned(x, self._reached(x, n)) for x in origins)
        except OffLatticeError:
            return False

    def _reach(self, origin: Site, n: int) -> dict[Site, list[tuple[int, Site, Move]]]:
        """The sites of order n, each with the order, start and move of the steps to it."""
        arrivals: dict[Site, list[tuple[int, Site, Move]]] = {} if n else {origin: []}
        for j in range(1, n + 1):
            moves = self._moves(j)
            for start in self._reached(origin, n - j) if any(moves) else ():
                for move in moves[start[0]]:
                    arrivals.setdefault(move.after(start), []).append((j, start, move))
        return arrivals

    def _kernel(self, origin: Site, site: Site) -> Rational:
        return reciprocal(-self._lattice.detuning(origin, site))

    def _sources(self, origin: Site, n: int, end: Site) -> list[tuple[Rational, Rational]]:
        """The pairs whose products are a site's amplitude in Σ_j Ω_(n−j) V_j."""
        return [
            (before, self._factors(start, move))
            for j, start, move in self._reached(origin, n).get(end, ())
            if (before := self._omega(origin, n - j, start)).fractions
        ]

    def _bloch(self, n: int) -> Coefficient:
        lattice = self._lattice
        levels = ((x[0], Rational.sum_of_products(self._sources(x, n, x))) for x in lattice.origins)
        parts = [lattice.under_level(Coefficient.of(b), k) for k, b in levels if b.fractions]
        return reduced(Coefficient.sum(parts))

    def _wave(self, origin: Site, n: int, site: Site) -> Rational:
        """The amplitude of a site in Ω_n."""
        if site == origin:
            return _ZERO if n else _ONE
        feedback = [
            (self._omega(origin, n - j, site), b)
            for j in range(1, n)
            if site in self._reached(origin, n - j) and (b := self._minus_B(origin, j)).fractions
        ]
        total = Rational.sum_of_products(self._sources(origin, n, site) + feedback)
        if not total.fractions:
            return total
        amplitude = total * self._kernels(origin, site)
        is_long = len(amplitude) > FEW_FRACTIONS and not is_scattered(amplitude)
        return _whole(reduced(Coefficient.of(amplitude))) if is_long else amplitude


def _whole(value: Coefficient) -> Rational:
    """A coefficient of one level. No denominator vanishes, so it has no projector."""
    assert value.rational is not None
    return value.rational
