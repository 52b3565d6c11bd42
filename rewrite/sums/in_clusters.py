"""The form of operators with free or summed indices. Any other form meets it as its clusters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import product
from math import prod
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.bases.flips import flipped, unflipped, unflipped_mode
from rewrite.algebra.declaration import Algebra
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms, added
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.errors import LimitError, RewriteError
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.forms.form import Form, Modes, Products
from rewrite.forms.in_basis import form_of
from rewrite.forms.meeting import FORMS
from rewrite.operators.operator import Operator
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import modes_of
from rewrite.sums.cluster_products import adjoints, products
from rewrite.sums.clusters import Clusters, ClusterSum, free_indices
from rewrite.sums.collective.collective_sums import opened
from rewrite.sums.collective.collective_variables import Collective, collectives_in
from rewrite.sums.collective.site_projectors import without_outsiders
from rewrite.sums.exact_form import exact_form
from rewrite.sums.indexing.addresses import Address, fixed_address
from rewrite.sums.indexing.index_forms import Index, IndexForm, disagreement
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.writing_out import written_out

_MOST_LISTED = 1024


class InClusters(Form):
    """For each shape, an ordinary sum on its members. It has no words until it is written out.

    least   the shortest rings on which it holds
    summed  the user's indices that have been summed over, whose names it is printed with
    """

    is_indexed = True

    def __init__(
        self, clusters: Clusters, least: Shortest, summed: frozenset[Index] = frozenset()
    ) -> None:
        self.clusters, self.least, self.summed = opened(clusters, least), least, summed
        if least:
            self.conditions = Conditions(least=frozenset(least.items()))
        self.modes = self._ordinary_modes()

    @staticmethod
    def of(form: Form) -> InClusters:
        """Any form as clusters."""
        if isinstance(form, InClusters):
            return form
        total, terms = ClusterSum(Shortest()), flipped(form.terms)
        total.include(with_members(Shape(), terms), terms)
        return InClusters(total.result(), total.shortest)

    @staticmethod
    def derived(
        sources: Sequence[InClusters], derive: Callable[[Shortest], Clusters]
    ) -> InClusters:
        """The result of an operation on some forms, which notes the rings that it needs."""
        least, summed = inherited(sources)
        return InClusters(derive(least), least, summed)

    @lazy
    def _used(self) -> set[Mode]:
        return set().union(*map(modes_of, self.clusters.values()))

    @lazy
    def collectives(self) -> set[Collective]:
        """The sums that stand as variables in its coefficients."""
        return {x.algebra for x in self._used if isinstance(x.algebra, Collective)}

    @lazy
    def members(self) -> set[Address]:
        """The addresses of the modes that it acts on."""
        shapes = (*self.clusters, *(x.shape for x in self.collectives))
        return {address for shape in shapes for address in shape.addresses if address.mode}

    @lazy
    def families(self) -> dict[str, Algebra]:
        """The algebra of each family, by name."""
        return {x.space.name: x.space.algebra for x in self.members if x.space.algebra is not None}

    @lazy
    def free(self) -> set[Index]:
        """The indices that are not summed."""
        return free_indices(self.clusters)

    @lazy
    def sizes(self) -> set[sp.Expr]:
        """Those of the rings that it depends on."""
        indices = self.free.union(*(shape.summed for shape in self.clusters))
        addresses = self.members.union(*(shape.addresses for shape in self.clusters))
        ends = {form.size for x in addresses for form in x.forms if form.size is not None}
        return ends | {index.size for index in indices}

    @property
    def is_on_members(self) -> bool:
        """Whether it is on a few members alone, with no sum and no δ of their indices."""
        is_bare = not any(shape.summed or shape.constraints for shape in self.clusters)
        return is_bare and not self.collectives and self._used <= {x.mode for x in self.members}

    @lazy
    def rings(self) -> dict[object, Any]:
        """What must agree wherever a family or a free index is used."""
        rings: dict[object, Any] = {index.name: index for index in self.free}
        for address in self.members:
            name, tags, algebra = address.space
            rings[name,] = algebra, len(tags)
            rings.update(((name, tags, k), x.size) for k, x in enumerate(address.forms) if x.size)
        return rings

    def _ordinary_modes(self) -> Modes:
        """Those in its terms, and the members that it may have once it is written out."""
        others = self._used - {x.mode for x in self.members}
        found = {x.name: unflipped_mode(x) for x in others if x.algebra not in self.collectives}
        for address in self.members:
            if all(x.size is None or x.size.is_Integer for x in address.forms):
                found |= _modes_at(address)
        return found

    @lazy
    def written(self) -> InClusters:
        """With the sums of known length written out."""
        shapes = (*self.clusters, *(x.shape for x in self.collectives))
        if not any(index.size.is_Integer for shape in shapes for index in shape.summed):
            return self
        return self.derived([self], lambda least: written_out(self.clusters, least))

    @lazy
    def exact(self) -> Clusters:
        """The clusters in which nothing is hidden, so that those of a zero are none."""
        return exact_form(self.written.clusters)

    @lazy
    def plain(self) -> Form | None:
        """The ordinary terms that it is, if no member or condition depends on an index."""
        return _plain(self.written.clusters)

    @lazy
    def terms(self) -> Terms:
        """Those that it has when it is written out."""
        if self.plain is None:
            raise self.not_written_out()
        return self.plain.terms

    @lazy
    def words(self) -> Terms:
        """The same in plain letters."""
        return form_of(self.terms).words

    def not_written_out(self) -> RewriteError:
        """The error for what needs ordinary modes."""
        sizes = sorted(str(x) for x in self.sizes if not x.is_Integer)
        names = sorted(map(str, self.free or self.summed))
        kind = "free" if self.free else "summed"
        index = f"the {kind} index {', '.join(names)}" if names else "a member on a ring"
        size = f" of the symbolic size {', '.join(sizes)}" if sizes else ""
        values = [f"{x}: 4" for x in sizes] + [f"{x}: 0" for x in names if self.free]
        return RewriteError(
            f"This needs ordinary modes, but the operator has {index}{size}. Write it out first, "
            f"as with .subs({{{', '.join(values)}}}).doit()."
        )

    @property
    def coefficients(self) -> Iterable[Coefficient]:
        """Those of all clusters."""
        return [value for terms in self.clusters.values() for value in terms.values()]

    def __len__(self) -> int:
        return sum(map(len, self.clusters.values()))

    def is_zero(self, modes: Modes) -> bool:  # noqa: ARG002
        """Whether it is on all long rings."""
        return not self.exact

    def hashed(self, modes: Modes) -> int:
        """The hash of the ordinary terms that it is, or else one of the letters of its words."""
        if (plain := _plain(self.exact)) is not None:
            return plain.hashed({**modes, **self.written.modes})
        words = {word for terms in self.exact.values() for word in terms}
        return hash(frozenset(frozenset(x.letters for x in word.syllables) for word in words))

    def scaled(self, factor: fmpq) -> Form:
        """The product with a number that is not zero."""
        items = self.clusters.items()
        clusters = {k: {word: c.scaled(factor) for word, c in x.items()} for k, x in items}
        return InClusters(clusters, self.least, self.summed)

    def adjoint(self) -> Form:
        """The adjoint."""
        return self.derived([self], lambda least: adjoints(self.clusters, least))

    def mapped(
        self,
        function: Callable[[Word, Coefficient], Coefficient],
        is_linear: bool,  # noqa: ARG002
    ) -> Form:
        """With a function of each coefficient."""

        def images(least: Shortest) -> Clusters:
            total = ClusterSum(least)
            for shape, terms in self.clusters.items():
                total.include(shape, {word: function(word, x) for word, x in terms.items()})
            return total.result()

        return self.derived([self], images)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if a summand has indices."""
        if not any(x.is_indexed for x in summands):
            return None
        if any(x.is_indexed and x.is_pending for x in summands):
            return DeferredClusters.total(summands)
        return _total(summands)

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products on each way in which clusters overlap, if a factor has indices."""
        if not any(A.is_indexed or B.is_indexed for A, B in task.pairs):
            return None
        forms = list(map(cls.of, task.factors))
        require_spelling(forms, task.modes)
        pairs = [(A.clusters, B.clusters) for A, B in zip(forms[::2], forms[1::2], strict=True)]
        return cls.derived(
            forms, lambda x: without_outsiders(products(pairs, x, task.are_commutators), x)
        )

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """Whether the difference is zero on all long rings."""
        if not (left.is_indexed or right.is_indexed):
            return None
        try:
            return not _total([left, right.scaled(fmpq(-1))]).exact
        except LimitError:
            raise
        except RewriteError:
            return False


FORMS.insert(0, InClusters)


class DeferredClusters(InClusters):
    """Clusters that are derived only if an average in a uniform state does not do.

    `average` takes the operator's modes and a state, and gives None if it needs the whole.
    """

    def __init__(
        self,
        whole: Callable[[], Form],
        average: Callable[[Modes, Mapping[Any, Any]], Operator | None],
    ) -> None:
        self._derive, self.average = whole, average

    @staticmethod
    def total(summands: Sequence[Form]) -> DeferredClusters:
        """The sum, whose averages are those of its summands."""
        forms = list(map(InClusters.of, summands))
        return DeferredClusters(
            lambda: _total(forms),
            lambda modes, state: Operator.sum(Operator.of(x, modes).expect(state) for x in forms),
        )

    @lazy
    def _whole(self) -> InClusters:
        return InClusters.of(self._derive())

    @property
    def is_pending(self) -> bool:
        """Whether the clusters have yet to be derived."""
        return "_whole" not in vars(self)

    clusters = property(lambda self: self._whole.clusters)
    least = property(lambda self: self._whole.least)
    summed = property(lambda self: self._whole.summed)
    modes = property(lambda self: {} if self.is_pending else self._whole.modes)
    conditions = property(lambda self: NO_CONDITIONS if self.is_pending else self._whole.conditions)


def with_members(shape: Shape, terms: Terms) -> Shape:
    """A shape that also lists the ordinary modes of a sum that are members, such as q[3]."""
    fixed = (address for mode in modes_of(terms) if (address := fixed_address(mode)))
    return shape._replace(addresses=shape.addresses.union(fixed))


def inherited(sources: Sequence[InClusters]) -> tuple[Shortest, frozenset[Index]]:
    """The shortest rings and the summed indices of some forms, whose families must agree."""
    least, rings = Shortest(), dict[object, Any]()
    for form in sources:
        least.include(form.least)
        for key, value in form.rings.items():
            if (other := rings.setdefault(key, value)) != value:
                raise _conflict(key, other, value)
    return least, frozenset().union(*(form.summed for form in sources))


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


def require_spelling(forms: Sequence[InClusters], modes: Modes) -> None:
    """Refuse a mode such as boson("a[0, 1]"), which looks like a member and is none."""
    for mode in modes.values():
        member = None if fixed_address(mode) else mode.member
        is_word = member and all(str(x).isidentifier() for x in member.places)
        if member and not is_word and any(member.family in x.families for x in forms):
            raise RewriteError(
                f"The mode {mode.name!r} is not the member that it looks like, so no sum over "
                f"{member.family} has it. Take it from the family, or give it another name."
            )


def _total(summands: Sequence[Form]) -> InClusters:
    forms = list(map(InClusters.of, summands))
    total = ClusterSum(Shortest())
    for form in forms:
        total.add_stored(form.clusters)
    return InClusters.derived(forms, lambda _: total.result())


def _plain(clusters: Clusters) -> Form | None:
    if all(shape.is_fixed and not collectives_in(terms) for shape, terms in clusters.items()):
        return form_of(unflipped(added(clusters.values())))
    return None


@lru_cache(maxsize=1 << 12)
def _modes_at(address: Address) -> Modes:
    """The members that an address runs over, unless they are too many to do without `doit`."""
    ranges = [[x.constant] if x.size is None else range(x.size) for x in address.forms]
    places = product(*ranges) if prod(map(len, ranges)) <= _MOST_LISTED else ()
    members = (Address(address.space, tuple(IndexForm((), k, None) for k in x)) for x in places)
    return {x.name: unflipped_mode(x.mode) for x in members if x.mode}
