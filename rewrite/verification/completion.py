"""Knuth–Bendix completion: from plain relations to rules with unique normal forms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.presentations.degree_bound import DegreeBound
from rewrite.algebra.presentations.invertible_letters import (
    has_negative_power,
    in_inverse_letters,
    no_inverse,
)
from rewrite.algebra.rule_instances import (
    Instance,
    factor_list,
    has_finite_indices,
    index_values,
    letters_of,
    overlaps,
)
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.engine.patterns import wildcards
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import NOTHING, Power, Scalar, Term, add, split, summands, term
from rewrite.errors import LimitError, RewriteError
from rewrite.verification.chosen_order import ChosenOrder
from rewrite.verification.indexed_relations import IndexedRelation, with_indexed_relations


class _Default(int):
    """A number that the caller did not choose."""


_MORE_RULES = _Default(40)


def complete(
    relations: Iterable[Any],
    generators: Sequence[Term],
    *,
    name: str = "completed",
    max_rules: int | None = _MORE_RULES,
    degree: int | None = None,
    order: str = "deglex",
    weights: Mapping[Term, int] | Sequence[int] | None = None,
) -> Algebra:
    """The algebra in which relations hold, each a pair (lhs, rhs), a rule, or a term that is zero.

    Heavier words are rewritten to lighter ones, and then to those whose letters come earlier in
    `generators`, read from the left ("deglex") or from the right ("degrightlex"). In "wreath",
    a later letter outweighs any number of earlier ones.

    With `degree`, the result is confluent on words up to that weight, and refuses the others.
    Without it, a `LimitError` says if more than `max_rules` rules are needed, by default 40 beside
    one for each relation. The result's `conditions` are what was taken to be non-zero.

    >>> from rewrite import Generator
    >>> x, y = Generator("x"), Generator("y")
    >>> complete([(x**2, 1), (y**2, 1), ((x * y) ** 3, 1)], [x, y]).normal_words(5)
    [1, x, y, x y, y x, x y x]
    """
    empty = Algebra(name, generators=generators)
    chosen = ChosenOrder(empty, order, weights)
    if degree is not None and not (isinstance(degree, Integral) and degree > 0):
        raise RewriteError(f"degree= must be a positive integer, not {degree!r}.")
    if degree is not None and order == "wreath":
        raise RewriteError(
            'degree= cannot bound the order "wreath", whose rules may lengthen a word. '
            "Use weights= instead."
        )
    given = [x for relation in relations for x in _read(relation, chosen)]
    zeros = _without_negative_powers([x for x in given if isinstance(x, Term)], chosen)
    if max_rules is _MORE_RULES:
        max_rules = _MORE_RULES + len(zeros) if degree is None else None
    found, scalars = _completed(zeros, chosen, degree, max_rules)
    algebra = empty.extend(*found)
    if indexed := [x for x in given if isinstance(x, IndexedRelation)]:
        algebra = with_indexed_relations(algebra, indexed)
        scalars += (x for relation in indexed for x in relation.scalars())
    if degree is not None:
        bound = DegreeBound(name, int(degree), chosen.weight)
        algebra = empty.extend(bound, *algebra)
    algebra.conditions, algebra.is_checked = _conditions(scalars), True
    return algebra


def _completed(
    zeros: Sequence[Term], order: ChosenOrder, degree: int | None, max_rules: int | None
) -> tuple[list[Rule], list[Scalar]]:
    """The rules, and the scalars that were taken to exist: those given, and 1/c for each pivot."""
    numbers = count()
    instances: list[Instance] = []
    scalars = [x for zero in zeros for x in zero.walk() if isinstance(x, Scalar)]
    waiting = [(0, next(numbers), zero) for zero in zeros]
    rules = laws()
    while waiting:
        if (zero := rules.normalize(heappop(waiting)[2])) == NOTHING:
            continue
        new, reciprocal = _oriented(zero, order)
        scalars.append(reciprocal)
        # A rule whose left side the new one rewrites is a relation again.
        for old in [x for x in instances if new.rule(x.rule.lhs) is not None]:
            instances.remove(old)
            heappush(waiting, (0, next(numbers), old.rule.lhs - old.rhs))
        instances.append(new)
        rules = RuleSet(x.rule for x in instances).before(laws())
        if max_rules is not None and len(instances) > max_rules:
            raise LimitError(
                f"Completion stopped at its bound of {max_rules} rules, the last being "
                f"{new.rule.lhs} → {new.rhs}. Raise max_rules, order the generators differently, "
                "or complete only up to a degree=."
            )
        for pair in (*overlaps([new], instances), *overlaps(instances[:-1], [new])):
            weight = sum(map(order.weight, pair.word))
            if degree is None or weight <= degree:
                one, other = pair.steps
                heappush(waiting, (weight, next(numbers), one.after - other.after))
    instances.sort(key=lambda x: order.key(x.lhs))
    return [Rule(x.rule.name, x.rule.lhs, rules.normalize(x.rhs)) for x in instances], scalars


def _conditions(scalars: Iterable[Scalar]) -> tuple[sp.Expr, ...]:
    factors = {factor_to_sympy(x) for scalar in scalars for x in denominators(scalar.value)}
    return tuple(sorted((x for x in factors if x.is_zero is not False), key=sp.default_sort_key))


def _read(relation: Any, order: ChosenOrder) -> Iterator[Term | IndexedRelation]:
    """The terms that a relation says are zero, if they are finitely many."""
    if isinstance(relation, bool):
        raise RewriteError("A relation was written with ==. Give it as a pair (lhs, rhs).")
    if isinstance(relation, tuple | list) and len(relation) != 2:
        raise RewriteError(f"The relation {relation!r} must be a pair (lhs, rhs).")
    if isinstance(relation, Rule):
        pattern = relation.lhs
    elif isinstance(relation, tuple | list):
        pattern = term(relation[0]) - term(relation[1])
    else:
        pattern = term(relation)
    if others := sorted(wildcards(pattern).difference(next(index_values(pattern), ()))):
        raise RewriteError(
            f"The wildcard {others[0]!r} in the relation {relation} is not itself an index. "
            "Completion takes no other wildcards."
        )
    if not has_finite_indices(pattern):
        yield IndexedRelation(relation if isinstance(relation, Rule) else pattern, order)
        return
    for values in index_values(pattern):
        rhs = relation.replacement(values) if isinstance(relation, Rule) else NOTHING
        if rhs is not None:
            yield pattern.fill(values) - rhs


def _without_negative_powers(zeros: Sequence[Term], order: ChosenOrder) -> Sequence[Term]:
    """The relations with each K⁻¹ as the letter that the others make the inverse of K."""
    if not any(map(has_negative_power, zeros)):
        return zeros
    plain = (laws().normalize(x) for x in zeros if not has_negative_power(x))
    rules = (_oriented(x, order)[0].rule for x in plain if x != NOTHING)
    written = list(map(in_inverse_letters(RuleSet({x.name: x for x in rules}.values())), zeros))
    for node in (x for zero in written for x in zero.walk() if isinstance(x, Power)):
        if has_negative_power(node):
            raise RewriteError(no_inverse(node.base))
    return written


def _oriented(zero: Term, order: ChosenOrder) -> tuple[Instance, Scalar]:
    """The rule that takes the largest word of a relation to the others, and 1/its scalar."""
    terms = {word: scalar for scalar, word in map(split, summands(zero))}
    for word, scalar in terms.items():
        for letter in letters_of(factor_list(word)):
            order.require_letter(letter, zero)
        if scalar.variables:
            raise RewriteError(
                f"Completion takes no diagonal variable, as in {zero} = 0. Make it a generator."
            )
    leading = max(terms, key=lambda word: order.key(letters_of(factor_list(word))))
    scale = terms.pop(leading)
    if not letters_of(factor_list(leading)):
        raise RewriteError(
            f"The relations imply {scale} = 0, so no algebra satisfies them. Check them."
        )
    reciprocal, _ = split(1 / scale)
    rhs = add(*(-scalar * reciprocal * word for word, scalar in terms.items()))
    return Instance(Rule(str(leading), leading, rhs), factor_list(leading), rhs), reciprocal
