"""The relations among vectors are those that SymPy's matrices give."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

from rewrite import Operator, boson, fermion, linear, projector, spin, transitions
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy, to_sympy
from rewrite.linear import elimination

x, y = sp.symbols("x y", positive=True)
FIELDS = {
    "rationals": (sp.QQ, [1, -2, sp.Rational(3, 7)]),
    "i": (sp.QQ_I, [1, sp.I, 2 - sp.I]),
    "surds": (sp.QQ.algebraic_field(sp.sqrt(2)), [1, sp.sqrt(2), 3 + sp.sqrt(2)]),
    "parameters": (sp.QQ.frac_field(x, y), [1, x, x - y, 1 / (x + 1)]),
    "i and a parameter": (sp.QQ_I.frac_field(x), [2, x + sp.I, sp.I / x]),
}


def columns(matrix):
    return [
        {i: value for i, entry in enumerate(matrix[:, k]) if (value := from_sympy(entry))}
        for k in range(matrix.cols)
    ]


def in_sympy(found):
    return {k: {j: to_sympy(c) for j, c in weights.items()} for k, weights in found.items()}


@pytest.mark.parametrize("name", FIELDS)
@settings(max_examples=4)
@given(data=st.data())
def test_relations_are_the_reduced_echelon_form(name, data):
    field, entries = FIELDS[name]
    entry = st.sampled_from([field.from_sympy(sp.S(z)) for z in [0, *entries]])
    inner = data.draw(st.integers(1, 3))
    A, B = (
        DomainMatrix([[data.draw(entry) for _ in range(n)] for _ in range(m)], (m, n), field)
        for m, n in ((4, inner), (inner, 4))
    )
    echelon, pivots = (A * B).rref()
    found = in_sympy(linear.relations(columns((A * B).to_Matrix()), data.draw(st.booleans())))
    assert list(found) == [k for k in range(4) if k not in pivots]
    for k, weights in found.items():
        for r, j in enumerate(pivots):
            assert Operator(weights.get(j, 0)) == field.to_sympy(echelon[r, k].element)


@pytest.mark.parametrize(
    "z",
    [sp.sqrt(x + 1), sp.exp(sp.I * x), sp.gamma(x), sp.root(2, 17), sp.pi, sp.root(2, 3) + sp.I],
)
def test_a_scalar_keeps_its_own_relations(z):
    matrix = sp.Matrix([[1, z, 1], [z, z**2, 1], [1 / z, 1, 2]])
    ((k, weights),) = in_sympy(linear.relations(columns(matrix))).items()
    assert (k, list(weights), Operator(weights[0])) == (1, [0], z)


def test_an_unlucky_prime_changes_nothing(monkeypatch):
    monkeypatch.setattr(elimination, "residues", lambda values: ([1] * len(values), 5))
    matrix = sp.Matrix([[1, x, 1 + x], [x, 2, 2 + x], [y, 1, 1 + y]])
    assert in_sympy(linear.relations(columns(matrix))) == {2: {0: 1, 1: 1}}


a, Sz, s = boson("a"), spin("s", 1)[2], transitions("t", 100)
N, n = a.dag() * a, fermion("c").dag() * fermion("c")
ROOT, WAVE = N.apply(lambda n: sp.root(n, 4)), N.apply(lambda n: sp.exp(x * n / 2))


@pytest.mark.parametrize(
    ("operators", "weights"),
    [
        ([1 / (N + x), 1 / (N + y), 1 / (N + x) / (N + y)], [1 / (y - x), 1 / (x - y)]),
        ([1, projector(a, 700), (N - 700) / (N - 700)], [1, -1]),
        ([1, Sz, Sz**2, 1 / (Sz + 2)], [sp.S.Half, -sp.S(1) / 3, sp.S(1) / 6]),
        ([N, N * n, N * (n * x).apply(sp.exp)], [1, sp.exp(x) - 1]),
        ([ROOT + ROOT**2, ROOT, N.apply(sp.sqrt)], [1, -1]),
        ([WAVE + WAVE**2, WAVE, N.apply(lambda n: sp.exp(x * n))], [1, -1]),
        ([1, *(s[k, k] for k in range(100))], [1] + [-1] * 99),
    ],
)
def test_functions_of_labels_are_compared_on_every_state(operators, weights):
    found = in_sympy(linear.relations([Operator(x).form.words for x in operators]))
    assert list(found) == [len(weights)]
    assert list(map(Operator, found[len(weights)].values())) == weights


def test_conditions_are_the_factors_of_a_minor_and_the_denominators():
    matrix = sp.Matrix([[x, 1, 0], [1, x, 0], [0, 0, 1 / (y + 2)]])
    assert set(map(factor_to_sympy, linear.conditions(columns(matrix)))) == {x - 1, x + 1, y + 2}
    assert not linear.conditions(columns(sp.Matrix([x, x + 1])))
    assert not linear.conditions(columns(sp.Matrix([[x, 1], [1, 0], [x + y, 3]])))
