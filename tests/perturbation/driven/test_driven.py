"""Drives: periodic, slow, in Sambe space, at high frequency, and exact changes of frame."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rewrite import (
    Operator,
    ResonanceError,
    RewriteError,
    RewriteWarning,
    channels,
    commutator,
    displace,
    effective,
    from_sambe,
    high_frequency,
    rotating_frame,
    shift,
    solve_generator,
    testing,
    to_sambe,
)
from tests.models import (
    COUPLING,
    KERR_RABI,
    R_,
    RABI,
    N,
    Omega,
    X,
    a,
    alpha,
    expectation,
    g,
    hc,
    phi,
    s,
    sx,
    sy,
    sz,
    t,
    w,
    z,
)
from tests.oracles.schrieffer_wolff import times

Nu, hbar = sp.symbols("Nu hbar", positive=True)
eps = sp.Function("epsilon", real=True)(t)
TONES = st.sampled_from(
    [
        {"f1": Omega},
        {"f1": R_(3, 7)},
        {"f1": 1},
        {"f1": Omega, "f2": Nu},
        {"f1": sp.sqrt(2), "f2": R_(1, 2)},
    ]
)


@st.composite
def drives(draw, tones, max_length=2):
    shapes = st.sampled_from(
        [
            sp.cos,
            sp.sin,
            lambda x: sp.exp(sp.I * x),
            lambda x: sp.cos(x + phi),
            lambda x: sp.cos(x) ** 2,
        ]
    )
    couplings = testing.operators(a, sx, max_terms=1, max_length=max_length)
    return hc(sum(draw(shapes)(frequency * t) * draw(couplings) for frequency in tones.values()))


@given(st.data(), TONES | st.just({"f1": Omega, "f2": 3 * Omega / 2}), st.sampled_from([1, hbar]))
def test_the_periodic_generator_solves_its_equation(data, tones, planck):
    H0, V = data.draw(testing.diagonal_hamiltonians(a, sx)), data.draw(drives(tones))
    P = V - effective(H0, V, 1, time=t, hbar=planck).term(1)
    S = solve_generator(H0, P, time=t, hbar=planck)
    assert commutator(H0, S) == P + sp.I * planck * S.diff(t)
    assert S.dag() == -S


@settings(max_examples=settings().max_examples // 2)
@given(st.data(), TONES, st.sampled_from([RABI, N + sz / 2, 2 * N + R_(1, 7) * sz]))
def test_the_time_domain_and_sambe_space_agree_and_are_hermitian(data, tones, H0):
    V = data.draw(drives(tones, max_length=3 - len(tones)))
    direct = effective(H0, V, 4, time=t)
    static = effective(to_sambe(H0, tones, time=t), to_sambe(V, tones, time=t, hbar=0), 4)
    assert [from_sambe(term, tones, time=t) for term in static.terms] == direct.terms
    assert from_sambe(static.generator(2), tones, time=t) == direct.generator(2)
    assert direct.hamiltonian.dag() == direct.hamiltonian


def multiplied_out(H, frame, order, lag=0):
    """U H U† + i (∂U/∂t) U†, where the derivative counts `lag` orders higher."""
    U = [frame.unitary(n) for n in range(order + 1)]
    inverse = [x.dag() for x in U]
    rate = [Operator(0)] * lag + [sp.I * x.diff(t) for x in U[: order + 1 - lag]]
    H = [*H, *[Operator(0)] * (order + 1 - len(H))]
    return [x + y for x, y in zip(times(times(U, H), inverse), times(rate, inverse), strict=True)]


@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
@pytest.mark.parametrize(
    "choice",
    [
        channels.nonresonant,
        channels.off_diagonal,
        channels.between(s[0, 0]),
        channels.like(a * s[1, 0]),
    ],
)
def test_the_whole_derivative_series_is_included(choice, gauge):
    V = sp.cos(Omega * t) * COUPLING + g * sp.sin(Omega * t) * (X + sz)
    frame = effective(RABI, V, 3, time=t, eliminate=choice, gauge=gauge)
    assert frame.terms == multiplied_out([RABI, V], frame, 3)


def test_an_adiabatic_derivative_counts_one_order_higher():
    V = eps * X * sx + sp.exp(-(t**2)) * sz
    frame = effective(RABI, V, 4, time=t, adiabatic=True)
    assert frame.terms == multiplied_out([RABI, V], frame, 4, lag=1)
    assert frame.generator(2) != effective(RABI, V, 2).generator(2)


def test_a_slow_envelope_expands_the_exact_result_for_a_modulated_carrier():
    """Each order in the envelope's derivatives is an order in its frequency."""
    pulse = effective(w * N, eps * sp.cos(Omega * t) * X, 2, time=t, slow=[eps])
    S = pulse.generator().subs({eps: g * sp.sin(Nu * t)}).series(g, 1).subs(g, 1)
    exact = solve_generator(w * N, -sp.sin(Nu * t) * sp.cos(Omega * t) * X, time=t)
    assert S.series(Nu, 2) == exact.series(Nu, 2)


