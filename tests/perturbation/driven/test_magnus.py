"""The Magnus expansion against propagators from SciPy, and against the literature."""

import pickle
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm, logm

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    commutator,
    family,
    indices,
    magnus,
    pauli,
    sum_over,
    transitions,
)
from rewrite.engine.term_trees import Scalar
from rewrite.operators.lyndon_basis import in_commutators
from tests.models import N, a, g, hc, sx, sy, sz, t, w

tau, R_ = sp.Symbol("tau", positive=True), sp.Rational
UNITS = list(transitions("three", 3))
x, y = Algebra("free", generators=[Generator("x"), Generator("y")]).operators("m")
entries = st.lists(st.sampled_from([1, -1, 2, sp.I, 0]), min_size=9, max_size=9)
hamiltonians = entries.map(lambda c: hc(Operator.sum(map(Operator.__mul__, UNITS, c))))


def matrix(operator):
    return operator.to_matrix({"three": 3})


def has_errors_of_the_next_order(average, propagator):
    """With half the Hamiltonian, what n orders leave is 2ⁿ⁺¹ times smaller, or more."""
    terms = np.array([matrix(average.term(n)) for n in range(1, 6)])
    powers = np.arange(1, 6)[:, None, None]
    large, small = (
        np.abs(1j * logm(propagator(x)) - np.cumsum(x**powers * terms, axis=0)).max(axis=(1, 2))
        for x in (0.04, 0.02)
    )
    return all(small < 1.3 * large / 2 ** np.arange(2, 7) + 1e-13)


