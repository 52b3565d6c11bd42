"""The linear relation among the repeated commutators of an operator with H0."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache
from typing import Any

from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.near_misses import TINY
from rewrite.coefficients.inverses import denominators
from rewrite.errors import warn
from rewrite.operators.closure import minimal_polynomial
from rewrite.operators.closure.amplitudes import Shape, is_one_factor, shapes_of
from rewrite.operators.closure.minimal_polynomial import (
    Closure,
    OpenSpanError,
    has_only_numbers,
    moved_by,
)
from rewrite.operators.closure.polynomial_roots import NoClosedFormError, shifted
from rewrite.operators.closure.sums_of_roots import Factored, factored, on_product, on_sum
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator


def closure(H0: Any, P: Any, shift: Any = 0) -> tuple[list[Operator], list[Operator]]:
    """The powers L^k P of L X = [H0, X] + shift · X, and the m with Σ m[k] L^k P = 0.

    m is the minimal polynomial or a multiple. Its last coefficient is 1, and the others
    are scalars, or functions of numbers that H0 conserves.

    >>> from rewrite import pauli
    >>> x, y, z = pauli("q")
    >>> closure(x, z)[1]
    [-4, 0, 1]
    """
    H0, P, shift = Operator(H0), Operator(P), Operator(shift)
    shift.as_scalar("The shift of a commutator")
    try:
        powers, m = _relation(H0, P)
    except OpenSpanError as error:
        raise error.about(
            f"H0 is not diagonal, and its commutators with {P!r} do not close",
            "Move the terms of H0 that are not quadratic, or those that are not diagonal, into V.",
        ) from None
    if shift:
        powers, m = [P], shifted(m, -shift.form.words[IDENTITY])
    while len(powers) < len(m):
        powers.append(commutator(H0, powers[-1]) + shift * powers[-1])
    like = H0.with_terms({}, P)
    if like.conditions.from_floats:
        _warn_of_roundoff(m, P)
    return powers, [like.with_terms({IDENTITY: c} if c else {}) for c in m]


def _relation(H0: Operator, P: Operator) -> Closure[Operator]:
    """The relation, by the cheaper route. The later powers may be missing."""
    moved = moved_by(H0)
    if not (is_one_factor(P, moved) or _is_numeric(H0, P)):
        with suppress(OpenSpanError, NoClosedFormError):
            factors = ([x.operator(P) for x in _factors(y, moved)] for y in shapes_of(P, moved))
            return Closure([P], on_sum(on_product(_on_factor(H0, x) for x in xs) for xs in factors))
    return _by_elimination(H0, P)


def _factors(shape: Shape, moved: frozenset[str]) -> list[Shape]:
    """The letters on modes that H0 does not move are one factor, the last.

    Frequencies may depend on the occupations of those, and add only if no factor shifts them.
    """
    own = tuple(x for x in shape.word.syllables if x.name in moved)
    rest = Word(tuple(x for x in shape.word.syllables if x not in own))
    powers = shape._replace(word=Word(own)).factors()
    return [*(x for x, k in powers for _ in range(k)), Shape(rest)]


def _by_elimination(H0: Operator, P: Operator) -> Closure[Operator]:
    return minimal_polynomial.closure(lambda X: commutator(H0, X), P, H0, _is_numeric(H0, P))


def _is_numeric(H0: Operator, P: Operator) -> bool:
    return has_only_numbers(H0) and not any(map(denominators, P.form.terms.values()))


@lru_cache(maxsize=256)
def _on_factor(H0: Operator, factor: Operator) -> Factored:
    return factored(_by_elimination(H0, factor).polynomial)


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
