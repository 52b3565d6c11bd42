"""`check_rules` accepts what is sound, and shows a counterexample for what is not."""

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    RewriteError,
    Rule,
    RuleSet,
    check_rules,
    complete,
    diagonal,
    load_rules,
    wild,
)
from rewrite.algebra.rule_files import SHIPPED
from tests.models import a as lowering
from tests.models import python

x, y, z, a = map(Generator, "xyza")
N, f = diagonal("N", low=0), wild.function("f")
n, g, HALF = wild.integer("n"), sp.Symbol("g", positive=True), sp.Rational(1, 2)
BOSON = load_rules("boson")
HERMITIAN = [Rule(f"{k}†", k.dag(), k) for k in (x, y)]


def raised_by(factor):
    return lambda n: {n + 1: factor * (n + 1) ** HALF}


def su2(last):
    rules = [
        Rule("yx", y * x, x * y - sp.I * z),
        Rule("zy", z * y, y * z - sp.I * x),
        Rule("zx", z * x, x * z + last),
    ]
    return Algebra(
        "su2", [*rules, *(Rule(f"{k}†", k.dag(), k) for k in (x, y, z))], generators=[x, y, z]
    )


def test_the_command_passes_every_shipped_file():
    files = sorted(SHIPPED.glob("*.py"))
    result = python("-m", "rewrite", "check", *files)
    assert result.returncode == 0, result.stdout + result.stderr
    assert all(str(file) in result.stdout for file in files)
    assert "No sample matches" not in result.stdout


def test_the_command_fails_with_a_counterexample_or_the_fault(tmp_path):
    source = (
        (SHIPPED / "boson.py").read_text(encoding="utf-8").replace("f(N + 1) * a", "f(N - 1) * a")
    )
    (tmp_path / "wrong.py").write_text(source, encoding="utf-8")
    result = python("-m", "rewrite", "check", tmp_path / "wrong.py")
    assert result.returncode == 1
    assert "confluence: FAILED" in result.stdout
    assert "by lower" in result.stdout
    missing = python("-m", "rewrite", "check", tmp_path / "absent.py")
    assert (missing.returncode, "absent.py" in missing.stderr, "Traceback" in missing.stderr) == (
        1,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("rules", "law", "word"),
    [
        (BOSON.extend(Rule("lower", a * f(N), f(N - 1) * a)), "confluence", "a† a f(N)"),
        (BOSON.extend(Rule("commutation", a * a.dag(), N + 2)), "confluence", "a† a a†"),
        (su2(sp.I * (y + x)), "confluence", "z y x"),
        (RuleSet([Rule("there", x * y, y * x), Rule("back", y * x, x * y)]), "termination", "x y"),
        (
            Algebra("grows", [Rule("double", x * y, x * y * x * y)], generators=[x, y]),
            "termination",
            "x y",
        ),
        (
            load_rules("position").extend(
                Rule("commutation", Generator("p") * x, x * Generator("p") - 1)
            ),
            "adjoint",
            "(p x)†",
        ),
        (
            BOSON.extend(
                Rule("number", a.dag() * a, N + 1), Rule("commutation", a * a.dag(), N + 2)
            ),
            "range",
            "a† a",
        ),
        (BOSON.extend(without=["lower"]), "variables", "a f(N)"),
        (BOSON.extend(action={a: lambda n: {n - 1: n}}), "action", "a† a"),
        (
            BOSON.extend(action={a: lambda n: {n - 1: n}, a.dag(): lambda n: {n + 1: 1}}),
            "action",
            "a†",
        ),
        (
            BOSON.extend(action={a: lambda n: {n - 1: g * n**HALF}, a.dag(): raised_by(1 / g)}),
            "action",
            "a†",
        ),
        (
            BOSON.extend(
                Rule("lower", a * f(N), lambda f: 2 * f(N + 1) * a),
                without=["number", "commutation"],
            ),
            "operators",
            "a f(N)",
        ),
        (
            Algebra("half", [Rule("yx", y * x, x * y + 1), *HERMITIAN], generators=[x, y, z]),
            "adjoint",
            "(y x)†",
        ),
        (
            Algebra(
                "guarded",
                [Rule("period", x**n, 1, when=lambda n: n == 7), Rule("yx", y * x, -x * y)],
                generators=[x, y],
            ),
            "confluence",
            "y x⁷",
        ),
        (Algebra("mixed", [Rule("square", x * x, x)], generators=[x], odd=[x]), "letters", "x²"),
        (Algebra("unlisted", [Rule("pair", x * z, y)], generators=[x, z]), "letters", "x z"),
        (RuleSet([Rule("one", lowering, 1), Rule("two", lowering, 2)]), "confluence", "a"),
    ],
)
def test_a_fault_is_shown_on_its_smallest_word(rules, law, word):
    report = check_rules(rules)
    (failure,) = report.failures
    assert not report
    assert (failure.law, str(failure.word)) == (law, word)
    if law in {"confluence", "adjoint"}:
        one, other = failure.derivations
        assert one.start == other.start == failure.word
        assert one.result != other.result


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (load_rules("q_boson", q=-2), "squared norm is -1"),
        (
            BOSON.extend(
                Rule("number", a.dag() * a, -g * N), Rule("commutation", a * a.dag(), -g * (N + 1))
            ),
            "squared norm is -g",
        ),
        (BOSON.extend(action={a: lambda n: (n - 1, n)}), "must take SymPy labels"),
        (BOSON.extend(action={a: lambda n, m: {n: m}}), "must take SymPy labels"),
    ],
)
def test_an_action_that_cannot_be_taken_fails_with_its_cause(rules, cause):
    (failure,) = check_rules(rules).failures
    assert (failure.law, cause in failure.detail) == ("action", True)


