"""Checks for a rule set that is no algebra. Its left sides are filled with sample operators."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from random import Random
from typing import Any

import sympy as sp

from rewrite.algebra.rule_files import load_rules
from rewrite.engine.generators import generator_of
from rewrite.engine.patterns import Call, Span, Wild, wildcards
from rewrite.engine.rule_sets import Derivation, RuleSet, Step
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term, multiply, term
from rewrite.errors import LimitError, RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.time import Time
from rewrite.verification.checks.loops import find_loop, short_words
from rewrite.verification.reports import Finding, holds

_SAMPLES_FOR_A_RULE, _FILLINGS_TRIED = 40, 600
_MOST_SHORT_WORDS, _LONGEST_WORD = 400, 4


def _pool() -> list[Term]:
    (a, N), (c, n) = load_rules("boson").operators("a"), load_rules("fermion").operators("c")
    g, t = sp.Symbol("g", positive=True), sp.Symbol("t", real=True)
    scalars = [1, 2 * sp.I, N**2 + 3 * N + n / 7, g + g**2, sp.cos(t)]
    words = [a, a.dag(), c, a**2, a * c.dag()]
    sums = [a + g * a.dag(), a * sp.cos(t) + c]
    return [*map(term, [*scalars, *words, *sums]), a.tree() + a.tree(), Time(t)]


def _samples(rule: Rule, pool: list[Term]) -> Iterator[Step]:
    """Steps that the rule takes from fillings of its left side, in a fixed shuffled order."""
    nodes = list(rule.lhs.walk())
    if any(isinstance(node, Call) for node in nodes):
        return
    operators = [value for value in pool if not isinstance(value, Time)]
    choices: dict[str, list[Any]] = {
        x.name: [1, 2, 3]
        if x.span is Span.INTEGER
        else list(filter(x.accepts, operators)) or list(filter(x.accepts, pool))
        for x in nodes
        if isinstance(x, Wild)
    }
    fillings, found = list(product(*choices.values())), 0
    Random(0).shuffle(fillings)
    for values in fillings[:_FILLINGS_TRIED]:
        try:
            before = rule.lhs.fill(dict(zip(choices, values, strict=True)))
            after = rule(before)
        except RewriteError:
            continue
        if after is not None:
            yield Step(rule, before, after)
            if (found := found + 1) == _SAMPLES_FOR_A_RULE:
                return


def _are_equal(one: Term, other: Term) -> bool:
    return one == other or Operator(one) == Operator(other)


def check_by_sampling(rules: RuleSet) -> list[Finding]:
    """Whether rewriting ends, and ends in the same operator whichever rule goes first."""
    letters = dict.fromkeys(
        x for rule in rules for x in rule.lhs.walk() if generator_of(x) and not wildcards(x)
    )
    words = islice(short_words(list(letters), _LONGEST_WORD), _MOST_SHORT_WORDS)
    tried, refused, failure = 0, 0, None
    for word in words:
        try:
            if loop := find_loop(rules, [multiply(*word)]):
                return [loop]
        except RewriteError:
            refused += 1
    pool = _pool()
    steps = {rule.name: list(_samples(rule, pool)) for rule in rules}
    for step in (step for found in steps.values() for step in found):
        try:
            if loop := find_loop(rules, [step.before, step.after]):
                return [loop]
            if not _are_equal(rules.normalize(step.before), rules.normalize(step.after)):
                derivations = (
                    rules.trace(step.before),
                    Derivation(step.before, (step, *rules.trace(step.after))),
                )
                detail = f"{step.before} has two normal forms."
                failure = failure or Finding(
                    "confluence", "failed", detail, step.before, derivations
                )
        except LimitError:
            raise
        except RewriteError:
            refused += 1  # It is not what the rules are for, as a non-diagonal H0 is not.
            continue
        tried += 1
    if not tried:
        detail = (
            f"All {refused} samples raise errors." if refused else "No sample matches any rule."
        )
        return [Finding("termination", "skipped", detail)]
    idle = [repr(name) for name, found in steps.items() if not found]
    caveat = f" No sample matches {', '.join(idle)}." if idle else ""
    caveat += f" {refused} more raise errors, and say nothing." if refused else ""
    return [
        holds("termination", False, f"Rewriting ends on {tried} samples.{caveat}"),
        failure
        or holds("confluence", False, f"The first rule makes no difference on {tried} samples."),
    ]