@settings(max_examples=settings().max_examples // 8)
@given(st.lists(hamiltonians, min_size=2, max_size=3))
def test_steps_meet_the_logarithm_of_their_propagator(steps):
    durations = [R_(k + 1, len(steps) * (len(steps) + 1) // 2) for k in range(len(steps))]

    def propagator(scale):
        pairs = zip(steps[::-1], durations[::-1], strict=True)
        return np.linalg.multi_dot([expm(-1j * scale * float(d) * matrix(H)) for H, d in pairs])

    assert has_errors_of_the_next_order(
        magnus(list(zip(steps, durations, strict=True))), propagator
    )


@settings(max_examples=settings().max_examples // 16)
@given(hamiltonians, hamiltonians)
def test_a_drive_meets_the_logarithm_of_its_propagator(A, B):
    def propagator(scale):
        def rate(s, U):
            return (
                -1j * scale * (s * first + np.cos(2 * np.pi * s) * second) @ U.reshape(3, 3)
            ).ravel()

        start = np.eye(3, dtype=complex).ravel()
        return (
            solve_ivp(rate, (0, 1), start, "DOP853", rtol=3e-14, atol=1e-16).y[:, -1].reshape(3, 3)
        )

    first, second = matrix(A), matrix(B)
    average = magnus(t * A + sp.cos(2 * sp.pi * t) * B, over=(t, 0, 1))
    assert has_errors_of_the_next_order(average, propagator)


@pytest.mark.parametrize("end", [1, tau])
def test_pulses_in_time_are_their_steps(end):
    H = sp.Piecewise((1, t < end), (0, True)) * sx + sp.Heaviside(t - end) * sy + sz
    expected = magnus([(sx + sz, end), (sy + sz, 2 * end)], 3)
    assert magnus(H, 3, over=(t, 0, 3 * end)).terms == expected.terms


@pytest.mark.parametrize("envelope", [sp.exp(-(t**2)), sp.sqrt(t), sp.Abs(t - 1)])
def test_the_second_order_of_an_envelope_is_its_first_moment(envelope):
    moment = sp.Integral(envelope * (t - 1), (t, 0, 1)) + sp.Integral(envelope * (t - 1), (t, 1, 2))
    found = magnus(envelope * sx + sz, 2, over=(t, 0, 2)).term(2).coefficient(sy, "pauli")
    assert complex(found) == pytest.approx(-float(moment.evalf()), abs=1e-12)


def test_wahuha_on_three_spins_and_on_a_ring():
    """The result of Haeberlen and Waugh (1968)."""
    L = sp.Symbol("L", integer=True, positive=True)
    q, (i,) = family(pauli, "nucleus"), indices("i,", L)
    pairs = list(enumerate(combinations([q[0], q[1], q[2]], 2), 1))
    for bonds in (
        [sum(J * p[k] * r[k] for J, (p, r) in pairs) for k in range(3)],
        [sum_over(q[i][k] * q[i + 1][k], i) for k in range(3)],
    ):
        Hx, Hy, Hz = (3 * bond - sum(bonds) for bond in bonds)
        average = magnus([(H, tau) for H in (Hz, Hy, Hx, Hx, Hy, Hz)], 3)
        assert not average.term(1)
        assert not average.term(2)
        assert average.hamiltonian == tau**2 / 18 * commutator(Hz - Hx, commutator(Hx, Hy)) != 0


def test_a_frequency_that_is_zero_on_one_state_gives_its_secular_term_there():
    H = hc((sp.I * g * t * N).apply(sp.exp) * a)
    mean = magnus(H, 1, over=(t, 0, tau)).hamiltonian
    assert mean.element({a: 0}, {a: 1}) == 1
    expected = sp.sqrt(2) * (sp.exp(sp.I * g * tau) - 1) / (sp.I * g * tau)
    assert sp.simplify(mean.element({a: 1}, {a: 2}) - expected) == 0


def test_a_period_of_the_rotating_frame_gives_the_bloch_siegert_shift():
    H = g * (sx * (1 + sp.cos(2 * w * t)) - sy * sp.sin(2 * w * t))
    average = magnus(H, 2, over=(t, 0, sp.pi / w), hbar=tau)
    assert average.term(1) == g * sx
    assert average.term(2) == -(g**2) / (2 * w * tau) * sz
    assert pickle.loads(pickle.dumps(average)).term(3) == average.term(3)
    assert str(average) == str(average.hamiltonian)


def test_baker_campbell_hausdorff_in_the_lyndon_basis():
    X, Y = ((tau * z).apply(sp.exp, small=tau, order=7) for z in (x, y))
    Z = (X * Y).apply(sp.log, small=tau, order=7)
    assert -2 * sp.I * tau * magnus([(sp.I * y, tau), (sp.I * x, tau)], 7).hamiltonian == Z
    found = in_commutators(Z.subs(tau, 1).form.words)
    assert [c.as_number() * 24 for c in found.values()][:6] == [24, 24, 12, 2, 2, 1]
    assert Operator.sum(Scalar(c) * bracket for bracket, c in found.items()) == Z.subs(tau, 1)
    with pytest.raises(RewriteError, match="no sum of commutators"):
        in_commutators((x * y).form.words)


@pytest.mark.parametrize(
    ("arguments", "over", "message"),
    [
        (sp.Function("f")(t) * sx, (t, 0, tau), "no closed form"),
        (sp.exp(sp.sin(t)) * sx, (t, 0, tau), "no closed form"),
        (sx / (t**2 + w), (t, 0, 2), "no closed form"),
        (sx * sp.Heaviside(t) / (2 + sp.cos(t)), (t, 0, 6), "no closed form"),
        (sx / abs(t - 1), (t, 0, 3), "no closed form"),
        (t * sx, (t, 0, t), "Use another symbol"),
        (sx, None, "takes steps"),
        ([(sx, 1)], (t, 0, 1), "not with steps"),
        ([(sx, 1), (sy, -1)], None, "total time of 0"),
        ([(1, sx)], None, "A time must be"),
    ],
)
def test_bad_input_names_the_way_out(arguments, over, message):
    with pytest.raises(RewriteError, match=message):
        magnus(arguments, 2, over=over)