def test_multi_photon_resonances_are_kept():
    frame = effective(3 * Omega / 2 * sz, g * sp.cos(Omega * t) * sx, 3, time=t)
    # Shirley's three-photon Rabi frequency, for the amplitude 2b = g: u = −b³ / (4Ω²).
    assert frame.term(3).coefficient(s[0, 1]) == -((g / 2) ** 3) / (4 * Omega**2) * sp.exp(
        -3 * sp.I * Omega * t
    )
    assert frame.term(1) == 0


def test_hbar_scales_out():
    V = sp.cos(Omega * t) * COUPLING
    plain, scaled = (
        effective(RABI, V, 4, time=t),
        effective(hbar * RABI, hbar * V, 4, time=t, hbar=hbar),
    )
    assert (scaled.hamiltonian, scaled.generator(2)) == (
        hbar * plain.hamiltonian,
        plain.generator(2),
    )


def quasienergy_error(coupling, order):
    dims, frequency = {"a": 7, "q": 2}, R_(9, 7)
    H0, V = N + R_(3, 4) * sz, coupling * X * sx
    static, moving = H0.to_matrix(dims), V.to_matrix(dims)
    period, size = 2 * np.pi / float(frequency), len(static)

    def rate(time, U):
        return (
            -1j * (static + np.cos(float(frequency) * time) * moving) @ U.reshape(size, size)
        ).ravel()

    U = solve_ivp(
        rate, (0, period), np.eye(size, dtype=complex).ravel(), "DOP853", rtol=1e-13, atol=1e-14
    ).y[:, -1]
    energy = float(
        expectation(effective(H0, sp.cos(frequency * t) * V, order, time=t).hamiltonian, a=0, q=0)
    )
    return np.abs(
        np.angle(np.linalg.eigvals(U.reshape(size, size)) * np.exp(1j * energy * period))
    ).min()


@pytest.mark.parametrize("order", [2, 4])
def test_the_error_of_quasienergies_falls_as_the_next_order(order):
    ratio = quasienergy_error(R_(1, 25), order) / quasienergy_error(R_(1, 50), order)
    assert np.log2(ratio) == pytest.approx(order + 2, abs=0.1)


def test_the_van_vleck_expansion_has_the_textbook_terms():
    H0, H1 = w * sx + z * X**2, g * a * sy + sz
    forward = sp.exp(sp.I * Omega * t)
    frame, back = high_frequency(H0 + hc(forward * H1), 2, time=t), H1.dag()
    second = hc(commutator(back, commutator(H0, H1))) / (2 * Omega**2)
    assert frame.terms == [H0, commutator(H1, back) / Omega, second]
    assert frame.generator(1) == (back / forward - H1 * forward) / Omega


def test_the_static_solver_takes_coefficients_that_depend_on_the_harmonic():
    T, R = shift("f1")
    H0, P = to_sambe(RABI, {"f1": Omega}, time=t), hc(R * T * a)
    assert commutator(H0, solve_generator(H0, P)) == P
    with pytest.raises(RewriteError, match="depends on R"):
        from_sambe(P, {"f1": Omega}, time=t)


