"""`transform`: e^(−S) O e^S, in closed form or through a number of commutators."""

from __future__ import annotations

from typing import Any, cast

import sympy as sp

from rewrite.displacements import conjugated
from rewrite.errors import RewriteError
from rewrite.operators.closure.amplitudes import is_one_factor, mapped
from rewrite.operators.closure.minimal_polynomial import (
    OpenSpanError,
    closure,
    moved_by,
)
from rewrite.operators.closure.operator_functions import function_of_map
from rewrite.operators.closure.polynomial_roots import NoClosedFormError
from rewrite.operators.commutators import commutator
from rewrite.operators.mistaken_arguments import warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.runtime.arguments import require_order

_SERIES = "For a series, pass order=, the number of commutators."


def transform(operator: Any, S: Any, order: int | None = None) -> Operator:
    """e^(−S) O e^S = O + [O, S] + [[O, S], S]/2 + ….

    It is exact if the commutators close on a finite span, or S is linear in bosons, as a polaron's
    is. With `order`, it has that many commutators.

    >>> from rewrite import boson
    >>> a, r = boson("a"), sp.Symbol("r", real=True)
    >>> transform(a, r / 2 * (a**2 - a.dag() ** 2))
    -sinh(r) a† + cosh(r) a
    """
    if isinstance(operator, Transformable):
        return cast("Operator", _of_transformable(operator, Operator(S), order))
    operator, S = Operator(operator), Operator(S)
    warn_of_namesakes_within(operator, S)
    zero = operator.with_terms({}, S)
    if order is not None:
        terms = [operator]
        for k in range(1, require_order(order) + 1):
            terms.append(commutator(terms[-1], S) / k)
        return Operator.sum([zero, *terms])
    try:
        return Operator.sum([zero, conjugated(operator, S, lambda X: _exactly(X, S))])
    except OpenSpanError as error:
        cause = f"The commutators of {operator!r} with S = {S!r} do not close"
        raise error.about(cause, _SERIES) from None
    except NoClosedFormError as error:
        raise RewriteError(
            f"The frequencies of S = {S!r} are needed, but {error}. Put numbers in first. {_SERIES}"
        ) from None


def _of_transformable(value: Transformable, S: Operator, order: int | None) -> Any:
    if order is None:
        return value.in_frame(lambda X: transform(X, S))
    return value.conjugated(lambda n: S if n == 1 else Operator(0), require_order(order), 1)


def _exactly(operator: Operator, S: Operator) -> Operator:
    """The image of a product is the product of the images, and a letter has the smallest span."""

    def whole(X: Operator) -> Operator:
        return function_of_map(sp.exp, closure(lambda Y: commutator(Y, S), X, S), S) if X else X

    if not (bracket := commutator(operator, S)):
        return operator + bracket  # It knows on which rings it is 0.
    try:
        return mapped(operator, moved_by(S), lambda factor: whole(factor.operator(operator)))
    except (OpenSpanError, NoClosedFormError):
        if is_one_factor(operator, moved_by(S)):
            raise
        return whole(operator)
