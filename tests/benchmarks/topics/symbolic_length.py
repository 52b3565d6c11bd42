"""The Ising model for any size."""

from itertools import product

import sympy as sp

import rewrite
from tests.benchmarks.jobs import Job
from tests.oracles import rayleigh_schrodinger as oracle

L = sp.Symbol("L", integer=True, positive=True)


def ising(dimension, order):
    q = rewrite.family(rewrite.pauli, "q")

    def run():
        sites = rewrite.indices("i j", L)[:dimension]
        bonds = sum(q[sites][0] * q[tuple(x + int(x == y) for x in sites)][0] for y in sites)
        H0, V = (rewrite.sum_over(x, *sites) for x in (-q[sites][2], bonds))
        return rewrite.effective(H0, V, order).term(order)

    return Job(run, lambda term: {"energy": (term.expect({q: 0}) / L**dimension).to_sympy()})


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
