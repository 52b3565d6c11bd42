"""Bloch's wave operator: a short way to a Hamiltonian that keeps only resonances, or blocks.

Take Ω H = (H0 + B) Ω, with Ω_0 = 1 and no kept part in the other orders of Ω. Then

    B_n = kept part of Σ_j Ω_(n−j) V_j,        K(Ω_n) = R_n = Σ_j Ω_(n−j) V_j − Σ_j B_j Ω_(n−j),

as long as the product of a kept and an eliminated element is eliminated. R also takes the slow part
of iħ ∂Ω/∂t. Ω stands on the left, so that only the short coefficients of V are shifted while B is
diagonal. B need not be Hermitian. In a static problem it is similar to the W of the Lie series, and
equal to it where it is diagonal.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, Generic

from rewrite.perturbation.series.splitting import Arithmetic, Splitting, X


class Bloch(Generic[X]):
    """`B(n)`, `omega(n)` and `R(n)` for n ≥ 1, given each order of V."""

    def __init__(self, V: Callable[[int], X], form: Arithmetic[X], splitting: Splitting[X]) -> None:
        self.V, self.form, self.splitting = V, form, splitting
        self.B = cache(lambda n: splitting.remainder(self.source(n, splitting.wanted)))
        self.omega = cache(lambda n: splitting.solve(self.R(n)))
        self.R, self._whole_source = cache(self._R), cache(self._omega_V)
        self._minus_B = cache(lambda n: form.negative(self.B(n)))

    def source(self, n: int, wanted: Any) -> X:
        """Σ_j Ω_(n−j) V_j, or its wanted elements."""
        return self._omega_V(n, wanted) if wanted else self._whole_source(n)

    def _omega_V(self, n: int, wanted: Any = None) -> X:
        pairs = [(self.omega(n - j), self.V(j)) for j in range(1, n)]
        return self.form.sum([self.V(n), self.form.products(pairs, wanted)])

    def _R(self, n: int) -> X:
        pairs = [(self._minus_B(j), self.omega(n - j)) for j in range(1, n)]
        slow = map(self.form.negative, self.splitting.slow(self.omega(n - 1))) if n > 1 else ()
        return self.form.sum([self._whole_source(n), self.form.products(pairs), *slow])
