"""A Pauli string costs its length, and a lattice of qubits gains from that."""

from math import prod

import sympy as sp

from rewrite import effective, pauli
from tests.benchmarks.jobs import Case, Job
from tests.benchmarks.rows import Comparison, Target
from tests.oracles import rayleigh_schrodinger as oracle

REPEATS = 50


def _axes(length):
    """Two strings that differ on every qubit, so that their product has the third letter."""
    return [(k % 3, (k + 1 + (k % 7 > 0)) % 3) for k in range(length)]


def strings(length):
    qubits, axes = [pauli(f"q{k}") for k in range(length)], _axes(length)
    A, B, C = (
        prod(q[pick(*pair)] for q, pair in zip(qubits, axes, strict=True))
        for pick in (lambda a, _: a, lambda _, b: b, lambda a, b: 3 - a - b)
    )

    def run():
        products = [(k + 1) * A * B for k in range(REPEATS)]
        return products[0], [x == C for x in products], [str(x) for x in products]

    def values(result):
        product, _, texts = result
        return {"phase": product.coefficient(C).to_sympy(), "letters": texts[0].count("σ")}

    return Job(run, values)


def expected_strings(length):
    phase = prod(sp.I * sp.LeviCivita(a, b, 3 - a - b) for a, b in _axes(length))
    return {"phase": phase, "letters": length}


def ising_ring(sites, order):
    g, up = sp.Symbol("g", real=True), {f"q{k}": 0 for k in range(sites)}

    def run():
        x, _, z = zip(*map(pauli, up), strict=True)
        return effective(sum(z), g * sum(x[k - 1] * x[k] for k in range(sites)), order)

    return Job(run, lambda frame: {"energy": frame.term(order).element(up, up).subs(g, 1)})


def expected_ising_ring(sites, order):
    bonds = (oracle.product(oracle.flip(k), oracle.flip((k + 1) % sites)) for k in range(sites))
    E = oracle.energies(lambda x: sites - 2 * sum(x), oracle.total(*bonds), (0,) * sites, order)
    return {"energy": E[order]}


_RINGS = {sites: Case("product", "pauli_strings.ising_ring", (sites, 8)) for sites in (8, 10)}

ROWS = [
    Comparison(
        "Pauli strings on 100 qubits: multiply, compare and print",
        Case("product", "pauli_strings.strings", (100,)),
        "25 qubits",
        Case("product", "pauli_strings.strings", (25,)),
        Target(at_most=5),
    ),
    *(
        Comparison(
            f"Ising ring of {sites} qubits, order 8", case, "0.1.0", case.on("release"), Target(5)
        )
        for sites, case in _RINGS.items()
    ),
]
