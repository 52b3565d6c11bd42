"""Short input whose result is huge or endless is refused early, and its neighbours are not."""

import pytest
import sympy as sp

from rewrite import LimitError, Operator, boson, effective, load_rules, shift, transform

a, (x, p) = boson("a"), load_rules("schroedinger").operators("x")
g, t = sp.symbols("g t", positive=True)
f = sp.Function("f", real=True)


@pytest.mark.parametrize(
    "call",
    [
        lambda: a**10**6 * a.dag() ** 10**6,
        lambda: (a**10**6).element({a: 0}, {a: 10**6}),
        lambda: Operator(sp.exp(g * sum(sp.symbols("x:8")))).series(g, 200),
        lambda: Operator(sp.sqrt(1 + g * sum(sp.symbols("x:8")))).series(g, 200),
        lambda: transform(x.apply(f), sp.I * g * p),
        lambda: transform(1 / x, sp.I * g * p),
        lambda: effective(p**2 / 2, x.apply(f) * sp.cos(g * t), time=t),
    ],
)
def test_refused(call):
    with pytest.raises(LimitError):
        call()


def test_long_runs_that_stay_small():
    T, _ = shift("T")
    assert T**10**6 * T.dag() ** 10**6 == 1
    assert (a**2100).element({a: 0}, {a: 2100}) ** 2 == sp.factorial(2100)


def test_a_finite_span_of_derivatives():
    V = x.apply(f)
    assert transform(p**12, sp.I * V) == (p + x.apply(lambda y: f(y).diff(y))) ** 12


def test_a_function_of_a_long_number():
    n = sp.factorial(2000)
    assert Operator(f(n)) != Operator(f(n + 1))
    assert str(Operator(f(n))) == f"f({Operator(n)})"
