"""Floats and functions mean in NumPy what they mean under `subs`."""

import numpy as np
import pytest
import sympy as sp
from scipy.special import spherical_jn
from sympy.utilities.lambdify import implemented_function

from rewrite import (
    LimitError,
    Operator,
    RewriteError,
    boson,
    effective,
    family,
    indices,
    pauli,
    sum_over,
)
from rewrite.numerics.array_evaluation import scalar_function

x, y, g = sp.Symbol("x"), sp.Symbol("y", real=True), sp.Symbol("g", positive=True)


@pytest.mark.parametrize("text", ["1e-400", "1e400", "1.2345678901e-320", "0.1"])
def test_a_float_beyond_the_range_of_doubles_is_its_decimal(text):
    for number in (sp.Float(text, 15), sp.Float(text, 30)):
        assert Operator(number * g) == Operator(sp.Rational(text) * g)
        assert Operator(g).subs(g, number) == Operator(sp.Rational(text))


def test_a_float_with_too_many_digits_to_write_out_is_refused():
    with pytest.raises(LimitError):
        Operator(sp.Float(10) ** -(10**9))


@pytest.mark.parametrize("name", ["sign", "angle", "beta", "exp", "gamma"])
def test_a_users_function_has_no_value_whatever_its_name(name):
    for f in (sp.Function(name), type(name, (sp.Function,), {"__module__": __name__})):
        with pytest.raises(RewriteError, match="has no value"):
            Operator(f(x)).lambdify(x)(2.0)
        with pytest.raises(RewriteError, match="has no value"):
            (boson("a").dag() * boson("a")).apply(f).to_matrix({"a": 2})
        with pytest.raises(RewriteError, match="no value"):
            (f(g) * boson("a")).to_qutip({"a": 2}, time=g)


def test_a_users_implementation_is_used():
    f = implemented_function("sign", lambda y: 3 * y)
    assert Operator(f(x)).lambdify(x)(np.array([1.0, 2.0])).tolist() == [3, 6]


@pytest.mark.parametrize(
    "name",
    ["asin", "acos", "atan", "acot", "asec", "acsc", "asinh", "acosh", "atanh", "acoth", "asech",
     "acsch", "log", "sqrt", "cbrt", "arg", "sign", "loggamma", "erf", "floor"],
)  # fmt: skip
def test_on_a_branch_cut_the_value_is_that_of_sympy(name):
    function = getattr(sp, name)
    sweep = Operator(function(x)).lambdify(x)
    for exact in (sp.Rational(k, 2) * unit for k in (5, -5, 1, -1) for unit in (1, sp.I)):
        z, expected = complex(exact), complex(function(exact).evalf(20))
        negative_zero = complex(z.real or -0.0, z.imag or -0.0)
        for given in (z, np.array([z, negative_zero]), z if z.imag else z.real):
            np.testing.assert_allclose(sweep(given), expected, rtol=1e-11)


def test_a_label_that_a_float_would_round_is_refused():
    parity = (-1) ** (boson("a").dag() * boson("a"))
    with pytest.raises(RewriteError, match="too large for a float"):
        parity.lambdify("a")(2**53 + 1)


def test_the_sign_of_a_complex_number_is_its_phase(monkeypatch):
    monkeypatch.setattr(np, "sign", lambda z: np.copysign(1, np.real(z)))  # As in NumPy 1.
    values = Operator(sp.sign(x)).lambdify(x)(np.array([3 + 4j, -2j, 0, -5]))
    np.testing.assert_allclose(values, [0.6 + 0.8j, -1j, 0, -1])


def test_a_masked_entry_stays_masked_and_is_not_evaluated():
    N = boson("a").dag() * boson("a")
    sweep = (N / x).lambdify(x, "a")
    found = sweep(np.ma.masked_equal([2.0, 0, 4], 0), np.ma.masked_less([[1], [-1]], 0))
    assert found.tolist() == [[0.5, None, 0.25], [None] * 3]
    assert sweep(np.ma.masked_all(2), 1).mask.all()
    assert sweep(np.ma.array([2.0]), 1).tolist() == [0.5]


@pytest.mark.parametrize(
    ("expr", "points", "expected"),
    [
        (sp.sin(y) / y, [0, 1], [1, np.sin(1)]),
        ((1 - sp.cos(y)) / y**2, [0], [0.5]),
        (sp.jn(1, y), [0, -1, 2], spherical_jn(1, [0, 1, 2]) * [1, -1, 1]),
        (sp.yn(0, y), [2], [-np.cos(2) / 2]),
        (implemented_function("pulse", np.sin)(y) / y, [2], [np.sin(2) / 2]),
        (
            implemented_function("ramp", lambda s: np.interp(s, [0, 2], [0, 6]))(y) - 3,
            [1, 2],
            [0, 3],
        ),
        (implemented_function("step", lambda s: 1j if s > 0 else 0)(y), [-1, 1], [0, 1j]),
    ],
)
def test_envelopes_have_their_values_and_limits(expr, points, expected):
    np.testing.assert_allclose(Operator(expr).lambdify(y)(points), expected, atol=1e-15)
    np.testing.assert_allclose(list(map(scalar_function(expr, y), points)), expected, atol=1e-15)


def test_a_sweep_over_sizes_refuses_a_ring_that_is_too_short():
    L = sp.Symbol("L", integer=True, positive=True)
    (i,), q = indices("i", L), family(pauli, "q")
    frame = effective(-sum_over(q[i][2], i), g * sum_over(q[i][0] * q[i + 1][0], i), 4)
    energy = frame.term(4).expect({q: 0})
    assert energy.lambdify(L, g)([5, 64], 1.0).tolist() == [-5 / 64, -1]  # Pfeuty's −g⁴/64 a site
    for call in (
        lambda: energy.lambdify(L, g)(4, 1.0),
        lambda: (energy / L).lambdify(g, L)(1.0, [[9], [3]]),
        lambda: energy.subs({g: 2}).lambdify(L)(np.ma.array([4, 8])),
    ):
        with pytest.raises(RewriteError, match="too short"):
            call()
