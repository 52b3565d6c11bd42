"""A Pauli string costs its length, and a lattice of qubits gains from that."""

from math import prod

import sympy as sp

from rewrite import effective, pauli
from tests.benchmarks.jobs import Job
from tests.oracles import rayleigh_schrodinger as oracle

REPEATS = 50


def _axes(length):
    """Two strings that differ on every qubit, so that their product has the third letter."""
    return [(k % 3, (k + 1 + (k % 7 > 0)) % 3) for k in range(length)]


def strings(length):
    """Multiply, compare and print."""

    def run():
        qubits = [pauli(f"q{k}") for k in range(length)]
        A, B, C = (
            prod(q[pick(*pair)] for q, pair in zip(qubits, _axes(length), strict=True))
            for pick in (lambda a, _: a, lambda _, b: b, lambda a, b: 3 - a - b)
        )
        products = [(k + 1) * A * B for k in range(REPEATS)]
        return products, [x == C for x in products], C

    def values(result):
        (first, *_), _, C = result
        return {"phase": first.coefficient(C).to_sympy(), "letters": str(first).count("σ")}

    return Job(run, values, lambda result: "\n".join(map(str, result[0])))


def expected_strings(length):
    phase = prod(sp.I * sp.LeviCivita(a, b, 3 - a - b) for a, b in _axes(length))
    return {"phase": phase, "letters": length}


def ising_ring(sites, order):
    g, up = sp.Symbol("g", real=True), {f"q{k}": 0 for k in range(sites)}

    def run():
        x, _, z = zip(*map(pauli, up), strict=True)
        return effective(sum(z), g * sum(x[k - 1] * x[k] for k in range(sites)), order).term(order)

    return Job(run, lambda term: {"energy": term.element(up, up).subs(g, 1)})


def expected_ising_ring(sites, order):
    bonds = (oracle.product(oracle.flip(k), oracle.flip((k + 1) % sites)) for k in range(sites))
    E = oracle.energies(lambda x: sites - 2 * sum(x), oracle.total(*bonds), (0,) * sites, order)
    return {"energy": E[order]}
