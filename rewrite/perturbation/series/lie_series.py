"""The Lie series e^(−S) H e^S, which gives the generator and serves every scheme.

With ad X = [X, S] and K = [H0, S] − iħ ∂S/∂t, the transformed Hamiltonian is H0 + W, where

    W = e^ad V + (e^ad − 1)/ad K.

Multiplying by ad/(e^ad − 1) = Σ b_k ad^k / k!, with Bernoulli's b_k, leaves one nested series:

    W − K = R = V + ad Y,        Y = V − Σ_(k ≥ 1) b_k/k! ad^(k − 1) (W − V).

Order n of R needs only lower orders of S. S_n is chosen so that K_n cancels its eliminated part,
and W_n is what is left. The kept part G of S is 0, or with least action that of S − sinh S.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any, Generic

from flint import fmpq

from rewrite.perturbation.series.power_series import Powers, inverse_exponential
from rewrite.perturbation.series.splitting import Arithmetic, Splitting, X


def _minus_sinh(k: int) -> fmpq:
    return fmpq(-(k % 2), factorial(k))


class Lie(Generic[X]):
    """`W(n)`, `S(n)` and `R(n)` for n ≥ 1, given each order of V."""

    def __init__(
        self,
        V: Callable[[int], X],
        form: Arithmetic[X],
        splitting: Splitting[X],
        least_action: bool = False,
    ) -> None:
        self.V, self.form, self.splitting, self._has_G = V, form, splitting, least_action
        self.R, self.S = cache(self._R), cache(self._S)
        self.W = cache(lambda n: self._W(self.R(n), n))
        self.Y, self.nested, self.G = cache(self._Y), cache(self._nested), cache(self._G)
        self._powers = Powers(self.S, form)

    def _nested(self, k: int, n: int) -> X:
        """Order n > k of ad^k (W − V)."""
        if k == 0:
            return self.form.sum([self.W(n), self.form.negative(self.V(n))])
        return self.form.brackets([(self.nested(k - 1, m), self.S(n - m)) for m in range(k, n)])

    def _Y(self, n: int) -> X:
        weights = {k: -fmpq.bernoulli(k) / factorial(k) for k in range(1, n + 1)}
        nested = (self.form.scaled(self.nested(k - 1, n), b) for k, b in weights.items() if b)
        return self.form.sum([self.V(n), *nested])

    def _R(self, n: int, wanted: Any = None) -> X:
        ad_Y = self.form.brackets([(self.Y(n - j), self.S(j)) for j in range(1, n)], wanted)
        slow = self.splitting.slow(self.S(n - 1)) if n > 1 else ()
        return self.form.sum([self.V(n), ad_Y, *slow])

    def _G(self, n: int) -> X:
        return self.splitting.kept(
            self._powers.beyond_linear(_minus_sinh, n, self.splitting.wanted)
        )

    def _S(self, n: int) -> X:
        S = self.form.negative(self.splitting.solve(self.R(n)))
        return self.form.sum([S, self.G(n)]) if self._has_G else S

    def _W(self, R: X, n: int) -> X:
        W = self.splitting.remainder(R)
        return self.form.sum([W, self.splitting.K(self.G(n))]) if self._has_G else W

    def last(self, n: int) -> X:
        """W_n when no higher order is wanted. Elements that are eliminated are never formed."""
        wanted = self.splitting.wanted
        return self.W(n) if wanted is None else self._W(self._R(n, wanted), n)

    def kept_unitary(self, n: int) -> X:
        """The kept part of order n ≥ 1 of e^(−S), which needs only lower orders of S."""
        powers = self._powers.beyond_linear(inverse_exponential, n, self.splitting.wanted)
        kept = self.splitting.kept(powers)
        return self.form.sum([kept, self.form.negative(self.G(n))]) if self._has_G else kept
