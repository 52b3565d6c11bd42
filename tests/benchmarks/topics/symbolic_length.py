"""The Ising model for any size, beside a written-out ring, and the orders that it reaches."""

from itertools import product

import sympy as sp

import rewrite
from tests.benchmarks.jobs import Case, Job
from tests.benchmarks.rows import Comparison, Target
from tests.oracles import rayleigh_schrodinger as oracle

L = sp.Symbol("L", integer=True, positive=True)
RING = 10


def ising(dimension, order, route="symbolic"):
    def symbolic():
        q, sites = rewrite.family(rewrite.pauli, "q"), rewrite.indices("i j", L)[:dimension]
        bonds = sum(q[sites][0] * q[tuple(x + int(x == y) for x in sites)][0] for y in sites)
        H0, V = (rewrite.sum_over(x, *sites) for x in (-q[sites][2], bonds))
        return rewrite.effective(H0, V, order).term(order), {q: 0}, L**dimension

    def ring():
        q = [rewrite.pauli(f"q{k}") for k in range(RING)]
        H0, V = -sum(z for _, _, z in q), sum(q[k][0] * q[k - 1][0] for k in range(RING))
        return rewrite.effective(H0, V, order).term(order), {f"q{k}": 0 for k in range(RING)}, RING

    def values(result):
        term, state, sites = result
        return {"energy": (term.expect(state) / sites).to_sympy()}

    return Job(symbolic if route == "symbolic" else ring, values)


def expected_ising(dimension, order):
    """The chain is solved exactly. A square needs a torus that no cluster of this order wraps."""
    if dimension == 1:
        return {"energy": -(sp.binomial(sp.Rational(1, 2), order // 2) ** 2)}
    side = order + 1
    sites = list(product(range(side), repeat=2))
    ends = [
        (k, sites.index(((x + d) % side, (y + 1 - d) % side)))
        for k, (x, y) in enumerate(sites)
        for d in (0, 1)
    ]
    V = oracle.total(*(oracle.product(*map(oracle.flip, bond)) for bond in ends))

    def returning(state):
        """A state with more flips than the order lies on no closed path."""
        return {image: x for image, x in V(state).items() if sum(image) <= order}

    energies = oracle.energies(lambda state: 2 * sum(state), returning, (0,) * side**2, order)
    return {"energy": energies[order] / side**2}


CHAIN = Case("product", "symbolic_length.ising", (1, 8))
ROWS = [
    Comparison(
        "sums: Ising chain 8", CHAIN, f"a ring of {RING}", CHAIN.using(route="ring"), Target(1)
    ),
]
