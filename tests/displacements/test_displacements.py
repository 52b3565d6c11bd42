"""Exponentials of bosons, against SciPy's matrix functions at a large cutoff."""

import pickle
from functools import reduce
from operator import mul

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import cosm, expm, sinm

from rewrite import (
    Operator,
    RewriteError,
    boson,
    coherent,
    commutator,
    diagonalize,
    displace,
    displacement,
    dumps,
    effective,
    family,
    from_sympy,
    high_frequency,
    indices,
    loads,
    magnus,
    projector,
    rotating_frame,
    spin,
    thermal,
    transform,
)
from tests.models import N, Nb, Omega, X, Xb, a, b, c, g, phi, s, sx, sy, sz, t, w, z

SIZE, FEW = 45, 4
eta, nbar = sp.symbols("eta nbar", positive=True)
alpha = sp.Symbol("alpha")
COSINE, DIMS = (eta * X).apply(sp.cos), {a: FEW, "q": 2}

A = np.kron(np.diag(np.sqrt(np.arange(1, SIZE)), 1), np.eye(2))
SX, SZ = (np.kron(np.eye(SIZE), x) for x in ([[0, 1], [1, 0]], np.diag([1, -1])))
Q, ONE = A + A.T, np.eye(2 * SIZE)
FACTORS = [
    (a, A),
    (a.dag(), A.T),
    (N + sx, A.T @ A + SX),
    (displacement(a, 0.3 + 0.4j), expm((0.3 + 0.4j) * A.T - (0.3 - 0.4j) * A)),
    (displacement(a, 0.5 * sz), expm(0.5 * SZ @ (A.T - A))),
    ((0.4 * X + 0.3).apply(sp.cos), cosm(0.4 * Q + 0.3 * ONE)),
    ((0.5 * X * sx).apply(sp.sin), sinm(0.5 * Q @ SX)),
    ((0.2 * a.dag() + 0.1j * a).apply(sp.exp), expm(0.2 * A.T + 0.1j * A)),
]
PRODUCTS = st.lists(st.sampled_from(FACTORS), min_size=1, max_size=3).map(
    lambda pairs: (reduce(mul, [x for x, _ in pairs]), reduce(np.matmul, [x for _, x in pairs]))
)
FEWER = settings(max_examples=settings.default.max_examples // 2)


def close(found, expected):
    np.testing.assert_allclose(np.array(found, dtype=complex), expected, atol=1e-9)


@FEWER
@given(PRODUCTS, st.integers(0, 3), st.integers(0, 3))
def test_products_adjoints_and_elements_are_those_of_the_matrices(pair, m, n):
    operator, matrix = pair
    close(operator.to_matrix(DIMS), matrix[: 2 * FEW, : 2 * FEW])
    close(operator.dag().to_matrix(DIMS), matrix.conj().T[: 2 * FEW, : 2 * FEW])
    close(complex(operator.element({a: m, sz: 0}, {a: n, sz: 1})), matrix[2 * m, 2 * n + 1])
    block = operator.partial_element({a: m}, {a: n}).to_matrix({sz: 2})
    close(block, matrix[2 * m : 2 * m + 2, 2 * n : 2 * n + 2])


@FEWER
@given(PRODUCTS)
def test_averages_are_partial_traces(pair):
    operator, blocks = pair[0], pair[1].reshape(SIZE, 2, SIZE, 2)
    ket = expm((0.2 - 0.5j) * A.T - (0.2 + 0.5j) * A)[::2, 0]
    states = {
        coherent(0.2 - 0.5j): np.outer(ket, ket.conj()),
        thermal(0.25): np.diag(0.8 * 0.2 ** np.arange(SIZE)),
    }
    for state, rho in states.items():
        close(operator.expect({a: state}).to_matrix({sz: 2}), np.einsum("minj,nm->ij", blocks, rho))


def test_the_closed_forms_of_the_literature():
    n, wave = sp.Symbol("n", integer=True, nonnegative=True), (sp.I * eta * X).apply(sp.exp)
    assert wave == displacement(a, sp.I * eta)
    assert wave.element({a: n}, {a: n}) == sp.exp(-(eta**2) / 2) * sp.laguerre(n, eta**2)
    assert wave.expect({a: thermal(nbar)}) == sp.exp(-(eta**2) * (nbar + sp.S.Half))
    assert COSINE**2 + (eta * X).apply(sp.sin) ** 2 == 1
    up, down = displacement(a, 2 * g), displacement(a, -2 * g)
    H = transform(w * N + g * w * X * sz + z / 2 * sx, g * (a - a.dag()) * sz)
    assert w * N - g**2 * w + z / 2 * (s[0, 1] * up + s[1, 0] * down) == H


def test_an_amplitude_may_be_the_occupation_of_another_boson():
    lower, U = A[::2, ::2], displacement(a, 0.3 * Nb)
    B = np.diag(np.sqrt([1, 2, 3, 4]), 1)
    matrix = expm(0.3 * np.kron(B.T @ B, lower.T - lower))
    kept = [SIZE * i + j for i in range(3) for j in range(3)]
    expected = matrix @ np.kron(B + B.T, lower) @ matrix
    close((U * Xb * a * U).to_matrix({b: 3, a: 3}), expected[np.ix_(kept, kept)])
    assert U * U.dag() == 1
    assert projector(b, 0) * U == projector(b, 0)
    assert U.expect({b: 2}) == displacement(a, 0.6)
    S = g * Nb * (a - a.dag())
    assert transform(w * N + g * w * Nb * X + b, S) == w * N - g**2 * w * Nb**2 + b * displacement(
        a, -g
    )


def test_what_had_a_value_keeps_it():
    Sz = spin("S", 1)[2]
    assert str(transform(a, g * Sz * (a - a.dag()))) == str(a - g * Sz)
    assert (s[0, 1] * a).apply(sp.exp) == 1 + s[0, 1] * a
    assert transform(s[0, 0] / (N + 1), s[1, 1] * (a - a.dag())) == s[0, 0] / (N + 1)
    assert (eta * X).apply(sp.cos, small=eta, order=4) == COSINE.series(eta, 4)


def test_a_function_of_the_occupation_may_stand_on_the_left_or_in_projectors():
    D, matrix = FACTORS[3]
    close((1 / (N + 1) * D).to_matrix(DIMS), (np.linalg.inv(A.T @ A + ONE) @ matrix)[:8, :8])
    weights = 0.8 * 0.2 ** np.arange(SIZE) / np.arange(1, SIZE + 1)
    close(complex((1 / (N + 1) * D).expect({a: thermal(0.25)})), weights @ matrix.diagonal()[::2])
    P = projector(a, 0) + projector(a, 2)
    inside = np.kron(np.diag([1, 0, 1, 0]), np.eye(2))
    close((P * a * D * P).to_matrix(DIMS), inside @ (A @ matrix)[:8, :8] @ inside)


def test_series_and_derivatives_reach_the_amplitude():
    D = displacement(a, sp.I + t * (1 + sp.I * t))
    assert D.series(t, 2) == sum(
        x.subs(t, 0) * t**k / sp.factorial(k)
        for k, x in enumerate([D, D.diff(t), D.diff(t).diff(t)])
    )
    above, below = (
        expm(x * A.T - np.conj(x) * A) for x in (1j + y * (1 + 1j * y) for y in (0.30001, 0.29999))
    )
    np.testing.assert_allclose(
        D.diff(t).subs(t, 0.3).to_matrix(DIMS), ((above - below) / 2e-5)[:8, :8], atol=1e-7
    )


def test_changes_of_frame_carry_the_exponent_along():
    assert rotating_frame(w * N + displacement(a, alpha), w * N, time=t) == displacement(
        a, alpha * sp.exp(sp.I * w * t)
    )
    assert displace(COSINE, a, g) == COSINE.subs({a: a + g}) == (eta * (X + 2 * g)).apply(sp.cos)
    assert transform(COSINE, g / 2 * (a**2 - a.dag() ** 2)) == (eta * sp.exp(-g) * X).apply(sp.cos)
    modes = diagonalize(2 * N + 2 * Nb + a.dag() * b + b.dag() * a)
    assert modes.transform(COSINE) == (eta * modes.transform(X)).apply(sp.cos)


def test_it_is_printed_stored_and_converted_whole():
    assert str(-g * (eta * X + z * Xb).apply(sp.cos)) == "-g cos(eta (a† + a) + z (b† + b))"
    assert str(a * displacement(a, alpha) / 2) == "(1/2) a D_a(alpha)"
    assert displacement(a, alpha).latex() == r"D_{a}\left(\alpha\right)"
    H = N + sy * COSINE + displacement(a, alpha * Nb) / w
    assert loads(dumps(H)) == pickle.loads(pickle.dumps(H)) == from_sympy(H.to_sympy()) == H
    assert (H.modes, H.free_symbols) == (("a", "b", "q"), {eta, alpha, w})
    assert sum(word * value for word, value in (sx * COSINE).terms().items()) == sx * COSINE
    assert (sx * COSINE).coefficient(sx * displacement(a, sp.I * eta)) == sp.S.Half


def test_qutip_gets_the_elements_at_each_time():
    pytest.importorskip("qutip")
    for H in (sp.cos(t) * a * sx * COSINE.subs(eta, 0.4), sx * displacement(a, sp.exp(sp.I * t))):
        close(H.to_qutip(DIMS)(0.7).full(), H.subs(t, 0.7).to_matrix(DIMS))


def test_the_levels_of_a_junction_are_met_to_the_next_order():
    phase, H0 = 0.6 * Q, A.T @ A + 0.37 * SZ
    V = (0.6 * X).apply(sp.cos) + sx * (0.6 * X).apply(sp.sin)
    frame = effective(N + 0.37 * sz, V, 2, harmonics=12)
    terms = [x.to_matrix({a: 3, sz: 2}).diagonal().real for x in frame.terms]
    close(effective(N + 0.37 * sz, V, 1).term(1).to_matrix({a: 3, sz: 2}), np.diag(terms[1]))

    def error(x):
        exact = np.linalg.eigvalsh(H0 + x * (cosm(phase) + SX @ sinm(phase)))[:5]
        return abs(exact - np.sort(terms[0] + x * terms[1] + x**2 * terms[2])[:5]).max()

    assert error(0.004) / error(0.002) == pytest.approx(8, rel=0.1)


def test_order_one_has_just_the_resonant_harmonics():
    V = sx * (eta * X + phi).apply(sp.cos) + a * displacement(a, g) + (a * displacement(a, g)).dag()
    for H0 in (w * N + 3 * w / 2 * sz, w * N + z * N**2 + z * sz):
        frame = effective(H0, V, 1)
        assert frame.term(1) == effective(H0, V, 1, harmonics=4).term(1)
    assert loads(dumps(frame)).terms == pickle.loads(pickle.dumps(frame)).terms == frame.terms
    assert "resonant harmonics" in frame.method


def test_a_small_amplitude_is_expanded_as_far_as_the_frame_goes():
    frame = effective(w * N - g * COSINE, small=eta, order=2).extend(4)
    expanded = effective((w * N - g * COSINE).series(eta, 4), small=eta, order=4)
    assert (frame.terms, frame.generator()) == (expanded.terms, expanded.generator())


def test_the_high_frequency_expansion_keeps_a_cosine_whole():
    """Kapitza's term is [V, [H0, V]]/(4Ω²) for the drive V cos Ωt."""
    frame = high_frequency(w * N + sp.cos(Omega * t) * COSINE, time=t)
    assert frame.term(2) == commutator(COSINE, commutator(w * N, COSINE)) / (4 * Omega**2)
    assert frame.term(2) == w * eta**2 * (eta * X).apply(sp.sin) ** 2 / (2 * Omega**2)
    assert "cos(2*eta (a† + a))" in str(frame)
    assert magnus([(N, g), (COSINE, g)], 2).term(2) == -sp.I * g / 4 * commutator(COSINE, N)


(i,) = indices("i,", sp.Symbol("L", integer=True, positive=True))
TURNING = displacement(a, sp.exp(sp.I * t))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: (X * Xb).apply(sp.cos), r"small=, order="),
        (lambda: displacement(c, 1), "not the annihilator of a boson"),
        (lambda: displacement(a, N), "on other modes"),
        (lambda: displacement(a, s[0, 1]), "commute with its adjoint"),
        (lambda: COSINE / (N + 1), "no polynomial in N_a"),
        (lambda: 1 / COSINE, "sum of displacements"),
        (lambda: displacement(a, Nb) * displacement(b, 1), "displaced itself"),
        (lambda: displacement(a, Nb).expect({b: thermal(1)}), "displaced mode as well"),
        (lambda: COSINE.element({a: g}, {a: 0}), "differ by g"),
        (lambda: COSINE.element({b: 0}, {b: 0}), "no label for the mode 'a'"),
        (lambda: COSINE.to_matrix({a: 3}), "subs"),
        (COSINE.tree, "finite sum of words"),
        (lambda: COSINE * family(boson, "f")[i], "sum of symbolic length"),
        (lambda: TURNING.time_average(t), "changes with t"),
        (lambda: effective(N, TURNING + TURNING.dag(), 1, time=t), "harmonics=n"),
        (lambda: effective(w * N, COSINE, 2), "harmonics=n"),
        (lambda: effective(w * N, COSINE, 1).extend(2), "harmonics=n"),
        (lambda: effective(w * N, COSINE, 1).transform(a), "harmonics=n"),
        (lambda: effective(N + Nb, (X + Xb).apply(sp.cos), 1), "harmonics=n"),
        (lambda: effective(N + COSINE, X), "H0 holds a displacement"),
        (lambda: effective(N, COSINE, harmonics=-1), "how many to keep"),
    ],
)
def test_what_has_no_closed_form_names_the_way_out(call, message):
    with pytest.raises(RewriteError, match=message):
        Operator(call())
