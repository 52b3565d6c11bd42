"""Functions of operators, against functions of their matrices."""

import pickle
from math import prod

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, sqrtm

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    Operator,
    RewriteError,
    Rule,
    boson,
    commutator,
    dumps,
    effective,
    fermion,
    limits,
    loads,
    pauli,
    solve_generator,
    spin,
    transitions,
)

g, w = sp.symbols("g w", positive=True)
t = sp.Symbol("t", real=True)
a, (sx, sy, sz), s = boson("a"), pauli("q"), transitions("l", 3)
N, X = a.dag() * a, a + a.dag()
c, d = fermion("c"), fermion("d")
FINITE = [
    ([sx, sy, sz, 1], {"q": 2}),
    (spin("s", 1), {"s": 3}),
    (spin("s", sp.Rational(3, 2)), {"s": 4}),
    ([c.dag() * d, d.dag() * c, c.dag() * c, c * d], {"c": 2, "d": 2}),
    ([s[0, 1], s[1, 2], s[0, 2], s[1, 1], 1], {"l": 3}),
    ([sx * pauli("r")[1], sz * pauli("r")[2], sy], {"q": 2, "r": 2}),
]
WEIGHTS = st.lists(st.sampled_from([0, 1, -1, 2, sp.I, g, -sp.I * g]), min_size=5, max_size=5)


@settings(max_examples=10)
@given(st.sampled_from(FINITE), WEIGHTS)
def test_the_exponential_is_that_of_the_matrix(model, weights):
    operators, dims = model
    A = sum((k * x for k, x in zip(weights, operators, strict=False)), 0 * operators[0])
    exact = expm(A.subs({g: 0.7}).to_matrix(dims))
    assert np.allclose(A.apply(sp.exp).subs({g: 0.7}).to_matrix(dims), exact)


def test_a_long_pauli_string_gives_eulers_formula():
    string = prod(pauli(f"q{k}")[k % 3] for k in range(30))
    assert (sp.I * t * string).apply(sp.exp) == sp.cos(t) + sp.I * sp.sin(t) * string


def test_a_large_spin_has_wigners_matrix():
    U = (-sp.I * t * spin("s", 10)[1]).apply(sp.exp)
    assert Operator(U.element({"s": 10}, {"s": 10})) == sp.cos(t / 2) ** 20


def test_many_qubits_with_their_own_angles():
    angles, xs = sp.symbols("t:6", real=True), [pauli(f"q{k}")[0] for k in range(6)]
    pairs = list(zip(angles, xs, strict=True))
    turn = sum(sp.I * k * x for k, x in pairs).apply(sp.exp)
    assert turn == prod(sp.cos(k) + sp.I * sp.sin(k) * x for k, x in pairs)
    assert sum(xs).apply(lambda x: sp.cos(sp.pi * x / 2)) == -prod(xs)


def test_eigenvalues_may_depend_on_a_number_and_meet_at_one_occupation():
    A, dims = (N - 2) * sx + s[0, 1], {"a": 5, "q": 2, "l": 3}
    assert np.allclose(A.apply(sp.exp).to_matrix(dims), expm(A.to_matrix(dims)))


def test_eigenvalues_without_a_closed_form_are_evaluated_and_stored():
    A = s[0, 1] + s[1, 0] + s[1, 2] + s[2, 1] + s[0, 0] / 3
    U = (sp.I * t * A).apply(sp.exp)
    assert np.allclose(U.subs({t: 0.5}).to_matrix({"l": 3}), expm(0.5j * A.to_matrix({"l": 3})))
    assert loads(dumps(U)) == U == pickle.loads(pickle.dumps(U))


def test_powers_and_numpy_functions_follow():
    assert ((5 + 3 * sx) ** sp.Rational(1, 2)) ** 2 == 5 + 3 * sx
    assert np.cos(t * sx) == sp.cos(t)


def test_a_polynomial_takes_any_operator():
    assert X.apply(lambda x: sp.hermite(3, x)) == 8 * X**3 - 12 * X


def test_the_series_of_a_cosine():
    expected = 1 - (g * X) ** 2 / 2 + (g * X) ** 4 / 24
    assert (g * X).apply(sp.cos, small=g, order=5) == expected
    assert X.apply(lambda x: sp.cos(g * x), small=g, order=4) == expected
    assert (t + g * X).apply(sp.cos, small=g, order=1) == sp.cos(t) - g * sp.sin(t) * X


