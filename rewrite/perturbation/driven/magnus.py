"""The Magnus expansion: the logarithm of a propagator, order by order.

With U = exp Ω and U′ = A U, where A = −iH/ħ,

    Ω′ = Σ_k (B_k / k!) ad_Ω^k A.

Each order integrates commutators of lower ones, step by step, and Ω runs on from step to step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product
from math import factorial
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq

from rewrite import dispatch
from rewrite.dispatch import Printable
from rewrite.errors import RewriteError
from rewrite.operators.commutators import sum_of_commutators
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol
from rewrite.perturbation.driven.time_integrals import antiderivative
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order

Series = Callable[[int], Operator]


class Step(NamedTuple):
    """H(time), from one time to another."""

    H: Operator
    time: sp.Symbol
    start: sp.Expr
    end: sp.Expr


def _after(step: Step, before: Series) -> Series:
    """iⁿħⁿ Ω_n at the end of a step, from its values at the start."""
    H, t = step.H, step.time

    @cache
    def ad(k: int, n: int) -> Operator:
        if k == 0:
            return H if n == 1 else H * 0
        return sum_of_commutators((Omega(j), ad(k - 1, n - j)) for j in range(1, n - k + 1))

    @cache
    def Omega(n: int) -> Operator:
        weights = {k: fmpq.bernoulli(k) / factorial(k) for k in range(n)}
        F = antiderivative(Operator.sum(ad(k, n).scaled(b) for k, b in weights.items() if b), t)
        return before(n) + F - F.subs(t, step.start)

    return cache(lambda n: Omega(n).subs(t, step.end))


@restores("AverageHamiltonian")
class AverageHamiltonian(Printable):
    """H̄, for which the propagator over the whole time T is exp(−iT H̄/ħ)."""

    def __init__(self, steps: Sequence[Step], order: int, hbar: sp.Expr) -> None:
        self._steps, self.order, self._hbar = steps, order, hbar
        self._duration = Operator.sum(end - start for _, _, start, end in steps)
        if not self._duration:
            raise RewriteError("There is no average over a total time of 0. Give a longer one.")
        self._ends: list[Series] = [lambda _: Operator(0)]
        for step in steps:
            self._ends.append(_after(Step(*step), self._ends[-1]))
        self.terms = tuple(map(self.term, range(order + 1)))
        self.hamiltonian = Operator.sum(self.terms)

    def term(self, j: int) -> Operator:
        """The part of order j in H. `term(1)` is the mean."""
        Omega = Operator(0)
        for n, end in product(range(1, require_order(j) + 1), self._ends):
            Omega = end(n)  # In this order, many steps need no deep recursion.
        return Omega * Operator((sp.I * self._hbar) ** (1 - j)) / self._duration

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("AverageHamiltonian", list(map(tuple, self._steps)), self.order, self._hbar)


for _notation in (dispatch.text, dispatch.latex):
    _notation.add(
        (AverageHamiltonian,), lambda x, write=_notation, **style: write(x.hamiltonian, **style)
    )


def magnus(
    H: Any, order: int = 2, *, over: Sequence[Any] | None = None, hbar: Any = 1
) -> AverageHamiltonian:
    """The average Hamiltonian of steps [(H1, t1), (H2, t2), …], or of H(t) `over=(t, 0, T)`.

    The first step acts first. The result has `term(j)` and `hamiltonian`.

    >>> from rewrite import pauli
    >>> (sx, sy, sz), tau = pauli("q"), sp.Symbol("tau", positive=True)
    >>> magnus([(sx, tau), (sy, tau)], 2).term(2) == -tau * sz / 2
    True
    """
    H = list(H) if isinstance(H, Iterator) else H
    if over is not None:
        if isinstance(H, list | tuple) or not isinstance(over, list | tuple) or len(over) != 3:
            raise RewriteError("over=(t, start, end) goes with one operator H(t), not with steps.")
        H = Operator(H)
        time = require_symbol(over[0], "Time", H)
        steps = [_step(H, time, *over[1:])]
    elif isinstance(H, list | tuple) and all(
        isinstance(x, list | tuple) and len(x) == 2 for x in H
    ):
        time = sp.Dummy("t", real=True)
        steps = [_step(Operator(x), time, 0, duration) for x, duration in H]
    else:
        raise RewriteError("magnus takes steps [(H1, t1), …], or H(t) with over=(t, 0, T).")
    return AverageHamiltonian(steps, require_order(order), Operator(hbar).as_scalar("ħ"))


def _step(H: Operator, time: sp.Symbol, *ends: Any) -> Step:
    start, end = map(Operator, ends)
    if time in start.free_symbols | end.free_symbols:
        raise RewriteError(
            f"The ends of the time hold {time} itself. Use another symbol, such as T."
        )
    H = H.under(start.conditions | end.conditions)
    return Step(H, time, start.as_scalar("A time"), end.as_scalar("A time"))
