"""The series of a lattice of qubits, which runs on flips."""

from functools import reduce
from math import prod

import numpy as np
import pytest
import sympy as sp
from flint import fmpq_mat
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rewrite import RewriteWarning, dumps, effective, limits, loads, pauli
from tests.oracles import schrieffer_wolff

g, t = sp.symbols("g t", real=True)
w = sp.symbols("w0:4", positive=True)
MATRICES = {"1": [[1, 0], [0, 1]], "x": [[0, 1], [1, 0]], "z": [[1, 0], [0, -1]]}
BONDS = ["xx11", "1xx1", "11xx"]


def ring(n, *axes):
    q = [pauli(f"q{k}") for k in range(n)]
    return [prod(q[(k + j) % n][axis] for j, axis in enumerate(axes)) for k in range(n)]


def operator(terms):
    return sum(
        c * prod(pauli(f"q{k}")["xyz".index(x)] for k, x in enumerate(word) if x != "1")
        for word, c in terms.items()
    )


def matrix(terms):
    total = sum(c * reduce(np.kron, map(MATRICES.get, word)) for word, c in terms.items())
    return fmpq_mat(total.tolist())


@settings(max_examples=8)
@given(
    st.fixed_dictionaries({x: st.integers(1, 2) for x in ["z111", "1z11", "11z1", "111z", "1zz1"]}),
    st.dictionaries(st.text("1xz", min_size=4, max_size=4), st.integers(-2, 2), max_size=2),
    st.sampled_from(["eliminated", "least_action"]),
)
def test_it_gives_the_hamiltonian_and_the_generator_of_the_matrices(energies, more, gauge):
    coupling = more | dict.fromkeys(BONDS, 1)
    frame = effective(operator(energies), operator(coupling), 3, gauge=gauge)
    assume("Flips" in frame.method)
    H0, V = matrix(energies), matrix(coupling)
    W, S = schrieffer_wolff.solve(
        [H0, V, 0 * V, 0 * V],
        matrix({"1111": 1}),
        lambda i, j: H0[i, i] != H0[j, j],
        gauge == "least_action",
    )
    for found, expected in [
        (frame.term(2), W[2]),
        (frame.term(3), W[3]),
        (frame.generator(3), S[3]),
    ]:
        numbers = [[int(x.p) / int(x.q) for x in row] for row in expected.tolist()]
        assert np.allclose(found.to_matrix({f"q{k}": 2 for k in range(4)}), numbers, atol=1e-12)


def test_the_ising_ring_has_the_energy_of_free_fermions():
    frame = effective(-sum(ring(8, 2)), g * sum(ring(8, 0, 0)), 6)
    up = {f"q{k}": 0 for k in range(8)}
    energy = frame.hamiltonian.element(up, up)
    assert sp.expand(energy / 8) == -1 - g**2 / 4 - g**4 / 64 - g**6 / 256
    assert loads(dumps(frame)).terms == frame.terms


@pytest.mark.parametrize(
    ("drive", "options"), [(1, {}), (1, {"small": g}), (sp.cos(3 * t), {"time": t})]
)
def test_a_frame_is_the_same_as_on_the_plain_modes(drive, options):
    H0 = sum(w[k % 2] * z for k, z in enumerate(ring(4, 2)))
    V = g * drive * (sum(ring(4, 0, 0)) + sum(ring(4, 1, 1)))
    flipped, plain = (effective(H0, V, 2, **options, **x) for x in ({}, {"method": "plain"}))
    assert "Flips" in flipped.method
    assert flipped.terms == plain.terms
    assert flipped.conditions == plain.conditions
    assert flipped.unitary() == plain.unitary()
    x = pauli("q0")[0]
    assert flipped.transform(x) == plain.transform(x)


def test_a_resonance_that_has_no_coupling_is_no_pole():
    H0 = sum(x * z for x, z in zip([g, 1, 3, 7], ring(4, 2), strict=True))
    V = sum(ring(4, 0, 0)) + sum(ring(4, 1, 1))
    assert effective(H0, V, 4).term(4).subs(g, -1) == effective(H0.subs(g, -1), V, 4).term(4)


def test_a_resonance_that_floats_miss_is_reported():
    H0 = sum(x * z for x, z in zip([0.1 + 0.2, 0.3, 1, 2], ring(4, 2), strict=True))
    with pytest.warns(RewriteWarning, match="floats were rounded"):
        effective(H0, sum(ring(4, 0, 0)), 2)


def test_a_long_string_can_be_in_the_perturbation():
    fields = ring(30, 2)
    with limits(terms=1000):
        V = g * pauli("q0")[0] * prod(fields[1:])
        assert effective(sum(fields), V, 2).term(2) == g**2 / 2 * fields[0]
