"""What a random chain of public operations gives is stored, and opens as the same value."""

# ruff: noqa: ARG005 (all steps take the same arguments)
import pickle
import warnings
from contextlib import suppress

import numpy as np
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.physics import secondquant
from sympy.physics.quantum import HermitianOperator, hbar
from sympy.physics.quantum.boson import BosonOp

import rewrite as rw
from rewrite import Frame, Operator, RewriteError, channels, dumps, family, load_rules, loads
from tests.models import N, a, b, c, d, g, s, sx, sy, sz, t, w, z

L, n = sp.symbols("L n", integer=True, positive=True)
u, J, f = sp.Symbol("u"), sp.IndexedBase("J", real=True), sp.Function("f", real=True)
i, k = rw.indices("i k", L)
Q, B, C = family(rw.pauli, "Q"), family(rw.boson, "B"), family(rw.fermion, "C")
Z, XX = rw.sum_over(Q[i][2], i), rw.sum_over(Q[i][0] * Q[i + 1][0], i)

SCALARS = [
    2, -1, sp.Rational(1, 3), 0.37, 2.5e-9, 6.1e9, 1j, g, w, u, n, hbar, J[0, 1], J[n], g - w,
    sp.sqrt(2), sp.cbrt(g), sp.sqrt(g**2 + w), sp.pi, sp.GoldenRatio, sp.log(6), sp.Abs(u),
    sp.exp(2 * sp.pi * sp.I / 5), (-1) ** n, 2**g, g**w, sp.cos(w * t), sp.exp(-0.123 * t),
    sp.tanh(g), sp.sign(sp.sin(t)), sp.erf(t / 2e-8), sp.Heaviside(t - 5000), sp.Max(g, w),
    sp.Piecewise((t, t < 4000), (g, True)), sp.besselj(1, 3000 * g), sp.factorial(n), f(t),
    f(t).diff(t), sp.Function("h", nargs=2)(t, g), sp.Symbol("p", below_fermi=True),
    sp.Dummy("d", real=True), sp.Symbol("a}b{"), sp.KroneckerDelta(n, 2), sp.floor(t),
    sp.Sum(J[n], (n, 0, L)), sp.Integral(f(t), (t, 0, g)), sp.atan2(t, g), sp.Mod(t, w),
]  # fmt: skip
PLAIN = [
    a, a.dag(), N, a + a.dag(), b, b.dag() * b, c, d.dag(), c.dag() * c, sx, sy, sz, s[0, 1],
    rw.projector(a, 1), *rw.spin("S", 1), rw.spin("T", n / 2)[0], *rw.shift("R"),
    rw.q_boson("p", g)[0], *load_rules("position").operators("x"),
    *load_rules("schroedinger").operators("y"), *load_rules("parafermion").operators("v"),
    load_rules("virasoro").operators("V").L[-2], load_rules("dirac").operators("G").gamma[1],
    load_rules("majorana").operators("m")[0], rw.transitions("r", "gef")["g", "f"],
    np.prod([rw.pauli(f"q{m}")[m % 3] for m in range(5)]),
    Operator(np.arange(9).reshape(3, 3)), rw.from_sympy(BosonOp(1) + BosonOp((2, "up"))),
    rw.from_sympy(HermitianOperator("H")), rw.from_sympy(secondquant.B(0)),
]  # fmt: skip
INDEXED = [
    a, N, sz, Z, XX, Q[i][0], Q[k + 2][1], Q[0][2], Q[L - 1][0], Q[L - 2][0], Q[3 - i][2], B[i],
    B[k].dag(), B[2 * i], C[i, "up"], C[k + 1, "up"].dag(), C[0, "up"], f(i) * B[i].dag() * B[i],
    J[i, k] * Q[k][2], family(rw.boson, "D")[0, i], i * Q[i][0], sp.KroneckerDelta(i, k) * a,
]  # fmt: skip
FUNCTIONS = [sp.sqrt, sp.exp, sp.cos, sp.Abs, sp.log, sp.factorial, sp.sign, f, lambda x: 1 / x]
VALUES = [0, 1, 2, 6, -1, 0.25, 3e7, sp.sqrt(3), w, 2 * w, t, n + 4]


def hermitian(A):
    return A + A.dag()


