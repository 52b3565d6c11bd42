"""A term that is derived between given states has the elements of the whole."""

import numpy as np
import pytest
import sympy as sp
from flint import fmpq
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rewrite import Operator, RewriteWarning, boson, effective, pauli
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients.coefficient import at
from rewrite.forms.deferred import INFINITESIMAL
from rewrite.perturbation import plan
from tests.benchmarks.topics import cliffs
from tests.oracles import rayleigh_schrodinger as oracle

U, J = sp.symbols("U J", positive=True)
NAMES = "a0", "a1", "a2"
STATES = st.tuples(*[st.integers(0, 3)] * 3)


def refusing_the_whole(term):
    term.form._whole = pytest.fail
    return term


@pytest.fixture(scope="module")
def terms():
    """A chain with a complex bond and a qubit at its end: on demand, and whole."""
    (a, b, c), (sx, _, sz) = map(boson, NAMES), pauli("q")
    H0 = U * (sum(x.dag() ** 2 * x**2 for x in (a, b, c)) / 2 + sz / 3)
    hopping = a.dag() * b + sp.I * b.dag() * c
    V = J * (hopping + hopping.dag() + sx)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "CHEAP_LATTICE", 12)
        frame = effective(H0, V, 4)
    later = refusing_the_whole(frame.term(4)) + sum(frame.terms[:4])
    whole = effective(H0, V, 4).hamiltonian
    assert not whole.form.is_pending
    return lambda: (later, whole)  # Hypothesis would print them, which takes the whole.


@settings(max_examples=15)
@given(STATES, st.permutations(range(3)), st.integers(0, 1))
@example((2, 1, 0), [1, 0, 2], 0)
@example((2, 1, 1), [2, 1, 0], 1)
def test_an_element_is_that_of_the_whole(terms, labels, order, level):
    bra = dict(zip((*NAMES, "q"), (*labels, level), strict=True))
    ket = bra | {name: labels[k] for name, k in zip(NAMES, order, strict=True)}
    later, whole = terms()
    assert sp.expand(later.element(bra, ket) - whole.element(bra, ket)) == 0


def test_so_are_a_matrix_and_a_partial_element(terms):
    later, whole = (x.subs({U: 3, J: 0.25}) for x in terms())
    dims = {"a0": 3, "a1": 3, "a2": 2, "q": 2}
    np.testing.assert_allclose(later.to_matrix(dims), whole.to_matrix(dims), atol=1e-13)
    bra, ket = {"a0": 2, "a1": 1}, {"a0": 1, "a1": 2}
    assert later.partial_element(bra, ket) == whole.partial_element(bra, ket) != 0
    assert later.expect(bra | {"a2": 1}) == whole.expect(bra | {"a2": 1})


@pytest.mark.parametrize(("sites", "order"), [(8, 4), (6, 6)])
def test_a_long_ring_has_the_level_of_the_state_recursion(sites, order):
    term = refusing_the_whole(cliffs.ring_term(sites, order))
    assert cliffs.ring(sites, order).values(term) == cliffs.expected_ring(sites, order)


def test_so_has_a_chain_of_five_transmons_with_decimals():
    w = [sp.Rational(x, 1000) for x in (4873, 5125, 4951, 5237, 5042)]
    alpha = [sp.Rational(-x, 1000) for x in (214, 227, 209, 231, 219)]
    a, state = [boson(f"a{i}") for i in range(5)], (1, 0, 2, 0, 1)

    def energy(N):
        return sum(x * n + y * n * (n - 1) / 2 for x, y, n in zip(w, alpha, N, strict=True))

    V = sum((a[i] + a[i].dag()) * (a[i + 1] + a[i + 1].dag()) for i in range(4))
    term = refusing_the_whole(effective(energy([x.dag() * x for x in a]), V, 4).term(4))
    bonds = (oracle.product(oracle.position(i), oracle.position(i + 1)) for i in range(4))
    labels = dict(zip(a, state, strict=True))
    assert term.expect(labels) == oracle.energies(energy, oracle.total(*bonds), state, 4)[4]


def test_floats_that_miss_a_resonance_by_roundoff_warn_when_a_state_meets_it():
    a, d = [boson(f"a{i}") for i in range(6)], sp.Symbol("d", positive=True)
    hopping = sum(a[i].dag() * a[i + 1] for i in range(5))
    H0 = U / 2 * sum(x.dag() ** 2 * x**2 for x in a) + d * a[0].dag() * a[0]
    term = effective(H0, hopping + hopping.dag(), 4).term(4).subs({U: 0.3, d: 0.1 + 0.2})
    with pytest.warns(RewriteWarning, match="round"):
        term.expect(dict.fromkeys(a, 1))


@pytest.mark.parametrize("numbers_first", [True, False])
def test_the_generic_formula_of_a_model_in_decimals_has_the_levels_of_the_oracle(numbers_first):
    symbols = sp.symbols("w0 w1 alpha0 alpha1", real=True)
    numbers = [sp.Rational(x, 1000) for x in (4873, 5125, -214, -227)]
    a, state = [boson(name) for name in NAMES[:2]], (2, 1)

    def energy(N, p=numbers):
        return sum(p[k] * n + p[k + 2] * n * (n - 1) / 2 for k, n in enumerate(N))

    H0 = energy([x.dag() * x for x in a], numbers if numbers_first else symbols)
    H = effective(H0, (a[0] + a[0].dag()) * (a[1] + a[1].dag()), 4).term(4)
    H = refusing_the_whole(H if numbers_first else H.subs(dict(zip(symbols, numbers, strict=True))))
    labels = {
        v: x
        for mode, x in zip(NAMES, state, strict=False)
        for v in H.known_modes[mode].variables.values()
    }
    there = at({v: fmpq(x) for v, x in (labels | {INFINITESIMAL: 0}).items()})
    V = oracle.product(oracle.position(0), oracle.position(1))
    level = Operator.of({IDENTITY: there(H.form.generic[IDENTITY])}, {})
    assert level == oracle.energies(energy, V, state, 4)[4]
