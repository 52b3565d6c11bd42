"""Coefficients against SymPy's own arithmetic at numbers."""

import pickle
from fractions import Fraction
from itertools import product
from operator import add, mul, sub

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, example, given
from hypothesis import strategies as st

from rewrite import Operator, ResonanceError, RewriteError, boson, dumps, loads, projector
from tests.models import R_, N, Nb, a, b, expectation, phi, s, sz

x, y = sp.symbols("x y", positive=True)
u = sp.Symbol("u")
f = sp.Function("f")
POINT = {x: R_(7, 5), y: R_(3, 11), u: R_(2, 3) + sp.I / 5, phi: R_(5, 7)}

LEAVES = st.sampled_from(
    [
        x,
        y,
        u,
        sp.conjugate(u),
        abs(u),
        sp.I,
        sp.sqrt(2),
        sp.sqrt(6),
        sp.cbrt(x),
        sp.sqrt(x),
        sp.sqrt(x + y),
        sp.cos(phi),
        sp.sin(2 * phi),
        sp.exp(sp.I * phi / 2),
        sp.tanh(x),
        sp.exp(-x * R_(1234567891, 10**10)),
        sp.cos(phi * R_(3141592653589793, 10**15)),
        sp.pi,
        2**x,
        R_(3, 2),
        sp.S.One,
    ]
)


def trees(leaves):
    operations = st.sampled_from([add, sub, mul, lambda p, q: p / (q * q + 3)])
    return st.recursive(leaves, lambda t: st.tuples(operations, t, t), max_leaves=6)


def evaluate(tree, leaf):
    return (
        tree[0](evaluate(tree[1], leaf), evaluate(tree[2], leaf))
        if isinstance(tree, tuple)
        else leaf(tree)
    )


def number(expr):
    return complex(sp.N(expr.subs(POINT), 30))


@given(trees(LEAVES))
def test_arithmetic_conjugates_and_derivatives_have_sympys_values(tree):
    value, expected = evaluate(tree, Operator), evaluate(tree, sp.S)
    assume(expected.is_finite is not False)
    assert number(value.to_sympy()) == pytest.approx(number(expected))
    assert number(value.dag().to_sympy()) == pytest.approx(number(expected).conjugate())
    assert number(value.diff(x).to_sympy()) == pytest.approx(number(expected.diff(x)))
    assert number(value.subs(POINT).to_sympy()) == pytest.approx(number(expected))


@given(trees(LEAVES), trees(LEAVES))
@example((sub, y, R_(3, 2)), y)
def test_equal_values_are_equal_and_hash_alike_however_they_are_written(one, other):
    p, q = evaluate(one, Operator), evaluate(other, Operator)
    assume(q != 0 and q + 5 != 0)
    roundabout = (p * q + 5 * p) / q - 5 * p / (q + 5) - 25 * p / q / (q + 5)
    assert roundabout == p != p + 1 / q
    assert hash(roundabout) == hash(p)
    assert pickle.loads(pickle.dumps(roundabout)) == p


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        ([sp.I, sp.I], -1),
        ([sp.sqrt(2), sp.sqrt(3)], sp.sqrt(6)),
        ([sp.cos(phi) + sp.I * sp.sin(phi), sp.exp(-sp.I * phi)], 1),
        ([2 * sp.cos(phi), sp.sin(phi)], sp.sin(2 * phi)),
        ([x ** R_(1, 4), x ** R_(1, 4)], sp.sqrt(x)),
        ([sp.sqrt(u / (u + 1))] * 2, u / (u + 1)),
        ([abs(u), abs(u)], u * sp.conjugate(u)),
        ([1 + sp.sqrt(2), sp.sqrt(2) - 1], 1),
        ([sp.exp(sp.I * sp.pi / 7)] * 7, -1),
        ([0.1, 3], R_(3, 10)),
        ([np.float32(0.1), np.int64(10)], 1),
        ([0.5 + 0.25j, Fraction(4)], 2 + sp.I),
        ([0.1 * x, 10], x),
    ],
)
def test_relations_between_atoms(factors, expected):
    result = Operator(1)
    for factor in factors:
        result = factor * result
    assert result == expected
    assert hash(result) == hash(Operator(expected))