def test_a_rotating_frame():
    rotated = rotating_frame(KERR_RABI + COUPLING, Omega * (N + sz / 2), time=t)
    counter = sp.exp(-2 * sp.I * Omega * t) * a * s[1, 0]
    assert rotated == KERR_RABI - Omega * (N + sz / 2) + g * hc(a * s[0, 1] + counter)
    assert rotating_frame(hbar * a, hbar * w * N, time=t, hbar=hbar) == hbar * (
        a * sp.exp(-sp.I * w * t) - w * N
    )


def test_a_displacement_absorbs_a_linear_drive():
    assert displace(N**2, a, 1 + sp.I) == ((a.dag() + 1 - sp.I) * (a + 1 + sp.I)) ** 2
    drive = g * hc(a * sp.exp(sp.I * Omega * t))
    amplitude = g * sp.exp(-sp.I * Omega * t) / (Omega - w)
    assert displace(w * N + drive, a, amplitude, time=t) == w * N + g**2 / (Omega - w)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: effective(RABI, eps * X, 2, time=t),
            r"a†? depends on time through epsilon\(t\).*slow=",
        ),
        (lambda: effective(RABI, sp.exp(-t) * X, 2, time=t), "not a sum of harmonics"),
        (lambda: effective(RABI, t * eps * X, 2, time=t, slow=[eps]), "through t,"),
        (lambda: effective(RABI, X / (2 + sp.cos(t)), 2, time=t), "in a denominator"),
        (lambda: solve_generator(RABI, sp.cos(t**2) * X, time=t), "adiabatic=True"),
        (lambda: effective(RABI + sp.cos(t) * N, X, 2, time=t), "H0 depends on time.*into V"),
        (lambda: effective(RABI, eps * X, 2, slow=[eps]), "Pass time=t"),
        (
            lambda: effective(
                RABI, sp.cos(t / 50) * sp.cos(5 * t) * X, 2, time=t, slow=[sp.cos(t / 50)]
            ),
            "cannot be told",
        ),
        (lambda: rotating_frame(X, alpha * N**2, time=t), "not linear"),
        (lambda: displace(1 / (N + 1), a, 1), "not a polynomial"),
        (lambda: displace(sx, s[0, 1], 1), "cannot be displaced"),
        (lambda: to_sambe(sp.cos(Nu * t) * X, {"f1": Omega}, time=t), "no sum of the tones"),
        (lambda: Operator(t).time_average(t), "not a sum of harmonics"),
    ],
)
def test_bad_time_dependence_is_refused(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_eliminating_a_drive_resonance_is_refused():
    with pytest.raises(ResonanceError, match=r"ω − ν = 0.*nonresonant"):
        effective(w * N, sp.cos(w * t) * X, 1, time=t, eliminate=channels.off_diagonal)


def test_a_drive_without_its_time_is_warned_of():
    with pytest.warns(RewriteWarning, match="pass time=t"):
        frozen = effective(RABI, sp.cos(Omega * t) * COUPLING, 2)
    assert frozen.term(2) == sp.cos(Omega * t) ** 2 * effective(RABI, COUPLING, 2).term(2)


@pytest.mark.parametrize("envelope", [sp.cos(Omega * t / 100), sp.cos((Omega - w) * t)])
def test_an_envelope_that_shares_a_symbol_with_the_carrier_is_refused(envelope):
    with pytest.raises(RewriteError, match="carrier cannot be told from the envelope"):
        effective(z * sz, envelope * sp.cos(Omega * t) * sx, 2, time=t, slow=[envelope])


def test_a_drive_whose_frequency_is_not_declared_real_warns():
    V = sp.exp(-sp.I * sp.Symbol("nu") * t) * s[0, 1]
    with pytest.warns(RewriteWarning, match="Declare the symbols real") as caught:
        effective(z * sz, V + V.dag(), 2, time=t)
    assert len(caught) == 1
