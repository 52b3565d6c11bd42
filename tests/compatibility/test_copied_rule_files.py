"""A user's copy of a rule file of 0.2.0 still loads, and gives what the shipped file gives."""

from pathlib import Path

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    Operator,
    anticommutator,
    commutator,
    effective,
    load_rules,
    solve_generator,
)
from tests.compatibility.interface import calls_of
from tests.compatibility.values import RABI, N, Omega, V, X, a, c, d, eps, g, sx, sz, t, w, z

FOLDER = Path(__file__).parent / "released" / "0.2.0" / "rules"
NAMES = sorted(path.name.removesuffix(".py.txt") for path in FOLDER.iterdir())
PROBLEMS = {
    "generator": (RABI, V, {}),
    "periodic": (RABI, sp.cos(Omega * t) * V, {"time": t}),
    "adiabatic": (RABI, eps * V, {"time": t, "adiabatic": True}),
    "closure": (z * sz + w * sx, g * sz, {}),
}


def copy_of(name, **parameters):
    return load_rules(FOLDER / f"{name}.py.txt", **parameters)


def cube(algebra):
    """The text of a power that takes every rule, on two modes, with a coefficient to pass."""
    letters = [x for x in algebra.normal_words(1, indices=range(2)) if x != 1]
    exports = [x for name in "mk" for x in algebra.operators(name) if isinstance(x, Operator)]
    words = sum((k + 1) * x for k, x in enumerate(letters[:5]))
    return str(algebra.normalize(words * words)), str(sum(exports, Operator(g)) ** 3)


@pytest.mark.parametrize("name", sorted(set(NAMES) - set(PROBLEMS)))
def test_a_copy_rewrites_as_the_shipped_file_does(name):
    x, y = Generator("x"), Generator("y")
    position, momentum = load_rules("position").operators("x")
    trees = [
        commutator(x, anticommutator(y, x + g * y)).dag(),
        (x + 2 * y) ** 2 * (g * x).dag(),
        d.tree() * c.tree() * a.tree() * (1 / (c.dag() * c + w)).tree(),
        ((g * X + 1) ** 3 + N**2 + sp.exp(sp.I * t) * a + position * momentum).tree(),
    ]
    for parameters in calls_of(name):
        copy, shipped = copy_of(name, **parameters), load_rules(name, **parameters)
        if isinstance(shipped, Algebra):
            assert cube(copy) == cube(shipped)
        else:
            results = [copy.normalize(tree) for tree in trees]
            assert results == [shipped.normalize(tree) for tree in trees]
            assert results != trees


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_copy_of_the_rules_for_the_generator_gives_the_same_series(name):
    H0, P, options = PROBLEMS[name]
    rules = copy_of(name)
    assert effective(H0, P, rules=rules, **options).terms == effective(H0, P, **options).terms
    if not options:
        P = commutator(H0, P)
        assert commutator(H0, solve_generator(H0, P, rules=rules)) == P


def test_copied_algebras_serve_in_a_series():
    b, n = copy_of("boson").operators("a")
    _, x, _, z_ = copy_of("transitions", levels=2).operators("q")
    second = effective(w * n + z / 2 * z_, g * (b + b.dag()) * x).term(2)
    ground = {"a": 0, "q": 1}
    assert sp.simplify(second.element(ground, ground) + g**2 / (w + z)) == 0
