"""Solving for the generator when H0 is not diagonal, by the rules in `rules/closure.py`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC, Harmonic
from rewrite.operators.closure.amplitudes import Shape, letters_of, shapes_of
from rewrite.operators.closure.minimal_polynomial import (
    OpenSpanError,
    combination,
    in_strings,
    joined,
    moved_by,
    tilts_many_qubits,
)
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.runtime.caching import Memo

_FEW_SHAPES = 4
"""More shapes on one cluster are solved together, as they share most of their span."""


def is_derived(H0: Operator, perturbations: Iterable[Operator]) -> bool:
    """Whether H0 holds a function of which a letter takes the derivative, as p does of V(x)."""
    generic = {v for value in H0.form.terms.values() for v in value.variables if v.labels is None}
    return bool(generic) and any(
        generic & word.derived for V in perturbations for word in V.form.terms
    )


def is_diagonal(H0: Operator, perturbations: Iterable[Operator]) -> bool:
    """Whether H0 is a function of the variables, or has each letter as an eigenoperator."""
    if is_derived(H0, perturbations := list(perturbations)):
        return False
    if H0.form.words.keys() <= {IDENTITY}:
        return True
    if any(mode.variables for word in H0.form.words for mode in word.modes):
        return False
    generators = H0.with_terms(
        {word: c for word, c in H0.form.words.items() if word is not IDENTITY}
    )
    letters = letters_of(perturbations)
    return all(
        commutator(generators, H0.with_terms({x: ONE})).form.words.keys() <= {x} for x in letters
    )


def _clusters(H0: Operator) -> dict[str, frozenset[str]]:
    """For each mode that H0 has letters on, all those to which its words link it."""
    clusters: dict[str, frozenset[str]] = {}
    for word in H0.form.terms:
        linked = frozenset().union(*(clusters.get(x.name, [x.name]) for x in word.syllables))
        clusters |= dict.fromkeys(linked, linked)
    return clusters


class Solved(NamedTuple):
    """P = [H0, S] − iħ ∂S/∂t + kept."""

    S: Operator
    kept: Operator


class ClosureSolver:
    """Runs linear rules on the shapes of an operator, and remembers their solutions."""

    def __init__(
        self, spectrum: Spectrum, solve: Callable[[Operator], Operator], zero: Operator
    ) -> None:
        self._H0, self._time, self._solve, self._zero = spectrum.H0, spectrum.time, solve, zero
        self._is_in_strings = tilts_many_qubits(self._H0)
        self._H0 = self._held(self._H0)
        self._moved = moved_by(self._H0)
        self._cluster = _clusters(self._H0)
        self._shapes: Memo[tuple[Shape, Harmonic], Solved] = Memo(
            lambda key: self._solved(key[0].operator(zero.with_terms({}, self._H0)), key[1]),
            1 << 18,
        )

    def __call__(self, P: Operator) -> Solved:
        """The generator and the resonant part."""
        P, zero = self._held(P), self._zero.with_terms({}, P)
        try:
            amplitudes, solutions = zip((ONE, Solved(zero, zero)), *self._summands(P), strict=True)
        except OpenSpanError:  # A sum may close where its terms do not.
            if len(shapes_of(P, self._moved)) == 1:
                raise
            return self.at_once(P)
        S, kept = (combination(amplitudes, part) for part in zip(*solutions, strict=True))
        return Solved(S, kept)

    def _held(self, X: Operator) -> Operator:
        return in_strings(X) if self._is_in_strings else X

    def _left_side(self, S: Operator) -> Operator:
        bracket, time = commutator(self._H0, S), self._time
        if time is None:
            return bracket
        split = time.clock.split
        return bracket + S.mapped_linearly(
            lambda _, c: Coefficient.sum(time.energy(h) * h.phase * x for h, x in split(c).items())
        )

    def at_once(self, P: Operator) -> Solved:
        """The same, from one run of the rules on all of P."""
        S = joined(self._solve(P)) if P else P
        return Solved(S, joined(P - self._left_side(S)))

    def _solved(self, P: Operator, harmonic: Harmonic) -> Solved:
        return self.at_once(combination([harmonic.phase], [P]))

    def _summands(self, P: Operator) -> Iterator[tuple[Coefficient, Solved]]:
        """Shapes on different clusters are solved apart, as their frequencies would multiply up."""
        groups: dict[tuple[Harmonic, Hashable], dict[Shape, Coefficient]] = {}
        for shape, value in shapes_of(P, self._moved).items():
            letters = [self._cluster.get(x.name, x) for x in shape.word.syllables]
            owners = (v.owner.name for v in shape.coefficient.variables)
            place = frozenset([*letters, *map(self._cluster.get, owners)])
            for h, x in (self._time.clock.split(value) if self._time else {STATIC: value}).items():
                groups.setdefault((h, place), {})[shape] = x
        for (harmonic, _), amplitudes in groups.items():
            if len(amplitudes) > _FEW_SHAPES:
                whole = combination(amplitudes.values(), [x.operator(P) for x in amplitudes])
                yield ONE, self._solved(whole, harmonic)
            else:
                yield from ((x, self._shapes[shape, harmonic]) for shape, x in amplitudes.items())
