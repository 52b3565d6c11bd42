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
    limits,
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


@settings(max_examples=20)
@given(problems())
def test_the_generator_solves_its_equation(problem):
    H0, Y = problem
    P = commutator(H0, Y)
    assert commutator(H0, solve_generator(H0, P)) == P


@settings(max_examples=10)
@given(problems())
def test_the_generator_solves_its_equation_with_a_drive(problem):
    H0, Y = problem
    P = Y * sp.cos(W * t)
    S = solve_generator(H0, P, time=t, hbar=2)
    assert commutator(H0, S) == P + 2 * I * S.diff(t)


@settings(max_examples=8)
@given(problems())
def test_the_first_order_is_the_part_that_commutes_with_h0(problem):
    H0, Y = problem
    frame = effective(H0, Y + Y.dag(), 1)
    assert commutator(H0, frame.term(1)) == 0
    assert frame.term(1) == Y + Y.dag() + commutator(H0, frame.generator(1))


@pytest.mark.parametrize(
    ("angle", "V", "options"),
    [
        (sp.Symbol("theta", real=True), g * X * sx, {}),
        (sp.pi / 8, g * X * (sx + sz), {"order": 3, "gauge": "least_action"}),
        (sp.pi / 8, g * (X * sx + sz * sp.cos(W * t)), {"time": t}),
    ],
)
def test_a_tilted_qubit_is_a_rotated_straight_one(angle, V, options):
    H0, turn = w * N + z * sz, I * angle * sy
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


@settings(max_examples=5)
@given(
    st.sampled_from([(x**2 + p**2) / 2, p**2 / J + z * x**2, p**2 - x**2 + x * p + p * x]),
    st.sampled_from([x**3, x**4 + p, x * p * x, x * sx, x**2 * sp.cos(W * t)]),
    st.sampled_from(["eliminated", "least_action"]),
)
def test_the_route_through_ladder_operators_is_that_of_the_rules(H0, V, gauge):
    H0 += sz if "q" in V.modes else 0
    options = {"gauge": gauge, "time": t if t in V.free_symbols else None}
    fast = effective(H0, g * V, **options)
    plain = effective(H0, g * V, rules=load_rules("closure"), **options)
    assert fast.terms == plain.terms
    assert fast.generator() == plain.generator()
    assert "sqrt" not in str(fast.hamiltonian)


def test_the_quartic_oscillator_has_the_ground_state_of_bender_and_wu():
    H6 = effective((x**2 + p**2) / 2, x**4, 6).term(6)
    in_ladders = H6.rewrite(load_rules("to_ladder", x=x, p=p, a=a))
    assert in_ladders.element({"a": 0}, {"a": 0}) == sp.Rational(-65518401, 1024)


def test_two_modes_with_counter_rotating_terms_and_symbols():
    H0 = w * N + z * M + J * X * (b + b.dag())
    frame = effective(H0, N * N, 1)
    assert commutator(H0, frame.term(1)) == 0
    values = {w: 1, z: sp.Rational(13, 10), J: sp.Rational(2, 5)}
    assert frame.term(1).subs(values) == effective(H0.subs(values), N * N, 1).term(1)


def test_a_chain_of_tilted_qubits_is_a_rotated_straight_one():
    q = [pauli(f"q{k}") for k in range(4)]
    V = g * sum(q[k][2] * q[k + 1][2] for k in range(3))
    turn = I * sp.pi / 8 * sum(y for _, y, _ in q)
    H0 = sum(z for _, _, z in q)
    straight = effective(H0, transform(V, -turn))
    assert effective(transform(H0, turn), V).term(2) == transform(straight.term(2), turn)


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


def test_a_resonance_at_one_occupation_is_kept():
    H0 = (N - 2) * (sx + sz)
    frame = effective(H0, sy, 1)
    assert frame.term(1) == projector(a, 2) * sy
    assert commutator(frame.generator(1), H0) == (1 - projector(a, 2)) * sy


def test_floats_that_miss_a_resonance_warn():
    with pytest.warns(RewriteWarning, match="floats were rounded"):
        effective((0.1 + 0.4 + 1e-16) * N + (0.4 * sz + 0.3 * sx) / 2, X * sy, 1)


def test_a_shaken_particle_feels_the_ponderomotive_potential():
    V = g * x**2 * sp.cos(W * t)
    assert effective(p**2 / 2, V, 2, time=t).term(2) == g**2 * x**2 / W**2
    assert high_frequency(p**2 / 2 + V, 2, time=t).term(2) == g**2 * x**2 / W**2


def test_a_sum_may_close_where_its_terms_do_not():
    H0 = p**2 + x**4
    with limits(span=12):
        assert effective(H0, g * H0, 2).hamiltonian == (1 + g) * H0


def test_blocks_that_h0_keeps_apart():
    H0, V = w * N + TILTED, g * X * sz + g * sy
    frame = effective(H0, V, 2, eliminate=channels.between(projector(a, 0)))
    vacuum = projector(a, 0)
    assert vacuum * frame.term(1) == g * sy * vacuum
    assert commutator(frame.hamiltonian, vacuum) == 0
    assert transform(H0 + V, frame.generator(), 2).series(g, 2) == frame.hamiltonian


def test_blocks_beside_a_mode_without_a_variable():
    frame = effective(p**2 + x**2 + z * sz, x * sx + x, 1, eliminate=channels.between((1 + sz) / 2))
    assert frame.term(1) == x


def test_the_other_options_of_a_frame():
    H0, V = w * N + TILTED, g * X * sz
    frame = effective(H0, V, 2)
    assert effective(H0 + V, small=g).terms == frame.terms
    assert effective(H0, V, rules=load_rules("closure")).terms == frame.terms
    vacuum = projector(a, 0)
    assert effective(H0, V, within={"a": 0}).term(2) == vacuum * frame.term(2) * vacuum
    for copy in (loads(dumps(frame)), pickle.loads(pickle.dumps(frame))):
        assert copy.generator(1) == frame.generator(1)


def test_a_slow_drive_is_that_of_the_rotated_qubit():
    V, turn = sp.Function("f", real=True)(t) * sx, I * sp.pi / 8 * sy
    straight = effective(z * sz, V, 3, time=t, adiabatic=True)
    tilted = effective(transform(z * sz, turn), transform(V, turn), 3, time=t, adiabatic=True)
    assert tilted.generator() == transform(straight.generator(), turn)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: effective(p**2 + x**4, x), LimitError, "x do not close.*into V"),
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
