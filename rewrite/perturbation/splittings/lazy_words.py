"""Operators whose words and amplitudes are found only when they are asked for.

A series on them never computes a word that cannot return to a kept one in the orders that are left.
Terms are sorted by their *charge*: the part of the frequency that no label changes, such as the ω
of ω + αN. Charges add in a product, and only a term without one can be resonant.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, partial
from math import lcm
from typing import Any

from flint import fmpq

from rewrite.algebra.products import Wanted, check_pairs
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.fractions.cancellation import FEW_FRACTIONS, is_scattered
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.loci.label_index import LabelIndex
from rewrite.coefficients.polynomials.atoms import Atom, Parameter, Variable
from rewrite.coefficients.reduction import reduced
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.spectrum import Transition
from rewrite.perturbation.series.splitting import Arithmetic, Splitting
from rewrite.perturbation.splittings.diagonal import Diagonal, frequency_factors
from rewrite.runtime.caching import lazy

_TWO_BONDS = 4
_Part = tuple[Collection[Transition], Callable[[Transition, Coefficient], Iterable[Coefficient]]]
"""Some transitions, and the summands of the amplitude of one, each times a weight."""


class _Step:
    """start · (a term of an operator) holds `factor` · end."""

    def __init__(
        self,
        start: Transition,
        right: _Sector,
        via: Transition,
        table: Coefficient,
        end: Transition,
    ) -> None:
        self.start, self._right, self._via, self._table, self.end = start, right, via, table, end

    @lazy
    def factor(self) -> Coefficient:
        pin = self.end.word.pin
        return pin(self._table) * pin(self.start.word.shift(self._right[self._via]))


class _Sector(dict[Transition, Coefficient]):
    """The amplitude of each transition that is `reached`, among the terms of one charge."""

    def __init__(self, parts: list[_Part]) -> None:
        self.parts = parts
        self.reached: Collection[Transition] = (
            parts[0][0] if len(parts) == 1 else dict.fromkeys(x for part, _ in parts for x in part)
        )
        self._steps: dict[Transition, list[_Step]] = {}

    @staticmethod
    def of(
        reached: Iterable[Transition], amplitude: Callable[[Transition], Coefficient]
    ) -> _Sector:
        """An operator from the function that gives an amplitude."""
        return _Sector([(dict.fromkeys(reached), lambda x, c: [c * amplitude(x)])])

    def __missing__(self, transition: Transition) -> Coefficient:
        return self.setdefault(transition, self.weighted(transition, ONE))

    def weighted(self, transition: Transition, weight: Coefficient) -> Coefficient:
        """An amplitude times a short coefficient, which goes into each summand."""
        total: list[Coefficient] = []
        for reached, summands in self.parts:
            if transition in reached:
                total += summands(transition, weight)
        return Coefficient.sum(total)

    @lazy
    def by_bra(self) -> LabelIndex[Transition]:
        """The transitions by the level to which they lead."""
        return LabelIndex(self.reached, lambda x: x.word.bra)

    def after(self, start: Transition) -> list[_Step]:
        """The terms of start · self. They serve every order that this operator multiplies."""
        if start not in self._steps:
            self._steps[start] = [
                _Step(start, self, via, table, end)
                for via in self.by_bra.on(start.word.ket)
                for table, end in start.times(via)
            ]
        return self._steps[start]


def _product(pairs: Iterable[tuple[_Sector, _Sector]]) -> _Sector:
    arrivals: dict[Transition, list[tuple[_Sector, _Step]]] = {}
    for A, B in pairs:
        if B.by_bra:
            check_pairs(len(B.by_bra.places(x.word.ket)) for x in A.reached)
        for start in A.reached:
            for step in B.after(start):
                arrivals.setdefault(step.end, []).append((A, step))

    def summands(end: Transition, weight: Coefficient) -> Iterator[Coefficient]:
        pin = end.word.pin
        for A, step in arrivals[end]:
            if before := A[step.start]:
                yield pin(before) * (weight * step.factor)

    return _Sector([(arrivals, summands)])


class Graded(dict[int, _Sector]):
    """An operator, as the sector of each of its charges. It holds those that were asked for."""

    def __init__(self, charges: Collection[int], sector: Callable[[int], _Sector]) -> None:
        self.charges, self._sector = charges, sector

    def __missing__(self, charge: int) -> _Sector:
        return self.setdefault(charge, self._sector(charge))

    @property
    def reached(self) -> list[Transition]:
        """The transitions of all sectors."""
        return [x for charge in self.charges for x in self[charge].reached]

    def mapped(
        self,
        amplitude: Callable[[_Sector, Transition], Coefficient],
        is_kept: Callable[[Transition], object],
    ) -> Graded:
        """Some of the transitions, each with a new amplitude."""
        return Graded(
            self.charges,
            lambda q: _Sector.of(filter(is_kept, self[q].reached), partial(amplitude, self[q])),
        )


def _charges(transitions: Collection[Transition], error: fmpq) -> tuple[dict[Transition, int], int]:
    """The coefficients of the products of symbols that stand beside no label, in one integer.

    Also a bound on the charge whose coefficients are all within an error of 0.
    """
    parts: dict[Transition, dict[object, fmpq]] = {x: {} for x in transitions}
    beside_labels: set[object] = set()
    for x in transitions:
        polynomial = x.detuning.polynomial
        if polynomial is None or not all(map(_is_free, polynomial.atoms)):
            return {}, 1
        for monomial, c in polynomial.monomials().items():
            symbols = frozenset(y for y in monomial if not y[0].variables)
            parts[x][symbols] = c
            beside_labels |= {symbols} if len(symbols) < len(monomial) else set()
    free = {m for part in parts.values() for m in part} - beside_labels
    numbers = [c for part in parts.values() for c in part.values()]
    scale = lcm(*(int(c.q) for c in numbers))
    width = int(scale * sum(map(abs, numbers), fmpq(1)).ceil()).bit_length() + 32
    charges = {
        x: sum(int(scale * part[m]) << width * k for k, m in enumerate(free) if m in part)
        for x, part in parts.items()
    }
    return charges, int((scale * error).ceil() + 1) << width * max(len(free) - 1, 0)


def _is_free(atom: Atom) -> bool:
    return isinstance(atom, Variable) or (isinstance(atom, Parameter) and atom.expr.is_Symbol)


class LazyWords(Arithmetic[Graded], Splitting[Graded]):
    """Their arithmetic, and the splitting that keeps just the resonances, for some orders of V."""

    wanted = 1

    def __init__(self, diagonal: Diagonal, V: Sequence[Operator], by_charge: bool) -> None:
        self._diagonal, self._V = diagonal, [dict(diagonal.spectrum.split(x)) for x in V]
        transitions = dict.fromkeys(x for amplitudes in self._V for x in amplitudes)
        by_charge &= not any(x.symbols for x in diagonal.problem.zero.known_modes.values())
        self._charge, self.nearly_neutral = _charges(
            transitions if by_charge else (), diagonal.watch.error
        )
        self.V = cache(self._order_of_V)

    def _order_of_V(self, n: int) -> Graded:
        amplitudes = self._V[n - 1] if n <= len(self._V) else {}
        sectors: dict[int, list[Transition]] = {}
        for x in amplitudes:
            sectors.setdefault(self._charge.get(x, 0), []).append(x)
        return Graded(sectors, lambda q: _Sector.of(sectors[q], amplitudes.__getitem__))

    def operator(self, A: Graded, wanted: Wanted = None) -> Operator:
        """The words that have a wanted element, worked out."""
        terms = ((x, A[q]) for q in A.charges for x in A[q].reached if not wanted or wanted(x.word))
        words = (x.operator(sector[x]) for x, sector in terms if sector[x])
        return Operator.sum([self._diagonal.problem.zero, *words])

    def sum(self, summands: Sequence[Graded]) -> Graded:
        """The sum."""
        if len(summands := [A for A in summands if A.charges]) == 1:
            return summands[0]
        return Graded(
            dict.fromkeys(q for A in summands for q in A.charges),
            lambda q: _Sector([part for A in summands if q in A.charges for part in A[q].parts]),
        )

    def scaled(self, A: Graded, factor: fmpq) -> Graded:
        """The product with a number."""
        return A.mapped(lambda sector, x: sector[x].scaled(factor), lambda _: True)

    def products(self, pairs: Sequence[tuple[Graded, Graded]], wanted: Any = None) -> Graded:
        """Σ A B. If `wanted`, only the terms whose charge is smaller than that."""
        check_pairs(len(A.charges) * (1 if wanted else len(B.charges)) for A, B in pairs)
        ways: dict[int, list[tuple[Graded, int, Graded, int]]] = {}
        for A, B in pairs:
            rising = sorted(A.charges)
            for q in B.charges:
                ends = (
                    (bisect_left(rising, x - q) for x in (1 - wanted, wanted)) if wanted else [None]
                )
                for p in rising[slice(*ends)]:
                    ways.setdefault(p + q, []).append((A, p, B, q))
        return Graded(ways, lambda total: _product([(A[p], B[q]) for A, p, B, q in ways[total]]))

    def kept(self, P: Graded) -> Graded:
        """The resonant part."""

        def amplitude(sector: _Sector, x: Transition) -> Coefficient:
            value = sector.weighted(x, ONE if x.is_diagonal else x.resonance)
            if len(value.variables) >= _TWO_BONDS:  # Disconnected terms cancel, cluster by cluster.
                value = Coefficient.sum(y for y in value.local_parts().values() if not vanishes(y))
            return reduced(value, x.word.box)

        neutral = Graded([0] if 0 in P.charges else [], P.__getitem__)
        return neutral.mapped(amplitude, lambda x: x.is_diagonal or x.resonance)

    def solve(self, P: Graded) -> Graded:
        """The other elements, each over its frequency."""

        def amplitude(sector: _Sector, x: Transition) -> Coefficient:
            if not (kernel := self._diagonal.solver.kernels[x]):
                return kernel
            value = kernel * sector.weighted(x, ONE)
            if len(value) <= FEW_FRACTIONS or any(map(is_scattered, value.pieces.values())):
                return value
            return reduced(value, x.word.box)

        return P.mapped(amplitude, lambda x: not x.is_diagonal)

    def conditions(self, S: Graded) -> set[Factor]:
        """The factors of the frequency of each transition that is reached."""
        return frequency_factors(S.reached)
