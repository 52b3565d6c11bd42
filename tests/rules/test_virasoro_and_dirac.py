"""The Virasoro and Dirac files, against Kac's determinant and Dirac's matrices."""

import pickle
from itertools import combinations, product

import pytest
import sympy as sp
from sympy.physics.matrices import mgamma

from rewrite import (
    Algebra,
    Generator,
    RewriteError,
    anticommutator,
    check_rules,
    commutator,
    dumps,
    load_rules,
    loads,
)
from rewrite.algebra.rule_files import SHIPPED
from rewrite.testing import Laws

c, h = sp.symbols("c h", real=True)
VIRASORO = load_rules("virasoro", c=c)
(L,), (gamma,) = VIRASORO.operators("L"), load_rules("dirac").operators("g")


class TestVirasoro(Laws):
    modes, examples = (VIRASORO,), 6


class TestDirac(Laws):
    modes, examples = (load_rules("dirac"),), 10


def gram(*states):
    """On a highest-weight state, only the powers of L₀ survive in a normal form."""

    def average(operator):
        return sum(operator.coefficient(L[0] ** k).to_sympy() * h**k for k in range(4))

    return sp.Matrix([[average(bra.dag() * ket) for ket in states] for bra in states])


def test_the_gram_determinant_at_level_2():
    determinant = gram(L[-1] ** 2, L[-2]).det()
    assert sp.expand(determinant - 2 * h * (16 * h**2 + 2 * h * (c - 5) + c)) == 0


def test_the_gram_determinant_at_level_3_is_that_of_kac():
    determinant = gram(L[-1] ** 3, L[-2] * L[-1], L[-3]).det()
    level_2, level_3 = 16 * h**2 + 2 * h * (c - 5) + c, 3 * h**2 + h * (c - 7) + c + 2
    assert sp.expand(determinant - 48 * h**2 * level_2 * level_3) == 0


def test_a_power_prints_as_its_own_algebra_says():
    family = Generator("L", (sp.S.Integers,), text="K({indices})")
    (other,) = Algebra("free", generators=[family]).operators("L")
    assert (str(other[-7] ** 2), str(L[-7] ** 2)) == ("K(-7)²", "L[-7]²")


def test_an_index_may_be_of_any_size():
    m = 10**20
    assert commutator(L[m], L[-m]) == 2 * m * L[0] + c * sp.Rational(m**3 - m, 12)


def test_normal_words_in_negative_indices_are_the_multisets():
    words = VIRASORO.normal_words(5, indices=range(-5, 0))
    assert "L[-2] L[-1]³" in map(str, words)
    assert len(words) == sp.binomial(10, 5)


def test_products_of_gammas_are_those_of_the_matrices():
    basis = [x for n in range(5) for x in combinations(range(4), n)]

    def both(indices):
        matrix = sp.prod(map(mgamma, indices), start=sp.eye(4))
        return sp.prod((gamma[k] for k in indices), start=gamma[0] ** 0), matrix

    images = list(map(both, basis))
    for indices in [(3, 2, 1, 0), (2, 0, 2, 3), (1, 3, 1), *product(range(4), repeat=2)]:
        operator, matrix = both(indices)
        for value, expected in (operator, matrix), (operator.dag(), matrix.H):
            parts = (value.coefficient(word).to_sympy() * image for word, image in images)
            assert sum(parts, sp.zeros(4)) == expected


def test_the_metric_is_a_parameter():
    a = sp.Symbol("a", positive=True)
    (g,) = load_rules("dirac", metric=[-1, a**2]).operators("g")
    assert [anticommutator(x, y) for x in g for y in g] == [-2, 0, 0, 2 * a**2]
    assert 1 / g[1] == g[1] / a**2
    with pytest.raises(RewriteError, match="diagonal of the metric"):
        load_rules("dirac", metric=[1, 0])
    with pytest.raises(RewriteError, match="4 is out of range for mode 'g'"):
        gamma[4]


@pytest.mark.parametrize("operator", [L[2] * L[-2] * L[-11], gamma[3] * gamma[0] + c], ids=str)
def test_operators_are_stored(operator):
    assert loads(dumps(operator)) == pickle.loads(pickle.dumps(operator)) == operator


@pytest.mark.parametrize("name", ["virasoro", "dirac"])
def test_the_files_are_proved(name):
    assert check_rules(name).proved


@pytest.mark.parametrize(
    ("name", "right", "wrong", "law", "word"),
    [
        ("virasoro", "m**3 - m", "m**5 - m", "confluence", "L[2] L[1] L[-3]"),
        ("virasoro", "L[n].dag(), L[-n]", "L[n].dag(), -L[-n]", "adjoint", "(L[0] L[-1])†"),
        ("dirac", "-g[nu] * g[mu]", "-2 * g[nu] * g[mu]", "confluence", "gamma[1] gamma[0]²"),
    ],
)
def test_a_broken_copy_fails_with_the_smallest_word(tmp_path, name, right, wrong, law, word):
    source = (SHIPPED / f"{name}.py").read_text(encoding="utf-8")
    (tmp_path / "broken.py").write_text(source.replace(right, wrong), encoding="utf-8")
    failure = check_rules(tmp_path / "broken.py").failures[0]
    assert (failure.law, str(failure.word)) == (law, word)
