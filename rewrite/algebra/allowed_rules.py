"""The shapes that the rules of an algebra may have, so that its tables hold all that they say.

The tables apply rules to products of letters, and to a letter beside a variable. A rule of any
other shape would hold in plain rewriting, and silently not for operators.
"""

from __future__ import annotations

from collections.abc import Collection

from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.generators import Generator, generator_of, mode_of
from rewrite.engine.patterns import Call, Wild
from rewrite.engine.rules import Rule, RuleError
from rewrite.engine.term_trees import (
    Adjoint,
    Anticommutator,
    Commutator,
    Power,
    Scalar,
    Sum,
    Term,
    factors,
    summands,
)


def require_shape(rule: Rule, variables: Collection[Variable]) -> None:
    """Raise unless a rule can be one of an algebra with these variables."""
    if fault := foreign_letter(rule) or undeclared_variable(rule, variables) or wrong_shape(rule):
        raise RuleError(f"{rule.origin}: the rule {rule.name!r} {fault}")


def variables_of(rule: Rule) -> set[Variable]:
    """The diagonal variables on either side."""
    return {v for x in rule.nodes if isinstance(x, Scalar) for v in x.value.variables}


def foreign_letter(rule: Rule) -> str | None:
    """The fault of a rule with something that no word of an algebra holds."""
    nodes = [x for x in rule.nodes if isinstance(x, Generator | Scalar)]
    if modes := sorted({repr(mode.name) for mode in map(mode_of, nodes) if mode}):
        return (
            f"uses the operators of {' and '.join(modes)}, but an algebra describes one mode in "
            "letters of its own. Make related letters the generators of one algebra, "
            "or apply the rule with op.rewrite()."
        )
    for node in nodes:
        if isinstance(node, Generator) and node.is_family:
            return f"uses the family {node.name} without indices. Give it some from wild.integer."
    return None


def undeclared_variable(rule: Rule, variables: Collection[Variable]) -> str | None:
    """The fault of a rule that uses another variable."""
    for variable in variables_of(rule).difference(variables):
        return (
            f"uses the variable {variable}. Declare it with Algebra(..., variables=[{variable}])."
        )
    return None


def wrong_shape(rule: Rule) -> str | None:
    """The fault of a rule that operators would not obey."""
    if rule.whole:
        return "has whole=True, but a relation holds inside every product. Leave that out."
    parts = factors(rule.lhs)
    if all(map(_is_run, parts)) or (len(parts) == 1 and _is_own_node(rule.lhs)):
        return None
    runs, others = list(filter(_is_run, parts)), [x for x in parts if not _is_run(x)]
    if len(runs) != 1 or len(others) != 1 or not isinstance(others[0], Call):
        return (
            f"has the left side {rule.lhs}, which is neither a product of letters nor a letter "
            "beside f(N). Solve the relation for its largest word, as in p*x → x*p - I, "
            "or give it to complete()."
        )
    if not isinstance(rule.rhs, Term):
        return None
    parts_after = [factors(x) for x in summands(rule.rhs)]
    moved = [x for x in parts_after if isinstance(x[0], Call) and list(x[1:]) == runs]
    if moved and (len(parts_after) == 1 or _is_derivation(parts, rule.rhs)):
        return None
    return (
        f"takes {rule.lhs} to {rule.rhs}, but may only change the arguments of the function, "
        "as in a*f(N) → f(N + 1)*a. With step=None it may add terms in f, as in "
        "p*f(x) → f(x)*p - I*f(x).diff(x). For any other relation, make the variable a generator."
    )


def _is_derivation(lhs: tuple[Term, ...], rhs: Term) -> bool:
    """Whether one letter passes a function of a variable without labels, and each term holds it."""
    letter, function = lhs
    return (
        isinstance(function, Call)
        and not isinstance(letter, Power)
        and any(variable.labels is None for variable in function.variables)
        and all(any(isinstance(x, Call) for x in part.walk()) for part in summands(rhs))
    )


def _is_run(factor: Term) -> bool:
    """Whether a factor is a letter, a positive power of one, or a wildcard in their place."""
    if isinstance(factor, Power) and (isinstance(factor.exponent, Term) or factor.exponent > 0):
        factor = factor.base
    inner = factor.args[0] if isinstance(factor, Adjoint) else factor
    return isinstance(inner, Wild) or generator_of(factor) is not None


def _is_own_node(node: Term) -> bool:
    """Whether a node is of a user's type, which the tables evaluate through the rules."""
    return not isinstance(node, Scalar | Call | Sum | Power | Adjoint | Commutator | Anticommutator)
