"""Frames that change with time, Bessel functions, and Fourier series of periodic drives."""

import pickle
import runpy

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.special import jv

from rewrite import (
    Operator,
    RewriteError,
    RewriteWarning,
    boson,
    dumps,
    effective,
    fermion,
    high_frequency,
    loads,
    pauli,
    rotating_frame,
)
from tests.models import ROOT

t, A, B, phi = sp.symbols("t A B phi", real=True)
W, W2, T, g, z = sp.symbols("Omega Omega_2 T g z", positive=True)
a, c, (sx, sy, sz) = boson("a"), fermion("c"), pauli("q")
N, J, I, pi = a.dag() * a, sp.besselj, sp.I, sp.pi
sin, cos, exp = sp.sin, sp.cos, sp.exp
SQUARE = sp.sign(sin(W * t))
VALUES = {A: sp.Rational(-13, 10), B: sp.Rational(7, 10), phi: sp.Rational(2, 5), W: 1, T: 2 * pi}
f = sp.Function("f", real=True)


def average(expr):
    return Operator(expr).time_average(t)


@pytest.mark.parametrize(
    ("expr", "mean"),
    [
        (exp(I * A * sin(W * t)), J(0, A)),
        (exp(I * A * sin(W * t) - 3 * I * W * t), J(3, A)),
        (exp(I * A * cos(W * t) + I * W * t), I * J(1, A)),
        (exp(I * A * sin(W * t + phi) - 2 * I * W * t), exp(2 * I * phi) * J(2, A)),
        (cos(A * sin(W * t) + phi), cos(phi) * J(0, A)),
        (sin(A * sin(W * t)) * sin(W * t), J(1, A)),
        (exp(I * A * sin(W * t) + I * W2 * t), 0),
        (exp(I * A * sin(2 * W * t) + I * W * t), 0),
        (exp(A * cos(W * t)) * cos(W * t), sp.besseli(1, A)),
        (exp(A * exp(I * W * t) - 2 * I * W * t), A**2 / 2),
        (exp(I * A * sin(W * t) + I * B * sin(W * t)), J(0, A + B)),
        (exp(I * A * sin(W * t) + I * B * cos(W * t)), J(0, sp.sqrt(A**2 + B**2))),
        (exp(I * (A * sin(W * t) + B * sin(W2 * t) - (W - 2 * W2) * t)), J(1, A) * J(2, B)),
        (exp(I * A * sin(t) + I * B * sin(sp.sqrt(2) * t)), J(0, A) * J(0, B)),
        (exp(2 * I * A * sin((W - W2) * t) ** 2), exp(I * A) * J(0, A)),
        (SQUARE * sin(3 * W * t), 2 / (3 * pi)),
        (sp.sign(sin(W * t + phi)) * sin(W * t), 2 * cos(phi) / pi),
        (abs(cos(W * t)), 2 / pi),
        (sp.Mod(t, T), T / 2),
        (sp.Piecewise((A, sp.Mod(t, T) < T / 3), (0, True)), A / 3),
        (sp.Max(g * sin(t), 0), g / pi),
        (abs(A * sin(t)), 2 * abs(A) / pi),
        (exp(I * A * SQUARE), cos(A)),
        (abs(sin(W * t)) * abs(sin(W2 * t)), 4 / pi**2),
    ],
)
def test_an_average_has_its_tabulated_value(expr, mean):
    assert average(expr) == Operator(mean)


def by_midpoints(expr):
    times = (np.arange(48_000) + 0.5) * 4 * np.pi / 48_000
    return np.mean(sp.lambdify(t, expr.subs(VALUES), "numpy")(times))


@pytest.mark.parametrize(
    "wave",
    [
        exp(I * A * sin(W * t) + I * B * sin(2 * W * t + phi)),
        exp(I * A * sin(W * t) + I * B * sin(W * t + phi)),
        exp(I * A * sin(W * t)) * SQUARE,
        sp.Piecewise((A, sp.Mod(t, T) < T / 3), (t - T * sp.floor(t / T), True)).subs(
            T, 2 * pi / W
        ),
        sp.Piecewise((cos(W * t), sin(W * t) > sp.S.Half), (B, True)),
        sp.Heaviside(cos(W * t - phi)),
        sp.Max(sin(W * t), 0),
        sp.sign(A * cos(W * t) + A / 2) * abs(sin(W * t)),
        sp.asin(sin(W * t)),
        sp.frac(W * t / (2 * pi)) ** 2,
        1 / (2 + cos(W * t)),
    ],
    ids=str,
)
def test_a_fourier_coefficient_is_the_numerical_one(wave):
    expr = wave * (1 + 3 * exp(-I * W * t))
    mean = average(expr)
    assert complex(mean.subs(VALUES)) == pytest.approx(by_midpoints(expr), abs=5e-4)
    assert mean.dag() == Operator(expr).dag().time_average(t)
    assert loads(dumps(mean)) == mean == pickle.loads(pickle.dumps(mean))


