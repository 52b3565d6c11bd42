"""The action of letters on basis states: as declared, or as it follows from the rules."""

from __future__ import annotations

from typing import Any

import sympy as sp

from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_adjoint, word_product
from rewrite.coefficients import Coefficient
from rewrite.engine.term_trees import Scalar, Term, run_of
from rewrite.errors import RewriteError
from rewrite.states.basis_states import Label, exact_value, label, value_at


class UnknownActionError(RewriteError):
    """No action is declared for a letter, and none follows from the rules."""


def act(mode: Mode, factors: tuple[Term, ...], ket: Label) -> dict[Label, sp.Expr]:
    """The state to which a product of letters, and of the rule file's scalars, takes a ket."""
    state = {ket: sp.S.One}
    for factor, copies in map(run_of, reversed(factors)):
        is_stepwise = isinstance(factor, Scalar) or mode.algebra.action_of(factor)
        for run in [factor] * copies if is_stepwise else [factor**copies]:
            images: dict[Label, sp.Expr] = {}
            for start, weight in state.items():
                for end, x in (_action if is_stepwise else _derived_action)(
                    mode, run, start
                ).items():
                    images[end] = images.get(end, 0) + weight * x
            state = {end: x for end, x in images.items() if x != 0}
    return state


def _action(mode: Mode, factor: Term, ket: Label) -> dict[Label, sp.Expr]:
    """That of a scalar, or the one that is declared for a letter."""
    if isinstance(factor, Scalar):
        return {ket: value_at(factor.value, dict(zip(mode.variables, ket, strict=False)))}
    action: Any = mode.algebra.action_of(factor)
    try:
        images = action(*ket).items()
        return {label(mode.name, None, end): exact_value(x, mode.name) for end, x in images}
    except Exception as error:
        raise RewriteError(
            f"The action of {factor} fails on the label {', '.join(map(str, ket))}: {error}. "
            "It must take SymPy labels to {label: amplitude}, "
            "as lambda n: {n - 1: sp.sqrt(n)} does."
        ) from error


def _derived_action(mode: Mode, run: Term, ket: Label) -> dict[Label, sp.Expr]:
    """w |n⟩ = √(w† w) |n′⟩, where the rule that moves f(N) past w† gives n′."""
    word = Word((Syllable(mode, (run,)),))
    try:
        adjoint = word_adjoint(word)
    except RewriteError as error:
        raise UnknownActionError(f"No action of {word} is declared, or follows. {error}") from error
    variables = list(mode.variables.values())
    if variables and len(adjoint) == 1 and not (word.derived or adjoint[0][1].derived):
        ((factor, back),) = adjoint
        norm = word_product(back, word)
        images = [back.shift(Coefficient.of(variable)) for variable in variables]
        moves = any(image != Coefficient.of(v) for v, image in zip(variables, images, strict=True))
        if moves and all(rest is IDENTITY for _, rest in norm):
            labels = dict(zip(variables, ket, strict=True))
            square = value_at(factor * Coefficient.sum(c for c, _ in norm), labels)
            square = square if square.is_number else sp.factor(square)
            if square.is_nonnegative is False and all(x.is_number for x in ket):
                raise RewriteError(
                    f"{run} takes the label {', '.join(map(str, ket))} of {mode} to a state whose "
                    f"squared norm is {square}. Mend the rules, their parameters or the range."
                )
            return {tuple(value_at(image, labels) for image in images): sp.sqrt(square)}
    raise UnknownActionError(
        f"The rules do not say how {word} acts on a state. Declare it with Algebra(..., action=), "
        "or rewrite the operator in terms of ladder operators."
    )
