"""Termination: an order of words in which every rule descends, or a word that loops."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain, islice

from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.rule_instances import Factors, Presentation, factor_list, letters_of
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Scalar, multiply, summands
from rewrite.verification.checks.loops import find_loop, find_returning_word, short_words
from rewrite.verification.reports import Finding, holds
from rewrite.verification.word_orders import Descent, WordOrder, fitting_order

_MOST_SIDES, _MOST_SHORT_WORDS, _LONGEST_RUN = 2000, 400, 4


def _scalar_places(word: Factors) -> int:
    """How far the scalars of a word still have to move left."""
    return sum(k for k, factor in enumerate(word) if isinstance(factor, Scalar))


def _is_simpler(old: Factors, new: Factors) -> bool:
    """Whether a step that leaves the letters alone moves a scalar left, or pins a variable."""

    def variables(word: Factors) -> int:
        return sum(len(x.value.variables) for x in word if isinstance(x, Scalar))

    return (_scalar_places(new), variables(new)) < (_scalar_places(old), variables(old))


def _order(presentation: Presentation, steps: Collection[Descent]) -> WordOrder | None:
    """A letter that is only defined by a rule, as σx is, outweighs all others."""
    used = sorted({x for step in steps for word in step for x in word}, key=str)
    defined = {x for x in used if not (generator_of(x) and presentation.algebra.declares(x))}
    counts = {step: [sum(x in defined for x in word) for word in step] for step in steps}
    if any(old < new for old, new in counts.values()):
        return fitting_order(list(dict.fromkeys([*presentation.letters, *used])), steps)
    ties = [step for step, (old, new) in counts.items() if old == new]
    left = {x for step in ties for word in step for x in word}
    return fitting_order(
        list(dict.fromkeys([*presentation.letters, *filter(left.__contains__, used)])), ties
    )


def check_termination(presentation: Presentation) -> Finding:
    """Whether rewriting always ends."""
    steps = [
        (instance.lhs, factor_list(summand))
        for instance in presentation.instances
        for summand in summands(laws().normalize(instance.rhs))
    ]
    pairs = {
        (letters_of(old), letters_of(new))
        for old, new in steps
        if letters_of(old) != letters_of(new)
    }
    settles = all(_is_simpler(old, new) for old, new in steps if letters_of(old) == letters_of(new))
    order = _order(presentation, pairs) if settles else None
    descends = f"Every rule descends in {order}."
    if order and not presentation.sampled:
        return holds("termination", True, descends)
    letters, instances = presentation.letters, presentation.instances
    sides = [*(x.lhs for x in instances), *(x.word for x in presentation.critical_pairs)]
    words = chain(
        sorted(sides, key=len)[:_MOST_SIDES],
        islice(short_words(letters, _LONGEST_RUN), _MOST_SHORT_WORDS),
    )
    samples = [
        multiply(*word)
        for word in sorted(dict.fromkeys(words), key=len)
        if presentation.admits(word)
    ]
    ends = f"No order of words fits the rules, but all {len(samples)} words that were tried end."
    return (
        find_returning_word(instances, letters)
        or find_loop(presentation.rules, samples)
        or holds("termination", False, descends + presentation.caveat if order else ends)
    )
