"""The functions of rules take and return SymPy expressions for scalars."""

import sympy as sp

from rewrite import Algebra, Generator, Rule, RuleSet, boson, check_rules, diagonal, wild

x, y = Generator("x"), Generator("y")
c, w, n = wild.coefficient("c"), wild.word("w"), wild.integer("n")
g, t = sp.symbols("g t", positive=True)


def test_an_annotated_parameter_is_a_sympy_expression():
    seen = []

    def scaled(c: sp.Expr, n: "sp.Integer"):
        seen.extend([c, n])
        return sp.integrate(c, t) * (n / 3) * y

    assert Rule("r", c * x**n, scaled)(g * t * x**2) == g * t**2 / 3 * y
    assert [type(value) for value in seen] == [sp.Mul, sp.Integer]


def test_any_scalar_answers_as_sympy_does():
    rule = Rule("r", c * x, lambda c: sp.sqrt(c.subs(t, 4)) * y, when=lambda c: c.has(t) and c > 0)
    assert (rule(t * x), rule(-t * x), rule(g * x)) == (2 * y, None, None)
    two = Rule("r", c * x, y, when=lambda c: c == 2 or abs(c) < 1)
    assert [two(k * x) for k in (2, 3, -0.5)] == [y, None, y]


def test_a_function_of_labels_goes_to_sympy_and_back():
    def without_g(c: sp.Expr, w):
        return c.subs(g, 1) * w

    a = boson("a")
    N = a.dag() * a
    rules = RuleSet([Rule("r", c * w, without_g, whole=True)])
    assert (g / (N + g) * a + (g * N).apply(sp.sqrt)).rewrite(rules) == 1 / (N + 1) * a + N.apply(
        sp.sqrt
    )


def test_the_rule_of_an_algebra_may_return_a_sympy_function_of_its_variable():
    a, N, f = Generator("a"), diagonal("N", low=0), wild.function("f")
    rules = [
        Rule("number", a.dag() * a, lambda: sp.expand(N**2)),
        Rule("commutation", a * a.dag(), lambda: sp.expand((N + 1) ** 2)),
        Rule("lower", a * f(N), lambda f: f(N).subs(N, N + 1) * a),
        Rule("raise", a.dag() * f(N), f(N - 1) * a.dag()),
    ]
    algebra = Algebra("squares", rules, generators=[a.dag(), a], variables=[N])
    b, M = algebra.operators("b")
    assert b**2 * b.dag() ** 2 == (M + 1) ** 2 * (M + 2) ** 2
    assert check_rules(algebra)
