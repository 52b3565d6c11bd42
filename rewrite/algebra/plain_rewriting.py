"""Plain rewriting: the rules alone, without tables. It is what the tables are held equal to."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from rewrite.algebra.modes import Mode, include
from rewrite.algebra.presentations.invertible_letters import inverse_rule
from rewrite.algebra.rule_files import load_rules
from rewrite.engine.generators import Generator
from rewrite.engine.rule_sets import Derivation, RuleSet, as_rule_set
from rewrite.engine.term_trees import Term, term

LAWS = ("commutator", "adjoint", "arithmetic", "modes")
"""The shipped rule files that hold in every algebra."""


@lru_cache(maxsize=1)
def laws() -> RuleSet:
    """The rules that hold in every algebra."""
    return RuleSet(rule for name in LAWS for rule in load_rules(name))


@lru_cache(maxsize=64)
def _rules_of(modes: tuple[Mode, ...]) -> RuleSet:
    bound = (
        rule.translated(f"{rule.name} ({mode.name})", mode.bind, mode.unbind)
        for mode in modes
        for rule in mode.algebra
    )
    return RuleSet([*bound, *laws(), inverse_rule()])


def _rules_for(value: Term, rules: RuleSet | None) -> RuleSet:
    modes: dict[str, Mode] = {}
    given = as_rule_set(() if rules is None else rules)
    brought = (rule.rhs for rule in given if isinstance(rule.rhs, Term))
    for node in (x for tree in (value, *brought) for x in tree.walk()):
        if isinstance(node, Generator) and node.mode is not None:
            include(modes, {node.mode.name: node.mode})
    known = _rules_of(tuple(modes[name] for name in sorted(modes)))
    return known if rules is None else given.before(known)


def normalize(value: Any, rules: RuleSet | None = None) -> Term:
    """The normal form of a term by plain rewriting, with the rules of its modes and any more.

    >>> from rewrite import boson
    >>> a = boson("a").tree()
    >>> normalize(a * a * a.dag())
    (N_a + 2) a
    """
    value = term(value)
    return _rules_for(value, rules).normalize(value)


def explain(value: Any, rules: RuleSet | None = None) -> Derivation:
    """Each step that `normalize` takes, with its rule. It prints as text, or as LaTeX.

    >>> from rewrite import boson
    >>> a = boson("a").tree()
    >>> print(explain(a * a * a.dag()))
      a² a†
    = a (N_a + 1)    by commutation (a)
    = (N_a + 2) a    by lower (a)
    """
    value = term(value)
    return _rules_for(value, rules).trace(value)
