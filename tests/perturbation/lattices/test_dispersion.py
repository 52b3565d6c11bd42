"""Bands against the perturbation theory of a written-out ring, and against the literature."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    LimitError,
    ResonanceError,
    RewriteError,
    boson,
    dispersion,
    family,
    fermion,
    indices,
    pauli,
    spin,
    sum_over,
)
from tests.models import R_, J, U, a, g, hc

L, n = sp.symbols("L n", integer=True, positive=True)
k, (i, j), RING = sp.Symbol("k", real=True), indices("i j", L), 5
q, b, f = family(pauli, "spin"), family(boson, "well"), family(fermion, "dot")
one, e = family(spin, "one", 1), family(fermion, "other_dot")
(X, Y, Z), (X1, Y1, Z1) = q[i], q[i + 1]
SQUARE = (
    -sum_over(q[i, j][2], i, j),
    -g * sum_over(q[i, j][0] * (q[i + 1, j][0] + q[i, j + 1][0]), i, j),
)
ISING, FLIP = (-sum_over(Z, i), -g * sum_over(X * X1, i)), {"vacuum": {q: 0}, "particle": {q: 1}}


def N(x):
    return x.dag() * x


PAIRS = [
    f[i].dag() * f[i + 1],
    f[i] * f[i + 1],
    sp.I * f[i].dag() * f[i + 1],
    N(f[i]) * N(f[i + 1]),
]
SPINS = [X * X1, Y * Y1, Z * Z1, X, Y, X * Z1, X * Y1]
CHAINS = {
    "spins": (-Z, SPINS, {q: 0}, {q: 1}, {"spin": 2}),
    "spins in a field and an Ising bond": (-Z - Z * Z1 / 7, SPINS[:3], {q: 0}, {q: 1}, {"spin": 2}),
    "spins 1": (
        one[i][2] + 3 * one[i][2] ** 2 / 7,
        [one[i][0] * one[i + 1][0], one[i][0], one[i][2] * one[i + 1][1]],
        {one: 0},
        {one: -1},
        {"one": 3},
    ),
    "bosons": (
        N(b[i]) + N(b[i]) ** 2 / 7,
        [b[i].dag() * b[i + 1], b[i] * b[i + 1], b[i], N(b[i]) * b[i + 1]],
        {b: 0},
        {b: 1},
        {"well": 4},
    ),
    "fermions": (N(f[i]), PAIRS, {f: 0}, {f: 1}, {"dot": 2}),
    "holes": (-N(f[i]), PAIRS, {f: 1}, {f: 0}, {"dot": 2}),
    "two kinds of fermion": (
        N(f[i]) + 17 * N(e[i]) / 13 + N(f[i]) * N(e[i]) / 7,
        [*PAIRS[:2], f[i].dag() * e[i + 1], f[i] * e[i], e[i].dag() * e[i + 1]],
        {f: 0, e: 0},
        [{f: 1}, {e: 1}],
        {"dot": 2, "other_dot": 2},
    ),
    "two kinds of spin": (
        -q[0, i][2] - 17 * q[1, i][2] / 13,
        [
            q[0, i][0] * q[1, i][0],
            q[0, i][0] * q[1, i + 1][1],
            q[0, i][0],
            q[1, i][0] * q[0, i + 1][2],
        ],
        {q: 0},
        {q: 1},
        {"spin[0, {}]": 2, "spin[1, {}]": 2},
    ),
}


def bloch(E, V, P):
    """Orders 0 to 4 of Bloch's Hamiltonian on the states P, in NumPy."""
    gaps = E[P][None, :] - E[:, None]
    gaps[P] = gaps[abs(gaps) < 1e-9] = np.inf
    waves, B = [np.eye(len(E))[:, P]], [np.diag(E[P])]
    for order in range(1, 5):
        B.append((source := V @ waves[-1])[P])
        waves.append((source - sum(waves[order - m] @ B[m] for m in range(1, order))) / gaps)
    return B


