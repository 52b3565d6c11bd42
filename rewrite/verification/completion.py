"""Knuth–Bendix completion: from plain relations to rules with unique normal forms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.rule_instances import Instance, letters_of, spelled
from rewrite.engine.generators import generator_of
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import NOTHING, Term, add, split, summands, term
from rewrite.errors import LimitError, RewriteError
from rewrite.verification.checks.termination import WordOrder, word_order
from rewrite.verification.critical_pairs import overlaps


def complete(
    relations: Iterable[Any],
    generators: Sequence[Term],
    *,
    name: str = "completed",
    max_rules: int = 40,
) -> Algebra:
    """The algebra in which relations hold, each a pair (lhs, rhs), a rule, or a term that is zero.

    Longer words are rewritten to shorter ones, and then to those whose letters come earlier in
    `generators`. If more than `max_rules` rules are needed, a `LimitError` says so.

    >>> from rewrite import Generator
    >>> x, y = Generator("x"), Generator("y")
    >>> complete([(x**2, 1), (y**2, 1), ((x * y) ** 3, 1)], [x, y]).normal_words(5)
    [1, x, y, x y, y x, x y x]
    """
    empty = Algebra(name, generators=generators)
    order, numbers = word_order(empty.letters), count()
    instances: list[Instance] = []
    waiting: list[tuple[int, int, Term]] = []
    for relation in relations:
        heappush(waiting, (0, next(numbers), _as_zero(relation)))
    while waiting:
        zero = RuleSet(x.rule for x in instances).before(laws()).normalize(heappop(waiting)[2])
        if zero == NOTHING:
            continue
        new = _oriented(zero, order)
        # A rule whose left side the new one rewrites is a relation again.
        for old in [x for x in instances if new.rule(x.rule.lhs) is not None]:
            instances.remove(old)
            heappush(waiting, (0, next(numbers), old.rule.lhs - old.rhs))
        instances.append(new)
        if len(instances) > max_rules:
            raise LimitError(
                f"Completion stopped at its bound of {max_rules} rules, the last being "
                f"{new.rule.lhs} → {new.rhs}. Raise max_rules, or order the generators differently."
            )
        for pair in (*overlaps([new], instances), *overlaps(instances[:-1], [new])):
            one, other = pair.steps
            heappush(waiting, (len(pair.word), next(numbers), one.after - other.after))
    rules = RuleSet(x.rule for x in instances).before(laws())
    instances.sort(key=lambda x: order.key(x.lhs))
    return empty.extend(*(Rule(x.rule.name, x.rule.lhs, rules.normalize(x.rhs)) for x in instances))


def _as_zero(relation: Any) -> Term:
    if isinstance(relation, Rule):
        relation = relation.lhs, relation.rhs
    if isinstance(relation, bool):
        raise RewriteError("A relation was written with ==. Give it as a pair (lhs, rhs).")
    if not isinstance(relation, tuple | list):
        return term(relation)
    if len(relation) != 2:
        raise RewriteError(f"The relation {relation!r} must be a pair (lhs, rhs).")
    return term(relation[0]) - term(relation[1])


def _oriented(zero: Term, order: WordOrder) -> Instance:
    """The rule that takes the largest word of a relation to the others."""
    terms = {word: scalar for scalar, word in map(split, summands(zero))}
    for word, scalar in terms.items():
        for letter in letters_of(spelled(word)):
            if letter not in order.ranks:
                kind = "listed among the generators" if generator_of(letter) else "a generator"
                raise RewriteError(f"{letter} in the relation {zero} = 0 is not {kind}.")
        if scalar.variables:
            raise RewriteError(
                f"Completion takes no diagonal variable, as in {zero} = 0. Make it a generator."
            )
    leading = max(terms, key=lambda word: order.key(letters_of(spelled(word))))
    scale = terms.pop(leading)
    if not letters_of(spelled(leading)):
        raise RewriteError(
            f"The relations imply {scale} = 0, so no algebra satisfies them. Check them."
        )
    rhs = add(*(-scalar / scale * word for word, scalar in terms.items()))
    return Instance(Rule(str(leading), leading, rhs), spelled(leading), rhs)
