"""No call is silently taken for another, and an unambiguous one is silent (warnings are errors)."""

import numpy as np
import pytest
import sympy as sp

from rewrite import (
    Operator,
    RewriteError,
    RewriteWarning,
    displace,
    effective,
    from_sambe,
    high_frequency,
    q_boson,
    rotating_frame,
    solve_generator,
    to_sambe,
    transitions,
)
from tests.models import COUPLING, RABI, N, Omega, T, X, a, b, g, sx, sz, t, w, z

f = sp.Function("f", real=True)
t0 = sp.Symbol("t0", real=True)
plain_t, plain_g, plain_w = sp.symbols("t g omega")
DRIVE = g * sp.cos(Omega * t) * X

TWINS = {
    "subs": lambda: (g * a).subs({plain_g: 1}),
    "subs of a call": lambda: (f(t) * a).subs({f(plain_t): 1}),
    "subs of a function": lambda: (f(t) * a).subs({sp.Function("f"): sp.cos}),
    "subs of a function's argument": lambda: (f(t) * a).subs({f: sp.cos(plain_t)}),
    "subs in an algebra": lambda: q_boson("k", g)[0].subs({plain_g: 2}),
    "diff": lambda: DRIVE.diff(plain_t),
    "diff with both": lambda: (plain_t * DRIVE).diff(t),
    "series": lambda: DRIVE.series(plain_g, 0),
    "time_average": lambda: DRIVE.time_average(plain_t),
    "effective": lambda: effective(w * N, DRIVE, 1, time=plain_t),
    "H0 and V": lambda: effective(w * N, plain_w * X, 1),
    "high_frequency": lambda: high_frequency(DRIVE, 1, time=plain_t),
    "solve_generator": lambda: solve_generator(w * N, DRIVE, time=plain_t),
    "rotating_frame": lambda: rotating_frame(DRIVE, w * N, time=plain_t),
    "rotating_frame's rate": lambda: rotating_frame(w * N, plain_w * N, time=t),
    "displace": lambda: displace(w * N, a, f(t), time=plain_t),
    "to_sambe": lambda: to_sambe(DRIVE, {"f": Omega}, time=plain_t),
    "from_sambe": lambda: from_sambe(t * T, {"f": Omega}, time=plain_t),
    "names": lambda: ((z - w) * a).text(names={sp.Symbol("Delta"): z - plain_w}),
    "validity": lambda: effective(w * N, g * X, 1).validity({w: 1, plain_g: 1}, {"a": 0}),
}


@pytest.mark.parametrize("call", TWINS.values(), ids=TWINS)
def test_a_twin_is_named(call):
    with pytest.warns(RewriteWarning, match=r"(Symbol|Function)\('\w+'\).*same assumptions"):
        call()


def test_one_table_of_values_serves_operators_that_lack_some():
    values = {g: 2, w: 3, "z": 5, f: sp.cos(t), sp.Symbol("a"): 7, sp.Dummy("g"): 1, plain_t: 0}
    assert [x.subs(values) for x in (g * a, w * N, z * sz, b)] == [2 * a, 3 * N, 5 * sz, b]
    assert (g * a + plain_g * b).subs({g: 1, plain_g: 2}) == a + 2 * b
    assert (sp.Symbol("a") * N).subs({"a": 2}) == 2 * N


@pytest.mark.parametrize("key", ["a", "N_a", sp.Symbol("N_a")])
def test_a_label_is_no_parameter(key):
    with pytest.warns(RewriteWarning, match="expect"):
        assert N.subs({key: 2}) == N


def test_an_order_in_the_place_of_the_perturbation_is_refused():
    with pytest.raises(RewriteError, match="order=4"):
        effective(RABI + COUPLING, 4, small=[g])
    assert effective(RABI + COUPLING, 0, 2, small=[g]).order == 2


