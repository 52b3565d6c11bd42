"""Whether the rules agree with the action of the generators on states."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_instances import Presentation, factor_list, letters_of
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Term, multiply, summands
from rewrite.errors import RewriteError
from rewrite.states.actions import UnknownActionError, act
from rewrite.states.basis_states import Label, label
from rewrite.verification.checks.adjoint_and_grading import unknown_letters
from rewrite.verification.reports import Finding, holds

_STATES_TRIED = 6
_SIZES = (sp.Rational(97, 2), sp.Rational(1, 97))
Vector = dict[Label, sp.Expr]


def first_states(mode: Mode, count: int) -> tuple[list[Label], bool]:
    """A few basis states of a mode, and whether they are all."""
    ranges = [variable.labels for variable in mode.variables]
    if not ranges or None in ranges:
        given = mode.algebra.states(count) if mode.algebra.states else range(count)
        return [label(mode.name, mode, x) for x in given], False
    states = product(*(map(sympy_number, islice(x or (), count)) for x in ranges))
    return list(states), all(x and x.size and x.size <= count for x in ranges)


def _sum(mode: Mode, value: Term, ket: Label) -> Vector:
    total: Vector = {}
    for summand in summands(value):
        for end, amplitude in act(mode, factor_list(summand), ket).items():
            total[end] = total.get(end, 0) + amplitude
    return {end: x for end, x in total.items() if x != 0}


def _differ(one: Vector, other: Vector) -> bool:
    differences = (sp.sympify(one.get(end, 0) - other.get(end, 0)) for end in one | other)
    return any(not vanishes(from_sympy(x)) and sp.simplify(x) != 0 for x in differences)


def _ket(state: Label) -> str:
    return f"|{', '.join(map(str, state))}⟩"


def _shown(vector: Vector) -> str:
    return " + ".join(f"({amplitude}){_ket(state)}" for state, amplitude in vector.items()) or "0"


def check_action(presentation: Presentation) -> Finding:
    """Whether both sides of each rule act alike, and each letter's adjoint acts as its adjoint."""
    algebra = presentation.algebra
    mode = Mode(algebra.name, algebra)
    try:
        states, is_all = first_states(mode, _STATES_TRIED)
        has_symbols = any(x.free_symbols for *_, x in _elements(presentation, mode, states))
        failure = _against_rules(presentation, mode, states) or _against_adjoints(
            presentation, mode, states
        )
    except RewriteError as error:
        if algebra.action or not isinstance(error, UnknownActionError):
            return Finding("action", "failed", str(error))
        detail = "No action on states is declared, and none follows from the rules."
        return Finding("action", "skipped", detail)
    is_open = not (failure or is_all or algebra.action or has_symbols or presentation.sampled)
    if is_open and _holds_beyond(presentation, mode, states):
        detail = "The rules agree with the action that follows from them on all states."
        return holds("action", True, detail)
    source = "declared action" if algebra.action else "action that follows from them"
    detail = f"The rules agree with the {source} on {'all ' * is_all}{len(states)} states."
    return failure or holds("action", is_all and not (presentation.sampled or has_symbols), detail)


def _holds_beyond(presentation: Presentation, mode: Mode, first: list[Label]) -> bool:
    """Whether the laws hold identically in a symbol for the labels after the first ones.

    That serves only an action that follows from the rules, as a function may branch on its label.
    """
    labels, *others = [variable.labels for variable in mode.variables] or [None]
    if others or labels is None or labels.size is not None or labels.ends:
        return False
    if labels.low is None and labels.high is None:
        start, k = first[0][0], sp.Dummy("k", integer=True)
    else:
        start, k = first[-1][0], sp.Dummy("k", integer=True, positive=True)
    later = [(start + (first[1][0] - first[0][0]) * k,)]
    try:
        for letter, bra, ket, amplitude in _elements(presentation, mode, later):
            back = _sum(mode, presentation.rules.normalize(letter.dag()), bra).get(ket, sp.S.Zero)
            if not amplitude.is_real or _differ({(): amplitude}, {(): back}):
                return False
        return _against_rules(presentation, mode, later) is None
    except RewriteError:
        return False  # What has no value at a symbol stays sampled.


def _against_rules(presentation: Presentation, mode: Mode, states: list[Label]) -> Finding | None:
    for instance, ket in product(presentation.instances, states):
        defined = set(letters_of(instance.lhs)) - presentation.normal_letters
        if not all(generator_of(x) and presentation.algebra.action_of(x) for x in defined):
            continue
        word = multiply(*instance.lhs)
        left = _sum(mode, word, ket)
        right = _sum(mode, presentation.rules.normalize(instance.rhs), ket)
        if _differ(left, right):
            detail = (
                f"{word} takes {_ket(ket)} to {_shown(left)}, "
                f"but its normal form gives {_shown(right)}."
            )
            detail += " Declare the signs with action=." * (not presentation.algebra.action)
            derivation = presentation.derivation(instance.applied(instance.lhs, 0))
            return Finding("action", "failed", detail, word, (derivation,))
    return None


def _elements(
    presentation: Presentation, mode: Mode, states: list[Label]
) -> Iterator[tuple[Term, Label, Label, sp.Expr]]:
    """(letter, bra, ket, amplitude) for each normal letter on each state."""
    for letter, ket in product(presentation.letters, states):
        if letter in presentation.normal_letters:
            yield from ((letter, bra, ket, x) for bra, x in _sum(mode, letter, ket).items())


def _against_adjoints(
    presentation: Presentation, mode: Mode, states: list[Label]
) -> Finding | None:
    for letter, bra, ket, amplitude in _elements(presentation, mode, states):
        if unknown_letters(presentation, letter.dag()):
            continue
        adjoint = presentation.rules.normalize(letter.dag())
        back = _sum(mode, adjoint, bra).get(ket, sp.S.Zero)
        if not _can_be_conjugates(amplitude, back):
            detail = (
                f"{letter} takes {_ket(ket)} to {_shown({bra: amplitude})}, "
                f"but {adjoint} takes it back with {back}."
            )
            return Finding("action", "failed", detail, letter)
    return None


def _can_be_conjugates(one: sp.Expr, other: sp.Expr) -> bool:
    """A root such as √(2j − 1) is real only for some values of a symbol, so several are tried."""
    symbols = sorted(one.free_symbols | other.free_symbols, key=str)
    points = [{s: _value(s, size * (k + 1)) for k, s in enumerate(symbols)} for size in _SIZES]
    return any(not _differ({(): one.subs(x)}, {(): sp.conjugate(other.subs(x))}) for x in points)


def _value(symbol: sp.Symbol, size: sp.Rational) -> sp.Expr:
    """A number of about this size that a symbol can be."""
    value = sp.ceiling(size) if symbol.is_integer else size
    value = -value if symbol.is_nonpositive else value
    return value if symbol.is_real else value * (sp.I if symbol.is_imaginary else 1 + 2 * sp.I)
