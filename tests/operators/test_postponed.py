"""Rows that are found without the remote resonances equal those of the whole operator."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rewrite import ResonanceError, dumps, effective, loads
from tests.benchmarks.topics import decimals
from tests.models import N, Nb, X, Xb, alpha, expectation, g, w, z
from tests.oracles import rayleigh_schrodinger as oracle

H0 = w * N + alpha * N * (N - 1) + z * Nb
SYMBOLIC = effective(H0, g * X * Xb, 4).term(4)
VALUES = {w: 4.87, alpha: 0.01, z: 5.23, g: 0.1}  # |19, m⟩ is level with |18, m + 1⟩.
DIMS = {"a": 3, "b": 2}


def solved():
    return effective(H0.subs(VALUES), g * X * Xb, 4)


WHOLE = loads(dumps(solved().hamiltonian)).subs(g, 0.1)


@settings(max_examples=10)
@given(st.integers(0, 24), st.integers(0, 3), st.sampled_from([0, 1, -1]))
@example(19, 0, -1)
@example(20, 1, 0)
def test_a_row_of_a_frame_is_that_of_the_whole(n, m, step):
    bra, ket = {"a": n, "b": m}, {"a": max(n + step, 0), "b": max(m - step, 0)}
    H = solved().hamiltonian.subs(g, 0.1)
    assert H.form.is_pending
    assert H.element(bra, ket) == WHOLE.element(bra, ket)


def test_rows_off_resonance_do_not_need_the_whole():
    H = solved().hamiltonian.subs(g, 0.1)
    H.form._whole = pytest.fail
    assert H
    np.testing.assert_allclose(H.to_matrix(DIMS), WHOLE.to_matrix(DIMS), rtol=1e-13)


def test_nor_does_a_row_that_meets_a_resonance():
    H = solved().hamiltonian.subs(g, 0.1)
    H.form._whole = pytest.fail
    bra, ket = {"a": 19, "b": 0}, {"a": 18, "b": 1}
    assert H.element(bra, ket) == WHOLE.element(bra, ket) != 0


def test_values_put_in_afterwards_give_levels_and_poles():
    term = SYMBOLIC.subs(VALUES)
    assert term.form.is_pending

    def energy(state):
        return Fraction(487 * state[0] + state[0] * (state[0] - 1) + 523 * state[1], 100)

    V = oracle.product(oracle.position(0), oracle.position(1))
    assert expectation(term, a=2, b=1) == oracle.energies(energy, V, (2, 1), 4)[4] / 10**4
    with pytest.raises(ResonanceError):
        expectation(term, a=19, b=0)
    assert expectation(term * 1, a=2, b=1) == expectation(SYMBOLIC.subs(VALUES), a=2, b=1)


def test_three_transmons_with_decimals_have_the_levels_of_the_state_recursion():
    term = effective(*decimals.model(decimals.NUMBERS), 4).term(4)
    assert expectation(term, a=0, b=1, c=1) == decimals.level((0, 1, 1), 4)