@settings(max_examples=6)
@given(st.integers(-3, 3), *[st.fractions(-2, 2, max_denominator=3)] * 3)
def test_the_average_of_any_one_tone_in_an_exponent_is_the_numerical_one(n, x, y, w):
    expr = exp(I * x * sin(t) + (y + I * w) * cos(t) + I * n * t)
    assert complex(average(expr)) == pytest.approx(by_midpoints(expr), abs=1e-9)


def test_the_average_of_a_hermitian_operator_is_hermitian():
    alpha = sp.Symbol("alpha")
    for rate in (
        cos(B * t + phi),
        B + alpha * exp(I * B * t) + sp.conjugate(alpha) / exp(I * B * t),
    ):
        mean = rotating_frame(a + a.dag(), rate * N, time=t).time_average(t)
        assert mean.dag() == mean


def test_commensurate_tones_have_a_series_in_their_amplitudes():
    mean = average(exp(I * A * sin(t) + I * B * sin(2 * t) - I * t))
    assert mean.series([A, B], 2) == A / 2 - A * B / 4


def test_an_amplitude_may_depend_on_an_occupation():
    mean = ((I * A * N * sin(W * t)).apply(exp) * exp(-I * W * t)).time_average(t)
    assert [mean.expect({"a": n}) for n in range(3)] == [0, J(1, A), J(1, 2 * A)]
    assert mean.lambdify(A, "a")(0.7, 3) == pytest.approx(jv(1, 2.1))


@pytest.mark.parametrize(
    "rate",
    [
        z + A * cos(W * t + phi),
        A * t + B * t**2 * sin(W * t),
        A * exp(-t / 3) * cos(W * t),
        A * exp(-(t**2)),
        A * SQUARE,
        A * sp.Heaviside(t - pi) * cos(t),
        sp.Piecewise((t, t < pi), (B, t < 2 * pi), (0, True)),
        sp.sech(t),
        abs(sin(W * t + phi)),
        1 / (2 + cos(W * t)),
    ],
    ids=str,
)
def test_a_frame_turns_by_the_integral_of_its_rate(rate):
    values = VALUES | {z: 2}
    function = sp.lambdify(t, rate.subs(values))
    angle = quad(function, 0, 8, points=[k * np.pi + x for k in (1, 2) for x in (0, -0.4)])[0]
    H = rotating_frame(rate * N + a, rate * N, time=t, hbar=2)
    assert H.coefficient(a) * a == H
    assert complex(H.coefficient(a).subs(values | {t: 8})) == pytest.approx(np.exp(-0.5j * angle))


def test_the_rate_of_a_frame_may_be_any_function():
    H = rotating_frame(c + c.dag(), f(t) * c.dag() * c, time=t)
    assert H.dag() == H == loads(dumps(H))
    assert H.coefficient(c).diff(t) == -I * f(t) * H.coefficient(c)
    assert H.subs({f: cos(t)}) == rotating_frame(c + c.dag(), cos(t) * c.dag() * c, time=t)
    assert rotating_frame(a, f(t).diff(t) * N, time=t).coefficient(a) == exp(I * (f(0) - f(t)))


def test_a_modulated_qubit_tunnels_by_bessel_functions():
    G = (2 * W + A * cos(W * t)) * sz / 2
    H = rotating_frame(G + g * sx, G, time=t)
    assert H.time_average(t) == g * J(2, A / W) * sx
    assert high_frequency(H, 0, time=t, harmonics=1).term(0) == g * J(2, A / W) * sx


def test_a_square_wave_localizes_where_the_sine_of_its_area_vanishes():
    G = A * SQUARE * N
    hopping = rotating_frame(G + a, G, time=t).time_average(t)
    assert hopping == (1 - exp(-I * pi * A / W)) / (I * pi * A / W) * a


@pytest.mark.parametrize("count", [1, 4, 5])
def test_harmonics_gives_the_partial_sum(count):
    series = sum(4 * sin(k * W * t) / (pi * k) for k in range(1, count + 1, 2))
    frame = effective(z * sz, g * SQUARE * sx, time=t, harmonics=count)
    assert frame.terms == effective(z * sz, g * series * sx, time=t).terms
    assert loads(dumps(frame)).generator() == frame.generator()
    on_carrier = effective(
        z * sz, f(t) * SQUARE * cos(W2 * t) * sx, time=t, harmonics=count, slow=f(t)
    )
    assert (
        on_carrier.terms
        == effective(z * sz, f(t) * series * cos(W2 * t) * sx, time=t, slow=f(t)).terms
    )


