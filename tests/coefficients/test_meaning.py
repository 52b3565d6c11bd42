"""Scalars mean what SymPy means by them, before and after values are put in."""

from math import prod

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.physics.quantum import Bra, InnerProduct, Ket
from sympy.physics.quantum.cg import CG
from sympy.physics.secondquant import PermutationOperator

from rewrite import (
    LimitError,
    Operator,
    ResonanceError,
    RewriteError,
    RewriteWarning,
    fermion,
    pauli,
    projector,
    spin,
    transform,
)
from tests.models import R_, N, Nb, a, g, sx, sz, t, w

x, y = sp.symbols("x y", real=True)
i, j = sp.symbols("i j", integer=True)
k = sp.Symbol("k")


@pytest.mark.parametrize(("base", "value"), [(x, -2), (x, -1 - sp.sqrt(2)), (k, 1 + 2 * sp.I)])
def test_the_adjoint_of_an_irrational_power(base, value):
    found = Operator(base**y).dag().subs({base: value, y: sp.sqrt(2)})
    assert complex(found) == pytest.approx((complex(value) ** 2**0.5).conjugate())


def test_a_delta_is_zero_outside_its_range():
    delta = Operator(sp.KroneckerDelta(i, j, (0, 3)))
    points, expected = [-1, 0, 3, 5], [0, 1, 1, 0]
    assert [delta.subs({i: n, j: n}) for n in points] == expected
    assert [delta.subs({j: i}).subs({i: n}) for n in points] == expected
    assert delta.lambdify(i, j)(points, points).tolist() == expected
    on_states = N.apply(lambda n: sp.KroneckerDelta(n, j, (2, sp.oo)))
    assert [on_states.subs({j: n}).expect({a: n}) for n in (1, 2, 9)] == [0, 1, 1]


def test_wrappers_are_read_and_what_is_no_scalar_is_refused():
    assert Operator(CG(1, 0, 1, 0, 2, 0)) ** 2 == R_(2, 3)
    for node in InnerProduct(Bra("u"), Ket("v")), sp.AccumBounds(0, 1), PermutationOperator(i, j):
        for expr in node, sp.Function("f")(node):
            with pytest.raises(RewriteError, match=type(node).__name__):
                Operator(expr)


def test_a_phase_that_stands_still_on_some_states_stays_in_the_average():
    assert transform(sx, sp.I * g * t * N * sz).time_average(t) == projector(a, 0) * sx
    beat = (sp.I * g * t * (N - Nb - 1)).apply(sp.exp).time_average(t)
    assert [beat.expect({"a": n, "b": 1}) for n in range(4)] == [0, 0, 1, 0]
    rabi = (g * t * N.apply(sp.sqrt)).apply(sp.cos) ** 2
    assert rabi.time_average(t) == (1 + projector(a, 0)) / 2
    Sz = spin("s", 1)[2]
    assert ((w * t * Sz).apply(sp.cos) * sp.cos(w * t)).time_average(t) == Sz**2 / 2


def test_an_anharmonic_average_that_depends_on_the_state_is_refused():
    for operator in (
        (g * t * N).apply(lambda u: abs(sp.cos(u))),
        (g * t * N).apply(sp.cos) * sp.exp(sp.I * x * sp.sin(g * t)),
    ):
        with pytest.raises(RewriteError, match=r"depends on the state.*expect"):
            operator.time_average(t)


_J, _f = sp.IndexedBase("J", real=True), sp.Function("f", real=True)
_FACTORS = [
    *(Operator(e) for e in (x, _J[i], _f(x + i), sp.KroneckerDelta(i, j, (0, 1)), (-1) ** i)),
    *(Operator(e) for e in (sp.sqrt(x + y), sp.sin(x) / x, sp.exp(sp.I * x * y))),
    1 / (N + x), N / (N + x + y), N.apply(lambda n: sp.KroneckerDelta(n, i)), a + j,
]  # fmt: skip


