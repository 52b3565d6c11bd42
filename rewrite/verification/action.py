"""Whether the rules agree with the action of the generators on states."""

from __future__ import annotations

from itertools import islice, product

import sympy as sp

from rewrite.algebra.elements import Label, act, label, value_at
from rewrite.algebra.modes import Mode
from rewrite.coefficients.labels import sympy_number
from rewrite.coefficients.reading import from_sympy
from rewrite.coefficients.reduction import vanishes
from rewrite.engine.terms import Scalar, Term, multiply, summands
from rewrite.errors import RewriteError
from rewrite.verification.instances import Presentation, Spelling, letters_of, spelled
from rewrite.verification.reports import Finding, holds

_STATES_TRIED = 6
Vector = dict[Label, sp.Expr]


def first_states(mode: Mode, count: int) -> tuple[list[Label], bool]:
    """A few basis states of a mode, and whether they are all."""
    ranges = [variable.labels for variable in mode.variables]
    if not ranges or None in ranges:
        given = mode.algebra.states(count) if mode.algebra.states else range(count)
        return [label(mode.name, mode, x) for x in given], False
    states = product(*(map(sympy_number, islice(x or (), count)) for x in ranges))
    return list(states), all(x and x.size and x.size <= count for x in ranges)


def _image(mode: Mode, word: Spelling, ket: Label) -> Vector:
    vector = {ket: sp.S.One}
    for factor in reversed(word):
        images: Vector = {}
        for state, weight in vector.items():
            if isinstance(factor, Scalar):
                step = {
                    state: value_at(factor.value, dict(zip(mode.variables, state, strict=False)))
                }
            else:
                step = act(mode, (factor,), state)
            for end, amplitude in step.items():
                images[end] = images.get(end, 0) + weight * amplitude
        vector = images
    return vector


def _sum(mode: Mode, value: Term, ket: Label) -> Vector:
    total: Vector = {}
    for summand in summands(value):
        for end, amplitude in _image(mode, spelled(summand), ket).items():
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
    algebra, mode = presentation.algebra, Mode("checked", presentation.algebra)
    try:
        states, is_all = first_states(mode, _STATES_TRIED)
        normal = [letter for letter in algebra.letters if letter in presentation.normal_letters]
        for letter in normal:
            act(mode, (letter,), states[0])
    except RewriteError:
        return Finding(
            "action", "skipped", "No action on states is declared, and none follows from the rules."
        )
    for instance, ket in product(presentation.instances, states):
        if set(letters_of(instance.lhs)) <= set(normal):
            word = multiply(*instance.lhs)
            left, right = (
                _sum(mode, word, ket),
                _sum(mode, presentation.rules.normalize(instance.rhs), ket),
            )
            if _differ(left, right):
                detail = (
                    f"{word} takes {_ket(ket)} to {_shown(left)}, "
                    f"but its normal form gives {_shown(right)}."
                )
                detail += " Declare the signs with action=." * (not algebra.action)
                derivation = presentation.derivation(instance.applied(instance.lhs, 0))
                return Finding("action", "failed", detail, word, (derivation,))
    for letter, ket in product(normal, states):
        adjoint = presentation.rules.normalize(letter.dag())
        known = all(set(letters_of(spelled(x))) <= set(normal) for x in summands(adjoint))
        for bra, amplitude in _sum(mode, letter, ket).items() if known else ():
            back = _sum(mode, adjoint, bra).get(ket, sp.S.Zero)
            if amplitude.is_number and _differ({ket: back}, {ket: sp.conjugate(amplitude)}):
                detail = (
                    f"{letter} takes {_ket(ket)} to {_shown({bra: amplitude})}, "
                    f"but {adjoint} takes it back with {back}."
                )
                return Finding("action", "failed", detail, letter)
    source = "declared action" if algebra.action else "action that follows from them"
    detail = f"The rules agree with the {source} on {'all ' * is_all}{len(states)} states."
    return holds("action", is_all and not presentation.sampled, detail)