def frame_of(A, pick):
    H0 = pick([w * N + z * sz, N * (N - 1) + 2.1 * N + sz, z * sz + w * sx, w * N - Z, N * Z + Z])
    options = pick(
        [
            {},
            {"method": "plain"},
            {"gauge": "least_action", "eliminate": channels.like(A)},
            {"eliminate": channels.between(s[0, 0]) & ~channels.like(a**2)},
            {"eliminate": channels.where(lambda x: x.delta["a"] == 1)},
            {"within": pick([{"a": 0}, {Q: 0}, s[1, 1]])},
            {"time": t, "harmonics": 1},
            {"time": t, "adiabatic": True, "hbar": hbar},
        ]
    )
    return rw.effective(H0, hermitian(A), pick([1, 2]), **options)


def some_symbol(A, pick):
    return pick(sorted(A.free_symbols, key=sp.default_sort_key) or [g])


STEPS = [
    lambda A, B, pick: A + pick(SCALARS) * B,
    lambda A, B, pick: A * pick(SCALARS) - B,
    lambda A, B, pick: A * B,
    lambda A, B, pick: B * A.dag(),
    lambda A, B, pick: rw.commutator(A, B) or A + B,
    lambda A, B, pick: A ** pick([2, 3]),
    lambda A, B, pick: A / (pick(SCALARS) + pick([0, N, N - b.dag() * b, sz, pick(SCALARS)])),
    lambda A, B, pick: A * (pick([N, sx, sz + N, Z]) * pick(SCALARS) + 1).apply(pick(FUNCTIONS)),
    lambda A, B, pick: A.subs({some_symbol(A, pick): pick(VALUES)}),
    lambda A, B, pick: A.subs({a: a + pick(SCALARS)}),
    lambda A, B, pick: A.diff(some_symbol(A, pick)) + B,
    lambda A, B, pick: A.series(g, 2),
    lambda A, B, pick: A.time_average(t) + B,
    lambda A, B, pick: A.expect({"a": pick([0, 2, n, rw.coherent(u), rw.thermal(g)])}) + B,
    lambda A, B, pick: A.expect({Q: pick([0, 1])}),
    lambda A, B, pick: A.coefficient(B) or A,
    lambda A, B, pick: rw.sum_over(A, pick([i, k])),
    lambda A, B, pick: A.subs({L: pick([1, 2, 5])}).doit(),
    lambda A, B, pick: rw.transform(A, sp.I * g * pick([N, sx, N * sz])),
    lambda A, B, pick: rw.rotating_frame(A, pick(SCALARS) * pick([N, sz]), time=t),
    lambda A, B, pick: rw.diagonalize(N + pick([0.3, g]) * hermitian(a * a)).transform(A),
    lambda A, B, pick: frame_of(B, pick).transform(A, 1),
    lambda A, B, pick: frame_of(A, pick).terms[-1],
    lambda A, B, pick: frame_of(A, pick),
    lambda A, B, pick: rw.high_frequency(B + sp.cos(w * t) * hermitian(A), 1, time=t),
    lambda A, B, pick: rw.magnus([(A, g), (B, pick([1, w]))], 2).hamiltonian,
    lambda A, B, pick: rw.displace(A, a, pick(SCALARS), time=t),
    lambda A, B, pick: A.partial_element({"a": pick([1, n])}, {"a": 2}) + B,
    lambda A, B, pick: A.subs({f(t): pick(SCALARS) * t}),
    lambda A, B, pick: rw.from_sympy(A.to_sympy()),
]  # fmt: skip


def chain(random):
    """The value after each of a few steps. One that is refused is left out."""
    pick, operands = random.choice, random.choice([PLAIN, PLAIN, INDEXED])
    value = pick(operands)
    for _ in range(random.randint(2, 6)):
        with suppress(RewriteError), rw.limits(span=12, terms=300, work=20_000):
            value = pick(STEPS)(value, pick(operands), pick)
        yield value
        value = value.hamiltonian if isinstance(value, Frame) else value


def facts(value):
    if isinstance(value, Frame):
        assumed = [(x.conditions.digits, x.conditions.least) for x in value.terms]
        return value.terms, assumed, set(value.conditions), value.generator(1)
    return value, value.conditions


def assert_opens(value):
    assert facts(pickle.loads(pickle.dumps(value))) == facts(value)
    assert facts(loads(dumps(value))) == facts(value)


@given(st.randoms(use_true_random=False))
def test_what_is_stored_opens(random):
    with warnings.catch_warnings(action="ignore"):
        for value in chain(random):
            assert_opens(value)
