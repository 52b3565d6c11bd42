"""An operator with free or summed indices, as users get it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import mul
from typing import Any, Self

import sympy as sp

from rewrite.constructors import boson
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.sums.cluster_operators import shown_indices, sizes_of
from rewrite.sums.indexed_arithmetic import History, IndexedArithmetic
from rewrite.sums.indexing.index_forms import Index
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move
from rewrite.sums.questions.generic_values import cell_by_cell, coefficient
from rewrite.sums.questions.plain_parts import put_together, taken_apart
from rewrite.sums.questions.uniform_states import contracted, split_state
from rewrite.sums.questions.values import substitute


class IndexedOperator(IndexedArithmetic):
    """What `family` and `sum_over` give. A method that is not here needs the sum written out."""

    @classmethod
    def _from_parts(cls, *parts: Any) -> Self:
        return cls._stored(*put_together(*parts))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("IndexedOperator._from_parts", *taken_apart(self))

    def doit(self) -> Operator:
        """The operator with each sum whose size is a number written out."""
        is_ordinary = self._plain is not None and not self._history.shortest
        return self._plain if is_ordinary and self._plain is not None else self._written

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the families and of the ordinary modes, sorted."""
        if self._plain is not None:
            return self._plain.modes
        names = {name for terms in self._clusters.values() for name in self._ordinary(terms).modes}
        return tuple(sorted(names.intersection(self._history.modes).union(self._families)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters, the sizes and the free indices."""
        atoms = {a for terms in self._clusters.values() for x in terms.values() for a in x.atoms}
        symbols = {s for atom in atoms for s in atom.parameters if not s.has(Index)}
        return symbols.union(self._free, *(size.free_symbols for size in sizes_of(self._clusters)))

    @lazy
    def _unprinted(self) -> str:
        """What tells apart sums that print alike: sizes, algebras and assumptions."""
        atoms = {atom.expr for value in self.form.coefficients for atom in value.atoms}
        facts = [
            *map(sp.srepr, atoms | self.free_symbols | sizes_of(self._clusters)),
            *((index, index.size) for index in self._free),
            *(shape.summed for shape in self._clusters),
            *self._rings.items(),
            *self._history.shortest.items(),
        ]
        return " ".join(sorted(map(str, facts)))

    def subs(self, mapping: Any, value: Any = None, /) -> Operator:
        """Put values in for parameters, sizes and free indices. Too short a ring is refused."""
        return substitute(self, mapping if value is None else {mapping: value})

    def series(self, small: Any, order: int) -> Operator:
        """The Taylor series through an order."""
        return self._each(lambda x: x.series(small, order))

    def diff(self, parameter: sp.Symbol) -> Operator:
        """The derivative by a parameter."""
        if parameter in self._free.union(*(size.free_symbols for size in sizes_of(self._clusters))):
            raise RewriteError(f"There is no derivative by {parameter}, which counts members.")
        return self._each(lambda x: x.diff(parameter))

    def time_average(self, time: sp.Symbol, **options: Any) -> Operator:
        """The average over long times."""
        return self._each(lambda x: x.time_average(time, **options))

    def apply(self, function: Callable[[sp.Expr], sp.Expr], **options: Any) -> Self:
        """A function of an operator on some members, or of sums over single members."""
        small, order = options.get("small"), options.get("order")
        if small and order is not None:
            start = self._lift(self.series(small, 0))._plain
            if start is not None and not start.modes:
                return self._about(start, function, small, order)
        return cell_by_cell(self, lambda x: x.apply(function, **options))

    def _about(self, start: Operator, function: Any, small: Any, order: int) -> Self:
        """The Taylor series of f(start + rest), for a scalar start and a small rest."""
        x, rest = sp.Dummy(), (self - start).series(small, order)
        series = (start + x).apply(function, small=x, order=order).to_sympy()
        total = self._lift(0)
        for k in range(order, -1, -1):
            factor = series.diff(x, k).subs(x, 0) / sp.factorial(k)
            total = self._lift((total * rest + factor).series(small, order))
        return total

    def inverse(self) -> Self:
        """1 over the operator."""
        if not self:
            raise RewriteError("Division by an operator that is zero.")
        return cell_by_cell(self, lambda x: x.inverse() if x else x)

    def __pow__(self, exponent: Any) -> Self:
        number = Operator(exponent).as_scalar("The exponent of an operator")
        if not number.is_Integer:
            return self.apply(lambda x: x**number)
        check_limit("power", abs(int(number)), "The exponent of an operator with indices")
        base = self.inverse() if number < 0 else self
        return reduce(mul, [base] * abs(int(number)), self._lift(1))

    def expect(self, state: Mapping[Any, Any]) -> Operator:
        """The average over modes and over whole families, as in {q: 0}."""
        return contracted(self, [state], Operator.expect)

    def partial_element(
        self, bra: Mapping[Any, Any], ket: Mapping[Any, Any], **options: Any
    ) -> Operator:
        """⟨bra| … |ket⟩ over modes, and over whole families that are in one state."""
        return contracted(
            self, [bra, ket], lambda x, *states: x.partial_element(*states, **options)
        )

    def element(self, bra: Mapping[Any, Any], ket: Mapping[Any, Any], **options: Any) -> sp.Expr:
        """The element between states, which may name whole families."""
        if not split_state(bra, self)[0]:
            return super().element(bra, ket, **options)
        rest = self.partial_element(bra, ket, **options)
        if rest.modes:
            raise RewriteError(f"The states have no label for {rest.modes[0]!r}. Add one.")
        return rest.to_sympy()

    def coefficient(self, word: Any, basis: str | None = None) -> Operator:
        """The factor of a word whose free indices are generic, or of the sum over a word."""
        return coefficient(self, word, basis)

    def decompose(self, operators: Iterable[Any], within: Any = None) -> list[sp.Expr]:
        """The scalars c with P self P = Σ c_k P B_k P on all rings that are long enough."""
        if not isinstance(operators, list | tuple):
            raise RewriteError(f"decompose takes a list of operators, not {operators!r}.")
        everything: list[IndexedArithmetic] = [self, *map(self._lift, operators)]
        if within is not None and all(x._plain is not None for x in everything):
            return super().decompose(operators, within)
        if isinstance(within, Mapping):
            everything, within = (
                [contracted(x, [within], Operator.expect) for x in everything],
                None,
            )
        elif within is not None and self._lift(within)._families:
            raise RewriteError(
                "A projector on members of a family cannot serve a sum of symbolic length. Give a "
                "state such as {q: 0}, or write the sums out with .subs({L: n}).doit()."
            )
        target, *basis = _with_markers(everything)
        scalars = target.decompose(basis, within)
        free = set().union(*(x._free for x in everything))
        if stray := sorted({i for c in scalars for i in c.atoms(Index)} - free, key=str):
            raise RewriteError(
                f"The coefficients {scalars} depend on the summed index {stray[0]}. Ask for the "
                ".coefficient() of one summand, with free indices."
            )
        return scalars


def _with_markers(operators: list[IndexedArithmetic]) -> list[Operator]:
    """Ordinary operators with the same linear relations: each shape is a power of one more mode."""
    summed = History.of(operators).summed
    free = set().union(*(x._free for x in operators))
    powers: dict[Shape, int] = {Shape(): 0}

    def marked(operator: IndexedArithmetic, shape: Shape) -> Operator:
        change = move(shown_indices(shape, summed, free), shape.addresses)
        summand = operator._ordinary(change.terms(operator._exact[shape], Shortest()))
        return boson("Σ") ** powers.setdefault(shape, len(powers)) * summand

    return [Operator.sum(marked(x, shape) for shape in x._exact) for x in operators]
