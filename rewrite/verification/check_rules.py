"""Checking a rule set: all the laws, in the order in which each depends on those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from typing import Any

from rewrite.algebra.allowed_rules import foreign_letter, variables_of, wrong_shape
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.rule_files import examples, load_rules
from rewrite.algebra.rule_instances import Presentation
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import atom_key
from rewrite.engine.generators import OutOfFamilyError, generator_of
from rewrite.engine.rule_sets import RuleSet, as_rule_set
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Scalar, factors, run_of
from rewrite.verification.checks.action_on_states import check_action
from rewrite.verification.checks.adjoint_and_grading import check_adjoint, check_words
from rewrite.verification.checks.confluence import (
    check_confluence,
    check_ranges,
    check_tables,
    check_variables,
)
from rewrite.verification.checks.declared_meaning import check_dimension, check_relations
from rewrite.verification.checks.generator_rules import check_generator_equation
from rewrite.verification.checks.sampled_rules import check_by_sampling
from rewrite.verification.checks.termination import check_termination
from rewrite.verification.indices.index_proofs import IndexProofs, Refuted
from rewrite.verification.indices.linear_regions import Undecided
from rewrite.verification.reports import Finding, Report

_Check = Callable[[Presentation], Finding]
_CHECKS = (
    check_termination,
    check_variables,
    check_confluence,
    check_ranges,
    check_words,
    check_tables,
    check_adjoint,
    check_action,
)
_FOR_ALL_INDICES: dict[_Check, tuple[str, Callable[[IndexProofs], str]]] = {
    check_termination: ("termination", IndexProofs.termination),
    check_confluence: ("confluence", IndexProofs.confluence),
    check_words: ("letters", IndexProofs.letters),
    check_tables: ("operators", IndexProofs.operators),
    check_adjoint: ("adjoint", IndexProofs.adjoint),
    check_relations: ("holds", IndexProofs.declared_relations),
    check_dimension: ("dimension", IndexProofs.sorted_monomials),
}
_MANY_INSTANCES, _FEW_INSTANCES = 500, 16


def check_rules(rules: Iterable[Rule] | str | PathLike[str], /, **parameters: Any) -> Report:
    """Check termination, confluence, the adjoint, the action on states and what is declared.

    A file is checked with the given parameters, or else with each of its `examples`. The report
    is true if nothing failed. It is `proved` if, besides, nothing was only sampled.

    >>> check_rules("boson").ok
    True
    """
    if not isinstance(rules, str | PathLike):
        return Report(((getattr(rules, "name", "rules"), _findings(as_rule_set(rules))),))
    sections = []
    for values in [parameters] if parameters else examples(rules) or [{}]:
        title = ", ".join([str(rules), *(f"{name}={value!r}" for name, value in values.items())])
        sections.append((title, _findings(load_rules(rules, **values))))
    return Report(tuple(sections))


def _findings(rules: RuleSet) -> tuple[Finding, ...]:
    algebra = rules if isinstance(rules, Algebra) else _as_algebra(rules)
    if algebra is None:
        found = check_by_sampling(rules)
        return (*found, *(() if found[0].status == "failed" else check_generator_equation(rules)))
    declared = {
        check_relations: algebra.holds,
        check_dimension: algebra.declared_dimension is not None,
    }
    return tuple(checked(algebra, (*_CHECKS, *filter(declared.get, declared))))


def checked(algebra: Algebra, checks: Iterable[_Check]) -> Iterator[Finding]:
    """The findings up to the first that fails. All proofs rest on that of termination."""
    algebra.is_checked, is_unproved = True, False
    try:
        for finding in _on_instances(algebra, checks):
            is_unproved |= (finding.law, finding.status) == ("termination", "sampled")
            is_weakened = is_unproved and finding.status == "proved"
            yield finding._replace(status="sampled") if is_weakened else finding
            if finding.status == "failed":
                return
    except OutOfFamilyError as error:
        yield Finding("letters", "failed", str(error), error.word)


def _on_instances(algebra: Algebra, checks: Iterable[_Check]) -> Iterator[Finding]:
    """Where the instances are only samples, symbolic indices are tried too."""
    presentation = Presentation(algebra)
    proofs: IndexProofs | Undecided | None = None
    has_families = any(g.shape for g in map(generator_of, algebra.generators) if g)
    is_open = presentation.sampled or len(presentation.instances) > _MANY_INSTANCES
    if has_families and is_open and not algebra.variables:
        try:
            proofs = IndexProofs(algebra)
            presentation = Presentation(algebra, proofs.edge_words())
        except Undecided as reason:
            proofs = reason
    for check in checks:
        if proofs is None or check not in _FOR_ALL_INDICES:
            yield check(presentation)
        elif isinstance(proofs, Undecided):
            finding = check(presentation)
            yield _with_reason(finding, proofs) if check is check_termination else finding
        else:
            yield _for_all_indices(check, presentation, proofs)


def _for_all_indices(check: _Check, presentation: Presentation, proofs: IndexProofs) -> Finding:
    law, prove = _FOR_ALL_INDICES[check]
    algebra, words = presentation.algebra, presentation.words
    # The search for a loop is long, and a proof makes it needless.
    if check is not check_termination:
        few = Presentation(algebra, words, _FEW_INSTANCES)
        if check(few).status != "sampled":
            return check(presentation)
    try:
        return Finding(law, "proved", prove(proofs))
    except Refuted as reason:
        return _with_reason(check(Presentation(algebra, [*words, reason.word])), reason)
    except Undecided as reason:
        return _with_reason(check(presentation), reason)


def _with_reason(finding: Finding, reason: Undecided) -> Finding:
    detail = f"{finding.detail} There is no proof for all indices, as {reason}."
    return finding._replace(detail=detail) if finding.status == "sampled" else finding


def _as_algebra(rules: RuleSet) -> Algebra | None:
    """A bare list of rules on the letters of no mode, with those letters declared."""
    runs = [run_of(factor)[0] for rule in rules for factor in factors(rule.lhs)]
    if not any((generator := generator_of(x)) and generator.mode is None for x in runs):
        return None
    if any(wrong_shape(rule) or foreign_letter(rule) for rule in rules):
        return None
    nodes = [x for rule in rules for x in rule.nodes]
    declared = {g.replace(indices=()) if g.indices else x for x in nodes if (g := generator_of(x))}
    variables = {variable for rule in rules for variable in variables_of(rule)}
    return Algebra(
        "rules",
        rules,
        generators=sorted((x for x in declared if rules(x) is None), key=str),
        variables=[
            Scalar(Coefficient.of(variable)) for variable in sorted(variables, key=atom_key)
        ],
    )
