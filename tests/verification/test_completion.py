"""Completion in a chosen order, up to a degree, and of families; and the search for an order."""

import pickle
import re
import shutil
import subprocess
from contextlib import nullcontext
from fractions import Fraction
from itertools import permutations, product

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    RewriteError,
    RewriteWarning,
    Rule,
    check_rules,
    commutator,
    complete,
    delta,
    dumps,
    load_rules,
    loads,
    normalize,
    terms,
    wild,
)
from rewrite.algebra.rule_instances import Presentation, factor_list
from rewrite.testing import Laws
from rewrite.verification import completion
from rewrite.verification.checks.confluence import check_confluence

x, y, z = map(Generator, "xyz")
m, n = wild.integer("m n")
q = sp.Symbol("q")
L = Generator("L", (sp.S.Integers,))
BRAIDS = complete([(x * y * x, y * x * y)], [x, y], degree=7, name="braids")


class TestBoundedCompletion(Laws):
    modes, examples = (BRAIDS,), 10


def test_a_bounded_completion_counts_positive_braids():
    """Their growth series on three strands is 1/(1 − 2t + t³)."""
    t = sp.Symbol("t")
    series = sp.series(1 / (1 - 2 * t + t**3), t, 0, 8).removeO()
    assert len(BRAIDS.normal_words(7)) == series.subs(t, 1)
    assert check_rules(BRAIDS).proved


def test_a_word_above_the_degree_is_refused_by_name():
    a, b = BRAIDS.operators("s")
    other, _ = BRAIDS.operators("t")
    assert (a * b * a) ** 2 * a == a * (a * b * a) ** 2
    assert a**7 * other**7 == other**7 * a**7
    for attempt in (lambda: a**8, lambda: normalize(a.tree() ** 8), lambda: BRAIDS.normal_words(8)):
        with pytest.raises(LimitError, match=r"word x.*⁸ has the degree 8.*'braids'.*degree=7"):
            attempt()


def test_a_bounded_completion_is_stored_with_its_bound(tmp_path):
    (tmp_path / "bounded.py").write_text(
        "from rewrite import *\nimport sympy as sp\nx, y = map(Generator, 'xy')\n"
        "rules = complete([(x*y*x, sp.Symbol('q') * y*x*y)], [x, y], degree=4)\n"
    )
    algebra = load_rules(tmp_path / "bounded.py")
    a, b = algebra.operators("s")
    word = b * a * b
    for copy in pickle.loads(pickle.dumps(word)), loads(dumps(word), algebras=[algebra]):
        assert copy == a * b * a / q
        with pytest.raises(LimitError, match="degree=4"):
            copy * a * a
    assert pickle.loads(pickle.dumps(algebra)).conditions == (q,)


@pytest.mark.parametrize(
    ("relation", "options", "lhs"),
    [
        ((y * x, x * y + z**3), {}, z**3),
        ((y * x, x * y + z**3), {"weights": {x: 2, y: 2}}, y * x),
        ((y * x, x * y + z**3), {"weights": [5, 9, 4]}, y * x),
        ((y * x, x * z), {}, y * x),
        ((y * x, x * z), {"order": "degrightlex"}, x * z),
        ((y * x, x**2 * y), {"order": "wreath"}, y * x),
    ],
)
def test_the_order_chooses_the_left_side(relation, options, lhs):
    algebra = complete([relation], [x, y, z], **options)
    assert lhs in [rule.lhs for rule in algebra]
    assert check_rules(algebra).proved


def test_the_degree_is_the_weight():
    algebra = complete([], [x, y], weights={y: 3}, degree=4)
    assert algebra.normalize(x * y) == x * y
    with pytest.raises(LimitError, match="degree 6"):
        algebra.normalize(y * y)


