"""From Bloch's Hamiltonian H0 + B to the H0 + W that e^(−S) gives.

e^(−S) = G Ω, where G is the kept part of e^(−S). It is resonant, so it commutes with H0, and

    W G = G B.

G has no first order, and its order j needs S only through j − 1. So W_n needs S through n − 2 at
most, and none of it if everything is diagonal.
"""

from __future__ import annotations

from functools import partial

from rewrite.algebra.products import Wanted
from rewrite.operators.commutators import sum_of_products
from rewrite.operators.operator import Operator
from rewrite.perturbation.series.lie_series import LieSeries
from rewrite.perturbation.series.power_series import remembered
from rewrite.perturbation.series.wave_operator import WaveSeries


class GaugedSeries:
    """W, for the orders at which the wave operator applies."""

    def __init__(self, wave: WaveSeries, lie: LieSeries) -> None:
        self._wave = wave
        self._B, self._G = remembered(wave.B), remembered(lie.kept_unitary)
        self.W = remembered(lambda n: wave.problem.orbits[n].derived(partial(self._hamiltonian, n)))

    def _hamiltonian(self, n: int, wanted: Wanted) -> Operator:
        B, G = self._B, self._G
        pairs = []
        for j in range(2, n):
            is_diagonal = not any(map(self._wave.resonant, (j, *range(1, n - j + 1))))
            if not is_diagonal and (B(n - j) or self.W(n - j)):
                pairs += [(G(j), B(n - j)), (-self.W(n - j), G(j))]
        bloch = self._wave.B(n, wanted) if wanted else B(n)
        return bloch + sum_of_products(pairs, wanted) if pairs else bloch
