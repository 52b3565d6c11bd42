"""Termination: an order of words in which every rule descends, or a word that loops."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice, permutations, product
from typing import NamedTuple

from rewrite.algebra.plain_rewriting import laws
from rewrite.engine.rule_sets import Derivation, RuleSet
from rewrite.engine.term_trees import Scalar, Term, multiply, summands
from rewrite.errors import LimitError
from rewrite.runtime.bounds import limits
from rewrite.verification.critical_pairs import overlaps
from rewrite.verification.reports import Finding, holds
from rewrite.verification.rule_instances import Presentation, Spelling, letters_of, spelled

_MOST_ORDERS_TRIED = 2000
_STEPS_TRIED, _STEPS_SHOWN = 5000, 6


class WordOrder(NamedTuple):
    """Words compare by total weight, and then letter by letter. Products keep this order."""

    ranks: dict[Term, int]
    weights: dict[Term, int]

    def key(self, word: Spelling) -> tuple[int, int, list[int]]:
        """A letter that is only defined by a rule, as σx is, outweighs all others."""
        defined = sum(letter not in self.ranks for letter in word)
        weight = sum(self.weights.get(letter, 1) for letter in word)
        return defined, weight, [self.ranks.get(letter, -1) for letter in word]

    def __str__(self) -> str:
        letters = [
            f"{x}" + (f" (weight {self.weights[x]})" if self.weights.get(x, 1) > 1 else "")
            for x in self.ranks
        ]
        return " < ".join(letters if len(letters) <= 8 else [*letters[:4], "…", letters[-1]])


def word_order(letters: Iterable[Term]) -> WordOrder:
    """Length first, and then the letters in the given order."""
    return WordOrder({letter: k for k, letter in enumerate(letters)}, {})


def _orders(letters: tuple[Term, ...]) -> Iterator[WordOrder]:
    """The declared order, and then others."""
    yield word_order(letters)
    if len(letters) <= 6:
        for weights in product((1, 2, 3, 4), repeat=len(letters)):
            for order in permutations(letters):
                yield WordOrder(word_order(order).ranks, dict(zip(letters, weights, strict=True)))


def _scalar_places(word: Spelling) -> int:
    """How far the scalars of a word still have to move left."""
    return sum(k for k, factor in enumerate(word) if isinstance(factor, Scalar))


def _is_simpler(old: Spelling, new: Spelling) -> bool:
    """Whether a step that leaves the letters alone moves a scalar left, or pins a variable."""

    def variables(word: Spelling) -> int:
        return sum(len(x.value.variables) for x in word if isinstance(x, Scalar))

    return (_scalar_places(new), variables(new)) < (_scalar_places(old), variables(old))


def check_termination(presentation: Presentation) -> Finding:
    """Whether rewriting always ends."""
    steps = [
        (instance.lhs, spelled(summand))
        for instance in presentation.instances
        for summand in summands(laws().normalize(instance.rhs))
    ]
    pairs = {
        (letters_of(old), letters_of(new))
        for old, new in steps
        if letters_of(old) != letters_of(new)
    }
    settles = all(_is_simpler(old, new) for old, new in steps if letters_of(old) == letters_of(new))
    for order in islice(
        _orders(presentation.algebra.letters), _MOST_ORDERS_TRIED if settles else 0
    ):
        if all(order.key(new) < order.key(old) for old, new in pairs):
            detail = f"Every rule descends in the order by length and then by {order}."
            return holds("termination", not presentation.sampled, detail + presentation.caveat)
    words = chain(
        (x.lhs for x in presentation.instances), (x.word for x in overlaps(presentation.instances))
    )
    samples = [multiply(*word) for word in sorted(words, key=len)[:_MOST_ORDERS_TRIED]]
    detail = f"No order of words fits the rules, but all {len(samples)} words that were tried end."
    return find_loop(presentation.rules, samples) or holds("termination", False, detail)


def find_loop(rules: RuleSet, samples: Iterable[Term]) -> Finding | None:
    """The first sample on which rewriting does not end."""
    for sample in samples:
        try:
            with limits(steps=_STEPS_TRIED):
                rules.normalize(sample)
        except LimitError:
            derivation = _until_it_repeats(rules.trace(sample, at_most=_STEPS_SHOWN))
            names = ", ".join(dict.fromkeys(repr(step.rule.name) for step in derivation))
            return Finding(
                "termination",
                "failed",
                f"{sample} is rewritten without end, by {names}.",
                sample,
                (derivation,),
            )
    return None


def _until_it_repeats(derivation: Derivation) -> Derivation:
    seen = [derivation.start]
    for step in derivation:
        if step.after in seen:
            return Derivation(derivation.start, derivation.steps[: len(seen)])
        seen.append(step.after)
    return derivation
