"""Whether a word has one normal form: however it is rewritten, and in the tables of operators.

Terminating rules have unique normal forms if and only if every critical pair resolves, by
Bergman's diamond lemma.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_instances import Presentation, factor_list, letters_of
from rewrite.algebra.tables.monomial_products import tables_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.engine.rule_sets import Step
from rewrite.engine.term_trees import Scalar, Term, multiply, split, summands, term
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import on_mode
from rewrite.verification.reports import Finding, holds

_MOST_PAIRS = 20_000


def check_variables(presentation: Presentation) -> Finding:
    """Whether every function of the variables can be moved to the left of every letter."""
    if not presentation.algebra.variables:
        return Finding("variables", "skipped", "There is no diagonal variable.")
    for letter in presentation.letters:
        word = letter * presentation.generic
        for _, rest in map(split, summands(presentation.rules.normalize(word))):
            if letters_of(factor_list(rest)) != factor_list(rest) and letters_of(factor_list(rest)):
                detail = (
                    f"No rule moves a function to the left of {letter}. Add one with wild.function."
                )
                return Finding(
                    "variables", "failed", detail, word, (presentation.rules.trace(word),)
                )
        if failure := _against_products(presentation, letter):
            return failure
    return holds("variables", True, "Every function of the variables moves left of every letter.")


def _against_products(presentation: Presentation, letter: Term) -> Finding | None:
    """A derivation must pass a product of functions as it passes one and then the other."""
    derivations, rules = tables_of(presentation.algebra).derivations, presentation.rules
    if not (derivations and derivations.variables([letter])):
        return None
    f = presentation.generic
    g = term(sp.Function("g")(*(variable.expr for variable in presentation.algebra.variables)))
    word, steps = letter * f * g, rules.trace(letter * f)
    if presentation.is_zero(word - steps.result * g):
        return None
    first = Step(next(iter(steps)).rule, word, steps.result * g)
    detail = f"{word} has two normal forms, as the rule {first.rule.name!r} breaks Leibniz's."
    return Finding(
        "variables", "failed", detail, word, (rules.trace(word), presentation.derivation(first))
    )


def check_confluence(presentation: Presentation) -> Finding:
    """Whether both ways to rewrite each overlap end alike. The shortest that do not is reported."""
    pairs = presentation.critical_pairs
    for pair in pairs[:_MOST_PAIRS]:
        one, other = pair.steps
        if not presentation.is_zero(one.after - other.after):
            derivations = presentation.derivation(one), presentation.derivation(other)
            return Finding(
                "confluence",
                "failed",
                f"{one.before} has two normal forms.",
                one.before,
                derivations,
            )
    tried = min(len(pairs), _MOST_PAIRS)
    detail = f"{tried} of {len(pairs)} critical pairs were tried, and they resolve."
    is_exhaustive = tried == len(pairs) and not presentation.sampled
    return holds(
        "confluence",
        is_exhaustive,
        (f"All {tried} critical pairs resolve." if is_exhaustive else detail) + presentation.caveat,
    )


def check_ranges(presentation: Presentation) -> Finding:
    """Whether each right side is zero on the states that its left side would take out of range."""
    if not any(variable.labels for variable in presentation.algebra.variables):
        return Finding("range", "skipped", "No variable has labels.")
    for instance in presentation.instances:
        word = multiply(*instance.lhs)
        if not presentation.normal_letters.issuperset(letters_of(instance.lhs)):
            continue
        for variable, reached in presentation.box(word):
            for label in _missing(variable.labels or reached, reached):
                if not presentation.is_zero(
                    Scalar(Coefficient.projector(variable, label)) * instance.rhs
                ):
                    detail = (
                        f"{word} is zero at {variable} = {label}, "
                        "because it would leave the labels "
                        f"{variable.labels}. Its normal form is not. Mend the rule or the range."
                    )
                    derivation = presentation.derivation(instance.applied(instance.lhs, 0))
                    return Finding("range", "failed", detail, word, (derivation,))
    return holds(
        "range", not presentation.sampled, "No rule leads out of the labels." + presentation.caveat
    )


def _missing(labels: Labels, reached: Labels) -> Iterator[fmpq]:
    """The labels at either end that are not reached."""
    if labels.size is not None:
        return (label for label in labels if label not in reached)
    if labels.low is None and labels.high is None:
        return iter(())
    return takewhile(lambda label: label not in reached and reached.size != 0, labels)


def check_tables(presentation: Presentation) -> Finding:
    """Whether both sides of each rule are the same operator."""
    mode = Mode(presentation.algebra.name, presentation.algebra)
    for instance in presentation.instances:
        word = multiply(*instance.lhs)
        try:
            left, right = on_mode(mode, word), on_mode(mode, instance.rhs)
        except RewriteError as error:
            return Finding("operators", "failed", str(error), word)
        if left != right:
            detail = (
                f"The operator {word} is {left}, but the rule {instance.rule.name!r} gives "
                f"{right}. A letter may only change the arguments of a function that it passes."
            )
            derivation = presentation.derivation(instance.applied(instance.lhs, 0))
            return Finding("operators", "failed", detail, word, (derivation,))
    try:
        _write_projectors(presentation.algebra)
    except RewriteError as error:
        return Finding("operators", "failed", str(error))
    detail = "Operators obey every rule."
    return holds("operators", not presentation.sampled, detail + presentation.caveat)


def _write_projectors(algebra: Algebra) -> None:
    """Each is compared with the rules when it is first written."""
    if algebra.projector:
        for level in (x for v in algebra.variables if v.is_level for x in v.labels or ()):
            algebra.projector(int(level.p))
