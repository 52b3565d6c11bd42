"""Terms, patterns, rules and strategies, on symbols that have no algebra."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import (
    Generator,
    LimitError,
    RewriteError,
    Rule,
    RuleSet,
    Term,
    commutator,
    diagonal,
    limits,
    strategies,
    terms,
    wild,
)
from rewrite.dispatch import match, text

x, y, z = map(Generator, "xyz")
e = Generator("e", (3,))
N = diagonal("N", low=0)
u, v = wild.term("u v")
g, h = wild.letter("g h")
k, n = wild.integer("k n")
c, f, word = wild.coefficient("c"), wild.function("f"), wild.word("word")


class Box(Term):
    pass


def test_terms_are_immutable_hashable_and_unevaluated():
    tree = (x + y) * x
    assert tree == (x + y) * x != x * x + y * x
    assert len({tree, (x + y) * x, x * (x + y)}) == 2
    with pytest.raises(AttributeError):
        tree.args = ()


@pytest.mark.parametrize(
    ("lhs", "rhs", "before", "after"),
    [
        (x * y, z, y * x * y * x, y * z * x),
        (x * y, z, x**3 * y**2, x**2 * z * y),
        (x * y * x, z, x * y**2 * x, None),
        (x**2, y, z * x**5, z * y * x**3),
        (g * g, z, x * y**2, x * z),
        (x + y, z, y + Box(z) + x, z + Box(z)),
        (c * u + 2 * u, (c + 2) * u, y + 3 * x * z + 2 * x * z, 5 * x * z + y),
        (Box(u + v), Box(u) + Box(v), Box(x + y + z), Box(x) + Box(y + z)),
        (Box(x + u), u, Box(y + x + z), y + z),
        (Box(u * v), v * u, Box(x * y * z), y * z * x),
        (Box(c * word), c, Box(x * y), terms.multiply()),
        (Box(c * word), word, Box(5 * x * y), x * y),
        (Box(c * word), word, Box(x * Box(y)), None),
        (x**k * y**n, x ** (k - n), x**5 * y**2, x**3),
        (e[k] * e[k], k * e[2 - k], e[0] * e[2] * e[2], e[0] * 2 * e[0]),
        (x * f(N), f(N + 1) * x, x * (1 / (N + 2)), 1 / (N + 3) * x),
        (x**k * f(N), f(N + k) * x**k, x**4 * N.apply(sp.sqrt), (N + 4).apply(sp.sqrt) * x**4),
        (commutator(u, u), 0, commutator(x + y, x + y), terms.add()),
        (commutator(u, u), 0, commutator(x, y), None),
    ],
)
def test_patterns_match_runs_summands_and_wildcards(lhs, rhs, before, after):
    assert Rule("rule", lhs, rhs)(before) == after


def test_guards_and_functions_receive_the_wildcards_that_they_name():
    rule = Rule("sort", g * h, lambda g, h: h * g, when=lambda g, h: g.name > h.name)
    assert RuleSet([rule]).normalize(z * y * x * y) == x * y**2 * z


@given(st.text("xy", min_size=1, max_size=12), st.text("xy", min_size=2, max_size=4))
def test_a_run_is_found_exactly_where_a_substring_is(letters, pattern):
    def spell(string):
        return terms.multiply(*(Generator(letter) for letter in string))

    result = Rule("mark", spell(pattern), z)(spell(letters))
    assert result == (spell(letters.replace(pattern, "z", 1)) if pattern in letters else None)


def test_strategies():
    to_y, to_z, unbox = Rule("y", x, y), Rule("z", y, z), Rule("unbox", Box(Box(u)), Box(u))
    assert strategies.first(to_z, to_y, to_z)(x) == y
    assert strategies.chain(to_y, to_z)(x) == z
    assert strategies.chain(to_y, to_z)(z) is None
    nested = Box(Box(Box(Box(x))))
    assert strategies.top_down(unbox)(nested) == Box(Box(x))
    assert strategies.bottom_up(unbox)(nested) == Box(x)
    assert strategies.once(unbox)(nested) == Box(Box(Box(x)))
    assert strategies.fixpoint(strategies.top_down(strategies.first(unbox, to_y, to_z)))(
        nested
    ) == Box(z)


def test_a_trace_lists_each_rule_with_the_whole_term_before_and_after():
    rules = RuleSet([Rule("swap", y * x, x * y)]) + RuleSet([Rule("square", x**2, 1)])
    steps = [(step.rule.name, step.before, step.after) for step in rules.trace(Box(x * y * x))]
    assert steps == [("swap", Box(x * y * x), Box(x**2 * y)), ("square", Box(x**2 * y), Box(y))]


def test_a_whole_rule_matches_only_entire_summands():
    rules = RuleSet([Rule("drop", x, 0, whole=True)])
    assert rules.normalize(x + x * y) == rules.trace(x + x * y).result == x * y


@pytest.mark.parametrize(
    ("rules", "bounds", "cause"),
    [
        ([Rule("there", x * y, y * x), Rule("back", y * x, x * y)], {}, "lead back to"),
        ([Rule("there", x, Box(y)), Rule("back", y, x)], {}, "depth of a term|growing deeper"),
        # Only the number of steps stops a word that grows, and using up the default takes long.
        (
            [Rule("there", x * y, x * z * y * x * y), Rule("back", z, y)],
            {"steps": 3000},
            "number of steps is 3,0",
        ),
    ],
)
def test_a_loop_names_its_rules(rules, bounds, cause):
    with limits(**bounds), pytest.raises(LimitError, match=f"'back', 'there'.*({cause})"):
        RuleSet(rules).normalize(x * y)


def test_extending_a_rule_set_leaves_it_alone():
    rules = RuleSet([Rule("one", x, y), Rule("two", y, z)])
    assert rules.extend(Rule("one", x, 2), without=["two"]).normalize(x + y) == 2 + y
    assert rules.normalize(x) == z
    with pytest.raises(RewriteError, match="already used"):
        rules + RuleSet([Rule("one", z, x)])


def test_users_register_their_own_nodes_for_matching_and_printing():
    class Either(Term):
        head = None

    match.add(
        (Either, Term, object),
        lambda p, value, b: (m for option in p.args for m in match(option, value, b)),
    )
    text.add((Either,), lambda node, **_: " | ".join(map(str, node.args)))
    rule = Rule("either", Either(x, y) * z, 1)
    assert (rule(y * z), rule(z * z)) == (terms.multiply(), None)
    assert str(rule) == "either: x | y z → 1"
