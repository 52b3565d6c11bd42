"""Frames: an effective Hamiltonian together with the transformation that gives it."""

from __future__ import annotations

from collections.abc import Mapping
from heapq import nlargest
from typing import Any, cast

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.analysis.taylor import powers
from rewrite.coefficients.fractions.factors import factor_key
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy
from rewrite.dispatch import Printable
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.perturbation.frames.transformations import (
    Composition,
    Record,
    Solution,
    Transformation,
)
from rewrite.perturbation.frames.validity import Ratio, ratios
from rewrite.perturbation.series.power_series import (
    Series,
    conjugated,
    function_of,
    inverse_exponential,
)
from rewrite.pickling import pickled
from rewrite.runtime.arguments import require_order
from rewrite.runtime.caching import lazy, note_novelty
from rewrite.runtime.progress_bar import progress


class Frame(Printable):
    """e^(−S) H e^S through an order. `effective` makes one.

    The terms are computed when the frame is made, and S and all that needs it on demand. After
    Ctrl-C, the `KeyboardInterrupt` has the finished orders as its attribute `frame`.
    """

    def __init__(self, transformation: Transformation, order: int) -> None:
        self._transformation, self._order = transformation, order
        finished = -1
        try:
            with progress(order) as report:
                for n in range(order + 1):
                    transformation.term(n, order)
                    report(finished := n)
        except KeyboardInterrupt as interrupt:
            if finished >= 0:
                interrupt.frame = Frame(transformation, finished)  # type: ignore[attr-defined]
                interrupt.add_note(f"Orders 0 to {finished} are finished, in sys.last_value.frame.")
            raise

    @property
    def order(self) -> int:
        """The highest order."""
        return self._order

    @property
    def method(self) -> str:
        """Which route gives the terms, and why."""
        return self._transformation.method(self._order)

    def _within(self, order: Any) -> int:
        n = require_order(order)
        if n > self._order:
            raise RewriteError(
                f"This frame ends at order {self._order}. Use frame.extend({n}) for more."
            )
        return n

    def term(self, order: int | Mapping[sp.Symbol, int]) -> Operator:
        """One order of the Hamiltonian, or its term with given powers of small symbols."""
        if not isinstance(order, Mapping):
            return self._transformation.term(self._within(order), self._order)
        source = self._transformation
        small = source.problem.statement.small if isinstance(source, Solution) else {}
        for symbol in order:
            if require_symbol(symbol, "A small parameter") not in small:
                raise RewriteError(
                    f"{symbol} is not a small parameter of this frame. Pass it in small=."
                )
        wanted = {symbol: power for symbol, power in order.items() if require_order(power)}

        def part(_: object, value: Coefficient) -> Coefficient:
            split = value.split(lambda atom: not atom.symbols.isdisjoint(small)).items()
            return Coefficient.sum(
                Coefficient.of(Polynomial.monomial(m)) * x for m, x in split if powers(m) == wanted
            )

        return self.term(sum(small[symbol] * power for symbol, power in wanted.items())).mapped(
            part
        )

    @property
    def terms(self) -> list[Operator]:
        """Orders 0 to `order` of the effective Hamiltonian."""
        return [self.term(n) for n in range(self._order + 1)]

    @lazy
    def hamiltonian(self) -> Operator:
        """The sum of all orders."""
        return Operator.sum(self.terms)

    def _S(self, n: int) -> Operator:
        return self._transformation.generator(n, self._order) if n else Operator(0)

    @lazy
    def _U(self) -> Series:
        return function_of(self._S, inverse_exponential)

    def _one_or_all(self, series: Series, order: int | None) -> Operator:
        if order is None:
            return Operator.sum(map(series, range(self._order + 1)))
        return series(self._within(order))

    def generator(self, order: int | None = None) -> Operator:
        """One order of S, or the sum of all."""
        return self._one_or_all(self._S, order)

    def unitary(self, order: int | None = None) -> Operator:
        """One order of U = e^(−S), or the sum of all."""
        return self._one_or_all(self._U, order)

    def _through(self, order: int | None) -> int:
        return self._order if order is None else self._within(order)

    def _conjugated(self, operator: Any, order: int | None, sign: int) -> Operator:
        if isinstance(operator, Transformable):
            return cast("Operator", operator.conjugated(self._S, self._through(order), sign))
        return conjugated(Operator(operator), self._S, self._through(order), sign)

    def transform(self, operator: Any, order: int | None = None) -> Operator:
        """e^(−S) O e^S through an order, by default the frame's, with O of order 0."""
        return self._conjugated(operator, order, 1)

    def inverse_transform(self, operator: Any, order: int | None = None) -> Operator:
        """e^S O e^(−S) through an order, by default the frame's, with O of order 0."""
        return self._conjugated(operator, order, -1)

    @lazy
    def conditions(self) -> tuple[sp.Expr, ...]:
        """The denominators that were taken to be non-zero, with symbols such as N_a."""
        factors = self._transformation.conditions(self._order)
        return tuple(map(factor_to_sympy, sorted(factors, key=factor_key)))

    def extend(self, order: int) -> Frame:
        """The same frame through another order. What is already computed is shared."""
        order = require_order(order)
        if isinstance(self._transformation, Solution):
            self._transformation.check(order)
        return Frame(self._transformation, order)

    def then(self, other: Frame) -> Frame:
        """This frame followed by one that starts from its terms, as in recursive Schrieffer–Wolff.

        Make the other with `effective(frame.term(0), frame.terms[1:], ...)`.
        """
        if not isinstance(other, Frame):
            raise RewriteError(f"{other!r} is not a frame. Make one from this frame's terms.")
        order, source = min(self._order, other._order), other._transformation
        if isinstance(source, Solution):
            given = Operator.sum(source.problem.H(n + source.lag) for n in range(order + 1))
            if given != Operator.sum(self.terms[: order + 1]):
                raise RewriteError(
                    "The second frame does not start from the Hamiltonian of the first. "
                    "Make it with effective(frame.term(0), frame.terms[1:], ...)."
                )
        return Frame(Composition(self._transformation, source, order), order)

    def validity(
        self,
        values: Any,
        occupations: Mapping[Any, Any] | None = None,
        *,
        order: int | None = None,
        count: int = 5,
    ) -> list[Ratio]:
        """The largest ratios |coupling / ω| of orders 1 to `order`, each with its transition.

        `occupations` gives the kets to try, as in {"a": range(5)}. A finite mode may be left out.
        The expansion fails where a ratio is not small, and a resonance gives `inf`.
        """
        orders = range(1, self._through(order) + 1)
        found: dict[object, Ratio] = {}
        for x in (x for n in orders for x in ratios(self._S(n), n, values, occupations or {})):
            pair = (x.order, frozenset([tuple(x.bra.items()), tuple(x.ket.items())]))
            if pair not in found or x.ratio > found[pair].ratio:
                found[pair] = x
        return nlargest(count, found.values(), key=lambda x: x.ratio)

    def __reduce__(self) -> tuple[Any, ...]:
        source = storable(self)
        if isinstance(source, Record):
            return pickled("Frame", source, self._order)
        return pickled("restore", source.problem.statement, source.lag, self.terms)


