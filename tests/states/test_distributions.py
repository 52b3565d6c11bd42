"""Averages over coherent and thermal states, against traces with their density matrices."""

import pickle
from math import factorial

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    RewriteError,
    boson,
    coherent,
    dumps,
    effective,
    fermion,
    loads,
    pauli,
    projector,
    q_boson,
    spin,
    thermal,
)
from tests.recipes import operator, recipes

a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
N, M = a.dag() * a, b.dag() * b
w, nbar, x = sp.symbols("w nbar x", positive=True)
alpha = sp.Symbol("alpha")
SIZE = 24


def coherent_matrix(value, size=SIZE):
    ket = np.array([value**n / float(factorial(n)) ** 0.5 for n in range(size)])
    return np.outer(ket, ket.conj()) * np.exp(-(abs(value) ** 2))


def thermal_matrix(value, size=SIZE):
    return np.diag((value / (1 + value)) ** np.arange(size)) / (1 + value)


STATES = [
    (coherent(0.5 - 0.75j), coherent_matrix(0.5 - 0.75j)),
    (thermal(0.125), thermal_matrix(0.125)),
]


@pytest.mark.parametrize(("state", "density"), STATES, ids=["coherent", "thermal"])
@settings(max_examples=25)
@given(data=st.data(), other=st.sampled_from("bcq"))
def test_an_average_is_the_partial_trace_with_the_density_matrix(state, density, data, other):
    A = operator(data.draw(recipes("a" + other)))
    whole = A.to_matrix({"a": SIZE, other: 2}).reshape(SIZE, 2, SIZE, 2)
    expected = np.einsum("ikjl,ji->kl", whole, density)
    np.testing.assert_allclose(A.expect({a: state}).to_matrix({other: 2}), expected, atol=1e-10)


def test_polynomials_and_exponentials_have_closed_forms():
    conjugate = sp.conjugate(alpha)
    assert (a.dag() ** 3 * a**2).expect({a: coherent(alpha)}) == conjugate**3 * alpha**2
    assert (N**2).expect({a: thermal(nbar)}) == 2 * nbar**2 + nbar
    assert ((-1) ** N).expect({a: coherent(x)}) == sp.exp(-2 * x**2)
    assert ((-1) ** N).expect({a: thermal(nbar)}) == 1 / (2 * nbar + 1)
    assert projector(a, 2).expect({a: thermal(nbar)}) == nbar**2 / (1 + nbar) ** 3
    phase = (sp.I * x * N).apply(sp.exp)
    assert phase.expect({a: thermal(nbar)}) == 1 / (1 + nbar - nbar * sp.exp(sp.I * x))


def test_a_thermal_fermion_has_its_filling():
    A = c.dag() * c * d.dag() * d + c * c.dag() + c.dag() * d
    assert A.expect({c: thermal(x), d: thermal(w)}) == x * w + 1 - x


def test_a_thermal_state_of_a_users_algebra():
    p, _ = q_boson("p", sp.Rational(1, 2))
    expected = np.trace((p * p.dag()).to_matrix({"p": SIZE}) @ thermal_matrix(0.125))
    assert float((p * p.dag() + p).expect({p: thermal(0.125)})) == pytest.approx(expected)


AVERAGE = (N / (N + w)).expect({a: thermal(nbar)})


def by_terms(w_, nbar_):
    return sum(n / (n + w_) * (nbar_ / (1 + nbar_)) ** n for n in range(1, 3000)) / (1 + nbar_)


def test_a_sum_is_printed_stored_and_evaluated():
    assert AVERAGE.to_sympy().has(sp.Sum)
    assert AVERAGE.free_symbols == {w, nbar}
    assert "Sum(" in str(AVERAGE)
    assert r"\sum_" in AVERAGE.latex()
    assert loads(dumps(AVERAGE)) == pickle.loads(pickle.dumps(AVERAGE)) == AVERAGE.dag() == AVERAGE
    assert float(AVERAGE.subs({w: 0.3, nbar: 5})) == pytest.approx(by_terms(0.3, 5), rel=1e-13)
    values = AVERAGE.lambdify(w, nbar)(np.array([0.3, 2.0]), 0.5)
    np.testing.assert_allclose(values, [by_terms(0.3, 0.5), by_terms(2, 0.5)], rtol=1e-12)
    slope = (by_terms(1 + 1e-6, 1) - by_terms(1 - 1e-6, 1)) / 2e-6
    assert float(AVERAGE.diff(w).subs({w: 1, nbar: 1})) == pytest.approx(slope, rel=1e-7)


