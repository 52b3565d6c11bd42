"""An operator with indices, taken as ordinary operators on its clusters and put together again."""

from __future__ import annotations

from collections.abc import Callable

from rewrite.algebra.bases.flips import flipped, unflipped, unflipped_mode
from rewrite.algebra.modes import merge
from rewrite.algebra.products import Terms
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.forms.form import Modes
from rewrite.operators.operator import Operator
from rewrite.states.basis_states import modes_of
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.in_clusters import InClusters, inherited, with_members
from rewrite.sums.indexing.addresses import Address, address_of
from rewrite.sums.indexing.index_forms import naming_dummies
from rewrite.sums.indexing.shapes import Shape


def in_clusters(operator: Operator) -> InClusters:
    """The form of any operator, as clusters."""
    return InClusters.of(operator.form)


def indexed(operator: Operator) -> Operator:
    """Any operator in that form, in which it takes the questions that sums do."""
    return operator if operator.form.is_indexed else operator.with_terms(in_clusters(operator))


def ordinary(
    terms: Terms, known: Modes | None = None, conditions: Conditions = NO_CONDITIONS
) -> Operator:
    """The terms of a cluster as an operator, which also knows some other modes."""
    modes = {mode.name: unflipped_mode(mode) for mode in modes_of(terms)}
    return Operator.of(unflipped(terms), {**(known or {}), **modes}, conditions)


class Assembly(ClusterSum):
    """A result that is built from some operators, and inherits their modes and conditions.

    Its rings are in `shortest`, which each step may raise, and all else in `conditions`.
    """

    def __init__(self, *sources: Operator) -> None:
        shortest, self.summed = inherited([in_clusters(x) for x in sources if x.form.is_indexed])
        super().__init__(shortest)
        self.modes: Modes = {}
        self.conditions = NO_CONDITIONS
        for source in sources:
            self.modes = merge(self.modes, source.known_modes)
            self.note(source.conditions)

    def note(self, conditions: Conditions) -> None:
        """Take over what a part has assumed."""
        if conditions.least:
            self.shortest.include(dict(conditions.least))
            conditions = conditions._replace(least=frozenset())
        self.conditions |= conditions

    def summand(self, terms: Terms) -> Operator:
        """The terms of a cluster as an ordinary operator."""
        return ordinary(terms, self.modes, self.conditions)

    def put(self, shape: Shape, summand: Operator) -> None:
        """Add an ordinary operator on the members of a shape, and on any other modes."""

        def current(address: Address) -> Address:
            """A substitution may have changed the parameters of an algebra."""
            mode = summand.known_modes.get(address.name) if address.mode else None
            return address_of(address.member, mode.algebra) if mode else address

        self.note(summand.conditions)
        terms = flipped(summand.form.terms)
        addresses = frozenset(map(current, shape.addresses))
        self.include(with_members(shape._replace(addresses=addresses), terms), terms)

    def operator(self, clusters: Clusters | None = None) -> Operator:
        """All that was added, or else some clusters in the stored form."""
        clusters = self.result() if clusters is None else clusters
        form = InClusters(clusters, self.shortest, self.summed)
        return Operator.of(form, self.modes, self.conditions)


@naming_dummies()
def cluster_by_cluster(operator: Operator, function: Callable[[Operator], Operator]) -> Operator:
    """The image under a linear map of ordinary operators that treats all members alike."""
    total = Assembly(operator)
    for shape, terms in in_clusters(operator).clusters.items():
        total.put(shape, function(total.summand(terms)))
    total.modes = function(total.summand({})).known_modes
    return total.operator()