def storable(frame: Frame) -> Solution | Record:
    """What stands for a frame in storage: its statement if that is data, else its results."""
    source, order = frame._transformation, frame.order
    if isinstance(source, Solution) and not source.problem.statement.holds_code:
        return source
    generators = [frame.generator(n) for n in range(1, order + 1)]
    return Record(frame.terms, generators, source.conditions(order))


def static_hamiltonian(frame: Frame) -> Operator | None:
    """The Hamiltonian that a frame started from, if that is known and has no drive."""
    source = frame._transformation
    is_static = isinstance(source, Solution) and source.problem.time is None
    return Operator.sum(cast("Solution", source).problem.statement.parts) if is_static else None


def solved(solution: Solution, order: Any) -> Frame:
    """The frame of a solution through an order, once its Hamiltonian has been checked."""
    order = require_order(order)
    note_novelty()
    solution.check(order)
    return Frame(solution, order)


def restore(statement: Any, lag: int, terms: list[Operator]) -> Frame:
    """A frame from its statement and the terms that were computed."""
    # Format version 1 had poles on the zeros of an undecided factor, and lacks what is there.
    values = (
        value for term in terms if not term.form.is_indexed for value in term.form.coefficients
    )
    pieces = (x for value in values for x in value.pieces.values())
    known = [] if any(x.undecided for x in pieces) else terms
    return Frame(Solution(statement, lag, known), len(terms) - 1)