@given(
    st.lists(st.sampled_from(_FACTORS), min_size=1, max_size=3),
    st.permutations([x, y, i, j, _f]),
    st.lists(st.integers(-1, 2), min_size=4, max_size=4),
)
def test_values_at_once_give_what_they_give_in_steps(factors, order, numbers):
    values = dict(zip([x, y, i, j, _f], [*numbers, sp.Lambda(t, t**2)], strict=True))
    whole = steps = prod(factors) + factors[0]
    for key in order:
        try:
            steps = steps.subs({key: values[key]})
        except ResonanceError:
            return
    for n in range(3):
        try:
            elements = [op.element({a: n}, {a: n}) for op in (whole.subs(values), steps)]
        except ResonanceError:
            continue
        assert Operator(elements[0]) == elements[1]


def squared(value):
    for _ in range(60):
        value *= value


FILLINGS = [fermion(f"c{n}").dag() * fermion(f"c{n}") for n in range(60)]
SIGNS = [pauli(f"q{n}")[2] for n in range(40)]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: 1 / (w + sum(SIGNS)), "label by label"),
        (lambda: (w + sum(FILLINGS)).apply(sp.sqrt), "label by label"),
        (lambda: prod(1 - 2 * n for n in FILLINGS), "product of sums"),
        (lambda: prod(Operator(1 + s) for s in sp.symbols("s:30")), "product of sums"),
        (lambda: squared(Operator(3)), "digits"),
        (lambda: squared(g * a / 3), "digits"),
        (lambda: squared(1 / Operator(g)), "factors in a denominator"),
        (lambda: squared(Operator(g + 3)), "degree of a product"),
    ],
)
def test_what_doubles_at_each_step_is_refused(call, cause):
    with pytest.raises(LimitError, match=cause):
        call()


def test_the_neighbours_of_those_are_not():
    all_up = (sum(SIGNS[:24]) - 24).apply(lambda s: sp.KroneckerDelta(s, 0))
    assert all_up.expect({f"q{n}": 0 for n in range(24)}) == 1
    symbols = sp.symbols("s:17")
    assert prod(Operator(1 + s) for s in symbols).subs(dict.fromkeys(symbols, 2)) == 3**17


def test_a_bound_index_gets_no_value_when_a_denominator_is_tested():
    for total in sp.Sum(_J[i], (i, 0, j)), sp.Integral(sp.exp(-(x**4)), (x, 0, 1)):
        assert a / (total + i + x) * (total + i + x) == a


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (Operator(sp.sqrt(g)), Operator(sp.root(g, 4)) ** 2),
        (Operator(sp.exp(x)), Operator(sp.exp(x / 2)) ** 2),
        (Operator(sp.sqrt(3 + 2 * sp.sqrt(2))), Operator(1 + sp.sqrt(2))),
    ],
)
def test_fractions_over_a_root_cancel_however_their_numerators_are_written(left, right):
    d = Operator(sp.sqrt(1 + w) + t)
    assert left / d - left / (d + 1) == right / (d * (d + 1))


def test_binomials_with_a_whole_lower_entry_are_polynomials():
    assert N.apply(lambda n: sp.binomial(n, 2)) == a.dag() ** 2 * a**2 / 2
    laguerre = N.apply(lambda n: sp.laguerre(n, x**2)).series(x, 4)
    assert laguerre == 1 - N * x**2 + N * (N - 1) * x**4 / 4


def test_a_parameter_in_a_word_is_divided_by_with_a_warning():
    with pytest.warns(RewriteWarning, match="holds no parameter"):
        assert ((5 * t**2 + 7) * a).coefficient(t**2 * a) == (5 * t**2 + 7) / t**2


def test_a_function_that_sympy_takes_for_infinite_has_its_value():
    found = Operator(sp.tanh(sp.asec(x))).subs({x: R_(3, 10)})
    assert complex(found) == pytest.approx(complex(sp.tanh(sp.asec(R_(3, 10))).evalf()))


def test_a_factor_that_sympy_knows_not_to_vanish_cancels():
    phase = (1 + sp.I * N).apply(sp.sign)
    assert phase / phase == 1
