"""Eigenstates of finite levels, against NumPy's."""

import numpy as np
import pytest
import qutip
import scipy.sparse
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    LimitError,
    Operator,
    RewriteError,
    diagonalize,
    fermion,
    pauli,
    spin,
    transitions,
)
from tests.models import N, X, a, c, d, g, hc, sx, sy, sz, w, z


@settings(max_examples=settings().max_examples // 2)
@given(st.lists(st.integers(2, 3), min_size=1, max_size=2), st.integers(0, 99), st.booleans())
def test_levels_have_the_spectrum_and_the_algebra_of_their_matrix(sizes, seed, is_sparse):
    n, random = int(np.prod(sizes)), np.random.default_rng(seed)
    half, other = random.integers(-1, 2, (2, n, n)) * random.choice([1, 1j], (n, n))
    half = half * (random.random((n, n)) < 0.3) if is_sparse else half
    H, A = (Operator(qutip.Qobj(x, dims=[sizes, sizes])) for x in (half + half.conj().T, other))
    dims = {f"levels{k}": x for k, x in enumerate(sizes)} if len(sizes) > 1 else {"levels": n}
    frame = diagonalize(H)
    energies, image = frame.hamiltonian.to_matrix(dims), frame.transform(A).to_matrix(dims)
    expected = np.linalg.eigvalsh(half + half.conj().T)
    np.testing.assert_allclose(np.sort(np.diag(energies)), expected, atol=1e-10)
    np.testing.assert_allclose(frame.transform(H).to_matrix(dims), energies, atol=1e-10)
    np.testing.assert_allclose(frame.transform(H * A).to_matrix(dims), energies @ image, atol=1e-9)
    assert np.linalg.norm(image) == pytest.approx(np.linalg.norm(other))


def test_a_tilted_qubit_beside_a_diagonal_mode():
    frame, gap = diagonalize(z * sz + g * sx + w * N**2), sp.sqrt(z**2 + g**2)
    assert frame.hamiltonian == gap * sz + w * N**2
    assert frame.transform(sz * X) == (z * sz - g * sx) * X / gap
    assert frame.transform(sy) == sy


def test_a_level_keeps_the_label_of_the_bare_one_that_it_continues():
    matrix = np.diag([5.0, -2, 1, 3]) + 0.1 * (np.ones((4, 4)) - np.eye(4))
    energies = np.diag(diagonalize(matrix).hamiltonian.to_matrix({"levels": 4}))
    np.testing.assert_allclose(energies, np.linalg.eigvalsh(matrix)[[3, 0, 1, 2]])
    delta = sp.Symbol("Delta", real=True)
    qubit = diagonalize(delta * sz + 4 * sx).hamiltonian
    assert (qubit.subs({delta: 3}), qubit.subs({delta: -3})) == (5 * sz, -5 * sz)


def test_spins_and_coupled_qubits_are_exact():
    Sx, _, Sz = spin("s", sp.Rational(3, 2))
    assert diagonalize(z * Sz + g * Sx).hamiltonian == sp.sqrt(z**2 + g**2) * Sz
    assert diagonalize(4 * Sz + 3 * Sx).transform(Sz) == (4 * Sz - 3 * Sx) / 5
    tx, _, tz = pauli("r")
    H = z * sz + w * tz + g * sx * tx
    frame = diagonalize(H)
    assert frame.transform(H) == frame.hamiltonian
    assert frame.transform(sx) ** 2 == 1


def test_interacting_fermions_are_finite_levels():
    e, f = fermion("e"), fermion("f")
    H = w * (c.dag() * c * d.dag() * d + e.dag() * e * f.dag() * f) - g * hc(
        c.dag() * e + d.dag() * f
    )
    frame, dims = diagonalize(H), dict.fromkeys("cdef", 2)
    assert frame.transform(H) == frame.hamiltonian
    energies = np.diag(frame.hamiltonian.subs({w: 3, g: 1}).to_matrix(dims))
    assert min(energies) == -1  # U/2 − √(U²/4 + 4t²) of the Hubbard dimer
    expected = np.linalg.eigvalsh(H.subs({w: 3, g: 1}).to_matrix(dims))
    np.testing.assert_allclose(np.sort(energies), expected, atol=1e-12)


def test_the_tilt_may_depend_on_a_conserved_number():
    H = (z + w * N) * sz + g * sx
    frame = diagonalize(H)
    assert frame.hamiltonian == ((z + w * N) ** 2 + g**2).apply(sp.sqrt) * sz
    lower = frame.transform(a).subs({z: 1, w: 2, g: 3})
    images = [np.linalg.eigh([[x, 3], [3, -x]])[1][:, 1] for x in (1, 3)]
    overlap = lower.element({"a": 0, "q": 0}, {"a": 1, "q": 0})
    assert float(overlap) == pytest.approx(abs(images[0] @ images[1]))


def test_a_formula_that_fails_at_some_occupation_is_refused():
    with pytest.raises(RewriteError, match="no one formula for all states of a"):
        diagonalize(w * N * sz + g * N * sx + g * (N - 1) * N * sy)


def test_a_cubic_with_symbols_is_refused():
    with pytest.raises(RewriteError, match=r"no closed form.*degree 3.*Put numbers"):
        diagonalize(sp.Matrix([[0, g, 0], [g, w, g], [0, g, z]]))


@pytest.mark.parametrize("H", [c + c.dag(), sx, sx + sy])
def test_an_operator_with_no_first_entry_is_transformed(H):
    name, lower = ("c", c) if H.modes == ("c",) else ("q", (sx + sp.I * sy) / 2)
    A, frame = lower.dag() * lower + lower, diagonalize(H)
    image, matrix = frame.transform(A).to_matrix({name: 2}), A.to_matrix({name: 2})
    _, U = np.linalg.eigh(H.to_matrix({name: 2}))
    order = np.argsort(np.diag(frame.hamiltonian.to_matrix({name: 2})))
    np.testing.assert_allclose(
        abs(image[np.ix_(order, order)]), abs(U.conj().T @ matrix @ U), atol=1e-12
    )


def test_too_many_levels_are_refused_at_once():
    n = 63_042
    band = scipy.sparse.eye(n, k=1)
    for H in band + band.T, hc(transitions("m", n)[0, 1]), spin("s", 5000)[0]:
        with pytest.raises(LimitError, match=r"number of (rows|levels).*eigenvectors"):
            diagonalize(H)
