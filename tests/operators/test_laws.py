"""The laws of an algebra, for each shipped one and for mixtures, through the public `Laws`."""

import pytest
import sympy as sp
from hypothesis import given, settings

from rewrite import Generator, Operator, complete, load_rules, q_boson, spin, testing, transitions
from rewrite.testing import Laws
from tests.models import T, a, b, c, d, sx


class _Laws(Laws):
    examples = settings().max_examples


class TestMixedModes(_Laws):
    modes = (a, b, c, d, sx, T, transitions("r", 3))


class TestBosons(_Laws):
    modes = (a, b)


class TestFermionsAndMajoranas(_Laws):
    modes = (c, d, load_rules("majorana"), load_rules("majorana"))


class TestSpins(_Laws):
    modes = (spin("s", sp.Rational(1, 2)), spin("u", sp.Rational(3, 2)))


class TestSymbolicSpin(_Laws):
    modes = (spin("s", sp.Symbol("j", positive=True)),)


class TestQBoson(_Laws):
    modes = (q_boson("p", sp.Rational(1, 2)), q_boson("k", sp.Symbol("q", positive=True)))


class TestSu11AndPosition(_Laws):
    modes = (load_rules("su11", k=sp.Rational(1, 4)), load_rules("position"))


x, y = Generator("x"), Generator("y")


class TestCompletedGroupWithoutAdjoints(_Laws):
    modes = (complete([(x**2, 1), (y**2, 1), ((x * y) ** 3, 1)], [x, y]),)


@given(testing.operators(a, c, d, sx, T))
def test_an_operator_is_the_value_of_its_tree_and_the_sum_of_its_terms(A):
    for basis in (None, "pauli"):
        assert Operator(A.tree(basis)) == A
        assert sum(value * word for word, value in A.terms(basis).items()) == A


@given(testing.hermitian_operators(a, c, sx), testing.states(a, c, sx), testing.states(a, c, sx))
def test_elements_of_a_hermitian_operator_are_conjugates(H, bra, ket):
    assert sp.expand(H.element(bra, ket) - sp.conjugate(H.element(ket, bra))) == 0


def test_the_laws_fail_for_an_algebra_that_is_not_associative():
    boson = load_rules("boson")
    lower = boson["lower"]
    broken = boson.extend(type(lower)("lower", lower.lhs, lower.lhs.args[1] * lower.lhs.args[0]))

    class Broken(Laws):
        modes = (broken,)
        examples = 200

    with pytest.raises(AssertionError, match="The law fails"):
        Broken().test_products_are_associative()
    with pytest.raises(AssertionError, match="two normal forms"):
        Broken().test_rules_pass_the_check()