def test_the_limits_of_a_sum():
    assert AVERAGE.subs(nbar, 0) == 0
    assert (1 / (N + w)).expect({a: coherent(x)}).subs(x, 0) == 1 / w
    assert float(AVERAGE.subs({w: 0, nbar: 1})) == pytest.approx(1 / 2)  # The vacuum gives 0.
    slow = (1 / (x * N + w)).expect({a: thermal(nbar)})
    assert slow.series(x, 1) == 1 / w - x * nbar / w**2
    assert slow.subs(x, 0) == 1 / w
    f = sp.Function("f")
    assert N.apply(f).expect({a: coherent(x)}).subs({f: sp.Lambda(w, w**2)}) == x**4 + x**2
    assert AVERAGE.series(nbar, 1) == nbar / (1 + w)


def test_a_sum_can_be_a_frequency():
    splitting = (1 / (N + 1)).expect({a: thermal(1)})  # It is log 2.
    H2 = effective((splitting + 1) * M, b + b.dag(), 2).term(2)
    assert float(H2) == pytest.approx(-1 / (np.log(2) + 1))


def test_a_sum_over_two_modes():
    value = (1 / (N + 2 * M + 1)).expect({a: thermal(0.125), b: coherent(0.5)})
    p, q = np.diag(thermal_matrix(0.125)), np.diag(coherent_matrix(0.5))
    expected = sum(p[i] * q[j] / (i + 2 * j + 1) for i in range(SIZE) for j in range(SIZE))
    assert float(value) == pytest.approx(expected, rel=1e-12)


def test_a_sum_at_a_pole_or_one_that_diverges_is_refused():
    with pytest.raises(RewriteError, match="undefined"):
        (1 / (N - w)).expect({a: thermal(1)}).subs(w, 3)
    with pytest.raises(RewriteError, match="diverges"):
        (3**N).expect({a: thermal(1)})
    growing = (x**N).expect({a: thermal(1)})
    assert float(growing.subs(x, 1.5)) == pytest.approx(2)
    with pytest.raises(RewriteError, match="converge"):
        float(growing.subs(x, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: c.expect({"c": coherent(1)}), r"state of a boson.*fermion\('c'\)"),
        (lambda: q_boson("p", 2)[0].expect({"p": coherent(1)}), "state of a boson"),
        (lambda: pauli("q")[2].expect({"q": thermal(x)}), "counts quanta"),
        (lambda: spin("s", 1)[2].expect({"s": thermal(x)}), "counts quanta"),
        (lambda: c.expect({"c": thermal(2)}), "too full"),
        (lambda: thermal(-1), "not negative"),
        (lambda: coherent("alpha"), "number or a SymPy scalar"),
        (lambda: coherent(Operator(a)), "number or a SymPy scalar"),
    ],
)
def test_bad_states_are_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


@pytest.mark.parametrize(
    ("function", "state"),
    [
        (sp.factorial, thermal(0.01)),
        (sp.factorial, thermal(nbar)),
        (lambda n: sp.sqrt(sp.gamma(n + 3)) + 1, thermal(1e-30)),
        (lambda n: sp.exp(n**2 / 1000), coherent(0.1)),
        (lambda n: sp.factorial(2 * n), coherent(0.01)),
        (lambda n: sp.factorial(n) / (n + 1), coherent(1.1)),
        (lambda n: (n + 1) ** n, thermal(0.001)),
        (sp.subfactorial, thermal(0.001)),
    ],
)
def test_terms_that_fall_at_first_and_grow_in_the_end_are_refused(function, state):
    with pytest.raises(RewriteError, match="diverges"):
        float(N.apply(function).expect({a: state}))


def test_a_factorial_converges_in_a_weak_coherent_state():
    """Σ n! e^(−m) mⁿ/n! is e^(−m)/(1 − m)."""
    value = N.apply(sp.factorial).expect({a: coherent(0.5)})
    assert float(value) == pytest.approx(np.exp(-0.25) / 0.75)
    damped = N.apply(lambda n: sp.exp(-(n**2)) * sp.factorial(n)).expect({a: thermal(1)})
    expected = sum(np.exp(-(n**2)) * float(sp.factorial(n)) / 2 ** (n + 1) for n in range(20))
    assert float(damped) == pytest.approx(expected)


def test_the_radius_of_convergence_travels_with_the_value():
    """The mean of xᴺ at n̄ = 1 is 1/(2 − x) for |x| < 2, and nothing beyond."""
    t = sp.Symbol("t", real=True)
    mean = (x**N * b * sp.cos(t) ** 2).expect({a: thermal(1)}).time_average(t).coefficient(b)
    for value in map(Operator, (mean, loads(dumps(mean)), pickle.loads(pickle.dumps(mean)))):
        assert float(value.subs(x, 1.5)) == pytest.approx(1) == value.lambdify(x)(1.5)
        for beyond in (lambda v: v.subs(x, 3), lambda v: v.lambdify(x)(3.0)):
            with pytest.raises(RewriteError, match="converge"):
                beyond(value)
