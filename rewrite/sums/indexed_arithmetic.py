"""The arithmetic and the equality of operators with indices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self, TypeVar, cast

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode, merge
from rewrite.algebra.products import Accumulator, Terms
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.errors import LimitError, RewriteError
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.forms.form import Form, Modes
from rewrite.operators.normal_form import NormalForm, T
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import lazy
from rewrite.sums.cluster_operators import add_operator, free_indices, ordinary, sizes_of
from rewrite.sums.cluster_products import adjoints, products
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_sums import opened
from rewrite.sums.collective.collective_variables import collectives_in
from rewrite.sums.exact_support import exact_form
from rewrite.sums.indexing.index_forms import Index, disagreement
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.writing_out import written_out

Indexed = TypeVar("Indexed", bound="IndexedArithmetic")


class History(NamedTuple):
    """What went into an operator."""

    shortest: Shortest
    modes: Mapping[str, Mode]
    """The ordinary ones."""
    summed: frozenset[Index] = frozenset()
    """The user's indices that have been summed over."""
    from_floats: bool = False

    @staticmethod
    def of(operators: Iterable[IndexedArithmetic]) -> History:
        """That of a new operator, whose `shortest` its derivation may still raise."""
        shortest, rings = Shortest(), dict[object, Any]()
        history = History(shortest, {})
        for operator in operators:
            old = operator._history
            shortest.include(old.shortest)
            history = History(
                shortest,
                merge(history.modes, old.modes),
                history.summed | old.summed,
                history.from_floats or old.from_floats,
            )
            for key, value in operator._rings.items():
                if (other := rings.setdefault(key, value)) != value:
                    raise _conflict(key, other, value)
        return history


def _conflict(key: Any, one: Any, other: Any) -> RewriteError:
    if isinstance(one, Index):
        return disagreement([one, other])
    if isinstance(one, sp.Expr):
        return RewriteError(
            f"The ranges of the indices of the family {key[0]!r} do not agree: one has {one} "
            f"values, and another {other}. Make them with the same size."
        )
    return RewriteError(
        f"The family name {key[0]!r} is used with two algebras, or with different numbers of "
        "indices. Give one of them another name."
    )


def _coercing(method: Callable[[Any, Any], Any]) -> Callable[[T, Any], T]:
    def coerced(self: Any, other: Any) -> Any:
        operand = other if isinstance(other, NormalForm) else Operator(1).__mul__(other)
        return operand if operand is NotImplemented else method(self, self._lift(operand))

    return coerced


class _Indexed(Form):
    is_indexed = True

    def __init__(self, operator: IndexedArithmetic) -> None:
        self._operator = operator

    @lazy
    def terms(self) -> Terms:
        if self._operator._plain is None:
            raise self._operator._not_written_out()
        return self._operator._plain.form.words

    @property
    def coefficients(self) -> Iterable[Coefficient]:
        return [value for terms in self._operator._clusters.values() for value in terms.values()]


