"""Many levels: renamed tables and indexed products equal what the engine and matrices give."""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    Operator,
    Rule,
    boson,
    commutator,
    delta,
    diagonal,
    effective,
    limits,
    load_rules,
    transitions,
    wild,
)
from rewrite.algebra import products
from rewrite.algebra.matrix_units import matrix_units
from rewrite.algebra.modes import Mode
from rewrite.algebra.tables.monomial_products import Tables
from rewrite.engine.rule_sets import RuleSet

SIZE = 6
f = wild.function("f")
i, j, k, m = wild.integer("i j k m")
L, E = diagonal("L", levels=SIZE), Generator("E", (SIZE, SIZE))
g, h = sp.symbols("g h", real=True)
a = boson("a")
PLACES = st.tuples(*[st.integers(0, SIZE - 1)] * 2)


def users(*rules, weight=1):
    """E[i, j] = weight |i⟩⟨j|."""
    own = [
        Rule("product", E[i, j] * E[k, m], weight * delta(j, k) * E[i, m]),
        Rule("projector", E[i, i], weight * delta(L, i)),
        Rule("adjoint", E[i, j].dag(), E[j, i]),
        Rule("from", E[i, j] * f(L), f(j) * E[i, j]),
        Rule("to", f(L) * E[i, j], f(i) * E[i, j]),
    ]
    return Algebra("units", own, generators=[E], variables=[L]).extend(*rules)


ALGEBRAS = [load_rules("transitions", levels=SIZE), users(), users(weight=2)]


@given(st.sampled_from(ALGEBRAS), PLACES, PLACES)
def test_renamed_entries_are_those_of_the_engine(algebra, first, second):
    renamed, plain = Tables(algebra), Tables(algebra)
    assert renamed.symmetry
    plain.symmetry = None
    u, v = (algebra.generators[0][x] for x in (first, second))
    for term in u, u * v, u.dag(), u * L * v, u * v * u:
        assert renamed.evaluate(term) == plain.evaluate(term)
    for word in filter(None, plain.evaluate(u)):
        ours, theirs = renamed.motions[word], plain.motions[word]
        assert (ours.images, ours.reached) == (theirs.images, theirs.reached)


@pytest.mark.parametrize(
    "rule",
    [
        Rule("dark", E[0, 5], 0),
        Rule("adjoint", E[i, j].dag(), E[j, i], when=lambda i, j: i < j),
        Rule("adjoint", E[i, j].dag(), lambda i, j: E[j, i]),
        Rule("adjoint", E[i, j].dag(), (i + 1) / (j + 1) * E[j, i]),
        Rule("product", E[i, j] * E[k, m], delta(j + 1, k) * E[i, m]),
        Rule("projector", E[i, i], L * delta(L, i)),
        Rule("from", E[i, j] * f(L), f(j + 1) * E[i, j]),
    ],
    ids=str,
)
def test_rules_that_tell_levels_apart_are_not_renamed(rule):
    assert Tables(users(rule)).symmetry is None


def test_only_true_matrix_units_go_to_flint():
    assert matrix_units(Mode("q", ALGEBRAS[1]))
    assert not matrix_units(Mode("q", ALGEBRAS[2]))


@settings(max_examples=12)
@given(
    st.sampled_from([*ALGEBRAS, users(Rule("adjoint", E[i, j].dag(), lambda i, j: E[j, i]))]),
    st.sampled_from([[1, -2, sp.I], [g, 2 * g], [1, g, a, a.dag() * a, transitions("r", 3)[0, 1]]]),
    st.randoms(use_true_random=False),
)
def test_a_product_of_long_sums_is_the_sum_of_the_products_of_their_terms(algebra, factors, random):
    s, places = algebra.operators("q")[0], list(product(range(SIZE), repeat=2))
    A, B = ([random.choice(factors) * s[x] for x in random.sample(places, 24)] for _ in "AB")
    AB, BA = (Operator.sum(x * y for x in X for y in Y) for X, Y in ((A, B), (B, A)))
    assert sum(A) * sum(B) == AB
    assert commutator(sum(A), sum(B)) == AB - BA


def chain(size, name="q"):
    s = transitions(name, size)
    H0 = sum(n * n * s[n, n] for n in range(size))
    return H0, sum(g * (s[n, n + 1] + s[n + 1, n]) for n in range(size - 1))


def test_a_chain_has_the_shifts_of_the_textbook():
    H0, V = chain(30)
    second = effective(H0, V).term(2)
    for n in range(30):
        shift = sum(g**2 / (n * n - x * x) for x in (n - 1, n + 1) if 0 <= x < 30)
        assert second.element({"q": n}, {"q": n}) == shift
    assert [V.element({"q": 7}, {"q": n}) for n in range(5, 10)] == [0, g, 0, g, 0]


@pytest.mark.parametrize("operation", [Operator.__mul__, commutator])
def test_only_words_that_meet_are_paired(monkeypatch, operation):
    (_, V), calls, word_product = chain(50), [], products.word_product
    monkeypatch.setattr(products, "word_product", lambda *x: calls.append(x) or word_product(*x))
    operation(V, V)
    assert 0 < len(calls) <= 8 * 50


def test_the_engine_runs_no_more_often_for_more_levels(monkeypatch):
    calls, apply = [], RuleSet.__call__
    monkeypatch.setattr(RuleSet, "__call__", lambda *x: calls.append(x) or apply(*x))
    counts = []
    for size in 23, 47:
        calls.clear()
        effective(*chain(size))
        counts.append(len(calls))
    assert 0 < counts[1] <= counts[0]


@pytest.mark.parametrize("operation", [Operator.__mul__, commutator])
def test_too_many_pairs_are_refused_before_the_first_is_multiplied(monkeypatch, operation):
    _, V = chain(50)
    monkeypatch.setattr(products, "word_product", None)
    with limits(work=100), pytest.raises(LimitError, match="pairs of terms"):
        operation(V, V)


def test_elements_and_matrices_of_a_long_sum_are_its_entries():
    M = sp.Matrix(7, 7, lambda i, j: (3 * i - j) % 5)
    H, n = Operator(M) * a + 2, sp.Symbol("n", integer=True, nonnegative=True)
    for i, j in product(range(7), repeat=2):
        assert H.element({"levels": i, "a": 3}, {"levels": j, "a": 4}) == 2 * M[i, j]
    assert H.element({"levels": 2, "a": 0}, {"levels": n, "a": 1}).subs(n, 4) == M[2, 4]
    some = [5, 0, 3]
    assert (Operator(M).to_matrix({"levels": some}) == np.array(M[some, some], float)).all()
