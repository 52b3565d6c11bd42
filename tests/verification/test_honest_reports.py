"""A rule set that loops fails, and a report says what it has not proved."""

import pytest
from sympy import Rational

from rewrite import Algebra, Generator, Rule, check_rules, delta, diagonal, load_rules, wild
from rewrite.algebra.rule_files import SHIPPED

x, y, z, a = map(Generator, "xyza")
N, f, n = diagonal("N", low=0), wild.function("f"), wild.integer("n")
BOSON = load_rules("boson")


@pytest.mark.parametrize(
    ("rules", "word"),
    [
        ([Rule("grow", x * y, y**2 * x**2)], x**2 * y),
        ([Rule("grow", x * y, 2 * y**2 * x**2 + y + 1)], x**2 * y),
        ([Rule("grow", x * y, lambda: y**2 * x**2)], x**2 * y),
        ([Rule("grow", x**3 * y**3, y**6 * x**6)], x**6 * y**3),
    ],
)
def test_a_loop_is_found_on_a_word_that_is_no_overlap(rules, word):
    for given in rules, Algebra("loops", rules, generators=[x, y, z]):
        report = check_rules(given)
        (failure,) = report.failures
        assert (report.ok, report.proved) == (False, False)
        assert (failure.law, failure.word) == ("termination", word)


def test_a_loop_is_found_among_the_letters_of_a_mode():
    X, P = (operator.tree() for operator in load_rules("position").operators("m"))
    (failure,) = check_rules([Rule("grow", X * P, P**2 * X**2)]).failures
    assert (failure.law, failure.word) == ("termination", X**2 * P)


def test_a_short_word_that_the_rules_refuse_is_counted():
    X, P = (operator.tree() for operator in load_rules("position").operators("m"))

    def halve(n):
        return P ** (Rational(n) / 2)

    report = check_rules([Rule("sort", P * X, X * P), Rule("halve", X**n, halve)])
    assert "raise errors" in report.findings[0].detail


def test_a_word_that_grows_and_ends_is_no_loop():
    assert check_rules([Rule("double", x * y, y**2 * x)])


@pytest.mark.parametrize("name", ["boson", "fermion", "majorana", "shift"])
def test_a_proof_is_reported_as_one(name):
    report = check_rules(name)
    assert report.proved
    assert "sampled" not in str(report)


@pytest.mark.parametrize(
    "rules",
    [
        BOSON.extend(Rule("lower", a * f(N), lambda f: f(N + 1) * a)),
        [Rule("period", x**n, x ** (n - 3), when=lambda n: n >= 3)],
        [Rule("turn", x * x, x * y * x)],
        "truncate_order",
        "su11",
    ],
)
def test_the_first_line_says_that_a_report_rests_on_samples(rules):
    report = check_rules(rules)
    assert (report.ok, report.proved) == (True, False)
    assert "only sampled" in str(report).splitlines()[0]


def test_a_negative_norm_beyond_the_first_states_is_not_proved_away():
    late = BOSON.extend(
        Rule("number", a.dag() * a, N - 200 * delta(N, 100)),
        Rule("commutation", a * a.dag(), N + 1 - 200 * delta(N, 99)),
    )
    assert not check_rules(late).proved


def equations(report):
    return [finding for finding in report.findings if finding.law == "generator equation"]


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [("generator", "return -p /", "return p /"), ("periodic", "omega - nu", "omega + nu")],
)
def test_generator_rules_are_held_to_their_equation(tmp_path, name, right, wrong):
    source = (SHIPPED / f"{name}.py").read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(source.replace(right, wrong), encoding="utf-8")
    report = check_rules(tmp_path / "mine.py")
    (finding,) = equations(report)
    assert (report.ok, report.proved) == (True, False)
    assert finding.detail.startswith("[H0, S] = P")
    assert "does not hold" in finding.detail
    assert "does not hold" in str(report).splitlines()[0]
    assert [x.status for x in equations(check_rules(name))] == ["sampled"]


def test_adiabatic_rules_solve_the_static_equation():
    assert [x.status for x in equations(check_rules("adiabatic"))] == ["sampled", "sampled"]
