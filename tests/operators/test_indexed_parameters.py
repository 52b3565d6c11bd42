"""J[i, j] and SymPy's ħ are parameters like any symbol."""

import pickle
from json import loads as parse

import numpy as np
import pytest
import sympy as sp
from sympy.physics.quantum import hbar

from rewrite import Operator, RewriteError, dumps, effective, loads
from tests.models import N, a

W, J = sp.IndexedBase("W", positive=True), sp.IndexedBase("J", real=True)
i, j = sp.symbols("i j", integer=True)
g, t, w = sp.symbols("g t w", positive=True)
eps = sp.Function("eps", real=True)
PARAMETERS = [W[0], W[i, j + 1], sp.IndexedBase("V", (3,), positive=True)[sp.Idx("k", 3)], hbar]


@pytest.mark.parametrize("p", PARAMETERS, ids=str)
def test_it_is_a_frequency(p):
    H = effective(p * w * N, g * (a + a.dag()), 2).term(2)
    assert not H + g**2 / (p * w)
    assert p in H.free_symbols
    assert H.subs({p: 2}) == H.subs({str(p): 2}) == -(g**2) / (2 * w)
    assert H.lambdify(p, g, w)(np.array([1.0, 2.0]), 1, 1).tolist() == [-1, -0.5]
    assert H.diff(p) == g**2 / (p**2 * w)


@pytest.mark.parametrize("p", PARAMETERS, ids=str)
def test_it_is_a_small_parameter(p):
    assert Operator(sp.sqrt(1 + p) + 1 / (1 - p)).series(p, 2) == 2 + 3 * p / 2 + 7 * p**2 / 8
    assert effective(w * N + p * (a + a.dag()), small=[p]).term(2) == -(p**2) / w


@pytest.mark.parametrize("p", [*PARAMETERS, eps(i), eps(W[1])], ids=str)
def test_it_is_stored(p):
    frame = effective(p * N, g * (a + a.dag()), 2)
    for back in (loads(dumps(frame)), pickle.loads(pickle.dumps(frame))):
        assert back.extend(3).hamiltonian == p * N - g**2 / p
        assert back.term(0).dag() == p * N
    assert parse(dumps(frame))["version"] == (1 if p == eps(i) else 2)


def test_hbar_serves_a_drive():
    V = g * sp.cos(3 * w * t) * (a + a.dag())
    found = effective(hbar * w * N, V, 2, time=t, hbar=hbar).term(2)
    assert found == g**2 / (16 * hbar * w)


def test_hbar_without_a_value_is_in_si_units():
    expected = np.diag([0, 1.05457162e-34])
    np.testing.assert_allclose((hbar * N).to_matrix({"a": 2}), expected)
    np.testing.assert_allclose((hbar * t * N).to_qutip({"a": 2})(1.0).full(), expected)


def test_indices_take_values():
    H = J[i, j] * eps(i) * sp.sqrt(W[i + 1]) * a
    assert H.free_symbols == {J[i, j], W[i + 1], i, j}
    assert H.subs({i: 0, j: 1}) == J[0, 1] * eps(0) * sp.sqrt(W[1]) * a
    assert (J[i, j] * a).diff(J[0, 1]).subs({i: 0, j: 1}) == a
    assert (J[i, j] * a).diff(J[0, 1]).subs({i: 1, j: 1}) == 0


@pytest.mark.parametrize(
    "table",
    [
        [[0, 2], [3, 0]],
        np.array([[0, 2], [3, 0]]),
        sp.Matrix([[0, 2], [3, 0]]),
        {(0, 1): 2, (1, 0): 3},
    ],
)
def test_a_base_takes_a_table(table):
    assert (J[0, 1] * a + sp.sqrt(J[1, 0])).subs({J: table}) == 2 * a + sp.sqrt(3)
    with pytest.raises(RewriteError, match="no entry for"):
        (J[i, 0] * a).subs({J: table})


def test_a_sweep_takes_an_array_for_a_base():
    sweep = (W[0] * N + 1 / W[1]).lambdify(W, "a")
    assert sweep([3, 4], np.arange(2)).tolist() == [0.25, 3.25]


def test_the_symbol_that_names_a_base_is_another_parameter():
    x = W.label
    H = Operator(sp.sqrt(x + W[0]))
    assert Operator(W[0]).free_symbols == {W[0]}
    assert H.subs(x, 1) == sp.sqrt(1 + W[0])
    assert H.series(x, 1) == sp.sqrt(W[0]) + x / (2 * sp.sqrt(W[0]))
    assert H.diff(x) == 1 / (2 * H)
