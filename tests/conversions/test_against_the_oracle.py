"""What goes through SymPy and OpenFermion has the elements of independently built matrices."""

from math import prod

import numpy as np
import openfermion
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.pauli import SigmaMinus, SigmaPlus

from rewrite import Operator, boson, dumps, from_openfermion, from_sympy, loads
from tests.oracles.matrices import KINDS, Space
from tests.recipes import NUMBERS, moves

LABELS = [0, 1, 2, 10, "3", sp.Symbol("k", real=True), sp.Dummy("d"), sp.Dummy("e")]


def polynomials(names):
    words = st.lists(st.sampled_from([x for k in names for x in moves(k)]), min_size=1, max_size=4)
    return st.lists(st.tuples(NUMBERS, words), min_size=1, max_size=3)


def in_sympy(recipe, labels):
    def letter(name, what, *levels):
        if what == "jump":
            return (SigmaMinus if levels[0] else SigmaPlus)(labels[name])
        return (BosonOp if KINDS[name] == "boson" else FermionOp)(labels[name], what == "down")

    return sp.Add(*(sp.Rational(x) * prod(letter(*y) for y in word) for x, word in recipe))


def expected_matrix(space, recipe):
    states, matrix = space.inner(2), space.matrix(recipe)
    return [[float(space.element(matrix, bra, ket)) for ket in states] for bra in states]


@given(st.data(), st.sampled_from(["cde", "acd", "ab", "aq"]), st.permutations(LABELS))
def test_a_round_trip_through_sympy_has_the_matrix_of_the_oracle(data, names, shuffled):
    recipe, labels = data.draw(polynomials(names)), dict(zip(names, shuffled, strict=False))
    first = [(1, [moves(name)[0]]) for name in names]  # So that each mode occurs.
    recipe += [(7 * x, word) for x, word in first]
    ours = from_sympy(loads(dumps(from_sympy(in_sympy(recipe, labels)))).to_sympy())
    keys = {name: sp.Symbol(x) if isinstance(x, str) else x for name, x in labels.items()}
    dims = {keys[name]: 3 if KINDS[name] == "boson" else 2 for name in names}
    order = [keys[name] for name in names if KINDS[name] == "fermion"]
    found = ours.to_matrix(dims, fermion_order=order)
    np.testing.assert_allclose(found, expected_matrix(Space(names, 7), recipe), atol=1e-12)


@given(polynomials("cde"), st.permutations(["up", "down", "f2", "f10"]))
def test_a_round_trip_through_openfermion_has_the_matrix_of_the_oracle(recipe, shuffled):
    names, space, theirs = shuffled[:3], Space("cde", 2), openfermion.FermionOperator()
    for x, word in recipe:
        letters = [("cde".index(name), int(what == "up")) for name, what in word]
        theirs += openfermion.FermionOperator(letters, float(x))
    ours, expected = from_openfermion(theirs, names), expected_matrix(space, recipe)
    back = ours.to_openfermion({name: k for k, name in enumerate(names)})
    states = [dict(zip(names, state, strict=True)) for state in space.states]
    for found in (
        openfermion.get_sparse_operator(back, 3).toarray(),
        ours.to_matrix(dict.fromkeys(names, 2), fermion_order=names),
        [[float(ours.element(x, y, fermion_order=names)) for y in states] for x in states],
    ):
        np.testing.assert_allclose(found, expected, atol=1e-12)


@given(st.integers(0, 10**6), st.integers(0, 3), st.integers(2, 7), st.sampled_from(LABELS))
def test_high_states_keep_their_elements(n, power, period, label):
    A = from_sympy(BosonOp(label))
    N = A.dag() * A
    D = N.apply(lambda x: sp.cos(2 * sp.pi * x / period)) + 1 / (N**2 + 1)
    amplitude = sp.sqrt(prod(range(n + 1, n + power + 1)))
    value = sp.cos(2 * sp.pi * n / period) + sp.Rational(1, n**2 + 1)
    found = from_sympy((D * A**power).to_sympy()).element({A: n}, {A: n + power})
    assert abs(complex(found.evalf(30)) - float(value * amplitude)) <= 1e-12 * amplitude
    b = boson("b7")
    there = from_openfermion((b.dag() * b * b**power).to_openfermion(), {7: "b7"})
    assert Operator(there.element({b: n}, {b: n + power}) ** 2) == (n * amplitude) ** 2