def test_a_scalar_hashes_as_its_number():
    assert {Operator(0): "zero", Operator(2): "two", Operator(0.5): "half"} == {
        0: "zero",
        2: "two",
        0.5: "half",
    }


def test_a_symbol_is_complex_unless_it_is_known_to_be_real():
    assert (u * a).dag() == sp.conjugate(u) * a.dag() != u * a.dag()


def test_a_denominator_does_not_commute_with_a_ladder_operator():
    assert a.dag() * (1 / (N + x)) * a == N / (N - 1 + x)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (N / N, 1 - projector(a, 0)),
        ((N + 1) / N - 1 / N, 1 - projector(a, 0)),
        (N / N * a.dag(), a.dag()),
        (projector(a, 0) * a.dag(), 0),
        ((x * N + y * Nb) / (x * N + y * Nb), 1 - projector(a, 0) * projector(b, 0)),
        (
            (N + Nb - 1) / (N + Nb - 1),
            1 - projector(a, 0) * projector(b, 1) - projector(a, 1) * projector(b, 0),
        ),
        ((2 * N - 2 * Nb + 1) / (2 * N - 2 * Nb + 1), 1),
        ((3 * N + 5 * Nb - 7) / (3 * N + 5 * Nb - 7), 1),
        (1 / (x + y * sz), s[0, 0] / (x + y) + s[1, 1] / (x - y)),
        (1 / s[0, 0], s[0, 0]),
        (a.dag() * (N + 1).apply(lambda n: 1 / sp.sqrt(n)) ** 2 * a, 1 - projector(a, 0)),
        (a.dag() * (1 / (1 - x ** (N + 1))) * a * (1 - x**N), N),
        ((a.dag() * N.apply(sp.sqrt) * a).dag(), a.dag() * N.apply(sp.sqrt) * a),
        ((-1) ** N * a * (-1) ** N, -a),
        ((N / (N + x)).subs(x, 0), 1 - projector(a, 0)),
        ((x / (N + x)).subs(x, 0), projector(a, 0)),
    ],
)
def test_identities_that_depend_on_the_labels(value, expected):
    assert value == expected
    assert hash(value) == hash(Operator(expected))


@given(st.lists(st.tuples(*[st.integers(-2, 3)] * 3, st.integers(-4, 4)), min_size=1, max_size=3))
def test_a_product_of_resonance_conditions_is_zero_exactly_if_no_state_meets_them(rows):
    numbers = [N, Nb, boson("k").dag() * boson("k")]
    forms = [sum(k * n for k, n in zip(row, numbers, strict=False)) + row[3] for row in rows]
    value = Operator(1)
    for form in forms:
        value *= form.apply(lambda d: sp.KroneckerDelta(d, 0))
    grid = np.indices((90,) * 3)
    met = np.all([np.tensordot(row[:3], grid, 1) + row[3] == 0 for row in rows], axis=0).any()
    assert (value != 0) == met


def test_an_undefined_value_matters_only_where_it_is_reached():
    assert expectation(a.dag() * (N + 1).apply(sp.log) * a, a=0) == 0
    assert expectation(N.apply(sp.log), a=2) == sp.log(2)
    for undefined in (
        N.apply(sp.log),
        (1 / (N + x)).subs(x, 0),
        (1 / (N + x) - 1 / (N + 2 * x)).subs(x, 0),
    ):
        with pytest.raises(ResonanceError, match="pole"):
            expectation(undefined, a=0)


def test_a_function_of_the_labels_follows_the_shifts():
    value = a**2 * (N * Nb).apply(f) * b.dag()
    assert value.element({"a": 1, "b": 3}, {"a": 3, "b": 2}) == sp.sqrt(18) * f(9)


