"""Matrix elements between labelled orthonormal states."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.algebra import spectators
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Syllable, Word, word_adjoint, word_product
from rewrite.coefficients import Coefficient, reading, writing
from rewrite.coefficients.atoms import Pole, Variable
from rewrite.coefficients.labels import sympy_number
from rewrite.coefficients.loci import Box
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.substitution import at
from rewrite.engine.generators import generator_of
from rewrite.engine.terms import Adjoint, Term, run_of
from rewrite.errors import ResonanceError, RewriteError

Label: TypeAlias = tuple[sp.Expr, ...]
"""The state of one mode: a value for each of its variables."""


def modes_of(words: Terms) -> set[Mode]:
    """The modes on which a sum acts."""
    owners = {variable.owner for value in words.values() for variable in value.variables}
    return owners.union(*(word.modes for word in words))


def element(
    words: Terms, known: Mapping[str, Mode], bra: Mapping[Any, Any], ket: Mapping[Any, Any]
) -> sp.Expr:
    """⟨bra| Σ c w |ket⟩. A state has its fermions created in the order of their names."""
    (bra, known), (ket, more) = by_name(bra, known), by_name(ket, known)
    known = merge(known, more)
    for name in sorted({mode.name for mode in modes_of(words)}.union(bra, ket)):
        if name not in bra or name not in ket:
            raise RewriteError(
                f"The {'ket' if name in bra else 'bra'} has no label for the mode {name!r}. "
                "Add one: "
                "both states name every mode that the operator acts on, and the same other modes."
            )
    left, right = ({k: label(k, known.get(k), x) for k, x in state.items()} for state in (bra, ket))
    values = {
        v: x
        for k in left
        if k in known
        for v, x in zip(known[k].variables.values(), left[k], strict=False)
    }
    differing = [name for name in left if left[name] != right[name]]
    terms = []
    for word, value in words.items():
        moved = {syllable.name for syllable in word.syllables}
        factor = sp.Mul(*(_overlap(left[k], right[k]) for k in differing if k not in moved))
        for syllable in word.syllables:
            if factor != 0:
                factor *= amplitude(syllable, left[syllable.name], right[syllable.name])
        if factor != 0:
            passed = sp.Add(*(filling(k, known.get(k), right[k]) for k in passed_by(word, right)))
            terms.append(factor * sp.S.NegativeOne**passed * value_at(value, values, word.box))
    result = sp.Add(*terms)
    if all(x.is_Rational for x in values.values()):
        require_defined(result, f"The element between {bra} and {ket}")
    return result


def require_defined(expr: sp.Expr, subject: str) -> None:
    """Raise if a value holds a pole."""
    if poles := sorted(expr.atoms(Pole), key=str):
        cause = poles[0].args[0].name.split(" [")[0]
        raise ResonanceError(
            f"{subject} is at a pole: {cause}. Put the numbers in before solving, or keep the "
            "transition with eliminate=, so that it is treated as a resonance."
        )


def by_name(
    state: Mapping[Any, Any], known: Mapping[str, Mode]
) -> tuple[dict[str, Any], Mapping[str, Mode]]:
    """A mapping whose keys are names or one-mode operators, by name, and the modes now known."""
    if not isinstance(state, Mapping):
        raise RewriteError(f"{state!r} must be a mapping from mode names, such as {{'a': 0}}.")
    named = {}
    for key, value in state.items():
        if not isinstance(key, str):
            modes = modes_of(getattr(key, "_words", {}))
            if len(modes) != 1:
                raise RewriteError(
                    f"{key!r} does not name a mode. Use its name, or an operator on it."
                )
            (mode,) = modes
            key, known = mode.name, merge(known, {mode.name: mode})  # noqa: PLW2901
        named[key] = value
    return named, known


def label(name: str, mode: Mode | None, given: Any) -> Label:
    """A user's label, checked against the range of the mode."""
    parts = given if isinstance(given, tuple) else (given,)
    variables = list(mode.variables.values()) if mode else []
    if not variables:
        return tuple(sp.Symbol(x) if isinstance(x, str) else _exact(x, name) for x in parts)
    if len(parts) != len(variables):
        raise RewriteError(f"A state of {mode} has {len(variables)} labels, not {given!r}.")
    return tuple(_checked(x, variable, name) for x, variable in zip(parts, variables, strict=True))


def _exact(value: Any, name: str) -> sp.Expr:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr):
        raise RewriteError(
            f"{value!r} is not a label of the mode {name!r}. Use a number or a symbol."
        )
    return reading.exact(expr)


