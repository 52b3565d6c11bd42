"""Relations for all indices of an infinite family. They are oriented, and must then be complete."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.declared_letters import multiplied_out
from rewrite.algebra.rule_files import load_rules
from rewrite.algebra.rule_instances import Factors, factor_list, index_values
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import Wild, wildcards
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import NOTHING, Bindings, Scalar, Term, add, multiply, summands
from rewrite.errors import RewriteError, warn
from rewrite.runtime.caching import lazy
from rewrite.verification.check_rules import checked
from rewrite.verification.checks.confluence import check_confluence
from rewrite.verification.checks.declared_meaning import check_relations
from rewrite.verification.checks.termination import check_termination
from rewrite.verification.word_orders import ChosenOrder

_REMEDY = "Add a relation for that, or give the family a finite range, such as range(-3, 4)."


class _Summand(NamedTuple):
    scalar: Term
    word: Factors

    def filled(self, indices: Bindings) -> _Summand:
        return _Summand(self.scalar.fill(indices), tuple(x.fill(indices) for x in self.word))


class IndexedRelation:
    """A term with wildcard indices that is zero, or a rule, which keeps its direction."""

    def __init__(self, given: Rule | Term, order: ChosenOrder) -> None:
        self.given, self._order = given, order
        zero = NOTHING if isinstance(given, Rule) else load_rules("commutator").normalize(given)
        self._summands = [
            _Summand(
                multiply(*(x for x in parts if not generator_of(x))),
                tuple(filter(generator_of, parts)),
            )
            for parts in map(factor_list, summands(multiplied_out(zero)))
        ]

    @lazy
    def _heaviest(self) -> list[_Summand]:
        """The summands that can lead. Each must give a left side for all the indices."""
        assert isinstance(self.given, Term)
        order = self._order
        for letter in (x for _, word in self._summands for x in word):
            order.require_letter(letter, self.given)
        weights = [sum(map(order.weight, word)) for _, word in self._summands]
        top = [x for x, k in zip(self._summands, weights, strict=True) if k == max(weights)]
        for scalar, word in top:
            pattern = multiply(*word)
            indices = (x for g in pattern.walk() if isinstance(g, Generator) for x in g.indices)
            is_plain = all(isinstance(x, int | Wild) for x in indices) and order.name != "wreath"
            if not is_plain or wildcards(scalar) or wildcards(pattern) != wildcards(self.given):
                raise RewriteError(
                    f"The relation {self.given} = 0 cannot be solved for {pattern} at all indices "
                    f"in the order {order.name!r}. Write it as a Rule with a guard, or give the "
                    "family a finite range."
                )
        return top

    def _pivot(self, lead: _Summand, indices: Bindings) -> tuple[Term, list[_Summand]]:
        """The coefficient of a word and the summands with other words. It is 0 unless it leads."""
        top, order = self._heaviest, self._order
        own = order.key(lead.filled(indices).word)
        keys = [order.key(x.filled(indices).word) for x in top]
        if any(key > own for key in keys):
            return NOTHING, []
        alike = [x for x, key in zip(top, keys, strict=True) if key == own]
        return add(*(x.scalar for x in alike)), [x for x in self._summands if x not in alike]

    def rules(self) -> list[Rule]:
        """A rule for each word that can lead, which applies at the indices where it does."""
        if isinstance(self.given, Rule):
            return [self.given]

        def rule(lead: _Summand) -> Rule:
            def solved(**indices: Any) -> Term | None:
                scale, rest = self._pivot(lead, indices)
                if scale == NOTHING:
                    return None
                return add(*(multiply(-1 / scale, c, *word).fill(indices) for c, word in rest))

            remembered = lru_cache(maxsize=1 << 12)(solved)

            def rhs(**indices: Any) -> Term | None:
                are_numbers = all(isinstance(x, int) for x in indices.values())
                return remembered(**indices) if are_numbers else solved(**indices)

            return Rule(str(multiply(*lead.word)), multiply(*lead.word), rhs)

        return list(map(rule, self._heaviest))

    def scalars(self) -> Iterator[Scalar]:
        """The constants of the relation, and the reciprocals of what its rules divide by."""
        given = self.given.rhs if isinstance(self.given, Rule) else self.given
        found = list(given.walk()) if isinstance(given, Term) else []
        for lead in self._heaviest if isinstance(self.given, Term) else ():
            scales = {self._pivot(lead, x)[0] for x in index_values(multiply(*lead.word))}
            found += (1 / scale for scale in scales - {NOTHING})
        return (x for x in found if isinstance(x, Scalar))


def with_indexed_relations(algebra: Algebra, relations: Sequence[IndexedRelation]) -> Algebra:
    """The algebra with rules for the relations. No rule is added for infinitely many indices."""
    names = {rule.name for rule in algebra}
    for rule in (x for relation in relations for x in relation.rules()):
        names.add(name := next(x for k in count() if (x := rule.name + "′" * k) not in names))
        algebra = algebra.extend(rule.renamed(name))
    # A rule misses its relation at the indices where the leading words cancel.
    algebra = algebra.extend(holds=[(x.given, 0) for x in relations if isinstance(x.given, Term)])
    findings = list(checked(algebra, (check_termination, check_confluence, check_relations)))
    for finding in (x for x in findings if x.status == "failed"):
        raise RewriteError(
            "The relations of an infinite family must be complete as they are. "
            f"{finding.detail} {_REMEDY}"
        )
    if any(x.status != "proved" for x in findings):
        warn(
            f"The rules of {algebra.name!r} are confluent on samples of the indices, but unproved."
        )
    return algebra
