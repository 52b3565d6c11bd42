"""Coefficients reach SymPy unevaluated, yet as SymPy would have built them."""

from math import prod

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import Operator, projector
from tests.models import N, Nb, a, alpha, g, phi, w, z

FACTORS = [
    *(g, w, sp.Symbol("x"), sp.I, sp.sqrt(2), sp.sqrt(g), sp.pi, sp.cos(phi), sp.Function("f")(g)),
    *(-2, sp.Rational(3, 4), N, N + 1, Nb - 2, w - z, g + sp.I * z, projector(a, 1)),
    *(1 / x for x in (w, w - z, N + 1, N - Nb, w + alpha * N, g + sp.I * z, g - sp.I * z)),
]


def evaluated(expr):
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


@settings(max_examples=150)
@given(st.lists(st.lists(st.sampled_from(FACTORS), max_size=4), max_size=5))
def test_an_expression_is_what_sympy_would_build(terms):
    A = Operator.sum(prod(map(Operator, factors)) for factors in terms)
    expr = A.to_sympy(commuting=True)
    assert expr == evaluated(expr)
    assert Operator(expr) == A


def test_one_fraction_has_a_real_denominator():
    A = Operator(1 / (g + sp.I * z) + 1 / (g - sp.I * z))
    assert A.factor() == 2 * g / (g**2 + z**2)
