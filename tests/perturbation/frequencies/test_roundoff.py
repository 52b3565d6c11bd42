"""Floats that miss a resonance by round-off warn on every path, and nothing else does."""

import pickle
import warnings

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    Operator,
    RewriteWarning,
    boson,
    commutator,
    displace,
    dumps,
    effective,
    from_sambe,
    from_sympy,
    high_frequency,
    loads,
    pauli,
    rotating_frame,
    solve_generator,
    spin,
    to_sambe,
)

g, w, z, W = sp.symbols("g w z W", positive=True)
t = sp.Symbol("t", real=True)
a, b, (sx, sy, sz) = boson("a"), boson("b"), pauli("q")
N, M, X, HOP = a.dag() * a, b.dag() * b, a + a.dag(), a.dag() * b + b.dag() * a
NEARLY = 0.1 + 0.2
H0, V = 5.1 * N + 4.7 * M, g * sp.cos((5.1 - 4.7) * t) * HOP
BEAT, SUM = r"0\.39999999999999947 is not 0\.4\.", r"0\.30000000000000004 is not 0\.3\."


def rotated():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rotating_frame(H0 + V, H0, time=t)


def cos(frequency):
    return Operator(sp.cos(frequency * t))


MISSES = [
    (lambda: effective(H0, V, 1, time=t), BEAT),
    (lambda: effective(H0, V, 2, time=t), BEAT),
    (lambda: effective(H0 + V, small=g, time=t), BEAT),
    (lambda: solve_generator(H0, V, time=t), BEAT),
    (lambda: high_frequency(H0 + V, 1, time=t), BEAT),
    (lambda: rotating_frame(H0 + V, H0, time=t), BEAT),
    (lambda: high_frequency(rotated(), 0, time=t), BEAT),
    (lambda: rotated().time_average(t), BEAT),
    (
        lambda: effective(
            to_sambe(H0, {"f": 5.1 - 4.7}, time=t), to_sambe(V, {"f": 5.1 - 4.7}, time=t, hbar=0)
        ),
        BEAT,
    ),
    (lambda: effective(0.3 * N, g * cos(3 * 0.1) * X, 1, time=t), SUM),
    (
        lambda: effective(2 * np.pi * N, g * cos(2 * sp.pi) * X, 1, time=t),
        r"6.283185307179586 is not 2\*pi",
    ),
    (
        lambda: effective(2**0.5 * N + sp.sqrt(2) * M, HOP, 1),
        r"1.4142135623730951 is not sqrt\(2\)",
    ),
    (lambda: effective(N / 3 + 1 / 3 * M, HOP, 1), "is not 0.3333333333333333"),
    (lambda: effective(NEARLY * N + 0.3 * M, HOP, 1), SUM),
    (lambda: effective(NEARLY * N + 0.15 * M, a.dag() * b + b.dag() * a + b + b.dag(), 2), SUM),
    (lambda: effective((w + NEARLY) * N + (w + 0.3) * M, HOP, 1), SUM),
    (lambda: effective(0.1 * N**3 + (0.1 + 0.2 + 0.4) * 13 * M + 1e-15 * M, HOP, 1), "is not 9.1"),
    (lambda: effective(0.3 * N, cos(1) * X, 1, time=t, hbar=NEARLY), SUM),
    (lambda: effective(N, cos(0.3) * sx + cos(NEARLY) * sy, 2, time=t), SUM),
    (lambda: (cos(0.3) * cos(NEARLY)).time_average(t), SUM),
    (lambda: rotating_frame(NEARLY * N + X, 0.3 * N, time=t), SUM),
    (lambda: to_sambe(cos(NEARLY) * X, {"f": 0.3, "h": NEARLY}, time=t), SUM),
    (lambda: Operator(g**2 / (w - z)).subs({w: NEARLY, z: 0.3}), SUM),
    (lambda: Operator(g**2 / (w - z)).subs({w: NEARLY}).subs({z: sp.Rational(3, 10)}), SUM),
    (lambda: Operator(1 / (w - z)).lambdify(w, z)([1, NEARLY], 0.3), SUM),
    (lambda: (1 / (w * N - z)).subs({w: 0.1, z: NEARLY}), SUM),
    (lambda: (sp.exp(sp.I * (w - z) * t) * a).subs({w: NEARLY, z: 0.3}), SUM),
]


