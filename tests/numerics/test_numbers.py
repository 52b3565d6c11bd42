"""Sweeps, QuTiP, plots, and work in other processes."""

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from operator import methodcaller

import numpy as np
import pytest
import qutip
import sympy as sp
from dask.distributed import Client, LocalCluster

from rewrite import (
    Operator,
    ResonanceError,
    RewriteError,
    effective,
    plot_error,
    plot_spectrum,
    spin,
)
from tests.models import (
    COUPLING,
    KERR_RABI,
    R_,
    RABI,
    N,
    R,
    T,
    X,
    a,
    alpha,
    expectation,
    g,
    sx,
    sz,
    t,
    w,
    z,
)

FRAME = effective(KERR_RABI, COUPLING, 4)
VALUES = {w: 1, z: R_(1, 5), alpha: R_(1, 10), g: R_(1, 20)}


def test_a_sweep_broadcasts_over_parameters_and_occupations():
    term = FRAME.term(4).subs({w: 1, g: 1})
    splittings, occupations = np.array([0.2, 0.35, 2.05]), np.arange(4)
    found = term.lambdify(z, alpha, "a", "q")(splittings[:, None], 0.8, occupations, 1)
    expected = [
        [expectation(term.subs({z: x, alpha: 0.8}), a=n, q=1) for n in occupations]
        for x in splittings
    ]
    np.testing.assert_allclose(found, np.array(expected, dtype=float), rtol=1e-11)


def test_fractions_that_nearly_cancel_keep_their_digits():
    difference = Operator(1 / (w + z) - 1 / w + z / w**2).lambdify(w, z)
    assert difference(1, 1e-9) == pytest.approx(1e-18 / (1 + 1e-9), rel=1e-12, abs=0)
    assert (N**200 / (N + w) ** 200).lambdify("a", w)(1000, 1) == pytest.approx(
        (1000 / 1001) ** 200
    )
    assert Operator(sp.besselj(0, w)).lambdify(w)(2.0) == pytest.approx(0.22389077914123567)


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (sp.sqrt((w - z) ** 2 + g**2), (5e9 + 10, 5e9, 1)),
        (1 / sp.sqrt((w - z) ** 2 + g**2), (5e9 + 10, 5e9, 1)),
        (sp.log(1 + g), (1, 1, 1e-18)),
        (sp.atan(w**2 - z**2), (1 + 1e-12, 1, 1)),
        (sp.exp(g) - 1, (1, 1, 1e-13)),
        (sp.exp(-((w - z) ** 2)), (1e8 + 1, 1e8, 1)),
        (sp.cos(np.pi * w) * sp.tanh(z / 3.0), (0.3, 0.7, 1)),
        (sp.sin(w * z), (1e9, 1e9 + 0.1, 1)),
        (g**4 / (w + z) ** 3, (1e-80, 2e-80, 1.2345e-80)),
        (g**4 * w**4, (1e70, 1, 1e-100)),
    ],
)
def test_functions_and_extreme_scales_keep_their_digits(expr, point):
    decimals = expr.xreplace({x: R_(repr(float(x))) for x in expr.atoms(sp.Float)})
    points = np.array([point, (0.5, 0.25, 0.125), point])
    expected = [
        float(decimals.subs(zip((w, z, g), (R_(repr(x)) for x in row), strict=True)).evalf(60))
        for row in points.tolist()
    ]
    np.testing.assert_allclose(Operator(expr).lambdify(w, z, g)(*points.T), expected, rtol=1e-11)


