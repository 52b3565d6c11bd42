"""What a rule file declares is obeyed, or refused by name."""

import itertools
import json
import pickle

import pytest
import sympy as sp

import rewrite
from rewrite import (
    Algebra,
    Generator,
    LimitError,
    Operator,
    RewriteError,
    RewriteWarning,
    Rule,
    boson,
    check_rules,
    commutator,
    diagonal,
    fermion,
    load_rules,
    normalize,
    pauli,
    terms,
    wild,
)
from rewrite.algebra.words import Syllable

a, b, g = boson("a"), boson("b"), sp.Symbol("g", positive=True)
N, sz = a.dag() * a, pauli("q")[2]
rho, u, v, z = map(Generator, ["rho", "u", "v", "z"])
x, s = Generator("x", (3,)), Generator("s", (2, 2))
m, n = wild.integer("m n")
ZERO, QUBIT = terms.add(), load_rules("transitions", levels=2)


@pytest.mark.parametrize("operator", [N, sz, a, a.dag() * b, 1 / (N + 1), fermion("c")], ids=str)
def test_a_free_generator_commutes_with_no_operator(operator):
    assert normalize(operator * rho - rho * operator) != ZERO
    assert normalize(operator * rho) == normalize(operator) * rho


def test_a_free_generator_is_linear_and_commutes_with_constants():
    assert str(normalize(a * rho)) == "a rho"
    assert normalize(rho * g - g * rho) == ZERO
    assert normalize(rho * a * a.dag() * g - g * rho * N - g * rho) == ZERO
    assert normalize(rho * sz * sz.tree() - rho) == ZERO
    assert normalize(rho * (g * sz) - g * rho * sz) == ZERO
    assert normalize(b * rho * a) == b.tree() * rho * a.tree()
    assert normalize(rho * rho.dag(), [Rule("is a", rho, a)]) == (N + 1).tree()


def test_only_the_listed_members_are_odd():
    algebra = Algebra("graded", generators=[x], odd=[x[2]])
    (p,), (q,) = algebra.operators("p"), algebra.operators("q")
    for i, j in itertools.product(range(3), repeat=2):
        assert q[i] * p[j] == (-1 if i == j == 2 else 1) * p[j] * q[i]
        assert Operator(normalize(q[i].tree() * p[j])) == q[i] * p[j]


def test_only_the_listed_members_are_letters():
    (p,) = Algebra("part", generators=[x[0], x[1]]).operators("p")
    assert list(p) == [p[0], p[1]]
    with pytest.raises(RewriteError, match=r"does not know x\[2\]"):
        p[2]


def test_each_member_has_its_own_action():
    action = {x: lambda n, k: {n: 7 + k}, x[1]: lambda n: {n: 2}, x[2]: lambda n, k: {n: -k}}
    (p,) = Algebra("acting", generators=[x], action=action).operators("p")
    assert [member.element({"p": 0}, {"p": 0}) for member in p] == [7, 2, -2]


def test_the_action_of_a_defined_letter_is_checked():
    action = {u: lambda n: {n: 1}, v: lambda n: {n: 3}}
    report = check_rules(Algebra("twice", [Rule("v", v, 2 * u)], generators=[u], action=action))
    assert [(failure.law, failure.word) for failure in report.failures] == [("action", v)]


@pytest.mark.parametrize(
    ("declarations", "message"),
    [
        ({"odd": {u: sp.I}}, "odd= is a list.*dictionary"),
        ({"odd": [z]}, "z in odd= is not a letter"),
        ({"odd": [x[n]]}, "in odd= has a wildcard"),
        ({"odd": [u * v]}, "in odd= is neither a generator"),
        ({"odd": [Generator("x", (4,))[3]]}, "different shapes have the name 'x'"),
        ({"odd": True}, "True in odd="),
        ({"generators": {u: 1}}, "generators= is a list"),
        ({"generators": [a.tree()]}, "a in generators= is not made of this algebra's own"),
        ({"variables": [diagonal("u")]}, "A generator and a variable have the name 'u'"),
        ({"variables": [diagonal("N"), diagonal("N", 0)]}, "have one name"),
        ({"variables": [N.tree()]}, "in variables="),
        ({"operators": {"A": u + a}}, "in operators= is not made"),
        ({"operators": {"A": diagonal("N") * u}}, "N in operators= is not among variables="),
        ({"action": {z: lambda n: {n: 1}}}, "z in action= is not a letter"),
        ({"action": {u: {0: 1}}}, "action= takes a function"),
        ({"states": [0, 1]}, "states= takes a function"),
        ({"projector": lambda _: u}, "projector= needs one variable with levels="),
        ({"bases": {"other": {u: v}}}, "'other' in bases= writes u as v.*another operator"),
        ({"bases": {"other": {2 * u: 2 * u}}}, "neither a normal word nor a projector"),
        ({"bases": {"other": [u]}}, "bases= maps a name to a dictionary"),
        ({"rules": [Rule("two", a * b, 0)]}, "'two' uses the operators of 'a' and 'b'"),
        ({"rules": [Rule("out", u * v, a)]}, "'out' uses the operators of 'a'"),
        ({"rules": [Rule("all", x * x, 0)]}, "'all' uses the family x without indices"),
    ],
)
def test_a_declaration_that_would_be_ignored_is_refused(declarations, message):
    with pytest.raises(RewriteError, match=message):
        Algebra("mine", **{"generators": [u, v, x]} | declarations)


