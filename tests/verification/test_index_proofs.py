"""Laws are proved for all indices where guards are linear, and a false law is never proved."""

from itertools import product

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import Algebra, Generator, RewriteError, Rule, check_rules, delta, wild
from rewrite.verification.indices.linear_regions import Linear, Region, explored

m, n = wild.integer("m n")
L, J, G = (Generator(name, (sp.S.Integers,)) for name in "LJG")
D = Generator("D", (sp.S.Naturals0,))
q = sp.Symbol("q", positive=True)


def lie(bracket, when=lambda m, n: m > n, X=L):
    rhs = (lambda m, n: X[n] * X[m] + bracket(m, n)) if callable(bracket) else X[n] * X[m] + bracket
    return Algebra("lie", [Rule("bracket", X[m] * X[n], rhs, when=when)], generators=[X])


def virasoro(m, n):
    return (m - n) * L[m + n] + (q * (m**3 - m) / 12 if m + n == 0 else 0)


def affine(structure):
    A, (a, b) = Generator("A", (3, sp.S.Integers)), wild.integer("a b")

    def sort(a, m, b, n):
        bracket = sum(structure(a, b, c) * A[c, m + n] for c in range(3))
        return A[b, n] * A[a, m] + bracket + q * m * delta(a, b) * delta(m + n)

    rule = Rule("sort", A[a, m] * A[b, n], sort, when=lambda a, m, b, n: (m, a) > (n, b))
    return Algebra("affine", [rule], generators=[A])


SUPER_CURRENTS = [
    Rule("JJ", J[m] * J[n], J[n] * J[m] + m * delta(m, -n), when=lambda m, n: m > n),
    Rule("GJ", G[m] * J[n], J[n] * G[m]),
    Rule("GG", G[m] * G[n], delta(m + n, 1) - G[n] * G[m], when=lambda m, n: m > n),
    Rule("square", G[m] * G[m], 0),
]
IDEMPOTENTS = [
    Rule("square", D[m] * D[m], q * D[m]),
    Rule("far", D[m] * D[n], D[n] * D[m], when=lambda m, n: m - n > 1),
]


@pytest.mark.parametrize(
    "algebra",
    [
        lie(virasoro),
        affine(sp.LeviCivita),
        lie((m - n) * L[m + n], when=lambda m, n: m < n),
        lie((m - n) * L[m + n], when=lambda m, n: max(m, n) == m),
        lie((m - n) * D[m + n - 1], X=D),
        lie(m * delta(m, -n) * 0, X=Generator("X", (range(-60, 61),))),
        Algebra("idempotents", IDEMPOTENTS, generators=[D]),
        Algebra("super", SUPER_CURRENTS, generators=[J, G], odd=[G]),
        Algebra("torus", [Rule("add", L[m] * L[n], q ** (m * n) * L[m + n])], generators=[L]),
        Algebra("down", [Rule("down", D[n], D[n - 1], when=lambda n: n > 5)], generators=[D]),
    ],
)
def test_linear_guards_give_a_proof(algebra):
    report = check_rules(algebra)
    assert report.proved, report


@pytest.mark.parametrize(
    "algebra",
    [
        lie(0, when=lambda m, n: m**3 > n**3),
        lie(0, when=lambda m, n: (m % 2, m) > (n % 2, n)),
        lie(lambda m, n: m * delta(m + n) if isinstance(m, int) else 0),
        lie(lambda m, n: {(1000, 0): L[0]}.get((m, n), 0)),
    ],
)
def test_other_rules_are_marked_as_sampled(algebra):
    report = check_rules(algebra)
    assert (report.ok, report.proved) == (True, False)
    assert {x.law: x.status for x in report.findings}["confluence"] == "sampled"
    assert "the rule 'bracket' cannot be followed" in str(report)


@pytest.mark.parametrize(
    ("algebra", "law"),
    [
        (lie((m - n) * L[m + n] + delta(m, 1000) * delta(n, 7)), "confluence"),
        (lie((m - n) * L[m + n], when=lambda m, n: m > n and m + n != -500), "confluence"),
        (lie(0, when=lambda m, n: m > n or (m, n) == (-90, 90)), "termination"),
        (lie(0).extend(Rule("down", L[n], L[n - 1], when=lambda n: n < -50)), "termination"),
        (affine(lambda a, b, c: (c + 1) * sp.LeviCivita(a, b, c)), "confluence"),
        (lie(delta(m, 40) * D[n - 3], X=D), "letters"),
        (lie(0).extend(Rule("†", L[n].dag(), (1 + delta(n, 77)) * L[-n])), "adjoint"),
    ],
)
def test_a_fault_is_found_however_far_from_0(algebra, law):
    assert [failure.law for failure in check_rules(algebra).failures] == [law]


def test_an_index_that_leaves_its_family_names_the_rule():
    X = Generator("X", (range(-3, 4),))
    algebra = lie((m - n) * X[m + n], X=X)
    (x,) = algebra.operators("x")
    with pytest.raises(RewriteError, match=r"'bracket' takes X\[3\] X\[2\] out .* 5 is out"):
        x[3] * x[2]
    assert "'bracket' takes" in check_rules(algebra).failures[0].detail


def test_a_zero_coefficient_needs_no_letter():
    d = Generator("d")
    rule = Rule("derivative", d * D[n], D[n] * d + n * D[n - 1])
    algebra = Algebra("jets", [rule], generators=[D, d])
    x, derivative = algebra.operators("x")
    assert derivative * x[0] == x[0] * derivative
    assert check_rules(algebra).proved


forms = st.builds(
    lambda a, b, c: Linear(tuple(x for x in (("x", a), ("y", b)) if x[1]), c),
    *[st.integers(-3, 3)] * 3,
)


@given(st.lists(st.tuples(forms, st.booleans()), max_size=4))
def test_the_paths_give_each_point_its_own_answers(questions):
    paths = list(explored(lambda path: [path.holds(*x) for x in questions], Region()))
    for x, y in product(range(-4, 5), repeat=2):
        point = {"x": Linear((), x), "y": Linear((), y)}
        values = [(form.at(point).constant, is_equation) for form, is_equation in questions]
        assert [v == 0 if is_equation else v >= 0 for v, is_equation in values] in [
            answers
            for path, answers in paths
            if all(bound.at(point).constant >= 0 for bound in path.region.bounds)
            and all(gap.at(point).constant for gap in path.region.gaps)
        ]