def quasienergy(H, period):
    """Of a traceless 2 × 2 Hamiltonian, by propagation."""
    U = np.eye(2, dtype=complex).ravel()
    for span in ((0, period / 2), (period / 2, period)):
        U = solve_ivp(
            lambda s, x: (-1j * H(s) @ x.reshape(2, 2)).ravel(), span, U, rtol=1e-11, atol=1e-12
        ).y[:, -1]
    return np.angle(np.linalg.eigvals(U.reshape(2, 2))).max() / period


X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def test_a_square_wave_shifts_a_qubit_as_propagation_does():
    frame = effective(sz / 2, 0.05 * sp.sign(sin(3.3 * t)) * sx, time=t, harmonics=15)
    exact = quasienergy(lambda s: Z / 2 + 0.05 * np.sign(np.sin(3.3 * s)) * X, 2 * np.pi / 3.3)
    assert float(frame.term(2).coefficient(sz)) == pytest.approx(exact - 0.5, rel=2e-3)


def test_a_shaken_double_well_has_the_splitting_that_propagation_gives():
    G = 15 * cos(10 * t) * sz / 2
    frame = high_frequency(rotating_frame(G + sx, G, time=t), 2, time=t, harmonics=6)
    exact = quasienergy(lambda s: 7.5 * np.cos(10 * s) * Z + X, np.pi / 5)
    assert float(frame.term(0).coefficient(sx)) == pytest.approx(jv(0, 1.5))
    assert abs(jv(0, 1.5) - exact) > 5e-3
    assert float(frame.hamiltonian.coefficient(sx)) == pytest.approx(exact, abs=5e-4)


def test_a_harmonic_that_floats_miss_is_reported():
    with pytest.warns(RewriteWarning, match="round-off"):
        average(exp(I * A * sin(0.3 * t)) * exp(I * (3 * 0.1) * t))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: effective(sz, SQUARE * sx, time=t), "not a sum of harmonics.*harmonics="),
        (lambda: high_frequency(cos(sin(t)) * sx, time=t), "harmonics="),
        (lambda: effective(sz, sp.Heaviside(t) * sx, time=t, harmonics=3), "not a sum of harm"),
        (lambda: effective(sz, SQUARE * sx, harmonics=3), "needs time"),
        (lambda: effective(sz, SQUARE * sx, time=t, harmonics=2.5), "how many"),
        (lambda: high_frequency(cos(sin(t) + sin(1.01 * t)) * sx, time=t, harmonics=3), "1/100"),
        (lambda: average(sp.sign(sin(t) - A)), "where in its period"),
        (lambda: average(sp.sign(sin(t) + sin(W * t))), "not a sum of harmonics"),
        (lambda: average(exp(I * t * sin(t))), "not a sum of harmonics"),
        (lambda: average(sp.floor(t)), "not a sum of harmonics"),
        (lambda: average(1 / cos(t)), "does not converge"),
        (lambda: average(exp(I * (sin(t) + sin(W * t) + sin(t + W * t)))), "infinite sum"),
        (lambda: rotating_frame(a, cos(t) * N**2, time=t), "not linear"),
    ],
)
def test_what_cannot_be_expanded_is_refused(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_the_shaken_lattice_of_the_example_moves_as_the_driven_one_does():
    example = runpy.run_path(str(ROOT / "docs/examples/published/shaken_lattice.py"))
    values, dims = {"J": 1, "U": 2, "K": 300, "Omega": 200}, {f"a{k}": 3 for k in range(4)}
    static, force, mean = (
        x.subs(values | {"t": 0}).to_matrix(dims)
        for x in (example["hopping"] + example["repulsion"], example["force"], example["H"])
    )
    start, period = np.eye(81, dtype=complex)[2 * 27], 2 * np.pi / 200
    steps = (np.arange(50) + 0.5) * period / 50
    U, half = np.eye(81), expm(-0.5j * static * period / 50)
    for s in steps:
        U = half @ (
            np.exp(-1j * np.diag(force) * np.cos(200 * s) * period / 50)[:, None] * (half @ U)
        )
    state = np.linalg.matrix_power(U, 60) @ start
    assert abs(state.conj() @ expm(-60j * period * mean) @ start) > 0.999
    assert abs(state.conj() @ expm(-60j * period * static) @ start) < 0.9


@pytest.mark.parametrize("sign", [1, -1])
def test_the_floor_of_a_narrow_peak_has_all_its_steps(sign):
    peak = sp.Rational(7, 2) / (1 + 10**6 * (sp.Mod(t, 2 * pi) - 1) ** 2)
    widths = [2 * sp.sqrt(sp.Rational(7, 2) / (n - sp.S.Half) - 1) / 1000 for n in (1, 2, 3)]
    found = average(sp.floor(sign * peak + sp.S.Half))
    assert complex(found) == pytest.approx(float(sign * sum(widths) / (2 * pi)), rel=1e-12)
