"""Termination: an order of words in which every rule descends, or a word that loops."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice, permutations, product
from typing import NamedTuple

from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.rule_instances import Presentation, Spelling, letters_of, spelled
from rewrite.engine.term_trees import Scalar, Term, multiply, summands
from rewrite.verification.checks.loops import find_loop, find_returning_word, short_words
from rewrite.verification.critical_pairs import overlaps
from rewrite.verification.reports import Finding, holds

_MOST_ORDERS_TRIED = 2000
_MOST_SHORT_WORDS, _LONGEST_RUN = 400, 4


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
    orders = islice(_orders(presentation.algebra.letters), _MOST_ORDERS_TRIED if settles else 0)
    order = next((x for x in orders if all(x.key(new) < x.key(old) for old, new in pairs)), None)
    descends = f"Every rule descends in the order by length and then by {order}."
    if order and not presentation.sampled:
        return holds("termination", True, descends)
    letters, instances = presentation.algebra.letters, presentation.instances
    sides = [*(x.lhs for x in instances), *(x.word for x in overlaps(instances))]
    words = chain(
        sorted(sides, key=len)[:_MOST_ORDERS_TRIED],
        islice(short_words(letters, _LONGEST_RUN), _MOST_SHORT_WORDS),
    )
    samples = [multiply(*word) for word in sorted(dict.fromkeys(words), key=len)]
    ends = f"No order of words fits the rules, but all {len(samples)} words that were tried end."
    return (
        find_returning_word(instances, letters)
        or find_loop(presentation.rules, samples)
        or holds("termination", False, descends + presentation.caveat if order else ends)
    )
