"""e^(−S) O e^S, against matrix exponentials and the formulas of quantum optics."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from rewrite import (
    LimitError,
    RewriteError,
    boson,
    commutator,
    displace,
    fermion,
    load_rules,
    pauli,
    spin,
    transform,
    transitions,
)

I = sp.I
r, phi = sp.symbols("r phi", real=True)
g, w = sp.symbols("g w", positive=True)
xi = sp.Symbol("xi")
a, b, (sx, sy, sz), s = boson("a"), boson("b"), pauli("q"), transitions("l", 3)
N, X = a.dag() * a, a + a.dag()
c, d = fermion("c"), fermion("d")
x, p = load_rules("position").operators("x")
FINITE = [
    ([sx, sy, sz], {"q": 2}),
    (spin("s", sp.Rational(3, 2)), {"s": 4}),
    ([c.dag() * d, d.dag() * c, c + c.dag()], {"c": 2, "d": 2}),
    ([s[0, 1], s[1, 2], s[1, 1]], {"l": 3}),
    ([N * sx, sz, N], {"a": 3, "q": 2}),
]
WEIGHTS = st.lists(st.sampled_from([0, 1, -1, I, g, -I * g]), min_size=3, max_size=3)


def conjugated(operator, S, dims):
    U = expm(S.to_matrix(dims))
    return np.linalg.solve(U, operator.to_matrix(dims) @ U)


@settings(max_examples=15)
@given(st.sampled_from(FINITE), WEIGHTS, st.lists(st.integers(0, 2), min_size=1, max_size=3))
def test_the_transform_is_that_of_the_matrices(model, weights, factors):
    operators, dims = model
    S = sum(k * y for k, y in zip(weights, operators, strict=True))
    operator = sp.prod(operators[k] for k in factors) + operators[0]
    image = transform(operator, S).subs({g: 0.7})
    assert np.allclose(image.to_matrix(dims), conjugated(operator, S.subs({g: 0.7}), dims))


@settings(max_examples=5)
@given(WEIGHTS, st.sampled_from([a, N * N, X**3]))
def test_a_gaussian_transform_is_that_of_large_matrices(weights, operator):
    half = (weights[0] * a + weights[1] * a**2 / 2 + I * weights[2] * N) / 5
    S, dims = half - half.dag(), {"a": 50}
    image = transform(operator, S).subs({g: 0.7}).to_matrix(dims)
    assert np.allclose(image[:4, :4], conjugated(operator, S.subs({g: 0.7}), dims)[:4, :4])


def test_two_modes_with_counter_rotating_terms():
    S, dims = -I * (N + w * b.dag() * b + g * X * (b + b.dag())), {"a": 12, "b": 12}
    values = {w: 1.3, g: 0.1}
    image = transform(a, S).subs(values).to_matrix(dims)
    assert np.allclose(image[:3, :15], conjugated(a, S.subs(values), dims)[:3, :15])


@pytest.mark.parametrize(
    ("operator", "S", "image"),
    [
        (sz, -I * r / 2 * sy, sp.cos(r) * sz - sp.sin(r) * sx),
        (a, r * (a.dag() * b - b.dag() * a), sp.cos(r) * a + sp.sin(r) * b),
        (a, r * (a * b - a.dag() * b.dag()), sp.cosh(r) * a - sp.sinh(r) * b.dag()),
        (
            a,
            (sp.conjugate(xi) * a**2 - xi * a.dag() ** 2) / 2,
            sp.cosh(abs(xi)) * a - xi / abs(xi) * sp.sinh(abs(xi)) * a.dag(),
        ),
        (N * N, xi * a.dag() - sp.conjugate(xi) * a, displace(N * N, a, xi)),
        (w * N + g * X * sz, g / w * (a - a.dag()) * sz, w * N - g**2 / w),
        (a, I * r * N * N, (I * r * (2 * N + 1)).apply(sp.exp) * a),
        (x**2, -I * r * p**2 / 2, (x + r * p) ** 2),
        (p, -I * r * x**4, p - 4 * r * x**3),
        (x**4 + p**2 + 1, I * (x**4 + p**2), x**4 + p**2 + 1),
        (c, r * (c.dag() * d.dag() - d * c), sp.cos(r) * c + sp.sin(r) * d.dag()),
    ],
)
def test_the_formulas_of_the_textbooks(operator, S, image):
    assert transform(operator, S) == image


def test_a_phase_is_printed_beside_the_hyperbolic_sine():
    half = r * sp.exp(-I * phi) * a**2 / 2
    assert str(transform(a, half - half.dag())) == "-exp(I*phi)*sinh(r) a† + cosh(r) a"


def test_a_frequency_of_unknown_sign_is_written_as_an_oscillation():
    text = str(transform(a, -I * r * (w * N + g * (a**2 + a.dag() ** 2))))
    assert "cos(" in text
    assert "cosh" not in text


def test_an_order_is_a_number_of_commutators():
    S = I * X**4 + I * N
    once = commutator(a, S)
    assert transform(a, S, 0) == a
    assert transform(a, S, order=2) == a + once + commutator(once, S) / 2
    with pytest.raises(RewriteError, match="order must be"):
        transform(a, S, -1)


def test_commutators_that_do_not_close_are_refused():
    with pytest.raises(LimitError, match=r"σx_q with S = .* do not close.*order="):
        transform(sx, (a**2 - a.dag() ** 2) * sz)
