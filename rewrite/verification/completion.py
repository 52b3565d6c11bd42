"""Completion: from plain relations to rules with unique normal forms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, starmap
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
    Factors,
    factor_list,
    has_finite_indices,
    index_values,
    letters_of,
)
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.engine.patterns import wildcards
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import (
    NOTHING,
    Power,
    Product,
    Scalar,
    Term,
    add,
    multiply,
    power,
    split,
    summands,
    term,
)
from rewrite.errors import LimitError, RewriteError, warn
from rewrite.runtime.progress_bar import progress
from rewrite.verification.groebner_basis import GroebnerBasis
from rewrite.verification.indexed_relations import IndexedRelation, with_indexed_relations
from rewrite.verification.word_orders import ChosenOrder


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
    Ctrl-C gives the result for the last degree that was finished, with a warning.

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
    found, scalars, degree = _completed(zeros, chosen, degree, max_rules)
    if indexed := [x for x in given if isinstance(x, IndexedRelation)]:
        found = list(with_indexed_relations(empty.extend(*found), indexed))
        scalars += (x.value for relation in indexed for x in relation.scalars())
    bound = [] if degree is None else [DegreeBound(name, int(degree), chosen.weight)]
    algebra = empty.extend(*bound, *found)
    algebra.conditions, algebra.is_checked = _conditions(scalars), True
    return algebra


def _completed(
    zeros: Sequence[Term], order: ChosenOrder, degree: int | None, max_rules: int | None
) -> tuple[list[Rule], list[Coefficient], int | None]:
    """The rules, the scalars that were taken to exist, and the degree that was reached."""
    relations = [_words(zero, order) for zero in zeros]
    used = sorted({x for zero in relations for word in zero for x in word}, key=order.rank)
    codes, letters = (
        {x: chr(k) for k, x in enumerate(used)},
        {chr(k): x for k, x in enumerate(used)},
    )
    encoded = [{"".join(map(codes.__getitem__, w)): c for w, c in x.items()} for x in relations]
    basis = GroebnerBasis(encoded, order.on_strings(letters), degree)
    run = cache(lambda code, copies: power(letters[code], copies))
    runs = cache(lambda word: [run(x, len(list(n))) for x, n in groupby(word)])

    def decoded(word: str, value: Coefficient = ONE) -> Term:
        """The runs are as `multiply` would leave them, and it would take as long as the rest."""
        parts = runs(word) if value.as_number() == 1 else [Scalar(value), *runs(word)]
        return Product(*parts) if len(parts) > 1 else multiply(*parts)

    try:
        with progress(degree, "degree") as report:
            for finished in basis.steps():
                report(finished)
                if "" in (words := basis.left_sides):
                    raise RewriteError(_contradiction(basis.reciprocals))
                if max_rules is not None and len(words) > max_rules:
                    raise LimitError(
                        f"Completion stopped at its bound of {max_rules} rules, the last being "
                        f"for {decoded(words[-1])}. Raise max_rules, order the generators "
                        "differently, or complete only up to a degree=."
                    )
    except KeyboardInterrupt:
        if order.name == "wreath" or not (finished := basis.go_back()):
            raise
        degree = min(finished, degree or finished)
        warn(f"Completion was interrupted. The result is that for degree={degree}.")
    sides = [
        (decoded(lhs), add(*starmap(decoded, rhs.items()))) for lhs, rhs in basis.rules().items()
    ]
    rules = [Rule(str(lhs), lhs, rhs) for lhs, rhs in sides]
    given = (x.value for zero in zeros for x in zero.walk() if isinstance(x, Scalar))
    return rules, [*given, *basis.reciprocals], degree


def _contradiction(reciprocals: Sequence[Coefficient]) -> str:
    value = 1 / Scalar(reciprocals[-1]) if reciprocals else 1
    return f"The relations imply {value} = 0, so no algebra satisfies them. Check them."


def _conditions(scalars: Iterable[Coefficient]) -> tuple[sp.Expr, ...]:
    factors = {factor_to_sympy(x) for scalar in scalars for x in denominators(scalar)}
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
    rules = {}
    for words in (_words(x, order) for x in zeros if not has_negative_power(x)):
        if len(words) == 2 and () in words:
            lhs = multiply(*(word := max(words, key=len)))
            rules[lhs] = Rule(str(lhs), lhs, -Scalar(words[()]) / Scalar(words[word]))
    written = list(map(in_inverse_letters(RuleSet(rules.values())), zeros))
    for node in (x for zero in written for x in zero.walk() if isinstance(x, Power)):
        if has_negative_power(node):
            raise RewriteError(no_inverse(node.base))
    return written


def _words(zero: Term, order: ChosenOrder) -> dict[Factors, Coefficient]:
    """A relation multiplied out."""
    words = {}
    for scalar, word in map(split, summands(laws().normalize(zero))):
        for letter in (letters := letters_of(factor_list(word))):
            order.require_letter(letter, zero)
        if any(isinstance(x, Scalar) and x.variables for x in (scalar, *factor_list(word))):
            raise RewriteError(
                f"Completion takes no diagonal variable, as in {zero} = 0. Make it a generator."
            )
        if scalar.value:
            words[letters] = scalar.value
    return words
