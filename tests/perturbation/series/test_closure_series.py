"""An H0 that is not diagonal."""

import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    LimitError,
    Operator,
    ResonanceError,
    RewriteError,
    RewriteWarning,
    boson,
    channels,
    commutator,
    dumps,
    effective,
    fermion,
    high_frequency,
    load_rules,
    loads,
    pauli,
    projector,
    solve_generator,
    spin,
    transform,
    transitions,
)

I = sp.I
g, w, z, J, W = sp.symbols("g w z J W", positive=True)
t = sp.Symbol("t", real=True)
a, b, (sx, sy, sz), s = boson("a"), boson("b"), pauli("q"), transitions("l", 3)
N, M, X = a.dag() * a, b.dag() * b, a + a.dag()
c, d = fermion("c"), fermion("d")
x, p = load_rules("position").operators("x")
Sx, Sy, Sz = spin("s", 1)
TILTED = (z * sz + J * sx) / 2
MODELS = [
    (TILTED + w * sy, [sx, sy, sz]),
    (TILTED + w * N + N * N, [sz, a, a.dag(), N]),
    (N * sz + sx * (N - 1), [sx, sy, N]),
    (z * Sz + J * Sx, [Sx, Sy, Sz]),
    (p**2 / (2 * J) + w * x**2 + x, [x, p]),
    ((x**2 + p**2) / 2, [x, p]),
    (w * N + J * (a**2 + a.dag() ** 2), [a, a.dag()]),
    (w * N + z * M + J * (a.dag() * b + b.dag() * a), [a, b.dag()]),
    (z * c.dag() * c + J * (c * d + d.dag() * c.dag()), [c, d, c.dag(), d.dag()]),
    (s[0, 1] + s[1, 0] + z * s[2, 2] + I * (s[1, 2] - s[2, 1]), [s[0, 1], s[1, 2], s[2, 0]]),
]


@st.composite
def problems(draw):
    H0, letters = draw(st.sampled_from(MODELS))
    words = st.lists(st.sampled_from(letters), min_size=1, max_size=3).map(sp.prod)
    return H0, draw(words) + draw(st.sampled_from([0, g, I / w])) * draw(words)


@given(problems())
def test_the_generator_solves_its_equation(problem):
    H0, Y = problem
    P = commutator(H0, Y)
    assert commutator(H0, solve_generator(H0, P)) == P


@settings(max_examples=20)
@given(problems())
def test_the_generator_solves_its_equation_with_a_drive(problem):
    H0, Y = problem
    P = Y * sp.cos(W * t)
    S = solve_generator(H0, P, time=t, hbar=2)
    assert commutator(H0, S) == P + 2 * I * S.diff(t)


@settings(max_examples=15)
@given(problems())
def test_the_first_order_is_the_part_that_commutes_with_h0(problem):
    H0, Y = problem
    frame = effective(H0, Y + Y.dag(), 1)
    assert commutator(H0, frame.term(1)) == 0
    assert frame.term(1) == Y + Y.dag() + commutator(H0, frame.generator(1))


@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
@pytest.mark.parametrize("drive", [1, sp.cos(W * t)])
def test_a_tilted_qubit_is_a_rotated_straight_one(gauge, drive):
    turn = I * sp.Symbol("theta", real=True) * sy
    H0, V = w * N + z * sz, g * X * (sx + sz) * drive
    options = {"gauge": gauge, "time": t, "order": 3 if drive == 1 else 2}
    straight = effective(H0, V, **options)
    tilted = effective(transform(H0, turn), transform(V, turn), **options)
    assert tilted.hamiltonian == transform(straight.hamiltonian, turn)
    assert tilted.generator() == transform(straight.generator(), turn)


