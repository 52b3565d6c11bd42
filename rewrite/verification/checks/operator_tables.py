"""Whether operators, which multiply through tables, obey every rule."""

from __future__ import annotations

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_instances import Presentation
from rewrite.engine.term_trees import multiply
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import on_mode
from rewrite.verification.reports import Finding, holds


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