@pytest.mark.parametrize(
    ("key", "value", "promise"),
    [
        (g, 0.1j, "real"),
        (g, sp.I * z, "real"),
        (g, z * sp.exp(sp.I * t0), "real"),
        (g, -1, "nonnegative"),
        (sp.Symbol("n", integer=True), 0.5, "integer"),
        (f, sp.Lambda(t, sp.exp(sp.I * t)), "real"),
        (f(t), sp.I, "real"),
    ],
)
def test_a_value_that_breaks_an_assumption_is_named(key, value, promise):
    operator = sp.sqrt(g) * f(t) * sp.Symbol("n", integer=True) * a
    with pytest.warns(RewriteWarning, match=f"is not {promise}"):
        operator.dag().subs({key: value})


@pytest.mark.parametrize("value", [0, 0.0, 2 + 0j, w - z, sp.Symbol("x"), sp.sqrt(w - z)])
def test_a_limit_or_an_open_value_is_harmless(value):
    assert (g * a).subs({g: value, t: 1j}) == value * a


def test_a_function_takes_an_expression_where_its_argument_is_clear():
    assert (f(t) * a).subs({f: sp.cos(t)}) == sp.cos(t) * a
    assert (f(t) * a).diff(t).subs({"f": sp.cos(t)}) == -sp.sin(t) * a
    assert (f(t) * a + f(t - t0)).subs({f: 2}) == 2 * a + 2
    with pytest.raises(RewriteError, match="Lambda"):
        (f(t - t0) * a).subs({f: sp.cos(t)})
    with pytest.raises(RewriteError, match="no function"):
        (g * a).subs({g: sp.cos})
    with pytest.raises(RewriteError, match="exponentials"):
        DRIVE.subs({sp.cos: sp.sin})


def test_the_constant_is_what_no_other_word_claims():
    assert ((N + 1) * sz + b).coefficient(1) == 0
    assert ((N + 1) * sz + g * N + 5 + sx).coefficient(1) == g * N + 5
    levels = transitions("l", 3)[0, 0] + a
    assert levels.coefficient(1) == levels.terms()[1] == 0


def test_the_derivative_of_a_delayed_real_function_is_real():
    rate = Operator(f(t - t0)).diff(t)
    for x in (rate, rate.diff(t), rate.apply(sp.exp), 1 / (rate + w), rate.apply(sp.atan)):
        assert x.dag() == x
    assert rate.apply(lambda x: sp.exp(sp.I * x)).dag() == rate.apply(lambda x: sp.exp(-sp.I * x))
    complex_rate = Operator(sp.Function("h")(t - t0)).diff(t)
    assert complex_rate.dag() != complex_rate


def test_numpy_and_python_give_the_obvious_value():
    assert np.exp(N).element({"a": 2}, {"a": 2}) == sp.exp(2)
    assert np.sqrt(N) * np.sqrt(N) == N
    assert np.square(a) == a @ a == np.matmul(a, a) == -np.negative(a**2) == a**2
    assert np.float64(2) * a == a * np.int64(2) == a / np.float32(0.5) == 2 * a
    assert (np.int64(1) - a, np.int64(2) ** N) == (1 - a, 2**N)
    assert (np.float64(2) == Operator(2), np.float64(2) != a) == (True, True)
    assert (float(Operator(2)), complex(Operator(1 + 2 * sp.I))) == (2.0, 1 + 2j)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: float(N), "element"),
        (lambda: float(Operator(g)), "subs"),
        (lambda: float(Operator(sp.I)), "complex"),
        (lambda: np.conj(a), "dag"),
        (lambda: np.exp(a**2), "diagonal"),
        (lambda: Operator(g) ** (1 / 3), r"Rational\(1, 3\)"),
    ],
)
def test_what_has_no_obvious_value_gives_the_right_call(call, remedy):
    with pytest.raises(RewriteError, match=remedy):
        call()


@pytest.mark.parametrize(("values", "promise"), [([1, 1j], "real"), (-2, "nonnegative")])
def test_a_sweep_beyond_an_assumption_is_named(values, promise):
    sweep = Operator(sp.sqrt(g)).dag().lambdify(g)
    assert list(sweep([0, 4 + 0j])) == [0, 2]
    with pytest.warns(RewriteWarning, match=f"is not {promise}"):
        sweep(values)
