"""The signs of fermions: the default order, a stated one, and modes that are only named."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from rewrite import RewriteError, RewriteWarning, boson, fermion

c1, c2, c10 = (fermion(f"site{k}") for k in (1, 2, 10))
NATURAL = ["site1", "site2", "site10"]
LOWER, PARITY = np.array([[0, 1], [0, 0]]), np.diag([1, -1])


def state(*fillings):
    return dict(zip(NATURAL, fillings, strict=True))


def test_the_default_order_stays_and_warns_where_the_natural_one_differs():
    pair, full, empty = c2.dag() * c10.dag(), state(0, 1, 1), state(0, 0, 0)
    with pytest.warns(RewriteWarning, match="natural order"):
        assert pair.element(full, empty) == -1
    assert pair.element(full, empty, fermion_order=NATURAL) == 1
    assert pair.element(full, empty, fermion_order=[c1, c10, c2]) == -1


def test_a_sign_that_both_orders_share_does_not_warn():
    assert (c2.dag() * c10).element(state(1, 1, 0), state(1, 0, 1)) == 1
    assert c10.element({c1: 1, c2: 0, c10: 0}, {c1: 1, c2: 0, c10: 1}) == -1
    hop = (c2.dag() * c1).to_matrix({"site2": 2, "site1": 2})
    np.testing.assert_array_equal(hop, np.kron(LOWER.T, LOWER))


def test_a_matrix_warns_where_the_order_of_dims_gives_other_signs():
    dims = {"site2": 2, "site1": 2}
    with pytest.warns(RewriteWarning, match="order of dims"):
        np.testing.assert_array_equal(c1.to_matrix(dims), np.kron(np.eye(2), LOWER))
    np.testing.assert_array_equal(c1.to_matrix(dims, fermion_order=dims), np.kron(PARITY, LOWER))


@pytest.mark.parametrize("is_separable", [True, False])
def test_qutip_takes_the_order(is_separable):
    t, dims = sp.Symbol("t", real=True), {"site2": 2, "site1": 2}
    factor = t if is_separable else (t + 0 * c2 + c2.dag() * c2).apply(sp.Abs)
    H = pickle.loads(pickle.dumps((factor * c1).to_qutip(dims, fermion_order=dims)))
    expected = np.kron(np.diag([2, -2 if is_separable else -3]), LOWER)
    np.testing.assert_allclose(H(2.0).full(), expected)


def test_a_worker_that_has_not_made_the_spectator_gives_the_same_sign_or_an_error():
    bra, ket = {"site1": 0, "site10": 1, "site2": 1}, {"site1": 1, "site10": 1, "site2": 0}
    program = f"""
import pickle, sys, rewrite
hop = pickle.load(sys.stdin.buffer)
print(hop.element({bra}, {ket}, fermion_order={list(bra)}))
hop.element({bra}, {ket})
"""
    run = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps(c2.dag() * c1),
        capture_output=True,
        timeout=120,
        check=False,
    )
    assert run.stdout.strip() == b"-1"
    assert b"RewriteError: The sign of this element depends on whether 'site10'" in run.stderr


def test_a_stated_order_decides_what_a_name_is_whatever_was_made_before():
    boson("twice"), fermion("twice")
    bra, ket = {"site1": 0, "twice": 1}, {"site1": 1, "twice": 1}
    assert c1.element(bra, ket, fermion_order=["twice", "site1"]) == -1
    assert c1.element(bra, ket, fermion_order=["site1"]) == 1


def test_an_order_that_leaves_out_a_spectator_fermion_warns():
    with pytest.warns(RewriteWarning, match="makes 'site2' no fermion"):
        c1.element(state(0, 1, 0), state(1, 1, 0), fermion_order=["site1", "site10"])


@pytest.mark.parametrize(
    ("order", "message"),
    [([], "lacks the fermion"), ([c1, "site1"], "twice"), ("site1", "list"), ({"site1"}, "list")],
)
def test_a_bad_order_is_refused(order, message):
    with pytest.raises(RewriteError, match=message):
        c1.element({"site1": 0}, {"site1": 1}, fermion_order=order)


@pytest.mark.parametrize(("make", "sign"), [(fermion, -1), (boson, 1)])
def test_a_sign_that_rests_on_an_earlier_mode_warns_and_stays(make, sign):
    names = [f"{make.__name__}{k}" for k in (1, 2, 3)]
    hop, spectator = fermion(names[0]).dag() * fermion(names[2]), make(names[1])
    bra, ket = (dict(zip(names, x, strict=True)) for x in ((1, 1, 0), (0, 1, 1)))
    with pytest.warns(RewriteWarning, match=f"{names[1]}.*made earlier.*fermion_order="):
        assert hop.element(bra, ket) == sign
    with pytest.warns(RewriteWarning, match="made earlier"):
        assert hop.to_matrix(dict.fromkeys(names, 2))[0b110, 0b011] == sign
    assert hop.element(bra, ket, fermion_order=names if sign < 0 else names[::2]) == sign
    assert hop.element(bra | {names[1]: 0}, ket | {names[1]: 0}) == 1
    del bra[names[1]], ket[names[1]]
    assert hop.element(bra | {spectator: 1}, ket | {spectator: 1}) == sign