@pytest.mark.parametrize(
    ("H0", "V", "dims"),
    [
        (1.3 * N + sz / 3 + sx / 4, X * sz, {"a": 14, "q": 2}),
        (N + 0.2 * (a**2 + a.dag() ** 2), X**4 / 10, {"a": 50}),
        (N + 1.3 * M + 0.2 * (a.dag() * b + b.dag() * a), N * N + X, {"a": 9, "b": 9}),
    ],
)
def test_the_levels_have_the_error_of_the_next_order(H0, V, dims):
    H = effective(H0, g * V, 2).hamiltonian
    errors = [
        abs(
            np.linalg.eigvalsh(H.subs({g: k}).to_matrix(dims))[:3]
            - np.linalg.eigvalsh((H0 + k * V).to_matrix(dims))[:3]
        ).max()
        for k in (0.002, 0.001)
    ]
    assert errors[0] / errors[1] > 7


def test_symbols_give_no_square_root_and_name_their_denominators():
    frame = effective(w * N + TILTED, g * X * sz, 2)
    assert "sqrt" not in str(frame.hamiltonian + frame.generator())
    assert set(frame.conditions) == {w, *(J**2 + z**2 - (k * w) ** 2 for k in range(3))}


def test_a_resonance_of_the_normal_modes_is_kept():
    H0 = 5 * N + (4 * sz + 3 * sx) / 2
    kept = effective(H0, X * sy, 1).term(1)
    assert kept
    assert commutator(H0, kept) == 0
    with pytest.raises(ResonanceError, match="zero transition frequency"):
        solve_generator(H0, X * sy)


def test_floats_that_miss_a_resonance_warn():
    with pytest.warns(RewriteWarning, match="floats were rounded"):
        effective((0.1 + 0.4 + 1e-16) * N + (0.4 * sz + 0.3 * sx) / 2, X * sy, 1)


def test_a_shaken_particle_feels_the_ponderomotive_potential():
    V = g * x**2 * sp.cos(W * t)
    assert effective(p**2 / 2, V, 2, time=t).term(2) == g**2 * x**2 / W**2
    assert high_frequency(p**2 / 2 + V, 2, time=t).term(2) == g**2 * x**2 / W**2


def test_a_sum_may_close_where_its_terms_do_not():
    H0 = p**2 + x**4
    assert effective(H0, g * H0, 2).hamiltonian == (1 + g) * H0


def test_blocks_that_h0_keeps_apart():
    H0, V = w * N + TILTED, g * X * sz + g * sy
    frame = effective(H0, V, 2, eliminate=channels.between(projector(a, 0)))
    vacuum = projector(a, 0)
    assert vacuum * frame.term(1) == g * sy * vacuum
    assert commutator(frame.hamiltonian, vacuum) == 0
    assert transform(H0 + V, frame.generator(), 2).series(g, 2) == frame.hamiltonian


def test_the_other_options_of_a_frame():
    H0, V = w * N + TILTED, g * X * sz
    frame = effective(H0, V, 2)
    assert effective(H0 + V, small=g).terms == frame.terms
    assert effective(H0, V, rules=load_rules("closure")).terms == frame.terms
    vacuum = projector(a, 0)
    assert effective(H0, V, within={"a": 0}).term(2) == vacuum * frame.term(2) * vacuum
    for copy in (loads(dumps(frame)), pickle.loads(pickle.dumps(frame))):
        assert copy.extend(3).generator() == frame.extend(3).generator()


def test_a_slow_drive_is_that_of_the_rotated_qubit():
    V, turn = sp.Function("f", real=True)(t) * sx, I * sp.pi / 8 * sy
    straight = effective(z * sz, V, 3, time=t, adiabatic=True)
    tilted = effective(transform(z * sz, turn), transform(V, turn), 3, time=t, adiabatic=True)
    assert tilted.generator() == transform(straight.generator(), turn)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: effective(p**2 + x**4, x), LimitError, "x_x do not close.*into V"),
        (lambda: effective(sx, sz, eliminate=channels.off_diagonal), RewriteError, "not diagonal"),
        (
            lambda: effective(sx, sz, eliminate=channels.between((1 + sz) / 2)),
            RewriteError,
            "leads out of the block",
        ),
        (lambda: solve_generator(sx, sz, rules=load_rules("generator")), RewriteError, "not diag"),
        (lambda: effective(sx * sp.cos(t), sz, time=t), RewriteError, "depends on time"),
        (lambda: solve_generator(sx, Operator(1)), ResonanceError, "Leave it out"),
    ],
)
def test_what_cannot_work_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
