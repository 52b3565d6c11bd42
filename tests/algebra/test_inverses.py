"""Negative powers of letters that the rules give an inverse."""

import pickle

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    Rule,
    boson,
    check_rules,
    commutator,
    complete,
    dumps,
    load_rules,
    loads,
    normalize,
    wild,
)

q = sp.Symbol("q", positive=True)
x, y = Generator("x"), Generator("y")
SOURCE = """
from rewrite import Algebra, Generator, Rule
from sympy import Symbol
q = Symbol("q", positive=True)
F, K, Kinv, E = map(Generator, ["F", "K", "Kinv", "E"])
rules = Algebra("uq", [
    Rule("right", K * Kinv, 1), Rule("left", Kinv * K, 1),
    Rule("EK", E * K, K * E / q**2), Rule("E/K", E / K, lambda: q**2 * K**-1 * E),
    Rule("KF", K * F, F * K / q**2), Rule("1/K F", 1 / K * F, q**2 * F / K),
    Rule("EF", E * F, F * E + (K - K**-1) / (q - 1 / q)),
], generators=[F, K, Kinv, E])
"""


@pytest.fixture
def quantum_group(tmp_path):
    (tmp_path / "uq.py").write_text(SOURCE)
    return load_rules(tmp_path / "uq.py")


def test_the_casimir_of_the_quantum_group_is_central(quantum_group):
    F, K, Kinv, E = quantum_group.operators("u")
    casimir = F * E + (q * K + 1 / (q * K)) / (q - 1 / q) ** 2
    assert [commutator(casimir, X) for X in (E, F, K)] == [0, 0, 0]
    assert (K**-2, Kinv**-3, K**2 * E * K**-2) == (Kinv * Kinv, K**3, q**4 * E)
    assert check_rules(quantum_group).proved
    stored = loads(dumps(casimir), algebras=[quantum_group])
    assert stored == pickle.loads(pickle.dumps(casimir)) == casimir


def test_plain_rewriting_agrees_on_several_modes(quantum_group):
    (_, K, _, E), (_, other, _, _) = quantum_group.operators("u"), quantum_group.operators("v")
    tree = E.tree() * (2 * K.tree() * other.tree()) ** -2 * K.tree()
    assert normalize(tree) == (E / (4 * K * other**2)).tree() == Operator(tree).tree()


def test_a_letter_without_an_inverse_is_named(quantum_group):
    _, K, _, E = quantum_group.operators("u")
    for operator in E, K * E, K + 1:
        with pytest.raises(RewriteError, match=r"Cannot divide by .*_u"):
            1 / operator
    one_sided = Algebra("Toeplitz", [Rule("xy", x * y, 1)], generators=[x, y])
    with pytest.raises(RewriteError, match="Cannot divide by x"):
        one_sided.operators("t").x ** -1
    u, v = one_sided.extend(Rule("yy", y * y, 1 / x)).operators("t")
    with pytest.raises(RewriteError, match="give x no inverse"):
        u + v * v


def test_a_period_gives_an_inverse():
    n = wild.integer("n")
    for period in Rule("p", x**3, 2), Rule("p", x**n, 2 * x ** (n - 3), when=lambda n: n >= 3):
        (X,) = Algebra("clock", [period], generators=[x]).operators("c")
        assert 1 / X == X**2 / 2


def test_members_of_a_family_have_inverses():
    K, Kinv = (Generator(name, (sp.S.Integers,)) for name in ("K", "Kinv"))
    n = wild.integer("n")
    rules = [Rule("right", K[n] * Kinv[n], 1), Rule("left", Kinv[n] * K[n], 1)]
    k, inverse = Algebra("free group", rules, generators=[K, Kinv]).operators("g")
    assert (k[-5] * k[8]) ** -1 == inverse[8] * inverse[-5]


def test_an_inverse_passes_functions_of_labels():
    T, R = load_rules("shift").operators("r")
    a = boson("a")
    operator = (2 * R + 1) * (a.dag() * a + 1) * T**2
    assert operator * operator**-1 == operator**-1 * operator == 1


def test_completion_takes_negative_powers():
    K, Kinv = Generator("K"), Generator("Kinv")
    algebra = complete([(K * Kinv, 1), (Kinv * K, 1), (K * x / K, q * x)], [K, Kinv, x])
    k, _, X = algebra.operators("u")
    assert k**-2 * X * k**2 == X / q**2
    with pytest.raises(RewriteError, match="give K no inverse"):
        complete([(K * x / K, x)], [K, x])