def test_a_sweep_through_a_pole_raises():
    with pytest.raises(ResonanceError, match="vanishes"):
        FRAME.term(2).lambdify(w, z, alpha, g, "a", "q")(1, 1.5, 0.1, 1, np.arange(4), 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: (w * N).lambdify("a"), "no value for omega"),
        (lambda: N.lambdify(w), "mode 'a'"),
        (lambda: X.lambdify("a"), "must be diagonal"),
        (lambda: N.lambdify("a")(-1), "out of range"),
        (lambda: (w * N).lambdify("a", w)([0, 1], [1, 2, 3]), "do not broadcast"),
        (lambda: (a**400).to_matrix({"a": 402}), "too large for a float"),
        (lambda: (X * sp.Function("f")(t)).to_qutip({"a": 3}), r"no value for f\(t\)"),
        (lambda: (w * X).to_matrix({"a": 3}), "no value for omega"),
        (lambda: (X * sx).to_matrix({"a": 3}), "no size for the mode 'q'"),
        (lambda: sx.to_matrix({"q": 3}), "has 2 states"),
        (lambda: X.to_matrix({"a": 0}), "from 1 up"),
        (lambda: (w * X).to_qutip({"a": 3}), "no value for omega"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_matrices_follow_qutips_conventions():
    lower = qutip.destroy(4)
    assert (X * sz).to_qutip({"q": 2, "a": 4}) == qutip.tensor(qutip.sigmaz(), lower + lower.dag())
    assert [x.to_qutip({"s": 3}) for x in spin("s", 1)] == list(qutip.jmat(1))
    assert (a * a.dag()).to_matrix({"a": 3})[2, 2] == 3
    assert (R + T).to_matrix({"f": 3}).tolist() == [[-1, 1, 0], [0, 0, 1], [0, 0, 1]]


@pytest.mark.parametrize(
    ("factor", "time"),
    [
        (sp.cos(2 * t) * sp.exp(-(t**2)), 0.7),
        (1 / (2 + sp.sin(t)), 0.7),
        (sp.exp(-((t - 8) ** 2) / 2), 8.5),
        (sp.exp(-((t - 50) ** 2) / 2) * sp.cos(2 * np.pi * t + 0.3), 50.2),
        ((t - 1000) ** 8 * sp.exp(sp.I * t), 1001.0),
        (1e-24 * sp.exp(t), 55.0),
        (sp.Piecewise((t, t < 1), (0, True)), 0.5),
    ],
)
def test_a_time_dependent_operator_is_a_qobjevo_that_pickles(factor, time):
    evolving = (N + factor * (X + N / (N + 1))).to_qutip({"a": 3})
    assert isinstance(evolving, qutip.QobjEvo)
    shape = [[0, 1, 0], [1, 1 / 2, 2**0.5], [0, 2**0.5, 2 / 3]]
    expected = np.diag([0, 1, 2]) + complex(factor.subs(t, time)) * np.array(shape)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(evolving))(time).full(), expected)


def test_a_function_of_time_and_occupation_is_a_qobjevo_too():
    evolving = pickle.loads(pickle.dumps((1 / (N + t + 1)).to_qutip({"a": 2})))
    np.testing.assert_allclose(evolving(0.5).full(), np.diag([2 / 3, 2 / 5]))


def evolution_error(coupling, order):
    dims, H0, V = {"a": 10, "q": 2}, KERR_RABI.subs(VALUES), coupling * X * sx
    frame = effective(H0, V, order)
    U = frame.generator().to_qutip(dims).expm()
    start, options = (
        qutip.basis([10, 2], [1, 0]),
        {"atol": 1e-14, "rtol": 1e-13, "method": "dop853", "nsteps": 10**5},
    )
    full = qutip.sesolve((H0 + V).to_qutip(dims), U * start, [0, 3], options=options).states[-1]
    dressed = qutip.sesolve(
        frame.hamiltonian.to_qutip(dims), start, [0, 3], options=options
    ).states[-1]
    return (full - U * dressed).norm()


@pytest.mark.parametrize("order", [2, 4])
def test_qutip_evolves_the_effective_and_the_full_hamiltonian_alike(order):
    ratio = evolution_error(R_(1, 50), order) / evolution_error(R_(1, 100), order)
    assert np.log2(ratio) == pytest.approx(order + 1, abs=0.15)


def test_plots_show_the_levels_and_an_error_that_falls():
    dims = {"a": 15, "q": 2}
    ax = plot_spectrum(FRAME, VALUES, dims, levels=4)
    numerical = [segment[0, 1] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(ax.lines[0].get_ydata(), numerical, atol=1e-6)
    errors = plot_error(FRAME, VALUES, dims).lines[0].get_ydata()
    assert errors[0] > 30 * errors[2] > 900 * errors[4] > 0


@pytest.mark.parametrize(
    ("module", "call", "extra"),
    [
        ("scipy.sparse", lambda: X.to_matrix({"a": 2}, sparse=True), "scipy"),
        ("qutip", lambda: X.to_qutip({"a": 2}), "qutip"),
        ("openfermion", X.to_openfermion, "openfermion"),
        ("matplotlib.pyplot", lambda: plot_error(FRAME, VALUES, {}), "plot"),
    ],
)
def test_a_missing_extra_names_its_install_command(monkeypatch, module, call, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(RewriteError, match=rf"pip install '\.\[{extra}\]'"):
        call()


def sweep(map_):
    """Operators and frames go to the workers, and others come back."""
    values = [VALUES | {z: R_(k, 7)} for k in (1, 2, 3)]
    terms = list(map_(FRAME.hamiltonian.subs, values))
    frames = list(
        map_(methodcaller("extend", 4), [effective(RABI.subs(x), COUPLING, 2) for x in values])
    )
    return terms, [frame.terms for frame in frames]


def test_a_sweep_in_spawned_processes_equals_the_serial_one():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert sweep(pool.map) == sweep(map)


def test_a_sweep_on_a_local_dask_cluster_equals_the_serial_one():
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert sweep(lambda f, items: client.gather(client.map(f, items, pure=False))) == sweep(map)
