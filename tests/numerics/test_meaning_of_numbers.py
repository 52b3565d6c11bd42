"""Floats and functions mean in NumPy what they mean under `subs`."""

import numpy as np
import pytest
import sympy as sp
from sympy.utilities.lambdify import implemented_function

from rewrite import LimitError, Operator, RewriteError, boson

x, g = sp.Symbol("x"), sp.Symbol("g", positive=True)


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
