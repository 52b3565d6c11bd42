"""Printing rules, rule sets and derivations."""

from __future__ import annotations

from typing import Any

from rewrite.engine.rule_sets import Derivation, RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term
from rewrite.printing.notations import Notation, prints


def _arrow(notation: Notation, rule: Rule) -> str:
    def call(function: Any) -> str:
        return notation.words(getattr(function, "__name__", "function").strip("<>") + "(...)")

    rhs = notation.printer(rule.rhs) if isinstance(rule.rhs, Term) else call(rule.rhs)
    guard = notation.words(" if ") + call(rule.when) if rule.when else ""
    return f"{notation.printer(rule.lhs)} {notation.arrow} {rhs}{guard}"


@prints(Rule)
def _rule(notation: Notation, rule: Rule, **_: Any) -> str:
    return notation.words(f"{rule.name}: ") + _arrow(notation, rule)


@prints(RuleSet)
def _rule_set(notation: Notation, rules: RuleSet, **_: Any) -> str:
    return notation.lines([(_arrow(notation, rule), rule.name) for rule in rules])


@prints(Derivation)
def _derivation(notation: Notation, derivation: Derivation, **_: Any) -> str:
    steps = [(f"= {notation.printer(step.after)}", f"by {step.rule.name}") for step in derivation]
    return notation.lines([(f"  {notation.printer(derivation.start)}", ""), *steps])
