"""The basis "normal": creators on the left, and no N in a coefficient."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import Operator, RewriteError, boson, fermion, load_rules, pauli, spin, terms
from tests.oracles.matrices import Space
from tests.recipes import assert_same_elements, operator, recipes

a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
N, M, (sx, sy, sz) = a.dag() * a, b.dag() * b, pauli("q")
K, w = sp.symbols("K w", positive=True)


@given(st.data(), st.sampled_from(["a", "ab", "cde", "acd", "aq"]))
def test_the_terms_add_up_to_the_matrix_and_have_their_creators_first(data, names):
    recipe, space = data.draw(recipes(names, max_length=5, singular=False)), Space(names, cutoff=7)
    A = operator(recipe)
    tree = A.tree("normal")
    assert_same_elements(space, Operator(tree), space.matrix(recipe), reach=1)
    for scalar, word in map(terms.split, terms.summands(tree) if A else ()):
        assert not scalar.variables
        letters = [terms.run_of(x)[0] for x in terms.factors(word)]
        creates = [isinstance(x, terms.Adjoint) for x in letters]
        assert creates == sorted(creates, reverse=True)
    for word, value in A.terms("normal").items() if "q" not in names else ():
        assert A.coefficient(word, "normal") == value


@given(st.data(), st.sampled_from(["ab", "cde"]))
def test_to_openfermion_is_what_openfermion_calls_normal_ordered(data, names):
    openfermion = pytest.importorskip("openfermion")
    recipe = data.draw(recipes(names, max_length=5, singular=False))
    order = data.draw(st.permutations(names))
    make = openfermion.BosonOperator if names == "ab" else openfermion.FermionOperator
    actions, given_ = {"up": [1], "down": [0], "label": [1, 0]}, make()
    for x, word in recipe:
        given_ += make([(order.index(k), y) for k, what in word for y in actions[what]], float(x))
    expected = openfermion.normal_ordered(given_).terms
    assert operator(recipe).to_openfermion(order).terms == pytest.approx(expected)


def test_the_kerr_constant():
    H = w * N + K * N**2 + 3 * N * M + N**2 * sz
    assert H.coefficient(a.dag() ** 2 * a**2, "normal") == K + sz
    assert H.coefficient(N, "normal") == w + K + sz
    assert H.coefficient(N * sz, "normal") == 1
    assert H.coefficient(N * M, "normal") == 3
    assert H.coefficient(1, "normal") == H.coefficient(a, "normal") == 0


def test_one_coefficient_of_a_series_that_does_not_end():
    f = 1 / (N + w)
    assert f.coefficient(a.dag() ** 2 * a**2, "normal") == 1 / (w * (w + 1) * (w + 2))
    with pytest.raises(RewriteError, match="not a polynomial in N_a"):
        f.text("normal")
    with pytest.raises(RewriteError, match="is a sum in normal order"):
        f.coefficient(N**2, "normal")


def test_printing():
    assert (N**2 * b + a * M).text("normal") == "a† a b + b† a b + a†² a² b"
    assert (c.dag() * c * d.dag() * d).text("normal") == "c† d† d c"
    assert (N * sz).latex("normal") == r"a^{\dagger}\, a\, \sigma_z^{(q)}"


def test_other_algebras_keep_their_own_form():
    gamma = load_rules("majorana").operators("cc")[0]
    A = (gamma * d + c.dag() * gamma * d.dag() * d) * N * spin("s", 1)[2]
    assert Operator(A.tree("normal")) == A
