"""Finding the projector P of an operator P Y P that was multiplied out, and a short Y.

P is a product of constraints, each of which allows some labels of one variable or of two.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from random import Random
from typing import NamedTuple, TypeAlias

from flint import fmpq

from rewrite.algebra.products import Terms
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import EVERYWHERE, labels_in
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced

State: TypeAlias = dict[Variable, fmpq]

_SHORTEST, _GAIN = 24, 2
"""P is sought in an operator of so many monomials and projectors, and must divide them so."""
_MOST_VARIABLES, _SAMPLES = 40, 8


class Constraint(NamedTuple):
    """The states that some variables may have."""

    allowed: list[State]

    @property
    def projector(self) -> Coefficient:
        """1 on those states, and 0 on the others."""
        return reduced(Coefficient.sum(map(_projector, self.allowed)))


def projected(words: Terms) -> tuple[list[Constraint], Terms] | None:
    """The factors of P, and Y. None if that is not much shorter."""
    variables = _everywhere(words)
    if not 2 <= len(variables) <= _MOST_VARIABLES or _length(words) < _SHORTEST:
        return None
    constraints, inner = [], words
    for find in (_named, _fixed, _paired):
        for constraint in find(inner, variables):
            constraints.append(constraint)
            simpler = ((word, _simplest(word, value, constraint)) for word, value in inner.items())
            inner = {word: value for word, value in simpler if value}
        # What is left of a variable with one state may be in no term any more.
        variables = [
            v for v in variables if all(x.allowed[1:] or v not in x.allowed[0] for x in constraints)
        ]
    return (constraints, inner) if _GAIN * _length(inner) <= _length(words) else None


def _length(words: Terms) -> int:
    return sum(x.size + sum(len(locus.solved) for locus in x.pieces) for x in words.values())


def _everywhere(words: Terms) -> list[Variable]:
    """The variables of ordinary modes that have few labels in every term."""
    common: frozenset[Variable] | None = None
    for word, value in words.items():
        own = value.variables.union(*[x.mode.variables.values() for x in word.syllables])
        named = next(iter(value.pieces), EVERYWHERE).points
        own = frozenset([v for v in own if v.is_finite or v in named])
        common = own if common is None else common & own
        if len(common) < 2 or word.derived:
            return []
    members = ((v, v.owner.member) for v in common or () if v.labels)
    return sorted((v for v, member in members if not member or member.is_fixed), key=atom_key)


def _projector(state: State) -> Coefficient:
    value = ONE
    for variable, label in state.items():
        value *= Coefficient.projector(variable, label)
    return value


def _avoids(words: Terms, Q: Coefficient) -> bool:
    """Whether Q X = X Q = 0."""
    return not any(
        reduced(word.pin(side) * value, word.box)
        for word, value in words.items()
        for side in {id(x): x for x in (Q, word.shift(Q))}.values()
    )


def _named(words: Terms, variables: list[Variable]) -> Iterator[Constraint]:
    """A variable whose labels are all named by projectors."""
    for v in variables:
        labels = set()
        for word, value in words.items():
            pinned = {k: x for syllable in word.syllables for k, x in syllable.pinned.items()}
            labels |= {pinned.get(v, locus.points.get(v)) for locus in value.pieces}
            if None in labels:
                break
        else:
            constraint = Constraint([{v: x} for x in sorted(x for x in labels if x is not None)])
            if (
                v.labels
                and len(labels) != v.labels.size
                and _avoids(words, ONE - constraint.projector)
            ):
                yield constraint


def _fixed(words: Terms, variables: list[Variable]) -> Iterator[Constraint]:
    """A variable of two labels that has one of them throughout, as in a vacuum of fermions."""
    binary = {v: list(v.labels) for v in variables if v.labels and v.is_binary}
    word, value = next(iter(words.items()))
    if len(binary) < 2:
        return
    low, high = (
        _witness(word, value, {v: x[::step] for v, x in binary.items()}) for step in (1, -1)
    )
    for v, label in low.items():
        if high.get(v) == label and _avoids(words, ONE - _projector({v: label})):
            yield Constraint([{v: label}])


def _paired(words: Terms, variables: list[Variable]) -> Iterator[Constraint]:
    """Two variables of two labels each, such as the occupations of one site."""
    binary = {v: list(v.labels) for v in variables if v.labels and v.labels.size == 2}
    if len(binary) < 2:
        return
    # Any state on which a term is not zero spares a test for each pair of variables.
    (word, value), shuffled = next(iter(words.items())), Random(0).sample
    seen = [
        _witness(word, value, {v: shuffled(x, 2) for v, x in binary.items()})
        for _ in range(_SAMPLES)
    ]
    for u, v in combinations(binary, 2):
        states = [{u: x, v: y} for x, y in product(binary[u], binary[v])]
        allowed = [
            state
            for state in states
            if any(state.items() <= x.items() for x in seen)
            or not _avoids(words, _projector(state))
        ]
        # With one label for either, the two are not tied to each other.
        if len(allowed) < len(states) and all(len({x[k] for x in allowed}) > 1 for k in (u, v)):
            yield Constraint(allowed)


def _witness(word: Word, value: Coefficient, choices: dict[Variable, list[fmpq]]) -> State:
    """A bra on which a term is not zero, with the first label of each variable that will do."""
    state = {}
    for v, labels in choices.items():
        for label in labels:
            if label in (labels_in(word.box, v) or ()) and (rest := at({v: label})(value)):
                state[v], value = label, rest
                break
    return state


def _simplest(word: Word, value: Coefficient, constraint: Constraint) -> Coefficient:
    """A coefficient with the same values wherever both the bra and the ket are allowed."""
    ket = word.shift(constraint.projector)
    states = [
        state
        for state in constraint.allowed
        if all(x in (labels_in(word.box, v) or ()) for v, x in state.items()) and at(state)(ket)
    ]
    values = [at(state)(value) for state in states]
    if not values:
        return Coefficient({})
    is_polynomial = all(v.is_binary for v in states[0])
    base = (
        values[0] if is_polynomial or all(x == values[0] for x in values[1:]) else Coefficient({})
    )
    terms = [(x - base) * _marker(state, states) for state, x in zip(states, values, strict=True)]
    return reduced(Coefficient.sum([base, *terms]), word.box)


def _marker(state: State, states: list[State]) -> Coefficient:
    """1 on a state and 0 on the others, in one variable if that will do."""
    alone = ({v: x} for v, x in state.items() if [other[v] for other in states].count(x) == 1)
    return _projector(next(alone, state))
