"""Consistent algebras that were not meant, and the count of normal words."""

from itertools import permutations
from math import comb
from runpy import run_path

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    RewriteError,
    Rule,
    check_rules,
    commutator,
    complete,
    load_rules,
    terms,
    wild,
)
from rewrite.algebra.rule_files import examples, shipped_names
from tests.models import ROOT

x, y, z = map(Generator, "xyz")
m, n = wild.integer("m n")
L, E = Generator("L", (sp.S.Integers,)), Generator("E", (4,))


@pytest.mark.parametrize(
    ("name", "old", "new", "law", "shown"),
    [
        ("q_boson", 'Rule("commutation", b * b.dag(), 1 + q * number),', "", "holds", "b†"),
        ("position", 'Rule("commutation", p * x, x * p - I * hbar),', "", "holds", "x, p"),
        ("dirac", "mu > nu", "mu > nu + 5", "holds", "differ"),
        ("majorana", "odd=[gamma],", "", "holds", "Relation 2"),
        ("fermion", "odd=[c],", "", "holds", "Relation 4"),
        ("majorana", "gamma.dag(), gamma)]", "gamma.dag(), -gamma)]", "holds", "Relation 1"),
        ("spin", '"Sx": (Sp + Sm) / 2', '"Sx": Sp + Sm', "holds", "Relation 1"),
        ("su11", '"K0": N + k', '"K0": N + 2 * k', "holds", "differ"),
    ],
)
def test_a_slip_in_a_shipped_file_is_caught(name, old, new, law, shown, tmp_path):
    text = (ROOT / "rules" / f"{name}.py").read_text(encoding="utf-8")
    assert old in text
    (path := tmp_path / "slip.py").write_text(text.replace(old, new), encoding="utf-8")
    algebra = load_rules(path, **examples(name)[0])
    assert check_rules(algebra.extend(holds=(), dimension=None))
    (failure,) = check_rules(algebra).failures
    assert failure.law == law
    assert shown in failure.detail


def commuting(family, guard, **declared):
    rule = Rule("sort", family[m] * family[n], family[n] * family[m], when=guard)
    return Algebra("commuting", [rule], generators=[family], **declared)


@pytest.mark.parametrize(
    ("algebra", "shown"),
    [
        (commuting(E, lambda m, n: m > n and m < 3, dimension="pbw"), "no rule sorts"),
        (commuting(L, lambda m, n: n < m < 500, dimension="pbw"), "no rule sorts"),
        (commuting(L, lambda m, n: n < m < 500, holds=[(commutator(L[m], L[n]), 0)]), "differ"),
        (Algebra("cut", [Rule("cube", x**3, 0)], generators=[x], dimension="pbw"), "applies to x³"),
        (Algebra("cut", [Rule("cube", x**3, 0)], generators=[x], dimension=2), "number 3"),
        (Algebra("free", generators=[x, y], dimension=16), "number oo"),
        (Algebra("free", generators=[x, y], dimension=[1, 2, 3]), "[1, 2, 4]"),
        (Algebra("free", generators=[x], holds=[(x.dag(), x)]), "does not know"),
        (Algebra("free", generators=[x], holds=[lambda one: one.x]), "must return pairs"),
    ],
)
def test_a_declaration_that_fails_shows_why(algebra, shown):
    (failure,) = check_rules(algebra).failures
    assert failure.law in {"holds", "dimension"}
    assert shown in failure.detail


def test_true_declarations_are_proved_for_all_indices():
    holds = [(commutator(L[m], L[n] * L[m + n]), 0)]
    assert check_rules(commuting(L, lambda m, n: m > n, dimension="pbw", holds=holds)).proved


def test_each_shipped_algebra_declares_what_it_means():
    loaded = (load_rules(name, **examples(name)[0]) for name in shipped_names())
    assert [x.name for x in loaded if isinstance(x, Algebra) and not x.holds] == []


def test_an_extension_keeps_a_users_declarations_but_not_a_shipped_files():
    assert check_rules(load_rules("fermion").extend(odd=[]))
    assert not check_rules(load_rules("position").extend(without=["commutation"]))
    mine = Algebra("mine", [Rule("cube", x**3, 0)], generators=[x], dimension=3)
    assert not check_rules(mine.extend(Rule("cube", x**2, 0)))


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"holds": (x * y, 1)}, "list of pairs"),
        ({"holds": [x * y == 1]}, "list of pairs"),
        ({"holds": [(x**n, 1)]}, "not itself an index"),
        ({"dimension": "PBW"}, "dimension= takes"),
        ({"dimension": 2.5}, "dimension= takes"),
    ],
)
def test_a_malformed_declaration_is_refused(declared, message):
    with pytest.raises(RewriteError, match=message):
        Algebra("any", generators=[x, y], **declared)


@given(st.sets(st.text("xy", min_size=1, max_size=4), max_size=4))
def test_the_automaton_counts_the_words_that_avoid_the_left_sides(sides):
    rules = [Rule(w, terms.multiply(*map(Generator, w)), 0) for w in sides]
    algebra, words, counts = Algebra("monomial", rules, generators=[x, y]), [""], []
    for _ in range(13):  # A longer word repeats a window of 3 letters.
        counts.append(len(words))
        words = [v for u in words for v in (u + "x", u + "y") if not any(s in v for s in sides)]
    assert algebra.dimensions(12) == counts
    assert algebra.dimension() == (sp.oo if counts[-1] else sum(counts))


def test_words_are_counted_without_listing_them():
    assert commuting(E, lambda m, n: m > n).dimensions(300)[-1] == comb(303, 3)
    assert load_rules("dirac", metric=(1,) * 24).dimension() == 2**24
    period = Rule("period", x**n, x ** (n - 7), when=lambda n: n >= 7)
    assert Algebra("cyclic", [period], generators=[x]).dimension() == 7
    assert load_rules("virasoro").dimension() == load_rules("boson").dimension() == sp.oo


def test_a_count_that_is_not_known_is_refused():
    braids = complete([(x * y * x, y * x * y)], [x, y], degree=5)
    late = Rule("period", x**n, x ** (n - 99), when=lambda n: n >= 99)
    for call in (lambda: braids.dimensions(6), braids.dimension):
        with pytest.raises(LimitError, match="complete only for degree ≤ 5"):
            call()
    with pytest.raises(RewriteError, match="'period' applies to no power"):
        Algebra("late", [late], generators=[x]).dimension()
    with pytest.raises(RewriteError, match="from 0 up"):
        braids.dimensions(-1)
    assert complete([x * x, y * y, x * y + y * x], [x, y], degree=3).dimension() == 4


def test_the_dimensions_of_hecke_and_sklyanin_algebras():
    """Iwahori's basis is the permutations by inversions; Artin, Tate and Van den Bergh, 1990."""
    example = run_path(str(ROOT / "docs" / "examples" / "algebras" / "dimensions.py"))
    inversions = [
        sum(p[i] > p[j] for j in range(5) for i in range(j)) for p in permutations(range(5))
    ]
    assert example["hecke"].dimensions(11) == list(map(inversions.count, range(12)))
    assert example["hecke"].dimension() == 120
    assert example["sklyanin"].dimensions(4) == [comb(d + 2, 2) for d in range(5)]