@pytest.mark.parametrize(
    ("A", "order"),
    [(N + 1 + g * X * sx + g**2 * N, 3), (3 + N * N + sz + g * X * sx, 2), (2 + sx + g * sx, 1)],
)
def test_a_series_about_an_operator_has_the_error_of_the_next_order(A, order):
    dims = {"a": 12, "q": 2}
    series = A.apply(sp.sqrt, small=g, order=order)
    errors = [
        abs(series.subs({g: x}).to_matrix(dims) - sqrtm(A.subs({g: x}).to_matrix(dims)))[:6, :6]
        for x in (0.01, 0.005)
    ]
    assert np.log2(errors[0].max() / errors[1].max()) == pytest.approx(order + 1, abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: X.apply(sp.tan), "a† \\+ a do not.*small=, order="),
        (lambda: s[0, 1].apply(sp.sqrt), "undefined at 0.*derivatives"),
        (lambda: (1 + sx).apply(sp.log), "undefined at 0, an eigenvalue"),
        (lambda: (g * X).apply(sp.cos, small=g), "both small= and order="),
        (lambda: (g * X).apply(sp.cos, order=2), "both small= and order="),
        (lambda: X.apply(sp.cos, small=g, order=2), "neither in the operator nor"),
        (lambda: (g * X).apply(lambda x: sp.sin(x / g), small=g, order=2), "no Taylor series"),
        (lambda: (X + g * N).apply(sp.cos, small=g, order=2), "without small parameters must"),
        (lambda: (w * s[0, 1] + s[1, 2] + s[2, 0] + s[0, 0]).apply(sp.exp), "degree 3.*numbers"),
        (lambda: sx.apply(2), "not a function"),
    ],
)
def test_what_cannot_be_exact_is_refused(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_the_limit_on_the_span_is_named():
    with limits(span=3), pytest.raises(LimitError, match=r"limits\(span="):
        spin("s", 2)[0].apply(sp.exp)


Sx, Sy, Sz = spin("S", sp.Symbol("j", positive=True))


@pytest.mark.parametrize(
    ("H0", "V"), [(Sx + Sz**2, Sy), (N**2 + X, a**2 + a.dag() ** 2), (N + sz + X * sx, X)]
)
def test_commutators_of_rising_degree_are_named_as_the_cause(H0, V):
    with limits(span=10), pytest.raises(LimitError, match=r"^H0 is not .* do not close.*into V\.$"):
        effective(H0, g * V, 2)


def test_frequencies_that_depend_on_an_occupation_do_not_add():
    rx, _, rz = pauli("r")
    H0, P = N * (N + w) + sx + g * rx, a**2 * sz * rz
    assert commutator(H0, solve_generator(H0, P)) == P


def without_adjoint(power, value):
    x = Generator("x")
    return Algebra("cyclic", [Rule("power", x**power, value)], generators=[x]).operators("m")[0]


def test_an_inverse_needs_no_adjoint():
    x = without_adjoint(2, 1)
    assert (2 + x).apply(lambda u: 1 / u) == (2 + x) ** -1 == (2 - x) / 3
    assert (g * x).apply(sp.exp) == sp.cosh(g) + sp.sinh(g) * x
    x = without_adjoint(3, 0)
    assert 1 / (1 - g * x) == 1 + g * x + g**2 * x**2


def test_a_rational_function_needs_no_eigenvalues():
    A = w * s[0, 1] + s[1, 2] + s[2, 0] + s[0, 0]
    assert A.apply(lambda u: u / (u**2 + 1)) * (A**2 + 1) == A
    assert (N + g + sx) ** -2 * (N + g + sx) ** 2 == 1


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (1 + sx, r"eigenvalue 0: its product with -1 \+ σx_q is 0"),
        (N + sx, r"eigenvalue 0: its product with .*\|1⟩⟨1\|_a"),
        (X, "powers do not close.*as a series.*→ 1.$"),
    ],
)
def test_what_has_no_inverse_is_refused(operator, message):
    with limits(span=10), pytest.raises(RewriteError, match=message):
        1 / operator