@pytest.mark.parametrize("name", CHAINS)
@settings(max_examples=settings().max_examples // 20)
@given(data=st.data())
def test_a_band_is_the_degenerate_perturbation_theory_of_a_long_ring(name, data):
    on_site, terms, vacuum, particle, sizes = CHAINS[name]
    weights = data.draw(st.lists(st.sampled_from([1, -2, 3, 0]), min_size=7, max_size=7))
    H0, V = (
        sum_over(on_site, i),
        sum_over(hc(sum(w * x for w, x in zip(weights, terms, strict=False))), i),
    )
    # An interaction of H0 lets a cluster reach twice as far.
    ring = 9 if "Ising" in name else RING
    band = dispersion(H0, V / 4, 4, vacuum=vacuum, particle=particle)
    dims = {
        (x if "[" in x else x + "[{}]").format(m): d for x, d in sizes.items() for m in range(ring)
    }
    E, W = (x.subs(L, ring).doit().to_matrix(dims, sparse=True) for x in (H0, V / 4))
    E, start = E.diagonal().real, (sum(3**m for m in range(ring)) if "1" in name else None)
    start = int(E.argmin()) if start is None else start
    gaps = np.diag(
        np.atleast_2d(np.array(dispersion(H0, V, 0, vacuum=vacuum, particle=particle)(0), float))
    )
    P = [x for gap in gaps for x in np.flatnonzero(abs(E - E[start] - gap) < 1e-9)]
    assert len(P) == ring * len(gaps)
    ground = np.ravel(bloch(E, W, [start]))
    assert np.isclose(complex(band.ground) * ring, ground.sum())
    if len(gaps) == 1:
        expected = np.linalg.eigvals(sum(bloch(E, W, P))) - ground.sum()
        found = [complex(band(2 * np.pi * m / ring)) for m in range(ring)]
        assert np.allclose(np.sort(np.real(found)), np.sort(expected.real))
        return
    # A matrix depends on the gauge, and its eigenvalues do only in the next order.
    small = dispersion(H0, V / 400, 4, vacuum=vacuum, particle=particle)
    series = (
        0.01**m * (B - x * np.eye(len(P)))
        for m, (B, x) in enumerate(zip(bloch(E, W, P), ground, strict=True))
    )
    matrices = [np.array(small(2 * np.pi * m / ring), complex) for m in range(ring)]
    assert all(np.allclose(x, x.conj().T, rtol=0, atol=1e-15) for x in matrices)
    expected = np.sort(np.linalg.eigvals(sum(series)).real)
    assert np.allclose(np.sort(np.linalg.eigvalsh(matrices).ravel()), expected, rtol=0, atol=3e-9)


def test_the_square_lattice_of_he_hamer_and_oitmaa():
    band = dispersion(*SQUARE, 6, **FLIP)
    assert band.ground == -1 - g**2 / 2 - 15 * g**4 / 32 - 147 * g**6 / 128
    assert str(band(0, 0)) == "2 - 4*g - 2*g**2 - 3*g**3 - 9*g**4/2 - 11*g**5 - 2625*g**6/128"
    assert band.hoppings[3, 3] == band.hoppings[-3, 3] != band.hoppings[4, 3] == 0
    assert pickle.loads(pickle.dumps(band)) == band


def test_symbolic_couplings_and_fields_give_the_band_of_the_xy_chain():
    V = -sum_over(g * X * X1 + J * Y * Y1, i)
    band = dispersion(U * ISING[0], V, 3, **FLIP)
    s = sp.Symbol("s")
    exact = 2 * sp.sqrt((U - s * (g + J) * sp.cos(k)) ** 2 + (s * (g - J) * sp.sin(k)) ** 2)
    series = sum(exact.diff(s, m).subs(s, 0) / sp.factorial(m) for m in range(4))
    assert abs((band(k) - series).subs({U: 3, g: 2, J: R_(1, 3), k: 1})) < 1e-25


def test_a_particle_hops_in_the_direction_of_its_term():
    band = dispersion(
        sum_over(N(f[i]), i),
        g * sum_over(hc(sp.I * f[i + 1].dag() * f[i]), i),
        2,
        vacuum={f: 0},
        particle={f: 1},
    )
    assert (band.hoppings[1], band(k)) == (sp.I * g, 1 + 2 * g * sp.sin(k))


def test_the_mott_insulator_of_freericks_and_monien():
    H0, V = sum_over(N(b[i]) * (N(b[i]) - 1) / 2, i), -J * sum_over(hc(b[i].dag() * b[i + 1]), i)
    expected = n - 2 * J * (n + 1) + J**2 * n * (5 * n + 4) - 4 * J**2 * n * (n + 1)
    assert sp.expand(dispersion(H0, V, 2, vacuum={b: n}, particle={b: n + 1})(0) - expected) == 0


def test_the_result_does_not_depend_on_the_executor():
    distributed = pytest.importorskip("dask.distributed")
    model = (*SQUARE, 4)
    expected = dispersion(*model, **FLIP)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert dispersion(*model, **FLIP, executor=pool) == expected
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(host="127.0.0.1", **options) as client:
        assert dispersion(*model, **FLIP, executor=client.get_executor()) == expected


def test_a_graph_that_fails_names_itself():
    H0, V = sum_over(N(b[i]) * (N(b[i]) - 1), i), sum_over(hc(b[i]), i)
    with (
        ThreadPoolExecutor(2) as pool,
        pytest.raises(
            ResonanceError, match=r"On the graph .* The vacuum is degenerate with .*well: 1"
        ),
    ):
        dispersion(H0, V, 2, vacuum={b: 0}, particle={b: 2}, executor=pool)


@pytest.mark.parametrize(
    ("H0", "V", "message"),
    [
        (ISING[0], sum_over(sp.IndexedBase("J")[i] * X * X1, i), r"J\[i\].* not the same in every"),
        (ISING[0], ISING[1] + q[0][0], r"σx_spin\[0\] of V is not the same"),
        (ISING[0], sum_over(X * q[j][0], i, j), "no finite range"),
        (ISING[0] + N(a), sum_over(X, i) * hc(a), "no finite range"),
        (ISING[0], sum_over(X * q[2 * i][0], i), "no finite range"),
        (sum_over(X * X1, i), sum_over(Z, i), "must be diagonal"),
        (ISING[0], sp.I * ISING[1], "Hermitian"),
        (ISING[0] + sum_over(N(b[i]), i), ISING[1], r"no label for well\[i\]"),
        (ISING[0].subs(L, 4), ISING[1].subs(L, 4), "symbolic size"),
    ],
)
def test_what_is_no_lattice_is_refused(H0, V, message):
    with pytest.raises(RewriteError, match=message):
        dispersion(H0, V, 2, **FLIP)


@pytest.mark.parametrize(
    ("vacuum", "particle", "message"),
    [
        ({q: 0, b: 0}, {q[i]: 1, q[i + 1]: 1}, "names one cell"),
        ({q[2 * i]: 0, q[2 * i + 1]: 1, b: 0}, {b: 1}, "names one cell"),
        ({q: 0, b: 0}, {q: n}, "must be a number"),
        ({q: 0, b: 0}, {b: n}, "differ from the vacuum's by a number"),
    ],
)
def test_a_state_that_is_not_one_of_a_cell_is_refused(vacuum, particle, message):
    with pytest.raises(RewriteError, match=message):
        dispersion(sum_over(N(b[i]) - Z, i), ISING[1], 1, vacuum=vacuum, particle=particle)


def test_a_bond_may_be_long():
    band = dispersion(ISING[0], g * sum_over(X * q[i + 3000][0], i), 2, **FLIP)
    assert set(band.hoppings) == {(x,) for x in range(-6000, 6001, 3000)}


def test_a_particle_that_can_decay_is_refused():
    V = sum_over(hc(b[i] ** 2 * b[i + 1].dag() * b[i + 2].dag()), i)
    with pytest.raises(
        ResonanceError, match=r"The particle, .*well: 2.* degenerate with .*1.* and"
    ):
        dispersion(sum_over(N(b[i]), i), V, 2, vacuum={b: 0}, particle={b: 2})


def test_too_many_graphs_are_refused_with_their_number_so_far():
    with pytest.raises(LimitError, match=r"has \d+ graphs so far"):
        dispersion(*SQUARE, 30, **FLIP)


def test_the_ordered_square_lattice_has_the_energy_of_its_flip():
    """One spin that flips against four neighbours costs 8, and two that are neighbours 12."""
    H0 = -sum_over(q[i, j][2] * (q[i + 1, j][2] + q[i, j + 1][2]), i, j)
    band = dispersion(H0, -g * sum_over(q[i, j][0], i, j), 2, **FLIP)
    assert band.hoppings[1, 0] == g**2 / 8 - g**2 / 4
    assert band.hoppings[0, 0] == 8 + g**2 / 8 - 4 * g**2 / 4 + 5 * g**2 / 8