@pytest.mark.parametrize("more", [{"levels": 3}, {"step": None}])
def test_bounds_that_would_be_ignored_are_refused(more):
    with pytest.raises(RewriteError, match="bounds of L would be ignored"):
        diagonal("L", 1, **more)


def test_a_basis_is_the_same_operator_however_it_is_written():
    with pytest.raises(RewriteError, match="'pauli' in bases="):
        QUBIT.extend(bases={"pauli": {s[0, 0]: (1 - z) / 2}})
    mine = QUBIT.extend(bases={"pauli": {s[0, 0]: (1 + z) / 2, s[1, 1]: (1 - z) / 2}})
    operators = mine.operators("q")
    assert operators.s[1, 1].coefficient(operators.z, "pauli") == -sp.S.Half


def test_a_wrong_projector_is_neither_printed_nor_passed():
    wrong = QUBIT.extend(bases=None, projector=lambda level: s[1 - level, 1 - level])
    with pytest.raises(RewriteError, match="projector= gives"):
        wrong.operators("q").z.tree()
    assert "projector= gives" in check_rules(wrong).failures[0].detail


@pytest.mark.parametrize(
    "axis", [range(-3, 4), range(3, -4, -1), [3, -3, 1], sp.Range(-3, 4), sp.S.Integers], ids=str
)
def test_an_index_is_its_label(axis):
    J = Generator("J", (axis,))
    assert (str(J[-3]), J[-3].indices, J["1"]) == ("J[-3]", (-3,), J[1])
    assert Rule("mirror", J[n], n * J[-n])(J[-3]) == -3 * J[3]


@pytest.mark.parametrize(
    ("axis", "index"), [(range(-3, 4), 4), (range(1, 3), 0), (sp.S.Naturals0, -1), (3, -1)]
)
def test_an_index_outside_its_family_is_named(axis, index):
    with pytest.raises(RewriteError, match=f"{index} is out of range for J"):
        Generator("J", (axis,))[index]


@pytest.mark.parametrize(
    "axis", [sp.S.Rationals, -1, 2.5, ["a", "a"], {"a", "b"}, itertools.count()]
)
def test_what_is_no_axis_is_refused(axis):
    with pytest.raises(RewriteError, match=r"index|order|levels"):
        Generator("J", (axis,))


def test_numbers_as_names_of_levels_warn():
    with pytest.warns(RewriteWarning, match="only names"):
        (family, *_) = load_rules("transitions", levels=(5, 6, 7)).operators("q")
    assert family[0, 1] * family[1, 0] == family["5", "5"]


CURRENTS = """
from rewrite import *
import sympy as sp
m, n = wild.integer("m n")
def rules(top=None):
    J = Generator("J", (sp.S.Integers if top is None else range(-top, top + 1),))
    swap = Rule("swap", J[m] * J[n], J[n] * J[m] + m * delta(m, -n), when=lambda m, n: m > n)
    return Algebra("currents", [swap, Rule("adjoint", J[n].dag(), J[-n])], generators=[J])
"""


@pytest.fixture
def currents(tmp_path):
    (tmp_path / "currents.py").write_text(CURRENTS)
    return tmp_path / "currents.py"


@pytest.mark.parametrize("top", [3, None])
def test_rules_compute_with_labels(currents, top):
    (J,) = load_rules(currents, top=top).operators("j")
    assert (commutator(J[3], J[-3]), commutator(J[2], J[-3]), J[-2].dag()) == (3, 0, J[2])
    word = J[2] * J[-3] * J[-2]
    assert pickle.loads(pickle.dumps(word)) == word
    assert rewrite.loads(rewrite.dumps(word), algebras=[load_rules(currents, top=top)]) == word


def test_only_a_finite_family_is_listed(currents):
    assert check_rules(currents, top=2)
    with pytest.raises(RewriteError, match=r"J runs over Integers.*finite range"):
        load_rules(currents).normal_words(2)
    with pytest.raises(LimitError, match="index of J"):
        list(Generator("J", (range(1, 10**30),)))


def test_stored_positions_open_as_their_labels(currents):
    algebra = load_rules(currents, top=3)
    (J,) = algebra.operators("j")
    stored = json.dumps(json.loads(rewrite.dumps(J[-2])))
    assert '"indices": ["-2"]' in stored
    assert rewrite.loads(stored.replace('["-2"]', "[1]"), algebras=[algebra]) == J[-2]
    old = J[-2].tree().replace(shape=(tuple(map(str, range(-3, 4))),), indices=(1,))
    assert Operator(pickle.loads(pickle.dumps(old))) == J[-2]
    word = Syllable(old.mode, (old.replace(mode=None),))
    assert word.tree == J[-2].tree()
