"""`transform`: e^(−S) O e^S, in closed form or through a number of commutators."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, reduce
from operator import mul
from typing import Any

import sympy as sp

from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.term_trees import run_of
from rewrite.errors import RewriteError
from rewrite.operators.closure.minimal_polynomial import (
    OpenSpanError,
    closure,
    combination,
    joined,
    moved_by,
)
from rewrite.operators.closure.operator_functions import function_of_map
from rewrite.operators.closure.polynomial_roots import NoClosedFormError
from rewrite.operators.closure.shapes import Shape, shapes_of
from rewrite.operators.commutators import commutator
from rewrite.operators.mistaken_arguments import warn_of_twins_within
from rewrite.operators.operator import Operator
from rewrite.runtime.arguments import require_order

_SERIES = "For a series, pass order=, the number of commutators."


def transform(operator: Any, S: Any, order: int | None = None) -> Operator:
    """e^(−S) O e^S = O + [O, S] + [[O, S], S]/2 + ….

    It is exact if the commutators close on a finite span. With `order`, it has that many of them.

    >>> from rewrite import boson
    >>> a, r = boson("a"), sp.Symbol("r", real=True)
    >>> transform(a, r / 2 * (a**2 - a.dag() ** 2))
    -sinh(r) a† + cosh(r) a
    """
    operator, S = Operator(operator), Operator(S)
    warn_of_twins_within(operator, S)
    zero = operator._with({}, S)
    if order is not None:
        terms = [operator]
        for k in range(1, require_order(order) + 1):
            terms.append(commutator(terms[-1], S) / k)
        return Operator.sum([zero, *terms])
    try:
        return zero + _exactly(operator, S)
    except OpenSpanError as error:
        cause = f"The commutators of {operator!r} with S = {S!r} do not close"
        raise error.about(cause, _SERIES) from None
    except NoClosedFormError as error:
        raise RewriteError(
            f"The frequencies of S = {S!r} are needed, but {error}. Put numbers in first. {_SERIES}"
        ) from None


def _exactly(operator: Operator, S: Operator) -> Operator:
    """The image of a product is the product of the images, and a letter has the smallest span."""

    def whole(X: Operator) -> Operator:
        return function_of_map(sp.exp, closure(lambda Y: commutator(Y, S), X, S)) if X else X

    @cache
    def image(factor: Shape, power: int) -> Operator:
        return whole(factor.operator(operator)) if power == 1 else image(factor, 1) ** power

    if not commutator(operator, S):
        return operator
    try:
        amplitudes = shapes_of(operator, moved_by(S))
        one = operator._with({}) + 1
        images = [reduce(mul, (image(*x) for x in _factors(shape)), one) for shape in amplitudes]
        return combination(amplitudes.values(), list(map(joined, images)))
    except (OpenSpanError, NoClosedFormError):
        if len(amplitudes) == 1 and [k for _, k in _factors(*amplitudes)] == [1]:
            raise
        return whole(operator)


def _factors(shape: Shape) -> Iterator[tuple[Shape, int]]:
    """The variables, the rest of the coefficient, and the letters, each with its power."""
    variables = sorted((x for x in shape.above if isinstance(x[0], Variable)), key=str)
    yield from ((Shape(IDENTITY, above=frozenset([(v, 1)])), k) for v, k in variables)
    locus = shape.locus
    if locus.is_point and not shape.below and len(variables) == len(shape.above):
        yield from ((Shape(IDENTITY, type(locus)({v: f})), 1) for v, f in locus.solved.items())
    else:
        yield shape._replace(word=IDENTITY, above=shape.above.difference(variables)), 1
    for syllable in shape.word.syllables:
        for letter, power in map(run_of, syllable.letters):
            yield Shape(Word((Syllable(syllable.mode, (letter,)),))), power