def _checked(given: Any, variable: Variable, name: str) -> sp.Expr:
    labels = variable.labels
    if labels and isinstance(given, str) and given in labels.levels:
        return sp.Integer(labels.levels.index(given))
    value = sp.nan if isinstance(given, str) else _exact(given, name)
    if labels and value.is_number and not (value.is_Rational and fmpq(value.p, value.q) in labels):
        choices = ", ".join(labels.levels) if 0 < len(labels.levels) <= 8 else labels
        raise RewriteError(
            f"The level {given!r} is out of range for the mode {name!r}. Use {choices}."
        )
    return value


def _overlap(bra: Label, ket: Label) -> sp.Expr:
    differences = (sp.expand(x - y) for x, y in zip(bra, ket, strict=True))
    return sp.Mul(*(int(d == 0) if d.is_number else sp.KroneckerDelta(d, 0) for d in differences))


def value_at(value: Coefficient, labels: Mapping[Variable, sp.Expr], box: Box = ()) -> sp.Expr:
    """A coefficient at labels, which may be symbols."""
    numbers = {v: fmpq(x.p, x.q) for v in value.variables if (x := labels[v]).is_Rational}
    if numbers:
        value = reduced(at(numbers)(value), box)
    return writing.to_sympy(value, box).xreplace({v.expr: labels[v] for v in value.variables})


@lru_cache(maxsize=1 << 12)
def amplitude(syllable: Syllable, bra: Label, ket: Label) -> sp.Expr:
    """⟨bra| syllable |ket⟩ on one mode."""
    images = act(syllable.mode, syllable.letters, ket).items()
    return sp.Add(*(overlap * x for image, x in images if (overlap := _overlap(bra, image)) != 0))


def act(mode: Mode, letters: tuple[Term, ...], ket: Label) -> dict[Label, sp.Expr]:
    """The state to which a product of letters takes a basis state."""
    state = {ket: sp.S.One}
    for letter, copies in map(run_of, reversed(letters)):
        declared = _declared_action(mode, letter)
        for _ in range(copies if declared else 1):
            images: dict[Label, sp.Expr] = {}
            for start, weight in state.items():
                step = declared(start) if declared else _derived_action(mode, letter**copies, start)
                for end, x in step.items():
                    images[end] = images.get(end, 0) + weight * x
            state = {end: x for end, x in images.items() if x != 0}
    return state


def _declared_action(mode: Mode, letter: Term) -> Any:
    generator = generator_of(letter)
    action = generator and mode.algebra.action.get((isinstance(letter, Adjoint), generator.name))
    if not generator or not action:
        return None

    def declared(ket: Label) -> dict[Label, sp.Expr]:
        images = action(*ket, *generator.indices).items()
        return {label(mode.name, None, end): _exact(x, mode.name) for end, x in images}

    return declared


def _derived_action(mode: Mode, run: Term, ket: Label) -> dict[Label, sp.Expr]:
    """w |n⟩ = √(w† w) |n′⟩, where the rule that moves f(N) past w† gives n′."""
    word = Word((Syllable(mode, (run,)),))
    adjoint = word_adjoint(word)
    variables = list(mode.variables.values())
    if variables and len(adjoint) == 1:
        ((factor, back),) = adjoint
        norm = word_product(back, word)
        images = [back.shift(Coefficient.of(variable)) for variable in variables]
        moves = any(image != Coefficient.of(v) for v, image in zip(variables, images, strict=True))
        if moves and all(rest is IDENTITY for _, rest in norm):
            labels = dict(zip(variables, ket, strict=True))
            square = value_at(factor * Coefficient.sum(c for c, _ in norm), labels)
            square = square if square.is_number else sp.factor(square)
            return {tuple(value_at(image, labels) for image in images): sp.sqrt(square)}
    raise RewriteError(
        f"The rules do not say how {word} acts on a state. Declare it with Algebra(..., action=), "
        "or rewrite the operator in terms of ladder operators."
    )


def passed_by(word: Word, names: Iterable[str]) -> list[str]:
    """The modes that an odd number of the word's odd syllables pass on the way to their own."""
    odd = [syllable.name for syllable in word.syllables if syllable.is_odd]
    return [name for name in names if sum(name < other for other in odd) % 2] if odd else []


def filling(name: str, mode: Mode | None, state: Label) -> sp.Expr:
    """A number that is odd if an odd letter changes sign when it passes this state."""
    value = state[0]
    if mode is None:
        return value if not value.is_even and spectators.is_graded(name) else sp.S.Zero
    if not mode.algebra.is_graded:
        return sp.S.Zero
    labels = next((variable.labels for variable in mode.variables), None)
    return (value - sympy_number(labels.origin)) / sympy_number(labels.step) if labels else value