class IndexedArithmetic(Operator):
    """An operator with free or summed indices. It has no words until it is written out."""

    _clusters: Clusters
    _history: History

    @classmethod
    def _stored(cls, clusters: Clusters, history: History) -> Self:
        operator = object.__new__(cls)
        operator.__dict__.update(
            _clusters=opened(clusters, history.shortest),
            _history=history,
        )
        return operator

    @classmethod
    def _lift(cls, value: Any, shape: Shape = Shape()) -> Self:  # noqa: B008 (it is immutable)
        """Any operator as an indexed one, or one on the modes of a shape's members."""
        operator = Operator(value)
        if operator.form.is_indexed:
            return cast("Self", operator)
        total = ClusterSum(Shortest())
        add_operator(total, shape, operator)
        modes = {} if shape.addresses else operator.known_modes
        return cls._stored(
            total.result(),
            History(total.shortest, modes, from_floats=operator.conditions.from_floats),
        )

    @classmethod
    def of(cls, terms: Form | Terms, modes: Modes, conditions: Conditions = NO_CONDITIONS) -> Any:
        """An ordinary operator from its parts."""
        return Operator.of(terms, modes, conditions)

    @property
    def form(self) -> Form:
        """Its terms, if it can be written out."""
        return _Indexed(self)

    @property
    def conditions(self) -> Conditions:
        """What its derivation assumed."""
        return Conditions(self._history.from_floats)

    def _derived(self, function: Callable[[Clusters, Shortest], Clusters]) -> Self:
        history = History.of([self])
        return self._stored(function(self._clusters, history.shortest), history)

    def _ordinary(self, terms: Terms) -> Operator:
        return ordinary(terms, self._history.modes, self.conditions.from_floats)

    def _each(self, function: Callable[[Operator], Operator]) -> Self:
        """The image under a linear map that treats all members alike."""
        history = History.of([self])
        total, from_floats = ClusterSum(history.shortest), history.from_floats
        for shape, terms in self._clusters.items():
            image = function(self._ordinary(terms))
            from_floats |= image.conditions.from_floats
            add_operator(total, shape, image)
        modes = function(self._ordinary({})).known_modes
        return self._stored(total.result(), history._replace(modes=modes, from_floats=from_floats))

    def mapped(self, function: Callable[[Word, Coefficient], Coefficient]) -> Self:
        """With a function of each coefficient."""

        def mapped(clusters: Clusters, shortest: Shortest) -> Clusters:
            total = ClusterSum(shortest)
            for shape, terms in clusters.items():
                total.include(shape, {word: function(word, x) for word, x in terms.items()})
            return total.result()

        return self._derived(mapped)

    mapped_linearly = mapped

    def scaled(self, factor: fmpq) -> Self:
        """The product with a number."""
        clusters = self._clusters.items()
        return self._stored(
            {k: {w: c.scaled(factor) for w, c in x.items()} for k, x in clusters}, self._history
        )

    def under(self, conditions: Conditions = NO_CONDITIONS, *, from_floats: bool = False) -> Self:
        """With more conditions."""
        from_floats |= conditions.from_floats
        history = self._history._replace(from_floats=True)
        return self._stored(self._clusters, history) if from_floats else self

    @lazy
    def _rings(self) -> dict[object, Any]:
        """What must agree wherever a family or a free index is used."""
        rings: dict[object, Any] = {index.name: index for index in self._free}
        for address in {x for shape in self._clusters for x in shape.addresses if x.mode}:
            name, tags, algebra = address.space
            rings[name,] = algebra, len(tags)
            rings |= {
                (name, tags, k): x.size for k, x in enumerate(address.forms) if x.size is not None
            }
        return rings

    @lazy
    def _families(self) -> dict[str, Algebra]:
        """The algebra of each family, by name."""
        spaces = [x.space for shape in self._clusters for x in shape.addresses]
        spaces += [
            x.address.space for t in self._clusters.values() for x in collectives_in(t).values()
        ]
        return {space.name: space.algebra for space in spaces if space.algebra is not None}

    @lazy
    def _free(self) -> set[Index]:
        return free_indices(self._clusters)

    @lazy
    def _exact(self) -> Clusters:
        return exact_form(self._written._clusters)

    @lazy
    def _written(self) -> Self:
        """With the sums of known length written out."""
        collectives = (
            x for terms in self._clusters.values() for x in collectives_in(terms).values()
        )
        sums = (*self._clusters, *(x.shape for x in collectives))
        is_known = any(index.size.is_Integer for shape in sums for index in shape.summed)
        return self._derived(written_out) if is_known else self

    @lazy
    def _plain(self) -> Operator | None:
        """The ordinary operator that it is, if no member or condition depends on an index."""
        clusters, total = self._written._clusters, Accumulator()
        for shape, terms in clusters.items():
            if not shape.is_fixed or collectives_in(terms):
                return None
            for word, value in terms.items():
                total.add(word, value)
        return self._ordinary(total.result())

    def _not_written_out(self) -> RewriteError:
        sizes = sorted(str(x) for x in sizes_of(self._clusters) if not x.is_Integer)
        names = sorted(map(str, self._free or self._history.summed))
        kind = "free" if self._free else "summed"
        index = f"the {kind} index {', '.join(names)}" if names else "a member on a ring"
        size = f" of the symbolic size {', '.join(sizes)}" if sizes else ""
        values = [f"{x}: 4" for x in sizes] + [f"{x}: 0" for x in names if self._free]
        return RewriteError(
            f"This needs ordinary modes, but the operator has {index}{size}. Write it out first, "
            f"as with .subs({{{', '.join(values)}}}).doit()."
        )

    @lazy
    def known_modes(self) -> Mapping[str, Mode]:
        """The ordinary ones."""
        return self._history.modes if self._plain is None else self._plain.known_modes

    @classmethod
    def sum(cls, summands: Iterable[Any]) -> Self:
        """The sum of many operators."""
        operators = list(map(cls._lift, summands))
        history = History.of(operators)
        total = ClusterSum(history.shortest)
        for operator in operators:
            total.add_stored(operator._clusters)
        return cls._stored(total.result(), history)

    @classmethod
    def _products(cls, pairs: Iterable[tuple[Any, Any]], is_commutator: bool = False) -> Self:
        """Σ A B, or Σ [A, B]."""
        factors = [(cls._lift(A), cls._lift(B)) for A, B in pairs]
        history = History.of(x for pair in factors for x in pair)
        clusters = ((A._clusters, B._clusters) for A, B in factors)
        return cls._stored(products(clusters, history.shortest, is_commutator), history)

    __add__ = __radd__ = _coercing(lambda x, y: x.sum([x, y]))
    __sub__ = _coercing(lambda x, y: x.sum([x, -y]))
    __rsub__ = _coercing(lambda x, y: x.sum([y, -x]))
    __mul__ = __matmul__ = _coercing(lambda x, y: x._products([(x, y)]))
    __rmul__ = __rmatmul__ = _coercing(lambda x, y: x._products([(y, x)]))
    __truediv__ = _coercing(lambda x, y: x * y.inverse())
    __rtruediv__ = _coercing(lambda x, y: y * x.inverse())

    def __neg__(self) -> Self:
        return self.scaled(fmpq(-1))

    def dag(self) -> Self:
        """The adjoint."""
        return self._derived(adjoints)

    def __bool__(self) -> bool:
        return bool(self._exact)

    def __eq__(self, other: object) -> bool:
        try:
            difference = self.__sub__(other)
        except LimitError:
            raise
        except RewriteError:
            return False
        return difference if difference is NotImplemented else not difference

    def __hash__(self) -> int:
        exact = self._stored(self._exact, self._history)
        if exact._plain is not None:
            return hash(exact._plain)
        words = {word for terms in self._exact.values() for word in terms}
        return hash(frozenset(frozenset(x.letters for x in word.syllables) for word in words))
