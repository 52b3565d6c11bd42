"""A sum of fractions whose poles cancel has its series, its values and its elements."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import Operator, ResonanceError, RewriteError, boson, effective, fermion, pauli, spin
from tests.oracles.matrices import Space, rational
from tests.oracles.schrieffer_wolff import solve

w, z, g, W, U, e, w1, w2 = sp.symbols("w z g W U e w1 w2", positive=True)
t, x, y = sp.symbols("t x y", real=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
a, b, (sx, _, sz) = boson("a"), boson("b"), pauli("q")
N, M, X = a.dag() * a, b.dag() * b, a + a.dag()
VACUUM = 1 - N / N


def number(mode):
    return mode.dag() * mode


def test_a_slow_drive_has_a_series_in_its_frequency():
    term = effective(z * sz / 2, g * sp.cos(W * t) * sx, 4, time=t).term(4)
    assert term.series(W, 2) == (-3 * g**4 / (8 * z**3) - 5 * g**4 * W**2 / (4 * z**5)) * sz
    assert term.subs({W: 0}) == -3 * g**4 / (8 * z**3) * sz


def test_the_adjoint_of_a_root_has_a_series():
    V = sp.sqrt(w**2 + x * z) * a
    assert V.dag().series(x, 1) == (w + x * z / (2 * w)) * a.dag()
    frame = effective(N + g * (V + V.dag()), order=3, small=[g, x])
    assert frame.hamiltonian == N - g**2 * (w**2 + x * z)


@pytest.mark.parametrize(
    "f",
    [
        sp.sqrt(y + x),
        sp.log(1 + sp.I * x),
        sp.asin(x),
        x / (sp.sqrt(1 + x) - 1),
        (sp.sqrt(1 + x) - 1) / x,
    ],
)
def test_series_commutes_with_the_adjoint(f):
    assert (f * a).dag().series(x, 2) == (f * a).series(x, 2).dag()


def test_an_element_has_a_value_where_only_its_terms_have_poles():
    c, d, left, right = map(fermion, "cdlr")
    H0 = (
        e * (number(c) + number(d))
        + U * number(c) * number(d)
        + w1 * number(left)
        + w2 * number(right)
    )
    V = c.dag() * (left + right.dag()) + d.dag() * (right - left.dag())
    vacuum = dict.fromkeys("cdlr", 0)
    element = effective(H0, V + V.dag(), 4).term(4).element(vacuum, vacuum)
    assert element.subs({w1: 1, w2: 1, e: 3, U: 7}) == sp.Rational(-307, 3120)


def difference(f, step=x):
    return (f(step) - f(0)) / step


Sz = spin("s", 1)[2]
LIMITS = [
    (difference(lambda h: 1 / (N + w + h)), -1 / (N + w) ** 2),
    (difference(lambda h: N / (N + h)), -1 / N),
    (difference(lambda h: (1 / (N - M)) / (w + h)), -(1 / (N - M)) / w**2),
    (difference(lambda h: (1 / (N**2 - M - 3)) / (w + h)), -(1 / (N**2 - M - 3)) / w**2),
    (difference(lambda h: 1 / (Sz + w + h)), -1 / (Sz + w) ** 2),
    ((1 / (w + x * sz) - 1 / (w + x)) / x, (1 - sz) / w**2),
    (difference(lambda k: difference(lambda h: 1 / (N + 1 + h + k)), y), 2 / (N + 1) ** 3),
    (1 / (N + x) - VACUUM / x, 1 / N),
    (difference(lambda h: 1 / (N + sp.I * w + h)), -1 / (N + sp.I * w) ** 2),
    (difference(lambda h: 1 / Operator(sp.sqrt(w) + h)), Operator(-1 / w)),
    (sp.sin(x) / x * a, a),
    (difference(lambda h: Operator(sp.exp(sp.I * h * t))), Operator(sp.I * t)),
    (difference(lambda h: (N + 1 + h).apply(sp.sqrt)), 1 / (2 * (N + 1).apply(sp.sqrt))),
    (Operator(x / (sp.exp(x) - 1)), Operator(1)),
]


@pytest.mark.parametrize(("value", "limit"), LIMITS)
def test_a_pole_that_cancels_has_its_limit_on_every_path(value, limit):
    assert value.subs({x: 0, y: 0}) == limit
    assert value.series([x, y], 0) == limit


def test_numbers_come_out_at_a_pole_that_cancels():
    value = difference(lambda h: 1 / (N + 1 + h), x - y)
    expected = -1 / np.arange(1, 4) ** 2
    assert value.lambdify(x, y, "a")(0.3, 0.3, range(3)) == pytest.approx(expected)
    assert value.subs({x: 2, y: 2}).to_matrix({"a": 3}) == pytest.approx(np.diag(expected))
    assert value.element({"a": n}, {"a": n}).subs({x: 2, y: 2}) == -1 / (n + 1) ** 2


def test_a_pole_may_cancel_only_because_two_labels_are_tied():
    value, state = (1 / (N + 1 + w + x) - 1 / (M + w)) / x, {"a": n, "b": n + 1}
    assert value.element(state, state).subs({x: 0}) == -1 / (n + w + 1) ** 2


def test_a_pole_on_a_state_that_the_word_does_not_reach_is_none():
    assert (a.dag() * (1 / (N + 1 + x))).series(x, 1) == a.dag() * (1 / (N + 1) - x / (N + 1) ** 2)


@pytest.mark.parametrize(
    "value",
    [
        (1 / (N + w + x) - 1 / (N + z)) / x,
        difference(lambda h: 1 / (N + w + h)) / x,
        (1 / (N + x) - 1 / (N + 2 * x)) / x,
        difference(lambda h: 1 / (N**2 - M**3 + h)),
        N / x + 1 / (N + x),
        Operator(sp.cos(x) / x),
        Operator(sp.sqrt(x) / x),
        (1 / (w + x) - 1 / (w + sz + 1)) / x,
    ],
)
def test_a_real_pole_raises(value):
    state = {"a": 0, "b": 0, "q": 0}
    with pytest.raises(ResonanceError):
        value.subs({x: 0}).element(state, state)
    with pytest.raises(RewriteError, match="no Taylor series"):
        value.series(x, 1)


c = sp.Symbol("c")


@pytest.mark.parametrize(
    "value",
    [
        x / (x + y),
        sp.sin(x) * y / (x * (x + y)),
        sp.Abs(x) / x,
        c.conjugate() / c,
        sp.Heaviside(x) * sp.sin(x) / x,
    ],
)
def test_a_limit_that_depends_on_the_direction_raises(value):
    with pytest.raises(ResonanceError):
        Operator(value).subs({x: 0, y: 0, c: 0})


# V changes the number of fermions, so equal frequencies are no resonance for the vacuum.
PAIRS = [("c", "d"), ("c", "e"), ("d", "e")]
SPACE, FREQUENCIES = Space("cde", 1), dict(zip("cde", (w, w1, w2), strict=True))


@cache
def fourth_order(couplings):
    modes = {name: fermion(name) for name in "cde"}
    H0 = sum(FREQUENCIES[k] * number(f) for k, f in modes.items())
    H0 += U * number(modes["c"]) * number(modes["d"])
    V = sum(k * modes[p] * modes[q] for k, (p, q) in zip(couplings, PAIRS, strict=False))
    V += couplings[3] * (modes["c"] + modes["e"])
    return effective(H0, V + V.dag(), 4).term(4)


@settings(max_examples=25)
@given(
    st.sampled_from([(1, 2, 0, 1), (1, -1, 2, 0), (2, 0, 1, 1)]),
    st.tuples(*[st.integers(1, 3)] * 3),
    st.integers(0, 2),
)
def test_an_element_at_degenerate_values_is_that_of_the_matrices(couplings, frequencies, repulsion):
    H0 = SPACE.diagonal(
        lambda s: np.dot(frequencies, list(s.values())).item() + repulsion * s["c"] * s["d"]
    )
    recipe = [(k, [(p, "down"), (q, "down")]) for k, (p, q) in zip(couplings, PAIRS, strict=False)]
    V = SPACE.matrix([*recipe, *((couplings[3], [(p, "down")]) for p in "ce")])
    H = [H0, V + V.transpose(), *[SPACE.zero] * 3]
    expected = SPACE.element(
        solve(H, SPACE.one, lambda i, j: 0 in {i, j})[0][4], (0, 0, 0), (0, 0, 0)
    )
    values, vacuum = (
        dict(zip((w, w1, w2, U), (*frequencies, repulsion), strict=True)),
        dict.fromkeys("cde", 0),
    )
    element = fourth_order(couplings).element(vacuum, vacuum)
    assert element.xreplace({k: sp.Integer(v) for k, v in values.items()}) == expected
    assert Operator(element).subs(values) == expected


FACTORS = st.tuples(st.integers(0, 2), st.integers(-1, 1), st.integers(-2, 2), st.integers(-2, 2))


@settings(max_examples=40)
@given(st.lists(FACTORS, min_size=1, max_size=3), st.integers(-2, 2), st.integers(0, 10**6))
def test_a_difference_quotient_is_the_derivative_of_the_matrices(factors, offset, far):
    """f(x) = pinv(N − M + offset) / Π (p N + q M + r + 1/2 + s x), on all states."""

    def f(h):
        value = 1 / (N - M + offset)
        for p, q, r, s in factors:
            value /= p * N + q * M + r + sp.S.Half + s * h
        return value

    def slope(state):
        gap = state["a"] - state["b"] + offset
        below = [
            (p * state["a"] + q * state["b"] + r + Fraction(1, 2), s) for p, q, r, s in factors
        ]
        return gap and -sum(s / d for d, s in below) / np.prod([d for d, _ in below]) / gap

    quotient, space = difference(f, x - y), Space("ab", 3)
    limit, matrix = quotient.subs({x: 1, y: 1}), space.diagonal(slope)
    assert difference(f).series(x, 0) == limit
    for ket in space.states:
        assert limit.element(space.named(ket), space.named(ket)) == space.element(matrix, ket, ket)
    symbolic = quotient.element({"a": n, "b": 2}, {"a": n, "b": 2}).subs({x: 1, y: 1})
    for label in (2 - offset, far):
        expected = rational(slope({"a": label, "b": 2}))
        assert symbolic.subs(n, label) == sp.Rational(int(expected.p), int(expected.q))
