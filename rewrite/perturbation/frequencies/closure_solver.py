"""Solving for the generator when H0 is not diagonal, by the rules in `rules/closure.py`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.harmonics import STATIC, Harmonic
from rewrite.coefficients.analysis.near_misses import TINY
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.engine.term_trees import run_of
from rewrite.errors import warn
from rewrite.operators.closure import minimal_polynomial
from rewrite.operators.closure.minimal_polynomial import (
    OpenSpanError,
    combination,
    joined,
    moved_by,
)
from rewrite.operators.closure.shapes import Shape, shapes_of
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.runtime.caching import Memo

_FEW_SHAPES = 4


def closure(H0: Any, P: Any, shift: Any = 0) -> tuple[list[Operator], list[Operator]]:
    """The powers L^k P of L X = [H0, X] + shift · X, and the m with Σ m[k] L^k P = 0.

    The last of m is 1. The others are scalars, or functions of numbers that H0 conserves.

    >>> from rewrite import pauli
    >>> x, y, z = pauli("q")
    >>> closure(x, z)[1]
    [-4, 0, 1]
    """
    H0, P, shift = Operator(H0), Operator(P), Operator(shift)
    shift._scalar("The shift of a commutator")

    def step(X: Operator) -> Operator:
        return commutator(H0, X) + shift * X if shift else commutator(H0, X)

    try:
        powers, m = minimal_polynomial.closure(step, P, H0)
    except OpenSpanError as error:
        raise error.about(
            f"H0 is not diagonal, and its commutators with {P!r} do not close",
            "Move the terms of H0 that are not quadratic, or those that are not diagonal, into V.",
        ) from None
    like = H0._with({}, P)
    if like._from_floats:
        _warn_of_roundoff(m, P)
    return powers, [like._with({IDENTITY: c} if c else {}) for c in m]


def _warn_of_roundoff(m: list[Coefficient], P: Operator) -> None:
    """Warn if the smallest frequency, estimated from the coefficients, is tiny beside others."""
    numbers = [c.as_number() for c in m]
    sizes = [(k, abs(c)) for k, c in enumerate(numbers) if c]
    if None in numbers or len(sizes) < 3:
        return
    (j, a), (k, b), *_, (n, _) = sizes
    if any((a / b) ** (n - i) < (TINY ** (n - i) * c) ** (k - j) for i, c in sizes[:-1]):
        warn(
            f"A frequency of {P!r} comes within 1e-12 of zero, probably because floats were "
            'rounded. If it is meant to be resonant, use exact numbers, such as sp.Rational("0.1").'
        )


def is_diagonal(H0: Operator, perturbations: Iterable[Operator]) -> bool:
    """Whether H0 is a function of the variables, or has each letter as an eigenoperator."""
    if H0._words.keys() <= {IDENTITY}:
        return True
    if any(mode.variables for word in H0._words for mode in word.modes):
        return False
    generators = H0._with({word: c for word, c in H0._words.items() if word is not IDENTITY})
    syllables = {x for V in perturbations for word in V._words for x in word.syllables}
    letters = {Word((Syllable(x.mode, (run_of(y)[0],)),)) for x in syllables for y in x.letters}
    return all(commutator(generators, H0._with({x: ONE}))._words.keys() <= {x} for x in letters)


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
        self._moved = moved_by(self._H0)
        self._atoms = frozenset().union(*(value.atoms for value in self._H0._terms.values()))
        self._shapes: Memo[tuple[Shape, Harmonic], Solved] = Memo(
            lambda key: self._solved(key[0].operator(zero._with({}, self._H0)), key[1]), 1 << 18
        )

    def __call__(self, P: Operator) -> Solved:
        """The generator and the resonant part."""
        zero = self._zero._with({}, P)
        try:
            amplitudes, solutions = zip((ONE, Solved(zero, zero)), *self._summands(P), strict=True)
        except OpenSpanError:  # A sum may close where its terms do not.
            if len(shapes_of(P, self._moved)) == 1:
                raise
            return self.at_once(P)
        S, kept = (combination(amplitudes, part) for part in zip(*solutions, strict=True))
        return Solved(S, kept)

    def _left_side(self, S: Operator) -> Operator:
        bracket, time = commutator(self._H0, S), self._time
        if time is None:
            return bracket
        split = time.clock.split
        return bracket + S._map_linear(
            lambda _, c: Coefficient.sum(time.energy(h) * h.phase * x for h, x in split(c).items())
        )

    def at_once(self, P: Operator) -> Solved:
        """The same, from one run of the rules on all of P."""
        S = joined(self._solve(P)) if P else P
        return Solved(S, joined(P - self._left_side(S)))

    def _solved(self, P: Operator, harmonic: Harmonic) -> Solved:
        return self.at_once(combination([harmonic.phase], [P]))

    def _summands(self, P: Operator) -> Iterator[tuple[Coefficient, Solved]]:
        """Shapes on different modes are solved apart, as their frequencies would multiply up."""
        groups: dict[tuple[Harmonic, Hashable], dict[Shape, Coefficient]] = {}
        for shape, value in shapes_of(P, self._moved).items():
            syllables, variables = shape.word.syllables, shape.coefficient.variables
            support = [x.name if x.name in self._moved else x for x in syllables]
            place = frozenset([*support, *(v.owner.name for v in variables)])
            for h, x in (self._time.clock.split(value) if self._time else {STATIC: value}).items():
                groups.setdefault((h, place), {})[shape] = x
        for (harmonic, _), amplitudes in groups.items():
            if sums := self._short_sums(amplitudes, P):
                yield from ((factor, self._solved(X, harmonic)) for factor, X in sums)
            else:
                yield from ((x, self._shapes[shape, harmonic]) for shape, x in amplitudes.items())

    def _short_sums(
        self, amplitudes: dict[Shape, Coefficient], like: Operator
    ) -> list[tuple[Coefficient, Operator]]:
        """Many shapes as a few sums, if in those their amplitudes are single monomials."""
        sums: dict[Hashable, dict[Shape, Coefficient]] = {}
        for shape, value in amplitudes.items() if len(amplitudes) > _FEW_SHAPES else ():
            if value.variables or any(len(x.polynomial) > 1 for x in denominators(value)):
                return []
            for monomial, part in value.split(
                lambda x: not (x in self._atoms or x.is_algebraic)
            ).items():
                if part.size > 1:
                    return []
                sums.setdefault(frozenset(monomial), {})[shape] = part
        return [
            (
                Coefficient.of(Polynomial.monomial(tuple(monomial))),
                combination(parts.values(), [shape.operator(like) for shape in parts]),
            )
            for monomial, parts in (sums.items() if len(sums) < len(amplitudes) else ())
        ]
