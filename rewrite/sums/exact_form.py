"""The form of a sum in which nothing is hidden, so that it is zero only if it has no term.

Σ (|0⟩⟨0| + |1⟩⟨1| + |2⟩⟨2|) is the number L, and f(N_i) − f(N_(i+1)) sums to zero. So each
coefficient is cut down to the part that truly depends on all its members: the one whose mean on
each is zero.
"""

from __future__ import annotations

from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.reduction import reduced
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.site_projectors import without_outsiders
from rewrite.sums.indexing.addresses import address_name
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape


def _members_only(shape: Shape) -> Shape:
    return shape._replace(addresses=frozenset(x for x in shape.addresses if x.mode))


def _size(shape: Shape) -> tuple[int, int, int]:
    """What is split off a shape is smaller."""
    return len(_members_only(shape).addresses), len(shape.summed), -len(shape.constraints)


def _mean(value: Coefficient, mode: Mode) -> Coefficient:
    """A linear map to the functions that do not depend on a mode, which leaves those alone."""
    for variable in value.variables.intersection(mode.variables.values()):
        labels = variable.labels
        if labels is None or fmpq(0) in labels:
            points = [fmpq(0)]
        else:
            points = list(labels) if labels.size else [labels.origin]
        value = Coefficient.sum(at({variable: x})(value) for x in points).scaled(
            fmpq(1, len(points))
        )
    return reduced(value)


def exact_form(clusters: Clusters) -> Clusters:
    """The same sum on all long rings. It is keyed by members, and its calls are all distinct."""
    waiting, result = ClusterSum(Shortest()), {}
    for shape, terms in without_outsiders(clusters, Shortest()).items():
        if _members_only(shape).indices.issuperset(shape.summed):
            waiting.add_stored({shape: terms})
        else:  # A sum of fractions may have lost an index, which then only counts.
            waiting.include(shape, terms)
    while waiting.totals:
        size = max(map(_size, waiting.totals))
        alike: dict[Shape, dict[Shape, Terms]] = {}
        for shape in [x for x in waiting.totals if _size(x) == size]:
            alike.setdefault(_members_only(shape), {})[shape] = waiting.totals.pop(shape).result()
        for members, group in alike.items():
            if terms := _proper_part(group, waiting):
                result[members] = terms
    return result


def _proper_part(group: Clusters, rest: ClusterSum) -> Terms:
    """The sum of clusters on the same members, less what belongs to smaller ones."""
    addresses = tuple(sorted({x for shape in group for x in shape.addresses}, key=address_name))
    total, proper = Accumulator(), Accumulator()
    for shape, terms in group.items():
        (_, generic), *coincidences = shape.cells(addresses, rest.shortest)
        for word, value in terms.items():
            total.add(word, value)
            for cell in coincidences:
                rest.add_moved(cell, shape, word, value)
    for word, whole in total.result().items():
        value = whole
        for mode in (x.mode for x in addresses if x.mode and x.mode not in word.modes):
            mean = _mean(value, mode)
            rest.add(generic, word, mean)
            value -= mean
        proper.add(word, value)
    return proper.result()
