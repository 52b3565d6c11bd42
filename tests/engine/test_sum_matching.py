"""Matching in sums finds every match, and does not pay for that on long sums."""

from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rewrite import Generator, RewriteError, RewriteWarning, Rule, Term, delta, terms, wild
from rewrite.dispatch import match

x, y, r, z = map(Generator, "xyrz")
u, v, w = wild.term("u v w")
m, n = wild.integer("m n")
e = Generator("e", (500,))
LONG = terms.add(*e)


class Pair(Term):
    pass


@pytest.mark.parametrize(
    ("lhs", "rhs", "before", "after"),
    [
        (Pair(u + v, u), v, Pair(x + y + r, x + r), y),
        (Pair(u + v, u), v, Pair(x + y + r + z, z + x), y + r),
        (Pair(u, u + v), v, Pair(r + x, x + y + r), y),
        (Pair(u + v, u), v, Pair(x + y + r, x + z), None),
        (Pair(u + v, u), v, Pair(x + y, y + x), None),
        (Pair(u + v, u + w), Pair(v, w), Pair(x + y + r, r + z + x), Pair(y, z)),
        (Pair(u, u), 1, Pair(x * (y + r), x * (r + y)), terms.multiply()),
        (Pair(u + u + v, v), u, Pair(x + y + z + y + x, z), x + y),
        (u + Pair(u), u * u, x + z + y + Pair(x + y), (x + y) ** 2 + z),
        (Pair(u * v, u), v, Pair(x**3 * y, x**2), x * y),
        (Pair(u * x * y), u, Pair(z * x**5 * y), z * x**4),
    ],
)
def test_a_wildcard_takes_any_summands_or_factors(lhs, rhs, before, after):
    assert Rule("rule", lhs, rhs)(before) == after


def test_a_guard_sees_every_split_of_a_short_sum():
    rule = Rule("rule", Pair(u + v), v, when=lambda u: u == x + r)
    assert rule(Pair(x + y + r + z)) == y + z
    assert any(found["v"] == y for found in match(Pair(u + v, u), Pair(x + y + r, x + r), {}))


PATTERNS = st.lists(st.sampled_from([u, v, w]), min_size=1, max_size=3)
SUMS = st.lists(st.sampled_from([x, y, r]), min_size=1, max_size=4)


def shares(names, letters):
    """By brute force: each way to deal the letters so that equal wildcards get equal ones."""
    for deal in product(range(len(names)), repeat=len(letters)):
        hands = [
            frozenset(Counter(c for c, to in zip(letters, deal, strict=True) if to == k).items())
            for k in range(len(names))
        ]
        bound = dict(zip(names, hands, strict=True))
        if all(hands) and [bound[name] for name in names] == hands:
            yield bound


@given(PATTERNS, PATTERNS, SUMS, SUMS)
def test_the_matches_are_those_of_brute_force(one, other, first, second):
    expected = {
        frozenset((name.name, hand) for name, hand in (a | b).items())
        for a, b in product(shares(one, first), shares(other, second))
        if a | b == b | a
    }
    seen = set()

    def note(**bound):
        hands = {k: frozenset(Counter(terms.summands(s)).items()) for k, s in bound.items()}
        seen.add(frozenset(hands.items()))

    pattern = Pair(terms.add(*one), terms.add(*other))
    Rule("note", pattern, note)(Pair(terms.add(*first), terms.add(*second)))
    assert seen == expected


@pytest.mark.parametrize(
    ("lhs", "before", "matches"),
    [
        (Pair(u + v, u), Pair(LONG, terms.add(*LONG.args[::2])), True),
        (Pair(u + v, u), Pair(LONG, LONG + x), False),
        (Pair(u + v, u + v), Pair(LONG + x, LONG + y), False),
        (Pair(u + v, u + w), Pair(LONG + x, y + LONG), True),
        (Pair(u + v + w, x), Pair(LONG, y), False),
        (Pair(u + u + v), Pair(LONG), False),
        ((u + v) * x, LONG * y * x, False),
    ],
)
def test_a_long_sum_is_decided_without_listing_its_splits(lhs, before, matches):
    assert (Rule("rule", lhs, z)(before) == z) == matches


def test_a_guard_on_other_wildcards_is_asked_once():
    asked = []
    assert Rule("rule", Pair(u + v, w), z, when=lambda w: asked.append(w))(Pair(LONG, x)) is None  # noqa: PLW0108
    assert asked == [x]


def test_a_guard_that_refuses_too_many_splits_is_told_so():
    with pytest.warns(RewriteWarning, match="were not tried.*wild.factor"):
        Rule("rule", Pair(u + v), v, when=lambda u: u == x)(Pair(terms.add(*LONG.args[:14])))


@pytest.mark.parametrize("lhs", [e[n] * e[n + 1], x ** (2 * n), delta(m, n) * e[m] * e[n]])
def test_a_left_side_that_could_never_match_is_refused(lhs):
    with pytest.raises(RewriteError, match=r"computes .* never match.*when="):
        Rule("rule", lhs, 0)
