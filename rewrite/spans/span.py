"""`Span`: a space of operators over the functions of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from rewrite import dispatch, linear
from rewrite.coefficients import ONE, ZERO
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy, to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled, restores
from rewrite.runtime.caching import lazy
from rewrite.spans.linear_maps import LinearMap, combined, components, vectors_of, warn_of_rounding

_MOST_SHOWN = 20


class Span(dispatch.Printable):
    """The linear combinations of independent operators, which it iterates over.

    `span`, `monomials`, `lie_closure` and `Module.level` make one. The scalars are the functions
    of the parameters, so all holds for generic values of those, and `conditions` says for which.

    >>> from rewrite import commutator, pauli
    >>> x, y, z = pauli("q")
    >>> span([x, y, z, x + y]).kernel(lambda A: commutator(A, x + 2 * z))
    span([(1/2) σx_q + σz_q])
    """

    _basis: tuple[Operator, ...]
    _assumed: Callable[[], Iterable[sp.Expr]] | None = None

    def __init__(self, operators: Iterable[Any]) -> None:
        given = listed(operators, "span")
        self._basis = tuple(given[k] for k in linear.independent([], vectors_of(given)[0]))

    @staticmethod
    def of(
        basis: Iterable[Operator], assumed: Callable[[], Iterable[sp.Expr]] | None = None
    ) -> Span:
        """The span of operators known to be independent, perhaps with its conditions."""
        result = object.__new__(Span)
        result._basis, result._assumed = tuple(basis), assumed
        return result

    def __len__(self) -> int:
        return len(self._basis)

    def __iter__(self) -> Iterator[Operator]:
        return iter(self._basis)

    def __getitem__(self, place: Any) -> Any:
        return self._basis[place]

    def __contains__(self, operator: object) -> bool:
        return self._weights([Operator(operator)])[0] is not None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Span):
            return NotImplemented
        return len(self) == len(other) and None not in self._weights(list(other))

    def __hash__(self) -> int:
        return len(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Span", self._basis, self.conditions)

    @lazy
    def conditions(self) -> tuple[sp.Expr, ...]:
        """What was taken not to be zero, and for sums the rings that are long enough, as L ≥ 5.

        Only where one fails can a rank drop, so that a span is smaller, or a kernel larger.
        """
        found = set(self._assumed() if self._assumed else _conditions(*vectors_of(self._basis)))
        rings = sorted((x for x in found if x.is_Relational), key=lambda x: x.rhs)
        longest = {x.lhs: x for x in rings}.values()
        return tuple(sorted([*found.difference(rings), *longest], key=sp.default_sort_key))

    def coordinates(self, operator: Any) -> list[sp.Expr]:
        """The scalars c with operator = Σ c[k] · self[k]."""
        return self._column(Operator(operator), self._weights([Operator(operator)])[0], "")

    def kernel(self, function: Callable[[Operator], Any]) -> Span:
        """The x with f(x) = 0, for a linear f that gives an operator or a list of them.

        Each member of the result is one of this basis, plus a combination of earlier ones.
        """
        whole = LinearMap(function, self._basis)
        part = whole.narrowed()
        members = (
            combined({j: -c for j, c in weights.items()} | {k: ONE}, part.basis)
            for k, weights in linear.relations(part.columns()[0]).items()
        )
        return Span.of(members, lambda: [*self.conditions, *_conditions(*whole.columns())])

    def solve(self, function: Callable[[Operator], Any], value: Any) -> Operator:
        """An x with f(x) = value. Any member of the kernel may be added to it."""
        linear_map, wanted = LinearMap(function, self._basis), components(value)
        if len(wanted) != len(linear_map.image):
            raise RewriteError(
                f"The function gives {len(linear_map.image)} operators, but they are to equal "
                f"{len(wanted)}. Give a list with one value for each."
            )
        (*images, target), _ = linear_map.columns(wanted)
        if (weights := linear.relations([*images, target]).get(len(self))) is not None:
            return combined(weights, self._basis)
        near = combined(linear.nearest(images, target)[0], self._basis)
        left = [x - y for x, y in zip(wanted, components(function(near)), strict=True)]
        raise RewriteError(
            f"No x in the span has f(x) = {value!r}. With x = {near!r} there remains "
            f"{left if left[1:] else left[0]!r}, which f does not reach. Take a larger span."
        )

    def matrix(self, function: Callable[[Operator], Any], into: Span | None = None) -> sp.Matrix:
        """The matrix of a linear f. Column k has the coordinates of f(self[k]).

        Those are in this span, or in `into`. If f gives a list, their matrices are stacked.
        """
        target = self if into is None else span(into)
        count = len(LinearMap(function, self._basis).image)
        images = [y for x in self for y in components(function(x))]
        origins = (f", an image of {x!r}," for x in self for _ in range(count))
        columns = map(target._column, images, target._weights(images), origins)
        return sp.Matrix(len(self), count * len(target), [c for x in columns for c in x]).T

    def _weights(self, operators: Sequence[Operator]) -> list[linear.Weights | None]:
        """The coordinates of each operator that is in the span."""
        vectors, _ = vectors_of([*self, *operators])
        return linear.within(vectors[: len(self)], vectors[len(self) :])

    def _column(self, x: Operator, weights: linear.Weights | None, origin: str) -> list[sp.Expr]:
        if weights is None:
            *basis, target = vectors_of([*self, x])[0]
            left = x - combined(linear.nearest(basis, target)[0], self._basis)
            remedy = "Give a span that holds the images as into=" if origin else "Add that to it"
            raise RewriteError(
                f"{x!r}{origin} is not in the span, which leaves {left!r}. {remedy}."
            )
        return [to_sympy(weights.get(k, ZERO)) for k in range(len(self))]


@restores("Span")
def _restored(basis: Iterable[Operator], conditions: Iterable[sp.Expr]) -> Span:
    return Span.of(basis, tuple(conditions).__iter__)


def _conditions(vectors: Sequence[linear.Vector], rings: Iterable[sp.Expr]) -> list[sp.Expr]:
    return [*map(factor_to_sympy, linear.conditions(vectors)), *rings]


def listed(operators: Any, call: str) -> list[Operator]:
    """The operators that a user gives in a list, a family or a span."""
    is_unordered = isinstance(operators, str | Mapping | set | frozenset)
    if is_unordered or not isinstance(operators, Iterable):
        raise RewriteError(f"{call} takes a list of operators, such as [1, sz], not {operators!r}.")
    warn_of_rounding(given := components(operators))
    return given


def span(operators: Iterable[Any]) -> Span:
    """The `Span` of some operators. Its basis is the independent ones, in their order.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> S = span([1, a.dag() * a, a * a.dag()])
    >>> S, S.coordinates(a * a.dag()), a in S
    (span([1, N_a]), [1, 1], False)
    """
    return operators if isinstance(operators, Span) else Span(operators)


def _members(
    printer: dispatch.Dispatcher, S: Span, rest: str, options: dict[str, Any]
) -> list[str]:
    shown = S[:_MOST_SHOWN] if options.get("summarize") else S[:]
    more = [rest.format(len(S) - len(shown))] if len(shown) < len(S) else []
    return [*(printer(x, **options) for x in shown), *more]


@dispatch.text.register(Span)
def _text(S: Span, **options: Any) -> str:
    return f"span([{', '.join(_members(dispatch.text, S, '… and {:,} more', options))}])"


@dispatch.latex.register(Span)
def _latex(S: Span, **options: Any) -> str:
    members = r",\ ".join(_members(dispatch.latex, S, r"\ldots\ \text{{and {:,} more}}", options))
    return rf"\operatorname{{span}}\left\{{{members}\right\}}"
