"""Elements and averages over some modes are blocks of the matrix."""

import warnings
from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    ResonanceError,
    RewriteError,
    RewriteWarning,
    boson,
    effective,
    fermion,
    load_rules,
    pauli,
    projector,
    q_boson,
    spin,
    testing,
    thermal,
    transitions,
)
from tests.oracles.matrices import KINDS, Space
from tests.recipes import operator, recipes

a, b, (sx, sy, sz) = boson("a"), boson("b"), pauli("q")
c, d, e = map(fermion, "cde")
N, M = a.dag() * a, b.dag() * b
n = sp.Symbol("n", integer=True, nonnegative=True)
w, z, g = sp.symbols("w z g", positive=True)


def keyed(state):
    """With operators as keys, a state may name a mode that the operator lacks."""
    return {operator([(1, [(name, "label")])]): x for name, x in state.items()}


@given(st.data(), st.sampled_from(["ab", "aq", "cde", "acd", "fr", "qr"]))
def test_a_partial_element_is_a_block_of_the_matrix(data, names):
    """The oracle has its fermions in the order of their names, so the signs are moved to it."""
    recipe, space = data.draw(recipes(names)), Space(names, cutoff=6)
    named = sorted(data.draw(st.sets(st.sampled_from(names), min_size=1)))
    states = [space.named(x) for x in space.inner(1)]
    fixed = [{k: x[k] for k in named} for x in data.draw(st.tuples(*[st.sampled_from(states)] * 2))]
    block, matrix = operator(recipe).partial_element(*map(keyed, fixed)), space.matrix(recipe)
    assert set(block.modes).isdisjoint(named)
    fermions = [x for x in names if KINDS[x] == "fermion"]
    keeps_parity = sum(x[k] for x in fixed for k in named if k in fermions) % 2 == 0
    order = sorted(fermions, key=lambda x: (x in named) == keeps_parity)

    def sign(state):
        filled = [x for x in order if state[x]]
        return (-1) ** sum(x > y for k, x in enumerate(filled) for y in filled[k:])

    for bra, ket in product(*([x for x in states if y.items() <= x.items()] for y in fixed)):
        expected = space.element(matrix, tuple(bra.values()), tuple(ket.values()))
        rest = [keyed({k: x for k, x in y.items() if k not in named}) for y in (bra, ket)]
        assert sp.expand(block.element(*rest) - sign(bra) * sign(ket) * expected) == 0


@pytest.mark.parametrize(
    ("modes", "dims"),
    [
        ((spin("s", 1)[0], a), {"s": 3, "a": 3}),
        ((q_boson("p", sp.Rational(1, 2))[0], sx), {"p": 3, "q": 2}),
        ((load_rules("su11", k=1).operators("k")[0], c), {"k": 3, "c": 2}),
    ],
)
@settings(max_examples=15)
@given(data=st.data())
def test_blocks_of_other_algebras(modes, dims, data):
    A = data.draw(testing.operators(*modes, symbolic=False))
    (name, size), (other, rest) = dims.items()
    labels = [1, 0, -1] if name == "s" else range(size)
    i, j = data.draw(st.tuples(*[st.integers(0, size - 1)] * 2))
    A += modes[0]
    block = A.partial_element({name: labels[i]}, {name: labels[j]}).to_matrix({other: rest})
    whole = A.to_matrix(dims).reshape(size, rest, size, rest)
    np.testing.assert_allclose(block, whole[i, :, j, :], atol=1e-12)


@given(recipes("aq") | recipes("ab"), st.integers(0, 2), st.integers(0, 3))
def test_a_symbolic_label_holds_for_each_of_its_values(recipe, step, value):
    A = operator(recipe)
    block = A.partial_element({a: n + step}, {a: n})
    assert block.subs(n, value) == A.partial_element({a: value + step}, {a: value})


def test_what_does_not_act_on_a_fermion_passes_it_without_a_sign():
    for A in (c.dag() * e, c, e.dag()):
        assert A.expect({d: 1}) == A.expect({d: thermal(g)}) == A
    assert (c.dag() * d.dag() * d * e).expect({"d": 1}) == c.dag() * e


def test_blocks_of_even_operators_multiply_as_matrices():
    A, B = c.dag() * d + d.dag() * e + c * d, d.dag() * c + 2 * e.dag() * d + 3 * e * c
    for i, j in product(range(2), repeat=2):
        paths = (
            A.partial_element({d: i}, {d: k}) * B.partial_element({d: k}, {d: j}) for k in (0, 1)
        )
        assert sum(paths) == (A * B).partial_element({d: i}, {d: j})


def test_the_order_of_the_named_fermions_can_be_stated():
    c2, c10 = fermion("c2"), fermion("c10")
    pair, full, empty = c2.dag() * c10.dag() * a, {"c2": 1, "c10": 1}, {"c2": 0, "c10": 0}
    assert pair.partial_element(full, empty, fermion_order=["c2", "c10"]) == a
    with pytest.warns(RewriteWarning, match="fermion_order"):
        assert pair.partial_element(full, empty) == -a


def test_the_qubit_beside_a_cavity_in_its_vacuum():
    H2 = effective(w * N + z / 2 * sz, g * (a + a.dag()) * sx, 2).term(2)
    up, down = (1 + sz) / 2, (1 - sz) / 2
    assert H2.expect({"a": 0}) == g**2 * (up / (z - w) - down / (z + w))
    assert H2.expect({"a": n, "q": 1}) == H2.element({"a": n, "q": 1}, {"a": n, "q": 1})


def test_a_long_pauli_string_stays_one_term():
    x, y, z_ = zip(*(pauli(f"p{k}") for k in range(40)), strict=True)
    string = np.prod(z_[:20]) * np.prod(x[20:])
    assert string.expect({"p0": 1, "p1": 0}) == -np.prod(z_[2:20]) * np.prod(x[20:])
    assert (y[0] * string).partial_element({"p0": 0}, {"p0": 1}) == sp.I * z_[0] * string


def test_a_postponed_term_is_averaged_from_its_rows():
    H0 = 4.873 * N - 0.107 * N * (N - 1) + 5.412 * M - 0.113 * M * (M - 1) + 3.1 * sz
    H4 = effective(H0, 0.07 * (a + a.dag() + sx) * (b + b.dag()), 4).term(4)
    vacuum = {"a": 0, "b": 0}
    qubit = H4.expect(vacuum)
    assert H4.form.is_pending
    assert qubit.element({"q": 1}, {"q": 1}) == H4.element(*[vacuum | {"q": 1}] * 2)


def test_levels_are_taken_by_name():
    s = transitions("t", ["g", "e", "f"])
    assert (s["g", "e"] * a + s["e", "e"] * N).partial_element({"t": "g"}, {"t": "e"}) == a
    assert (N * M * projector(a, 0) + M).expect({"a": 0}) == M


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: N.expect({"cavity": 0}), "no mode 'cavity'"),
        (lambda: N.expect({"a": -1}), "-1 is out of range for the mode 'a'"),
        (lambda: sz.expect({"q": 2}), "2 is out of range for the mode 'q'"),
        (lambda: N.expect(0), "must be a mapping"),
        (lambda: (N * M).partial_element({"a": 0}, {"b": 0}), "ket has no label for the mode 'a'"),
        (lambda: N.partial_element({"a": 0}, {"a": thermal(1)}), r"thermal\(1\) is no label"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_a_state_at_a_pole_is_refused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        A = (b / (N - w)).subs(w, 2)
    assert A.expect({"a": 3}) == Operator(b)
    with pytest.raises(ResonanceError):
        A.expect({"a": 2})
