"""Ground instances of an algebra's rules, and their normal forms under plain rewriting.

An index runs over its whole range and f stands for an unspecified function, so such instances
cover a rule completely. Exponents and other wildcards are only sampled.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.loci.locus import Box
from rewrite.engine.generators import Generator
from rewrite.engine.patterns import BoundFunction, Call, Span, Wild, variable_of
from rewrite.engine.rule_sets import Derivation, RuleSet, Step
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import (
    UNIT,
    Scalar,
    Term,
    factors,
    multiply,
    run_of,
    split,
    summands,
    term,
)
from rewrite.runtime.caching import lazy

Spelling = tuple[Term, ...]
"""A product with each power written out."""

_EXPONENTS, _MORE_EXPONENTS = range(1, 5), range(1, 41)
_MOST_INSTANCES = 2000


class Instance(NamedTuple):
    """A rule with its wildcards filled."""

    rule: Rule
    lhs: Spelling
    rhs: Term

    def applied(self, word: Spelling, start: int) -> Step:
        """The step that rewrites the left side where it stands in a word."""
        after = multiply(*word[:start], self.rhs, *word[start + len(self.lhs) :])
        return Step(self.rule, multiply(*word), after)


def spelled(value: Term) -> Spelling:
    """The factors of a product, with each power written out."""
    return tuple(x for base, n in map(run_of, factors(value)) for x in [base] * n)


def letters_of(spelling: Spelling) -> Spelling:
    """The factors that are not scalars."""
    return tuple(factor for factor in spelling if not isinstance(factor, Scalar))


def _filled(rule: Rule, choices: dict[str, Sequence[Any]]) -> Iterator[Instance]:
    for values in islice(product(*choices.values()), _MOST_INSTANCES):
        bindings = dict(zip(choices, values, strict=True))
        lhs, rhs = rule.lhs.fill(bindings), rule.replacement(bindings)
        if rhs is not None and rhs != lhs:
            yield Instance(rule, spelled(lhs), rhs)


class Presentation:
    """An algebra together with the laws that hold in all of them."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra
        self.rules: RuleSet = algebra.before(laws())
        self.sampled: list[str] = []
        """The rules that the instances do not cover completely."""
        self.instances = [instance for rule in algebra for instance in self._instances(rule)]

    @lazy
    def normal_letters(self) -> frozenset[Term]:
        """The letters to which no rule applies."""
        return frozenset(letter for letter in self.algebra.letters if self.algebra(letter) is None)

    @lazy
    def generic(self) -> Scalar:
        """An unspecified function of all the variables."""
        value = term(sp.Function("f")(*(variable.expr for variable in self.algebra.variables)))
        assert isinstance(value, Scalar)
        return value

    def _instances(self, rule: Rule) -> list[Instance]:
        choices, is_exhaustive = self._choices(rule, _EXPONENTS)
        is_code = rule.when is not None or not isinstance(rule.rhs, Term)
        if is_code or not is_exhaustive or prod(map(len, choices.values())) > _MOST_INSTANCES:
            self.sampled.append(rule.name)
        found = list(_filled(rule, choices))
        # A guard such as n ≥ 7 accepts none of the first exponents.
        return found or list(islice(_filled(rule, self._choices(rule, _MORE_EXPONENTS)[0]), 4))

    def _choices(self, rule: Rule, exponents: range) -> tuple[dict[str, Sequence[Any]], bool]:
        """The values of each wildcard, and whether they are all that it can have."""
        choices: dict[str, Sequence[Any]] = {}
        is_exhaustive, nodes = True, list(rule.lhs.walk())
        for node in nodes:
            if isinstance(node, Generator):
                for index, axis in zip(node.indices, node.axes, strict=False):
                    if isinstance(index, Wild):
                        known = choices.get(index.name, axis.listed(node.name))
                        choices[index.name] = [x for x in known if axis.label(x) is not None]
        for node in nodes:
            if isinstance(node, Call):
                choices[node.name] = [
                    BoundFunction(self.generic.value, tuple(map(variable_of, node.args)))
                ]
            elif isinstance(node, Wild) and node.name not in choices:
                letters = self.algebra.letters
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
