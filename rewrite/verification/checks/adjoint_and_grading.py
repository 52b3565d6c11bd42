"""Whether the rules respect the declared adjoint and the declared grading."""

from __future__ import annotations

from rewrite.algebra.plain_rewriting import laws
from rewrite.algebra.rule_instances import Presentation, factor_list, letters_of
from rewrite.algebra.tables.exchange_factors import SIGN
from rewrite.engine.generators import generator_of
from rewrite.engine.rule_sets import Derivation, Step
from rewrite.engine.term_trees import Adjoint, Term, multiply, summands
from rewrite.verification.reports import Finding, holds


def _flipped(factor: Term) -> Term:
    return factor.args[0] if isinstance(factor, Adjoint) else factor.dag()


def unknown_letters(presentation: Presentation, value: Term) -> list[Term]:
    """The letters in the normal form of a term that the algebra does not declare."""
    words = map(factor_list, summands(presentation.rules.normalize(value)))
    return [
        x
        for word in words
        for x in letters_of(word)
        if not (generator_of(x) and presentation.algebra.declares(x))
    ]


def check_adjoint(presentation: Presentation) -> Finding:
    """Whether the adjoint of each rule follows from the rules."""
    bare = [x for x in presentation.letters if unknown_letters(presentation, _flipped(x))]
    grading = presentation.algebra.grading
    for letter in () if grading.exchange.is_phase else presentation.letters:
        if grading.grade(letter) and letter not in bare:
            adjoint = letter if isinstance(letter, Adjoint) else letter.dag()
            return Finding("adjoint", "failed", grading.unfit(adjoint), adjoint)
    for instance in presentation.instances:
        word = multiply(*instance.lhs)
        if not set(bare).isdisjoint([*word.walk(), *instance.rhs.walk()]):
            continue
        mirrored = multiply(*map(_flipped, reversed(instance.lhs)))
        if not presentation.is_zero(mirrored - instance.rhs.dag()):
            reverse = laws()["involution" if isinstance(word, Adjoint) else "adjoint of a product"]
            direct = presentation.rules.trace(mirrored)
            first = [Step(reverse, word.dag(), mirrored)] if mirrored != word.dag() else []
            derivations = (
                Derivation(word.dag(), (*first, *direct)),
                presentation.derivation(Step(instance.rule, word.dag(), instance.rhs.dag())),
            )
            detail = (
                f"The rule {instance.rule.name!r} contradicts the adjoint of {word}. "
                "(A symbol is complex unless SymPy knows it to be real.)"
            )
            return Finding("adjoint", "failed", detail, word.dag(), derivations)
    if bare:
        detail = f"{bare[0]} has no adjoint, so .dag() and .element() will refuse it."
        return Finding("adjoint", "skipped", detail)
    return holds(
        "adjoint",
        not presentation.sampled,
        "The adjoint of every rule holds." + presentation.caveat,
    )


def check_words(presentation: Presentation) -> Finding:
    """Whether each right side has only declared letters, and the grade of its left side."""
    algebra = presentation.algebra
    for instance in presentation.instances:
        word = multiply(*instance.lhs)
        derivation = (presentation.derivation(instance.applied(instance.lhs, 0)),)
        if unknown := unknown_letters(presentation, instance.rhs):
            return Finding(
                "letters",
                "failed",
                f"{unknown[0]} is not among the generators. List it.",
                word,
                derivation,
            )
        if algebra.is_graded and all(generator_of(x) for x in letters_of(instance.lhs)):
            sides = (x for x in summands(derivation[0].result) if x != 0 * x)
            grades = [algebra.grading.total(letters_of(factor_list(x))) for x in (word, *sides)]
            if other := set(grades) - {grades[0]}:
                detail = f"The rule {instance.rule.name!r} " + (
                    "mixes odd and even words. Mend it, or odd=."
                    if algebra.grading.exchange is SIGN
                    else f"takes {word} from the grade {grades[0]} to {min(other)}, which does not "
                    f"fit the exchange factor {algebra.exchange}. Mend it, grades= or exchange=."
                )
                return Finding("letters", "failed", detail, word, derivation)
    detail = "Every rule keeps to the declared letters and their grading."
    return holds("letters", not presentation.sampled, detail + presentation.caveat)