def test_the_result_lists_what_it_divided_by():
    algebra = complete([(y * x, q * x * y), (y * y, 1)], [x, y])
    assert (set(algebra.conditions), algebra.normalize(x)) == ({q - 1, q + 1}, 0)
    assert algebra.extend(name="other").conditions == algebra.conditions
    assert complete([(y * x, -x * y), (y * y, 1)], [x, y]).normalize(x) == x
    assert complete([(y * x, q * x * y)], [x, y]).conditions == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 0}, "positive integer"),
        ({"order": "lex"}, "no order 'lex'"),
        ({"weights": {x: 0}}, "weight of x"),
        ({"weights": {z: 2}}, "z in weights="),
        ({"weights": [1]}, "for each generator"),
        ({"order": "wreath", "degree": 3}, "cannot bound"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(RewriteError, match=message):
        complete([(y * x, x * y)], [x, y], **options)


def test_the_indices_of_a_finite_family_run_over_it():
    g = Generator("g", (range(-2, 2),))
    clifford = complete([(g[m] * g[n] + g[n] * g[m], 2 * delta(m, n))], [g])
    assert len(clifford.normal_words(5)) == 2**4


def test_relations_of_an_infinite_family_are_oriented():
    c = sp.Symbol("c", real=True)
    bracket = (m - n) * L[m + n] + c / 12 * (m**3 - m) * delta(m + n)
    (mine,) = complete([(commutator(L[m], L[n]), bracket)], [L]).operators("v")
    assert commutator(mine[5], mine[-5]) == 10 * mine[0] + 10 * c
    (g,) = complete([(L[m] * L[n] + L[n] * L[m], 2 * delta(m, n))], [L]).operators("g")
    assert g[9] * g[-4] * g[9] == -g[-4]
    assert complete([(L[7] * L[-7], 1)], [L]).normalize(L[7] * L[-7] * L[3]) == L[3]


@pytest.mark.parametrize(
    ("relation", "message"),
    [
        ((L[m] * L[n] - L[n] * L[m], (m - n) ** 3 * L[m + n]), "has two normal forms"),
        ((L[m] * L[n] - L[n] * L[m], delta(m, n) * delta(m, 50)), "differ by -1"),
        ((L[m] * L[m + 1], 1), "cannot be solved"),
        ((x**n, 1), "'n' in the relation"),
    ],
)
def test_an_infinite_family_that_needs_more_rules_is_refused(relation, message):
    with pytest.raises(RewriteError, match=message):
        complete([relation], [L])


MANY = [Generator(f"g{k}") for k in range(9)]


@pytest.mark.parametrize(
    ("rules", "order"),
    [
        ([Rule("heavy", y * x, x * y + z**11)], "weight"),
        (
            [Rule(f"{u}{v}", u * v, v * u) for u, v in permutations(MANY, 2) if str(u) < str(v)],
            "g8 <",
        ),
        ([Rule("one", x * z, y * x), Rule("two", y * z, x * y)], "from the right"),
        ([Rule("double", x * y, y**2 * x)], "wreath"),
    ],
)
def test_an_order_is_searched_before_termination_is_sampled(rules, order):
    finding = check_rules(Algebra("any", rules, generators=[x, y, z, *MANY])).findings[0]
    assert (finding.status, order in finding.detail) == ("proved", True)


SKLYANIN = [u * v + 2 * v * u + 3 * w**2 for u, v, w in [(x, y, z), (y, z, x), (z, x, y)]]
CUBIC = [y * x * y - z * y * z, x * y * x - z * x * y, z * x * z - y * z * x]


@pytest.mark.parametrize(
    ("relations", "degree", "count"),
    [(SKLYANIN, 11, 39), ([*CUBIC, x**3 + y**3 + z**3 + x * y * z], 8, 86)],
)
def test_the_number_of_rules_is_that_of_letterplace(relations, degree, count):
    algebra = complete(relations, [x, y, z], degree=degree)
    assert len(algebra) == count + 1  # One rule is the bound.
    if relations is SKLYANIN:
        assert algebra.dimensions(11) == [(d + 1) * (d + 2) // 2 for d in range(12)]


def polynomials(numbers, shortest):
    """As lists of (number, word)."""
    summand = st.tuples(st.sampled_from(numbers), st.text("xyz", min_size=shortest, max_size=3))
    return st.lists(summand, min_size=2, max_size=3, unique_by=lambda pair: pair[1])


def as_term(polynomial):
    return sum(terms.multiply(*map(Generator, word)) * c for c, word in polynomial)


@settings(max_examples=settings.default.max_examples // 2)
@given(
    st.lists(polynomials([1, -1, 2, sp.Rational(1, 3), sp.I, q], 0), min_size=1, max_size=2),
    st.sampled_from([{}, {"order": "degrightlex"}, {"weights": {z: 2}}]),
)
def test_completed_rules_are_confluent_to_their_degree_and_imply_the_relations(relations, options):
    zeros = list(map(as_term, relations))
    try:
        algebra = complete(zeros, [x, y, z], degree=6 if "weights" in options else 4, **options)
    except RewriteError as error:
        assume("no algebra satisfies" not in str(error))
        raise
    presentation = Presentation(algebra)
    assert check_confluence(presentation).status == "proved"
    assert all(map(presentation.is_zero, zeros))


@pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")
@settings(max_examples=max(2, settings.default.max_examples // 20))
@given(st.randoms(use_true_random=True))
def test_completed_rules_are_those_of_letterplace(random):
    """A reduced basis of homogeneous relations is unique. Singular starts once for many."""

    def drawn(length):
        words = random.sample(list(map("".join, product("xyz", repeat=length))), 3)
        return [(random.choice([1, -1, 2, -3]), word) for word in words[: random.choice([2, 3])]]

    systems = [[drawn(random.choice([2, 3])) for _ in range(3)] for _ in range(8)]
    program = 'LIB "freegb.lib"; ring r = 0, (z,y,x), Dp; def R = freeAlgebra(r, 6); setring R;'
    program += "option(redSB); option(redTail); ideal I;"
    for system in systems:
        ideal = ",".join("+".join(f"({c})*" + "*".join(w) for c, w in zero) for zero in system)
        program += f"I = {ideal}; string(simplify(twostd(I), 3));"
    run = subprocess.run(
        ["Singular", "-q", "--no-rc"], input=program, capture_output=True, text=True, check=True
    )
    for system, line in zip(systems, run.stdout.split(), strict=True):
        theirs = {
            frozenset(
                (Fraction(sign + (number or "1")), word.replace("*", ""))
                for sign, number, word in re.findall(r"([+-]?)([\d/]*)\*?([xyz*]+)", zero)
            )
            for zero in line.split(",")
        }
        _bound, *rules = complete(map(as_term, system), [x, y, z], degree=6)
        assert set(map(as_pairs, rules)) == theirs


def as_pairs(rule):
    parts = [terms.split(rule.lhs), *(terms.split(-t) for t in terms.summands(rule.rhs) if t != 0)]
    return frozenset((Fraction(str(c)), "".join(map(str, factor_list(w)))) for c, w in parts)


def test_an_interruption_keeps_the_finished_degrees(monkeypatch):
    shown = []

    def report(finished):
        shown.append(finished)
        if finished == 5:
            raise KeyboardInterrupt

    expected = complete(SKLYANIN, [x, y, z], degree=5)
    monkeypatch.setattr(completion, "progress", lambda *_: nullcontext(report))
    with pytest.warns(RewriteWarning, match="interrupted.*degree=5"):
        algebra = complete(SKLYANIN, [x, y, z], degree=30)
    assert (shown, str(algebra)) == ([2, 3, 4, 5], str(expected))
    with pytest.raises(LimitError, match="degree=5"):
        algebra.normalize(x**6)


def test_a_long_relation_ends_what_the_short_ones_would_not():
    """The group of order 168, as ⟨x, y | x², y³, (xy)⁷, [x, y]⁴⟩ (Coxeter and Moser)."""
    words = [x**2, y**3, (x * y) ** 7, (x * y * x * y**2) ** 4]
    assert complete([(w, 1) for w in words], [x, y], max_rules=200).dimension() == 168
