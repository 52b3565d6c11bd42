"""Ground instances of an algebra's rules, their overlaps, and their plain normal forms.

A finite index runs over its whole range and f stands for an unspecified function, so such instances
cover a rule completely. Infinite families, exponents and other wildcards are only sampled.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.presentations.degree_bound import DegreeBound, DegreeError
from rewrite.algebra.presentations.invertible_letters import in_inverse_letters, inverse_rule
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.loci.locus import Box
from rewrite.engine.generators import Generator, OutOfFamilyError, generator_of
from rewrite.engine.patterns import BoundFunction, Call, Span, Wild, variable_of
from rewrite.engine.rule_sets import Derivation, RuleSet, Step
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import (
    UNIT,
    Bindings,
    Scalar,
    Term,
    factors,
    multiply,
    run_of,
    split,
    summands,
    term,
)
from rewrite.errors import RewriteError, warn
from rewrite.runtime.bounds import limits
from rewrite.runtime.caching import lazy

Factors = tuple[Term, ...]
"""A product with each power written out."""

_EXPONENTS, _MORE_EXPONENTS = range(1, 5), range(1, 41)
_MOST_INSTANCES = 2000
_QUICK_INSTANCES, _QUICK_PAIRS, _QUICK_STEPS = 100, 40, 2000


class Instance(NamedTuple):
    """A rule with its wildcards filled."""

    rule: Rule
    lhs: Factors
    rhs: Term

    def applied(self, word: Factors, start: int) -> Step:
        """The step that rewrites the left side where it stands in a word."""
        after = multiply(*word[:start], self.rhs, *word[start + len(self.lhs) :])
        return Step(self.rule, multiply(*word), after)


class CriticalPair(NamedTuple):
    """A word, and two rules that apply to it: one at its start, and one from `offset` on."""

    word: Factors
    first: Instance
    second: Instance
    offset: int

    @property
    def steps(self) -> tuple[Step, Step]:
        """The two ways to begin rewriting the word."""
        return self.first.applied(self.word, 0), self.second.applied(self.word, self.offset)


def overlaps(instances: Sequence[Instance]) -> Iterator[CriticalPair]:
    """Each place where one left side begins within another, and fits."""
    by_start: dict[Term, list[Instance]] = {}
    for other in instances:
        by_start.setdefault(other.lhs[0], []).append(other)
    for first in instances:
        for offset, factor in enumerate(first.lhs):
            tail = first.lhs[offset:]
            for second in by_start.get(factor, ()):
                shared = min(len(tail), len(second.lhs))
                if tail[:shared] == second.lhs[:shared] and (offset or first is not second):
                    yield CriticalPair(first.lhs + second.lhs[shared:], first, second, offset)


def factor_list(value: Term) -> Factors:
    """The factors of a product, with each power written out."""
    return tuple(x for base, n in map(run_of, factors(value)) for x in [base] * n)


def letters_of(word: Factors) -> Factors:
    """The factors that are not scalars."""
    return tuple(factor for factor in word if not isinstance(factor, Scalar))


def size_of(word: Factors) -> tuple[int, int]:
    """What makes a word small: its length, and then its indices."""
    indices = (x for g in map(generator_of, word) if g for x in g.indices if isinstance(x, int))
    return len(word), sum(map(abs, indices))


def _index_choices(pattern: Term) -> tuple[dict[str, Sequence[Any]], bool]:
    """The labels for each wildcard that is an index, and whether they are all that it can have."""
    places: dict[str, list[tuple[Generator, int]]] = {}
    for node in (x for x in pattern.walk() if isinstance(x, Generator)):
        for k, index in enumerate(node.indices):
            if isinstance(index, Wild):
                places.setdefault(index.name, []).append((node, k))
    choices: dict[str, Sequence[Any]] = {}
    is_exhaustive = True
    for name, found in places.items():
        axes = [node.axes[k] for node, k in found]
        family, k = max(found, key=lambda place: place[0].axes[place[1]].is_finite)
        labels = [x for x in family.sampled_labels[k] if all(a.label(x) is not None for a in axes)]
        choices[name] = labels if family.axes[k].is_continuous else sorted(labels, key=abs)
        is_exhaustive &= family.axes[k].is_finite
    return choices, is_exhaustive


def _bindings(choices: dict[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(choices, values, strict=True)) for values in product(*choices.values()))


def index_values(pattern: Term) -> Iterator[dict[str, Any]]:
    """The values of the indices of a pattern: all, or those near 0 of an infinite family."""
    return _bindings(_index_choices(pattern)[0])


def has_finite_indices(pattern: Term) -> bool:
    """Whether `index_values` gives all values."""
    return _index_choices(pattern)[1]


class Presentation:
    """An algebra together with the laws that hold in all of them.

    Beside the usual samples, which are at `most` so many for a rule, the instances hold those
    that apply within the given words.
    """

    def __init__(
        self, algebra: Algebra, words: Sequence[Factors] = (), most: int = _MOST_INSTANCES
    ) -> None:
        self.algebra, self.words, self._most = algebra, words, most
        self.rules: RuleSet = algebra.before(laws() + RuleSet(inverse_rule(algebra)))
        self.bound = next((x for x in algebra if isinstance(x, DegreeBound)), None)
        self.sampled: list[str] = []
        """The rules that the instances do not cover completely."""
        self._written = in_inverse_letters(algebra)
        self.instances = [
            x for rule in algebra if rule is not self.bound for x in self._instances(rule)
        ]

    @property
    def letters(self) -> tuple[Term, ...]:
        """The declared letters, with samples of an infinite family."""
        return self.algebra.sampled_letters

    @lazy
    def critical_pairs(self) -> list[CriticalPair]:
        """The overlaps of the rules, the smallest word first."""
        pairs = (x for x in overlaps(self.instances) if self.admits(x.word))
        return sorted(pairs, key=lambda pair: size_of(pair.word))

    def index_values(self, pattern: Term) -> Iterator[dict[str, Any]]:
        """The usual values of the indices of a pattern, and those that the given words hold."""
        choices = _index_choices(pattern)[0]
        met = {x for word in self.words for g in map(generator_of, word) if g for x in g.indices}
        for node in (x for x in pattern.walk() if isinstance(x, Generator)):
            for index, axis in zip(node.indices, node.axes, strict=True):
                if isinstance(index, Wild) and not axis.is_finite:
                    more = axis.listed(node.name, met)
                    choices[index.name] = list(dict.fromkeys([*choices[index.name], *more]))
        return islice(_bindings(choices), self._most)

    def covers(self, pattern: Term) -> bool:
        """Whether those are all the values."""
        choices, is_exhaustive = _index_choices(pattern)
        return is_exhaustive and prod(map(len, choices.values())) <= self._most

    def admits(self, word: Factors) -> bool:
        """Whether a word is within the degree of a bounded completion."""
        return self.bound is None or self.bound.degree_of(word) <= self.bound.degree

    @lazy
    def normal_letters(self) -> frozenset[Term]:
        """The letters to which no rule applies."""
        return frozenset(letter for letter in self.letters if self.algebra(letter) is None)

    @lazy
    def generic(self) -> Scalar:
        """An unspecified function of all the variables."""
        value = term(sp.Function("f")(*(variable.expr for variable in self.algebra.variables)))
        assert isinstance(value, Scalar)
        return value

    def _instances(self, rule: Rule) -> list[Instance]:
        choices, is_exhaustive = self._choices(rule, _EXPONENTS)
        is_code = rule.when is not None or not isinstance(rule.rhs, Term)
        # Code is run on every value of an index, but it could look into the function f.
        looks = is_code and any(isinstance(node, Call) for node in rule.lhs.walk())
        if looks or not is_exhaustive or prod(map(len, choices.values())) > self._most:
            self.sampled.append(rule.name)
        found = list(self._filled(rule, _bindings(choices)))
        if not (
            found or is_exhaustive
        ):  # A guard such as n ≥ 7 accepts none of the first exponents.
            more = _bindings(self._choices(rule, _MORE_EXPONENTS)[0])
            found = list(islice(self._filled(rule, more), 4))
        parts = (x[j:k] for x in self.words for k in range(len(x) + 1) for j in range(k))
        matched = (x for part in parts for x, _ in rule.searcher.whole(multiply(*part)))
        return list(dict.fromkeys([*found, *self._filled(rule, matched)]))

    def _filled(self, rule: Rule, values: Iterable[Bindings]) -> Iterator[Instance]:
        for bindings in islice(values, self._most):
            lhs, rhs = rule.lhs.fill(bindings), rule.replacement(bindings)
            if rhs is not None and rhs != lhs and self.admits(factor_list(lhs)):
                yield Instance(rule, factor_list(lhs), self._written(rhs))

    def _choices(self, rule: Rule, exponents: range) -> tuple[dict[str, Sequence[Any]], bool]:
        """The values of each wildcard, and whether they are all that it can have."""
        (choices, is_exhaustive), nodes = _index_choices(rule.lhs), list(rule.lhs.walk())
        for node in nodes:
            if isinstance(node, Call):
                choices[node.name] = [
                    BoundFunction(self.generic.value, tuple(map(variable_of, node.args)))
                ]
            elif isinstance(node, Wild) and node.name not in choices:
                letters = self.letters
                pool = [
                    self.generic,
                    UNIT,
                    *letters,
                    *(x * y for x, y in product(letters[:3], repeat=2)),
                ]
                choices[node.name] = (
                    exponents if node.span is Span.INTEGER else list(filter(node.accepts, pool))
                )
                is_exhaustive = False
        return choices, is_exhaustive

    @property
    def caveat(self) -> str:
        """A sentence on the rules that were only sampled."""
        names = ", ".join(map(repr, self.sampled))
        return f" Only samples of {names} were tried." if names else ""

    def derivation(self, first: Step) -> Derivation:
        """A step, and all that follow it."""
        return Derivation(first.before, (first, *self.rules.trace(first.after)))

    def box(self, word: Term) -> Box:
        """The labels that a word reaches."""
        letters = letters_of(factors(word))
        if not letters or not self.algebra.variables:
            return ()
        return tuple(tables_of(self.algebra).motions[letters].reached.items())

    def is_zero(self, value: Term) -> bool:
        """Whether a term rewrites to words with coefficients that vanish where they reach."""
        alike: dict[Term, list[Coefficient]] = {}
        for scalar, word in map(split, summands(self.rules.normalize(value))):
            alike.setdefault(word, []).append(scalar.value)
        return all(self._vanishes(word, Coefficient.sum(x)) for word, x in alike.items())

    def _vanishes(self, word: Term, value: Coefficient) -> bool:
        if vanishes(value):
            return True
        box = self.box(word)
        return any(labels.size == 0 for _, labels in box) or vanishes(value, box)


def warn_unless_confluent(algebra: Algebra) -> None:
    """Try some overlaps of a user's rules that were never checked, once, and show one that fails.

    The tables do the work, as the products that follow will need their entries anyway.
    """
    if algebra.is_checked or algebra.is_shipped:
        return
    algebra.is_checked = True
    # What the rules refuse is reported by the product that needs it.
    with suppress(RewriteError, RecursionError), limits(steps=_QUICK_STEPS):
        presentation = Presentation(algebra, most=_QUICK_INSTANCES)
        pairs = list(islice(overlaps(presentation.instances), _QUICK_PAIRS**2))
        for pair in pairs[:: len(pairs) // _QUICK_PAIRS + 1]:
            with suppress(DegreeError, OutOfFamilyError):
                one, other = (step.after for step in pair.steps)
                if tables_of(algebra).evaluate(one - other) and not presentation.is_zero(
                    one - other
                ):
                    x, y = map(presentation.rules.normalize, (one, other))
                    warn(
                        f"The rules of {algebra.name!r} take {multiply(*pair.word)} to {x} by "
                        f"{pair.first.rule.name!r}, but to {y} by {pair.second.rule.name!r}. So "
                        "products depend on their brackets. check_rules shows the steps. Mend "
                        "the rules, or let complete() add those that are missing."
                    )
                    return
