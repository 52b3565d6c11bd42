"""Looking for a word that is rewritten without end."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice, product
from typing import NamedTuple

from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.rule_instances import Factors, Instance, factor_list
from rewrite.engine.generators import generator_of
from rewrite.engine.rule_sets import Derivation, RuleSet, Step
from rewrite.engine.term_trees import UNIT, Term, add, multiply, split, summands
from rewrite.errors import LimitError
from rewrite.runtime.bounds import limits
from rewrite.verification.reports import Finding

_STEPS_TRIED, _STEPS_SHOWN = 5000, 6
_MOST_STARTS, _MOST_DESCENDANTS, _LONGEST = 3000, 60, 10


def short_words(letters: Sequence[Term], longest: int) -> Iterator[Factors]:
    """All words up to a length, the shortest first."""
    return (word for n in range(1, longest + 1) for word in product(letters, repeat=n))


def find_loop(rules: RuleSet, samples: Iterable[Term]) -> Finding | None:
    """The first sample on which the engine does not end."""
    for sample in samples:
        try:
            with limits(steps=_STEPS_TRIED):
                rules.normalize(sample)
        except LimitError:
            return _endless(_until_it_repeats(rules.trace(sample, at_most=_STEPS_SHOWN)))
    return None


def _endless(derivation: Derivation, reason: str = "") -> Finding:
    names = ", ".join(dict.fromkeys(repr(step.rule.name) for step in derivation))
    detail = f"{derivation.start} is rewritten without end, by {names}.{reason}"
    return Finding("termination", "failed", detail, derivation.start, (derivation,))


def _until_it_repeats(derivation: Derivation) -> Derivation:
    seen = [derivation.start]
    for step in derivation:
        if step.after in seen:
            return Derivation(derivation.start, derivation.steps[: len(seen)])
        seen.append(step.after)
    return derivation


class _Move(NamedTuple):
    """From the left side of an instance to one summand of its right side, a character a letter."""

    old: str
    new: str
    instance: Instance
    summand: Term


_Path = tuple[tuple[_Move, int], ...]


def find_returning_word(instances: Iterable[Instance], letters: Sequence[Term]) -> Finding | None:
    """The shortest word w that is found to give u w v, whichever rule is applied where.

    Such a word is a proof that rewriting need not end, which running out of steps is not.
    """
    numbers = count()
    codes = {letter: chr(next(numbers)) for letter in letters}

    def encoded(word: Factors) -> str:
        return "".join(codes.setdefault(x, chr(next(numbers))) for x in word)

    moves: dict[str, list[_Move]] = {}
    for instance in instances:
        # A wildcard exponent takes a whole power, so its instances do not apply within others.
        if instance.rule.searcher.reach is not None and all(map(generator_of, instance.lhs)):
            for summand in summands(laws().normalize(instance.rhs)):
                scalar, word = split(summand)
                if scalar.value and not scalar.variables and _is_word(word):
                    move = _Move(encoded(instance.lhs), encoded(_letters(word)), instance, summand)
                    moves.setdefault(move.old, []).append(move)
    alphabet = sorted(set("".join(moves)))
    words = ("".join(x) for n in range(1, _LONGEST + 1) for x in product(alphabet, repeat=n))
    decoded = {code: letter for letter, code in codes.items()}
    for start in sorted({*moves, *islice(words, _MOST_STARTS)}, key=lambda x: (len(x), x)):
        if path := _return_of(start, moves):
            derivation = _derivation(tuple(decoded[code] for code in start), path)
            return _endless(derivation, " It comes back within what it gives.")
    return None


def _is_word(value: Term) -> bool:
    return all(map(generator_of, _letters(value)))


def _letters(word: Term) -> Factors:
    return () if word == UNIT else factor_list(word)


def _return_of(start: str, moves: dict[str, list[_Move]]) -> _Path:
    lengths = sorted(set(map(len, moves)))
    waiting: deque[tuple[str, _Path]] = deque([(start, ())])
    seen = {start}
    while waiting and len(seen) < _MOST_DESCENDANTS:
        word, path = waiting.popleft()
        for k, n in product(range(len(word)), lengths):
            for move in moves.get(word[k : k + n], ()) if k + n <= len(word) else ():
                after = word[:k] + move.new + word[k + n :]
                if start in after:
                    return (*path, (move, k))
                if after not in seen:
                    seen.add(after)
                    waiting.append((after, (*path, (move, k))))
    return ()


def _derivation(word: Factors, path: _Path) -> Derivation:
    """The steps of a path, with the summands that it leaves aside."""
    start, factor = multiply(*word), multiply()
    aside: list[Term] = []
    steps: list[Step] = []
    for move, k in path:
        left, right = word[:k], word[k + len(move.old) :]
        for summand in summands(laws().normalize(move.instance.rhs)):
            if summand != move.summand:
                scalar, rest = split(summand)
                aside.append(multiply(factor, scalar, *left, rest, *right))
        scalar, rest = split(move.summand)
        factor, word = factor * scalar, (*left, *_letters(rest), *right)
        before = steps[-1].after if steps else start
        steps.append(Step(move.instance.rule, before, add(multiply(factor, *word), *aside)))
    return Derivation(start, tuple(steps))
