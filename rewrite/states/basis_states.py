"""Basis states: the labels that a user gives to modes, and coefficients at them."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.algebra.members import member_named
from rewrite.algebra.modes import UNNAMED_QUBIT, Mode, labels_of, merge
from rewrite.algebra.products import Terms
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.poles import without_removable_poles
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import exact, from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling, replaced
from rewrite.errors import RewriteError

Label: TypeAlias = tuple[sp.Expr, ...]
"""The state of one mode: a value for each of its variables."""


def modes_of(words: Terms) -> set[Mode]:
    """The modes on which a sum acts."""
    owners = {variable.owner for value in words.values() for variable in value.variables}
    return owners.union(*(word.modes for word in words))


def by_name(
    state: Mapping[Any, Any], known: Mapping[str, Mode]
) -> tuple[dict[str, Any], Mapping[str, Mode]]:
    """A mapping whose keys are names or one-mode operators, by name, and the modes now known."""
    if not isinstance(state, Mapping):
        raise RewriteError(f"{state!r} must be a mapping from mode names, such as {{'a': 0}}.")
    single: dict[Any, str] = {}
    own: set[str] = set()
    for key in (x for x in state if getattr(x, "family_name", None) is None):
        name, known = mode_name(key, known)
        if name in own:
            raise RewriteError(f"{state!r} names the mode {name!r} twice. Remove one.")
        single[key] = name
        own.add(name)
    # A family stands for its known members, but for those that are named beside it.
    named = {}
    for key, value in state.items():
        if key in single:
            named[single[key]] = value
        else:
            members = (
                k for k, x in known.items() if x.member and x.member.family == key.family_name
            )
            named |= {name: value for name in members if name not in own}
    return named, known


def mode_name(key: Any, known: Mapping[str, Mode]) -> tuple[str, Mapping[str, Mode]]:
    """The name for a name, a one-mode operator or a label from SymPy, and the modes now known."""
    labels = labels_of(known).items()
    if isinstance(key, str):
        if key in known:
            return key, known
        names = [
            name
            for name, x in labels
            if key == str(x) or (key == UNNAMED_QUBIT and x == 0 and known[name].parameters)
        ]
        if len(names) > 1:
            raise RewriteError(f"{key!r} may be any of the modes {names}. Use the label itself.")
        member = member_named(key)
        return (names or [member.name if member else key])[0], known
    if labels and isinstance(key, Integral | tuple | sp.Basic):
        return min((name for name, x in labels if x == key), default=str(key)), known
    modes = modes_of(key.form.words if hasattr(key, "form") else {})
    if len(modes) != 1:
        raise RewriteError(f"{key!r} does not name a mode. Use its name, or an operator on it.")
    (mode,) = modes
    return mode.name, merge(known, {mode.name: mode})


def label(name: str, mode: Mode | None, given: Any) -> Label:
    """A user's label, checked against the range of the mode."""
    parts = given if isinstance(given, tuple) else (given,)
    variables = list(mode.variables.values()) if mode else []
    if not variables:
        return tuple(sp.Symbol(x) if isinstance(x, str) else exact_value(x, name) for x in parts)
    if len(parts) != len(variables):
        raise RewriteError(f"A state of {mode} has {len(variables)} labels, not {given!r}.")
    return tuple(_checked(x, variable, name) for x, variable in zip(parts, variables, strict=True))


def exact_value(value: Any, name: str) -> sp.Expr:
    """A number or a symbol that was given for a mode, with its floats made exact."""
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr):
        raise RewriteError(
            f"{value!r} is not a label of the mode {name!r}. Use a number or a symbol."
        )
    return exact(expr)


def _checked(given: Any, variable: Variable, name: str) -> sp.Expr:
    labels = variable.labels
    if labels and isinstance(given, str) and given in labels.levels:
        return sp.Integer(labels.levels.index(given))
    value = sp.nan if isinstance(given, str) else exact_value(given, name)
    if labels and value.is_number and not (value.is_Rational and fmpq(value.p, value.q) in labels):
        choices = ", ".join(labels.levels) if 0 < len(labels.levels) <= 8 else labels
        raise RewriteError(
            f"The level {given!r} is out of range for the mode {name!r}. Use {choices}."
        )
    return value


def value_at(value: Coefficient, labels: Mapping[Variable, sp.Expr], box: Box = ()) -> sp.Expr:
    """A coefficient at labels, which may be symbols. It has no denominator whose pole cancels."""
    numbers = {v: fmpq(x.p, x.q) for v in value.variables if (x := labels[v]).is_Rational}
    if numbers:
        value = reduced(at(numbers)(value), box)
    if value.polynomial is None:
        if tied := _tied(value.variables, labels):
            value, box = reduced(relabelling(tied)(value)), ()
        value = without_removable_poles(value, _can_give_nan, box)
    return replaced(to_sympy(value, box), {v.expr: labels[v] for v in value.variables})


def _tied(
    variables: frozenset[Variable], labels: Mapping[Variable, sp.Expr]
) -> dict[Variable, Coefficient]:
    """Variables in terms of others whose labels differ from theirs by a number, as n and n + 1."""
    first: dict[sp.Expr, Variable] = {}
    tied = {}
    for variable in sorted(variables, key=atom_key):
        other = first.setdefault(labels[variable].as_coeff_Add()[1], variable)
        if other is not variable:
            tied[variable] = Coefficient.of(other) + from_sympy(labels[variable] - labels[other])
    return tied


def _can_give_nan(factor: Factor) -> bool:
    return any(atom.parameters for atom in factor.polynomial.atoms)
