"""From Bloch's Hamiltonian H0 + B to the H0 + W that e^(−S) gives.

e^(−S) = G Ω, where G is the kept part of e^(−S). It is resonant, so it commutes with H0, and

    W G = G B.

G has no first order, and its order j needs S only through j − 1. So W_n needs S through n − 2 at
most, and none of it if everything is diagonal.
"""

from __future__ import annotations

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
        self.W = remembered(self._hamiltonian)

    def _hamiltonian(self, n: int) -> Operator:
        B, G = self._B, self._G
        pairs = []
        for j in range(2, n):
            is_diagonal = not any(map(self._wave.resonant, (j, *range(1, n - j + 1))))
            if not is_diagonal and (B(n - j) or self.W(n - j)):
                pairs += [(G(j), B(n - j)), (-self.W(n - j), G(j))]
        return B(n) + sum_of_products(pairs) if pairs else B(n)