def test_sums_over_many_modes_and_symbols_stay_exact():
    weights = sp.symbols("w:60", real=True)
    modes = [boson(f"m{k}") for k in range(60)]
    total = Operator.sum(k * m.dag() * m for k, m in zip(weights, modes, strict=True))
    assert modes[7] * total - total * modes[7] == weights[7] * modes[7]
    assert (total + 1) * (total - 1) == total**2 - 1
    for n, m in product(range(2), repeat=2):
        state = {f"m{k}": 0 for k in range(60)} | {"m3": n, "m59": m}
        assert (1 / (total + x)).element(state, state) == 1 / (x + n * weights[3] + m * weights[59])


@pytest.mark.parametrize(
    "value",
    [
        float("nan"),
        float("inf"),
        sp.zoo,
        sp.oo * x,
        1 / (sp.cos(x) ** 2 + sp.sin(x) ** 2 - 1),
        1 / (sp.log(6) - sp.log(2) - sp.log(3)),
    ],
)
def test_what_is_not_a_finite_value_is_refused(value):
    with pytest.raises(RewriteError, match=r"finite|zero"):
        a * value


@pytest.mark.parametrize(
    "expr",
    [
        sp.cos(2 * np.pi * x) * sp.sin(np.e * x + y),
        1 / (1 + sp.exp(-x)),
        sp.tanh(x) + sp.tan(x * y),
        sp.sqrt(1 + sp.exp(-x)),
        sp.exp(sp.I * sp.pi * x),
        (x + y) * sp.exp(x) / ((x + y) * sp.cosh(x) * sp.exp(2 * x)),
    ],
)
@pytest.mark.parametrize("values", [{x: 1 / 3, y: 0.1234567}, {x: 1.2345, y: 0.99}])
def test_a_long_float_in_an_exponential_is_a_number_like_any_other(expr, values):
    value = Operator(expr).subs(values)
    assert complex(value.to_sympy()) == pytest.approx(complex(expr.subs(values)))
    assert value / value == 1
    assert loads(dumps(value)) == value


def test_long_floats_in_exponentials_keep_their_relations():
    one, other = R_(3141592653589793, 10**15), R_(1234567, 10**7)
    cosines = Operator(sp.cos(float(one) * x)) * sp.cos(float(other) * x)
    halves = Operator(sp.cos((one + other) * x) + sp.cos((one - other) * x)) / 2
    assert cosines == halves
    assert hash(cosines) == hash(halves)


def test_a_float_for_a_third_in_an_exponent_is_refused():
    with pytest.raises(RewriteError, match=r"sp.Rational\(1, 3\)"):
        N ** (1 / 3)


@pytest.mark.parametrize(
    "expr",
    [
        sp.sqrt(y**2 + abs(x * u) ** 2),
        abs(y + x * u),
        sp.sqrt(1 + x * sp.conjugate(u)),
        sp.log(1 + x * sp.re(u)) / abs(1 + x * u),
    ],
)
def test_a_series_keeps_complex_conjugates(expr):
    def error(size):
        point = POINT | {x: size}
        return abs(sp.N((Operator(expr).series(x, 2).to_sympy() - expr).subs(point), 40))

    assert error(R_(1, 10**5)) < error(R_(1, 10**4)) / 900


@pytest.mark.parametrize(
    "make",
    [
        lambda: (N + x**2).apply(sp.sqrt),
        lambda: ((N - Nb) ** 2 + 4 * x**2).apply(sp.sqrt),
        lambda: (N - 2 + x).apply(sp.Abs),
        lambda: (N + x).apply(sp.log),
        lambda: (N / x).apply(sp.tanh),
        lambda: Operator(sp.sqrt(x * u)).dag(),
    ],
)
def test_a_series_that_fails_on_some_state_is_refused(make):
    with pytest.raises(RewriteError, match="no Taylor series"):
        make().series(x, 2)
