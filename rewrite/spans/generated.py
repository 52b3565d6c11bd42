"""The spans that operators generate, by products or by commutators."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations, count, product
from numbers import Integral
from typing import Any

from rewrite import linear
from rewrite.errors import LimitError, RewriteError
from rewrite.operators.closure.minimal_polynomial import TERMS_FOR_EACH_DIMENSION, is_finite
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import current_limits
from rewrite.spans.linear_maps import vectors_of
from rewrite.spans.span import Span, listed


class _Growth:
    """A basis that grows up to a limit, which is low unless the span is known to be finite."""

    def __init__(
        self, start: Sequence[Operator], is_bounded: bool, cause: str, remedy: str
    ) -> None:
        self.basis, self._cause, self._remedy = list[Operator](), cause, remedy
        self._limit = "dimension" if is_bounded or all(map(is_finite, start)) else "span"
        self._most = max(getattr(current_limits(), self._limit), len(start) + 1)
        self._room = self._most * TERMS_FOR_EACH_DIMENSION
        self._room += current_limits().span * _burden(vectors_of(start)[0])

    def extend(self, candidates: Sequence[Operator]) -> list[int]:
        """Take in the independent ones, and give their places."""
        vectors, _ = vectors_of([*self.basis, *candidates])
        old, more = vectors[: len(self.basis)], vectors[len(self.basis) :]
        new = linear.independent(old, more)
        self.basis += (candidates[k] for k in new)
        self._room -= _burden(more[k] for k in new)
        if len(self.basis) > self._most or self._room < 0:
            raise LimitError(
                f"{self._cause} span {len(self.basis):,} dimensions, and still grow. "
                f"{self._remedy} If the span is finite but larger, raise the limit: "
                f"`with rewrite.limits({self._limit}=...):`."
            )
        return new


def _burden(vectors: Iterable[linear.Vector]) -> int:
    """The terms, each counted for each mode of its word. In a sum, for each pair that may meet."""
    return sum(
        x.size * max(1, len(linear.word_of(key).syllables)) ** (1 + isinstance(key, tuple))
        for vector in vectors
        for key, x in vector.items()
    )


def monomials(operators: Iterable[Any], degree: int | None = None) -> Span:
    """The `Span` of 1 and all products of at most `degree` of the operators, or of any number.

    Its basis has the products that are new, by degree and then as a dictionary sorts them.

    >>> from rewrite import fermion
    >>> c = fermion("c")
    >>> monomials([c.dag(), c])
    span([1, c†, c, n_c])
    """
    letters = listed(operators, "monomials")
    if degree is not None and (
        type(degree) is bool or not isinstance(degree, Integral) or degree < 0
    ):
        raise RewriteError(f"The degree must be an integer from 0 up, or None, not {degree!r}.")
    remedy = "Give a degree." if degree is None else "Give a lower degree."
    growth = _Growth(letters, degree is not None, "The products of these operators", remedy)
    longest: dict[tuple[int, ...], Operator] = {(): Operator(1)}
    growth.extend([longest[()]])
    for _ in count() if degree is None else range(degree):
        # A product is new only if each part of it was.
        words = [(*w, k) for w in longest for k in range(len(letters)) if (*w, k)[1:] in longest]
        products = [longest[w[:-1]] * letters[w[-1]] for w in words]
        if not (longest := {words[k]: products[k] for k in growth.extend(products)}):
            break
    return Span.of(growth.basis)


def lie_closure(operators: Iterable[Any]) -> Span:
    """The smallest `Span` that holds the operators and is closed under commutators.

    >>> from rewrite import pauli
    >>> x, y, z = pauli("q")
    >>> lie_closure([x, y])
    span([σx_q, σy_q, 2*I σz_q])
    """
    given = listed(operators, "lie_closure")
    remedy = "For those up to a depth, take the span of a list of them."
    growth = _Growth(given, False, "The commutators of these operators", remedy)
    generators = [given[k] for k in growth.extend(given)]
    # By Jacobi's identity, it is enough to take commutators with the generators.
    pairs: Iterable[tuple[Operator, Operator]] = combinations(generators, 2)
    while brackets := [z for x, y in pairs if (z := commutator(x, y))]:
        pairs = product(generators, [brackets[k] for k in growth.extend(brackets)])
    return Span.of(growth.basis)
