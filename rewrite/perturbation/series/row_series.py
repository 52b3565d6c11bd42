"""U = e^(−S) and W for every scheme and gauge, by a recurrence that can be taken row by row.

Order n of U H + iħ ∂U/∂t = (H0 + W) U is, with the slow part of the derivative in R,

    K(U_n) + W_n = R_n = Σ_j U_(n−j) V_j − Σ_j W_j U_(n−j).

An eliminated element of U_n is that of R_n, divided by its frequency. The others, G_n, follow from
the gauge, with X = U − 1. Either log(1 + X) has no kept part, or U and 1/U have the same:

    X = Σ_(k ≥ 2) (−X)^k / k,        or        X = Σ_(k ≥ 2) (−X)^k / 2.

S has no refused element in either gauge, so those follow from the first. Only these powers, and W
where it leaves the row's state, need other rows, and at lower orders.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Generic

from flint import fmpq

from rewrite.perturbation.series.power_series import Powers, minus_logarithm
from rewrite.perturbation.series.splitting import Arithmetic, Splitting, X


def _half_reciprocal(k: int) -> fmpq:
    return fmpq((-1) ** k, 2)


class Rows(Generic[X]):
    """`W(n)` and `U(n)` for n ≥ 1. `needed(G_n, W)` may drop what cannot change the result."""

    def __init__(
        self,
        V: Callable[[int], X],
        form: Arithmetic[X],
        splitting: Splitting[X],
        least_action: bool = False,
        needed: Callable[[X, Callable[[int], X]], X] = lambda G, _: G,
    ) -> None:
        self.V, self.form, self.splitting = V, form, splitting
        self._gauge = _half_reciprocal if least_action else minus_logarithm
        self.R, self.W = cache(self._R), cache(self._W)
        self.G = cache(lambda n: needed(self._G(n), self.W))
        self.U = cache(lambda n: form.sum([splitting.solve(self.R(n)), self.G(n)]))
        self._minus_W = cache(lambda n: form.negative(self.W(n)))
        self._powers = cache(Powers(self.U, form).beyond_linear)

    def _R(self, n: int) -> X:
        pairs = [(self.U(n - j), self.V(j)) for j in range(1, n)]
        pairs += [(self._minus_W(j), self.U(n - j)) for j in range(1, n)]
        slow = map(self.form.negative, self.splitting.slow(self.U(n - 1))) if n > 1 else ()
        return self.form.sum([self.V(n), self.form.products(pairs), *slow])

    def _G(self, n: int) -> X:
        kept = self.splitting.kept(self._powers(self._gauge, n))
        return self.form.sum([kept, self.splitting.refused(self._powers(minus_logarithm, n))])

    def _W(self, n: int) -> X:
        K = self.splitting.K(self.G(n))
        return self.form.sum([self.splitting.remainder(self.R(n)), self.form.negative(K)])
