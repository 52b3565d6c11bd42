"""From Bloch's Hamiltonian H0 + B to the H0 + W that e^(−S) gives.

e^(−S) = G Ω, where G is the kept part of e^(−S). It is resonant, so it commutes with H0, and

    W G = G B.

G has no first order, and its order j needs S only through j − 1. So W_n needs S through n − 2 at
most, and none of it if everything is diagonal.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from rewrite.algebra.products import Wanted
from rewrite.operators.operator import Operator
from rewrite.operators.symmetries import Orbits
from rewrite.perturbation.series.power_series import Series
from rewrite.perturbation.series.splitting import OPERATORS


def in_gauge(
    B: Callable[[int, Wanted], Operator],
    G: Series,
    is_diagonal: Callable[[int], bool],
    orbits: Orbits,
) -> Series:
    """W. `is_diagonal(n)` says that V reaches no other resonance at order n."""
    B, G = cache(B), cache(G)

    def derive(n: int, wanted: Wanted) -> Operator:
        pairs = []
        for j in range(2, n):
            if not all(map(is_diagonal, (j, *range(1, n - j + 1)))) and (
                B(n - j, None) or W(n - j)
            ):
                pairs += [(G(j), B(n - j, None)), (-W(n - j), G(j))]
        return B(n, wanted) + OPERATORS.products(pairs, wanted) if pairs else B(n, wanted)

    W: Series = cache(lambda n: orbits.derived(partial(derive, n)))
    return W
