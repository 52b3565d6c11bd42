"""Any coefficient reads back from its text, and reaches SymPy as SymPy would have built it."""

import re
from math import prod

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import Operator, projector
from tests.models import N, Nb, a, alpha, g, phi, w, z
from tests.printing.reading import read

FACTORS = [
    *(g, w, sp.Symbol("x"), sp.I, sp.sqrt(2), sp.sqrt(g), sp.pi, sp.cos(phi), sp.Function("f")(g)),
    *(g**2, 1 + g, sp.sqrt(g**2 + z**2), 1 / sp.sqrt(w), sp.sqrt(3), sp.exp(sp.I * phi), 2**g),
    *(sp.Abs(w - z), sp.sin(w * phi), sp.sqrt(z / (w - g)), 1 / (2 + sp.cos(phi)), sp.cosh(g)),
    *(-2, sp.Rational(3, 4), N, N + 1, Nb - 2, w - z, g + sp.I * z, projector(a, 1)),
    *(1 / x for x in (w, w - z, N + 1, N - Nb, w + alpha * N, g + sp.I * z, g - sp.I * z)),
]


def evaluated(expr):
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


SUMS = st.lists(st.lists(st.sampled_from(FACTORS), max_size=4), max_size=4).map(
    lambda terms: Operator.sum(prod(map(Operator, factors)) for factors in terms)
)
NAMES = {sp.Symbol("D"): w - z, sp.Symbol("u"): g**2 / w, sp.Symbol("R"): sp.sqrt(g**2 + z**2)}


@settings(max_examples=40)
@given(SUMS, st.sampled_from([{}, {"factor": True}, {"names": NAMES}]))
def test_a_coefficient_reads_back(A, options):
    text = A.text(**options)
    for name, meaning in NAMES.items():
        text = re.sub(rf"\b{name}\b", f"({meaning})", text)
    assert read(text) == A


@settings(max_examples=40)
@given(SUMS)
def test_an_expression_is_what_sympy_would_build(A):
    expr = A.to_sympy(commuting=True)
    assert expr == evaluated(expr)
    assert Operator(expr) == A


def test_one_fraction_has_a_real_denominator():
    A = Operator(1 / (g + sp.I * z) + 1 / (g - sp.I * z))
    assert A.factor() == 2 * g / (g**2 + z**2)
