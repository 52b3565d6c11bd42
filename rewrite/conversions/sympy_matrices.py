"""An operator as a matrix over one finite mode, whose entries are operators on the others."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from rewrite.algebra.matrix_units import matrix_units
from rewrite.algebra.modes import Mode
from rewrite.algebra.words import Syllable, Word
from rewrite.coefficients import Coefficient
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.states.actions import act
from rewrite.states.basis_states import Label, by_name, label
from rewrite.states.partial_elements import few_labels


def entries_of(operator: Operator, key: Any) -> tuple[int, dict[tuple[int, int], Operator]]:
    """The size and the entries. The rows are in the order that `to_matrix` has."""
    mode = _mode(operator, key)
    states = few_labels(mode)
    if not states:
        raise RewriteError(f"matrix= needs a mode with few states, which {mode} is not.")
    if mode.algebra.states is not None:
        states = [label(mode.name, mode, x) for x in mode.algebra.states(len(states))]
    parts: dict[Syllable | None, dict[Word, Coefficient]] = defaultdict(dict)
    for word, value in operator.form.words.items():
        if (
            mode.algebra.is_graded
            and Word(tuple(x for x in word.syllables if x.mode != mode)).is_odd
        ):
            raise RewriteError(
                f"A matrix over {mode} cannot hold the sign that the term {word} has from other "
                "fermions. Take .partial_element() instead."
            )
        parts[next((x for x in word.syllables if x.mode is mode), None)][word] = value
    modes = operator.with_terms({}, Operator.of({}, {mode.name: mode}))
    summands: dict[tuple[int, int], list[Operator]] = defaultdict(list)
    for syllable, words in parts.items():
        for i, j in _places(syllable, states):
            bra, ket = ({mode.name: states[k][0]} for k in (i, j))
            summands[i, j].append(modes.with_terms(words).partial_element(bra, ket))
    return len(states), {place: Operator.sum(x) for place, x in summands.items()}


def _mode(operator: Operator, key: Any) -> Mode:
    if isinstance(key, bool) or not key.__hash__:
        raise RewriteError(f'matrix= takes the name of one mode, such as "levels", not {key!r}.')
    (name,), known = by_name({key: 0}, operator.known_modes)
    if name not in known:
        raise RewriteError(
            f"The operator has no mode {name!r}, only {sorted(known)}. If that is as it should "
            "be, pass an operator on the mode, as in matrix=s[0, 1]."
        )
    return known[name]


def _places(syllable: Syllable | None, states: list[Label]) -> Iterator[tuple[int, int]]:
    """The rows and columns that a monomial connects."""
    if syllable is None:
        yield from ((k, k) for k in range(len(states)))
    elif matrix_units(syllable.mode) and not syllable.mode.algebra.states:
        yield syllable.letters[0].indices  # type: ignore[attr-defined]
    else:
        for j, ket in enumerate(states):
            yield from ((states.index(x), j) for x in act(syllable.mode, syllable.letters, ket))