def test_a_list_of_rules_is_checked_too():
    assert check_rules([Rule("sort", y * x, x * y)])
    assert not check_rules([Rule("there", x * y, y * x), Rule("back", y * x, x * y)])


def statuses(rules):
    return {finding.law: finding.status for finding in check_rules(rules).findings}


def test_the_report_tells_proofs_from_samples():
    assert (
        statuses(su2(sp.I * y)).items()
        >= {"termination": "proved", "confluence": "proved", "adjoint": "proved"}.items()
    )
    coded = BOSON.extend(Rule("lower", a * f(N), lambda f: f(N + 1) * a))
    assert (statuses(BOSON)["confluence"], statuses(coded)["confluence"]) == ("proved", "sampled")


def test_an_order_with_weights_is_found():
    rules = [Rule("yx", y * x, x * y + z**3), Rule("zx", z * x, x * z), Rule("zy", z * y, y * z)]
    assert statuses(Algebra("cubic", rules, generators=[x, y, z]))["termination"] == "proved"


@pytest.mark.parametrize(("k", "order"), [(3, 6), (4, 8), (5, 10)])
def test_completion_finds_the_elements_of_a_dihedral_group(k, order):
    algebra = complete([(x**2, 1), (y**2, 1), ((x * y) ** k, 1)], [x, y])
    assert len(algebra.normal_words(12)) == order
    assert statuses(algebra)["confluence"] == "proved"


def test_completion_adds_the_rules_that_linear_relations_imply():
    algebra = complete([(x * y + y * x, 1), x**2, y**2], [x, y])
    assert algebra.normal_words(4) == [x**0, x, y, x * y]


def test_completion_says_when_it_stops_and_when_relations_contradict():
    with pytest.raises(LimitError, match="bound of 6 rules"):
        complete([(x * y * x, y * x * y)], [x, y], max_rules=6)
    with pytest.raises(RewriteError, match="no algebra satisfies"):
        complete([(x * y - y * x, 1), x], [x, y])
