"""The Lie series e^(−S) H e^S, which gives the generator and serves every scheme.

With ad X = [X, S] and K = [H0, S] − iħ ∂S/∂t, the transformed Hamiltonian is H0 + W, where

    W = e^ad V + (e^ad − 1)/ad K.

Multiplying by ad/(e^ad − 1) = Σ b_k ad^k / k!, with Bernoulli's b_k, leaves one nested series:

    W − K = V + ad Y,        Y = V − Σ_(k ≥ 1) b_k/k! ad^(k − 1) (W − V).

Order n of the right side needs only lower orders of S. S_n is chosen so that K_n cancels its
eliminated part, and W_n is what is left.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import factorial

from flint import fmpq

from rewrite.algebra.products import Accumulator, Wanted
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.operators.commutators import commutator, sum_of_commutators
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.power_series import (
    Powers,
    Series,
    inverse_exponential,
    remembered,
    scaled,
)
from rewrite.perturbation.series.problem import Problem


class LieSeries:
    """W and S, order by order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.S = remembered(self._generator)
        self.W = remembered(self._hamiltonian)
        self._Y = remembered(self._whole_Y)
        self._nested = remembered(self._nest)
        self._right_side = remembered(self._whole_right_side)
        self._gauge = remembered(self._kept_generator)
        self._powers = Powers(self.S)

    def _ad(self, X: Series, n: int, wanted: Wanted = None) -> Operator:
        """Order n of ad X, for a series that starts at order 1 and has the symmetries of H."""
        pairs = [(X(n - j), self.S(j)) for j in range(1, n) if X(n - j)]
        return self.problem.orbits[n].derived(partial(sum_of_commutators, pairs), wanted)

    def _nest(self, k: int, n: int) -> Operator:
        """Order n of ad^k (W − V)."""
        if k == 0:
            return self.W(n) - self.problem.H(n)
        return self._ad(lambda m: self._nested(k - 1, m), n) if k < n else self.problem.zero

    def _whole_Y(self, n: int) -> Operator:
        weights = {k: -fmpq.bernoulli(k) / factorial(k) for k in range(1, n + 1)}
        nested = (scaled(self._nested(k - 1, n), b) for k, b in weights.items() if b)
        return Operator.sum([self.problem.H(n), *nested])

    def _whole_right_side(self, n: int, wanted: Wanted = None) -> Operator:
        # A slow derivative counts one order higher, so it is known before S_n is.
        is_driven = n > 1 and self.problem.spectrum.time
        slow = self._rate(self.S(n - 1), slow=True) if is_driven else self.problem.zero
        return Operator.sum([self.problem.H(n), self._ad(self._Y, n, wanted), slow])

    def _rate(self, S: Operator, slow: bool) -> Operator:
        """The slow or the fast part of −iħ ∂S/∂t."""
        time = self.problem.spectrum.time
        if time is None:
            return self.problem.zero
        derivative = time.clock.slow_derivative if slow else time.clock.fast_derivative
        factor = -Coefficient.of(IMAGINARY_UNIT) * time.hbar
        return S.mapped(lambda _, value: factor * derivative(value))

    def _generator(self, n: int) -> Operator:
        poles = self.problem.require_detuned(self._right_side(n))
        eliminated = self.problem.divided(self._right_side(n))
        S = self.problem.solver.solve([(t, -x) for t, x in eliminated], self.problem.zero)
        return Operator.sum([S, self._gauge(n), *poles])

    def _kept_generator(self, n: int) -> Operator:
        """The kept part of S_n. With least action, e^S and e^(−S) have the same kept part."""
        if self.problem.statement.gauge != "least_action":
            return self.problem.zero
        return self._kept_powers(lambda k: fmpq(-(k % 2), factorial(k)), n)

    def _kept_powers(self, taylor_coefficient: Callable[[int], fmpq], n: int) -> Operator:
        problem = self.problem
        powers = partial(self._powers.beyond_linear, taylor_coefficient, n)
        return problem.permuted[n].derived(lambda x: problem.kept(powers(x)), problem.wanted)

    def kept_unitary(self, n: int) -> Operator:
        """The kept part of order n ≥ 1 of e^(−S), which needs only lower orders of S."""
        return self._kept_powers(inverse_exponential, n) - self._gauge(n)

    def _K(self, S: Operator) -> Operator:
        return commutator(self.problem.H(0), S) + self._rate(S, slow=False) if S else S

    def _hamiltonian(self, n: int) -> Operator:
        if not self.problem.solver.is_exact:
            return self._with_residuals(n)
        return self._kept(self._right_side(n), n)

    def _with_residuals(self, n: int) -> Operator:
        """W_n for rules that may leave some of what they are to eliminate."""
        solver, right_side = self.problem.solver, self._right_side(n)
        divided = self.problem.divided(right_side)
        if self.problem.require_detuned(right_side) or not solver.has_kernels(divided):
            return right_side + self._K(self.S(n))
        left = Accumulator()
        for x, amplitude in divided:
            left.add(x.word, solver.residuals[x] * x.harmonic.phase * amplitude)
        return self._kept(right_side, n) + right_side.with_terms(left.result())

    def _kept(self, right_side: Operator, n: int) -> Operator:
        poles = self.problem.require_detuned(right_side)
        return Operator.sum([self.problem.kept(right_side), self._K(self._gauge(n)), *poles])

    def last(self, n: int) -> Operator:
        """W_n when no higher order is wanted. Elements that are eliminated are never formed."""
        if self.problem.wanted is None or not self.problem.solver.is_exact:
            return self.W(n)
        return self._kept(self._whole_right_side(n, self.problem.wanted), n)

    def divided(self, n: int) -> dict[Transition, Coefficient]:
        """The amplitudes that S_n divides by their frequency."""
        return dict(self.problem.divided(self._right_side(n)))
