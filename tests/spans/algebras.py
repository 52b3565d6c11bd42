"""Users' algebras, without adjoints, that the tests of this folder share."""

import sympy as sp

from rewrite import Algebra, Generator, Rule, load_rules, wild
from tests.models import ROOT

FILES = ROOT / "tests" / "algebra" / "packed" / "rule_files"
q = sp.Symbol("q")
e, f, h = load_rules(FILES / "sl2.py").operators("g")
E, F, K, K_inverse = load_rules(FILES / "uq_sl2.py").operators("u")
(gl3,) = load_rules(FILES / "gl.py", n=3).operators("m")


def hecke():
    s, t = Generator("s"), Generator("t")
    rules = [Rule(x.name, x * x, (q - 1) * x + q) for x in (s, t)]
    return Algebra("hecke", [*rules, Rule("braid", t * s * t, s * t * s)], generators=[s, t])


def osp12():
    """osp(1|2) in its odd letters, with {x, y} = k."""
    y, k, x = map(Generator, "ykx")
    rules = [
        Rule("xy", x * y, k - y * x),
        Rule("xk", x * k, k * x - x),
        Rule("ky", k * y, y * k - y),
    ]
    return Algebra("osp12", rules, generators=[y, k, x])


def affine_sl2(level):
    """J[0, n], J[1, n] and J[2, n] are f, h and e, and d counts the modes."""
    J, d = Generator("J", (3, sp.S.Integers)), Generator("d")
    a, b, m, n = wild.integer("a b m n")
    brackets = {(2, 0): (1, 1), (1, 2): (2, 2), (1, 0): (-2, 0)}
    brackets |= {(b, a): (-x, c) for (a, b), (x, c) in brackets.items()}

    def swapped(a, b, m, n):
        x, c = brackets.get((a, b), (0, 0))
        centre = level * m * int(m + n == 0 and a + b == 2) * (1 + (a == 1))
        return J[b, n] * J[a, m] + x * J[c, m + n] + centre

    rules = [
        Rule("bracket", J[a, m] * J[b, n], swapped, when=lambda a, b, m, n: (m, a) > (n, b)),
        Rule("count", d * J[a, m], J[a, m] * d - m * J[a, m]),
    ]
    return Algebra("affine", rules, generators=[J, d])
