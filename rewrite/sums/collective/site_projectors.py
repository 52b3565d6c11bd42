"""Terms behind a projector on all sites, which is δ(K) for the number K of sites outside it.

There a coefficient matters only on the states of a site that are inside. On the others it is given
its mean over those, so what is constant inside, as the projector on one site is, drops out.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import islice, product

from flint import fmpq

from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import Collective, collectives_in
from rewrite.sums.indexing.reindexing import Reindexing, Shortest


def without_outsiders(clusters: Clusters, shortest: Shortest) -> Clusters:
    """The same sum, in the one way in which each term behind such a projector is written."""
    for variable, count in collectives_in(*clusters.values()).items():
        if not count.counts:
            continue
        total = ClusterSum(shortest)
        for shape, terms in clusters.items():
            behind = {word: x for word, value in terms.items() if (x := _behind(variable, value))}
            total.add_stored({shape: terms})
            total.add_stored({shape: {word: -value for word, value in behind.items()}})
            members = count.members(count.sites(shape.addresses)) if behind else ()
            for _, cell, part in total.cells(shape, behind, members):
                for word, whole in part.items():
                    value = whole
                    for site in count.sites(cell.addresses):
                        value = _inside(count, site, word, value)
                    total.add(cell, word, value)
        clusters = total.result()
    return clusters


def _behind(count: Variable, value: Coefficient) -> Coefficient:
    return Coefficient({k: x for k, x in value.pieces.items() if k.points.get(count) == 0})


def _inside(count: Collective, site: Reindexing, word: Word, value: Coefficient) -> Coefficient:
    outside, states = _states(count, site)
    inside = (ONE - outside) * value
    if states and not any(x.mode in word.modes for x in count.members([site])):
        mean = Coefficient.sum(at(state)(value) for state in states).scaled(fmpq(1, len(states)))
        inside += outside * mean
    return reduced(inside, word.box)


@lru_cache(maxsize=1 << 10)
def _states(count: Collective, site: Reindexing) -> tuple[Coefficient, list[dict[Variable, fmpq]]]:
    """The projector on the states outside, and those inside, of infinitely many the first few."""
    outside = count.at(site)
    variables = sorted(outside.variables, key=atom_key)

    def labels(v: Variable) -> list[fmpq]:
        named = [x.points[v] for x in outside.pieces if v in x.points]
        first = islice(v.labels or (), None if v.is_finite else len(named) + 2)
        return list(dict.fromkeys([*first, *named]))

    states = (dict(zip(variables, x, strict=True)) for x in product(*map(labels, variables)))
    return outside, [state for state in states if not reduced(at(state)(outside))]