@pytest.mark.parametrize(("call", "numbers"), MISSES)
def test_a_near_miss_warns_once_with_both_numbers_and_the_remedy(call, numbers):
    with pytest.warns(RewriteWarning, match=f"{numbers}.*sp.Rational") as caught:
        call()
    assert [x.filename for x in caught] == [__file__]


TINY, LONG = sp.Rational(1, 10**16), 2 * np.pi * 5.123


@pytest.mark.parametrize(
    "call",
    [
        lambda: effective((1 + TINY) * N + M, 0.1 * HOP),
        lambda: effective(N, cos(1 + TINY) * X, time=t),
        lambda: (cos(1) * cos(1 + TINY)).time_average(t),
        lambda: Operator(1 / (w - z)).subs({w: 1 + TINY, z: 1}),
        lambda: effective(H0, g * cos(0.4) * HOP, time=t),
        lambda: effective(5e14 * N + (5e14 + 100) * M, HOP),
        lambda: effective(1.0000000000001 * N + 1.0 * M, HOP),
        lambda: effective(LONG * N + (LONG + 1e-9) * M, HOP),
        lambda: effective(LONG * (N + M) + 1e-14 * N**2, HOP),
        lambda: effective(LONG * N + 1e-13 * np.pi * N**2, X),
        lambda: effective(1e-34 * LONG * N + 2e-34 * M, HOP),
        lambda: effective(LONG * N, cos(LONG) * X, time=t),
        lambda: (cos(1e-15) * a + cos(1.0) * b).time_average(t),
        lambda: (cos(1e-15) * a + cos(LONG) * b).time_average(t),
        lambda: Operator(1 / (w - z)).subs({w: LONG, z: LONG + 1e-9}),
        lambda: ((1 / (N + w) - 1 / (N + z)) / (w - z)).subs({w: NEARLY, z: 0.3}),
        lambda: effective(N + 2 * M, NEARLY * a.dag() * b + 0.3 * b.dag() * a),
        lambda: effective(N, g * (np.pi * a + sp.pi * a.dag())),
        lambda: effective(N, a / (w + NEARLY) + a.dag() / (w + 0.3)),
        lambda: effective(N, sp.exp(1j * NEARLY * w) * a + sp.exp(-0.3j * w) * a.dag()),
        lambda: effective(N, X + 1e-17j * N + 1e-17 * a**2),
    ],
)
def test_exact_numbers_honest_detunings_and_a_nearly_hermitian_v_do_not_warn(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    assert [str(x.message) for x in caught] == []


@pytest.mark.parametrize(
    "odd", [0.3 * a + 0.3000001 * a.dag(), 0.3 * X + 1e-15 * g * a, a + (1 + TINY) * a.dag()]
)
def test_more_than_round_off_is_a_missing_adjoint(odd):
    with pytest.warns(RewriteWarning, match="h.c."):
        effective(N, odd)


f, j = sp.Function("f"), sp.Symbol("j", positive=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: pickle.loads(pickle.dumps(NEARLY * N)),
        lambda: pickle.loads(pickle.dumps(effective(NEARLY * N, X))).term(0),
        lambda: loads(dumps(NEARLY * N)),
        lambda: loads(dumps(effective(NEARLY * N, X))).term(0),
        lambda: from_sympy(NEARLY * N.to_sympy()),
        lambda: (NEARLY * a).coefficient(a) * N,
        lambda: (NEARLY * a).terms()[a] * N,
        lambda: (NEARLY * N).rewrite([]),
        lambda: N.apply(lambda x: NEARLY * x),
        lambda: (f(w) * N).subs({f: sp.Lambda(w, NEARLY)}),
        lambda: (w * N + 0 * spin("s", j)[2]).subs({w: NEARLY, j: 1}),
        lambda: (NEARLY * w * N).diff(w).series(w, 1).dag().time_average(t),
        lambda: commutator(a, NEARLY * a.dag()) * N,
        lambda: displace(N, a, NEARLY).coefficient(a) * N,
        lambda: from_sambe(to_sambe(NEARLY * N, {"f": W}, time=t), {"f": W}, time=t),
        lambda: sum([NEARLY * N, *[a, -a] * 20]),
    ],
)
def test_floats_stay_known(make):
    with pytest.warns(RewriteWarning, match=SUM):
        effective(make() + sp.Rational(3, 10) * M, HOP, 1)
