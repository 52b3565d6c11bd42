"""Rule sets, and the derivations that they make."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from rewrite.dispatch import Printable, latex
from rewrite.engine.rules import Rule, RuleError
from rewrite.engine.searching import Outline, outline
from rewrite.engine.strategies import Rewriter, children, first, fixpoint, innermost, once
from rewrite.engine.term_trees import Sum, Term, term
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Memo

_LONGEST_REMEMBERED = 8


class Step(NamedTuple):
    """One application of a rule, with the whole term before and after it."""

    rule: Rule
    before: Term
    after: Term


@dataclass(frozen=True, repr=False)
class Derivation(Printable):
    """The steps from a term to its normal form. It prints one step a line."""

    start: Term
    steps: tuple[Step, ...]

    @property
    def result(self) -> Term:
        """The last term."""
        return self.steps[-1].after if self.steps else self.start

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:
        return self.steps[index]

    def latex(self) -> str:
        """The steps in LaTeX, for mathematics mode."""
        return str(latex(self))


class RuleSet(Printable):
    """Rules with distinct names, of which the first that applies is used. Sets compose with `+`.

    >>> from rewrite import Generator, Rule, RuleSet
    >>> x, y = Generator("x"), Generator("y")
    >>> rules = RuleSet([Rule("square", x * x, 1)]) + RuleSet([Rule("sort", y * x, x * y)])
    >>> rules.normalize(x * y * x)
    y
    """

    def __init__(self, rules: Iterable[Rule] | Rule) -> None:
        self._rules: dict[str, Rule] = {}
        for rule in (
            rules if isinstance(rules, Iterable) and not isinstance(rules, str) else [rules]
        ):
            if not isinstance(rule, Rule):
                raise RewriteError(
                    f"{rule!r} is not a rule. Write Rule(name, lhs, rhs), or use load_rules."
                )
            if (other := self._rules.setdefault(rule.name, rule)) is not rule:
                raise RuleError(
                    f"{rule.origin}: the rule name {rule.name!r} is already used at "
                    f"{other.origin}. Rename one, or replace a rule with extend()."
                )
        self._inner = [rule for rule in self if not rule.whole]
        self._whole = [rule for rule in self if rule.whole]
        self._candidates: Memo[Outline, list[tuple[Rule, list[int]]]] = Memo(
            lambda shape: list(self._search(shape))
        )

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules.values())

    def __len__(self) -> int:
        return len(self._rules)

    def __getitem__(self, name: str) -> Rule:
        if name not in self._rules:
            raise RewriteError(f"There is no rule {name!r}. The rules are {list(self._rules)}.")
        return self._rules[name]

    def __add__(self, other: RuleSet) -> RuleSet:
        return RuleSet([*self, *other]) if isinstance(other, RuleSet) else NotImplemented

    def extend(self, *rules: Rule, without: Iterable[str] = ()) -> RuleSet:
        """A new set with more rules. Each replaces the rule of its name, if there is one."""
        dropped = {self[name].name for name in ([without] if isinstance(without, str) else without)}
        merged = self._rules | RuleSet(rules)._rules
        return RuleSet(rule for name, rule in merged.items() if name not in dropped)

    def before(self, others: RuleSet) -> RuleSet:
        """These rules, and then the others. A name in both gets a prime on the other rule."""
        renamed = (x.renamed(f"{x.name}′") if x.name in self._rules else x for x in others)
        return RuleSet([*self, *renamed])

    def __call__(self, value: Term) -> Term | None:
        """The term after the first rule that applies at its top, or None."""
        shape = outline(value)
        is_short = len(shape) <= _LONGEST_REMEMBERED
        for rule, starts in self._candidates[shape] if is_short else self._search(shape):
            if (result := rule._apply(value, rule.searcher.occurrences(value, starts))) is not None:
                return result
        return None

    def _search(self, shape: Outline) -> Iterator[tuple[Rule, list[int]]]:
        """The rules that can match a term of this outline, each with the places where."""
        return ((rule, starts) for rule in self._inner if (starts := rule.searcher.starts(shape)))

    def normalize(self, value: Any) -> Term:
        """Rewrite a term or an operator until no rule applies."""
        start = term(value)
        rewriter = innermost(self)
        if self._whole:
            rewriter = fixpoint(first(rewriter, _on_summands(first(*self._whole))))
        return rewriter(start) or start

    def trace(self, value: Any, at_most: int | None = None) -> Derivation:
        """Rewrite as `normalize` does and keep every step, or stop after `at_most` of them."""
        steps: list[Step] = []

        def step(before: Term) -> Term | None:
            if len(steps) == at_most:
                return None
            applied: list[Rule] = []

            def noting(rules: list[Rule]) -> Rewriter:
                def rewrite(node: Term) -> Term | None:
                    for rule in rules:
                        if not applied and (result := rule(node)) is not None:
                            applied.append(rule)
                            return result
                    return None

                return rewrite

            after = first(once(noting(self._inner)), _on_summands(noting(self._whole)))(before)
            if after is not None:
                steps.append(Step(applied[0], before, after))
            return after

        start = term(value)
        fixpoint(step)(start)
        return Derivation(start, tuple(steps))


def as_rule_set(rules: Iterable[Rule] | Rule) -> RuleSet:
    """A rule set, a list of rules or one rule as a rule set."""
    return rules if isinstance(rules, RuleSet) else RuleSet(rules)


def _on_summands(rewriter: Rewriter) -> Rewriter:
    return lambda value: children(rewriter)(value) if isinstance(value, Sum) else rewriter(value)
