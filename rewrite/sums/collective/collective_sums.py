"""Between sums over a family and the collective variables that stand for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod

from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.loci.locus import Locus, point_of
from rewrite.coefficients.polynomials.atoms import Atom, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.errors import RewriteError
from rewrite.sums.cluster_products import products
from rewrite.sums.clusters import Clusters, ClusterSum
from rewrite.sums.collective.collective_variables import collective_variable, collectives_in
from rewrite.sums.indexing.addresses import Address, calls_of
from rewrite.sums.indexing.reindexing import Shortest
from rewrite.sums.indexing.shapes import Shape


def opened(clusters: Clusters, shortest: Shortest) -> Clusters:
    """The same sum, with collective variables only where it is no polynomial in them."""
    if not collectives_in(*clusters.values()):
        return clusters
    total = ClusterSum(shortest)
    for shape, terms in clusters.items():
        for word, value in terms.items():
            _add_opened(total, shape, word, value)
    return total.result()


def _add_opened(total: ClusterSum, shape: Shape, word: Word, value: Coefficient) -> None:
    collectives = collectives_in({word: value})
    for variable in collectives:
        polynomial = Coefficient.collect(
            (locus, Rational({below: above}))
            for locus, rational in value.pieces.items()
            for below, above in rational.fractions.items()
            if variable not in locus.variables.union(*(factor.variables for factor in below))
            and all(atom is variable or variable not in atom.variables for atom in above.atoms)
        )
        definition = ClusterSum(total.shortest)
        definition.add(collectives[variable].shape, IDENTITY, collectives[variable].summand)
        for monomial, part in polynomial.split(lambda atom, own=variable: atom is own).items():  # type: ignore[misc]
            if monomial:
                value -= Coefficient.of(Polynomial.monomial(monomial)) * part
                product: Clusters = {shape: {word: part}}
                for _ in range(monomial[0][1]):
                    product = products([(definition.result(), product)], total.shortest, False)
                total.add_stored(opened(product, total.shortest))
    total.add(shape, word, value)


def collected(
    clusters: Clusters, shortest: Shortest, stays: Callable[[Shape, Terms], bool]
) -> Clusters:
    """The same sum in collective variables, but for the clusters that are to stay."""
    result = ClusterSum(shortest)
    while waiting := [
        shape for shape, x in clusters.items() if shape.summed and not stays(shape, x)
    ]:
        shape = max(waiting, key=lambda shape: len(shape.summed))
        outer = Shape(
            (),
            shape.constraints,
            frozenset(x for x in shape.addresses if x.indices.isdisjoint(shape.summed)),
        )
        guess = {w: Coefficient.sum(_unrestricted(shape, w, c)) for w, c in clusters[shape].items()}
        result.include(outer, guess)
        rest = ClusterSum(shortest)
        rest.add_stored(clusters)
        rest.add_stored(opened({outer: {word: -value for word, value in guess.items()}}, shortest))
        clusters = rest.result()
        if shape in clusters:
            raise _not_collective()
    result.add_stored(clusters)
    return result.result()


def _unrestricted(shape: Shape, word: Word, value: Coefficient) -> Iterator[Coefficient]:
    """Each monomial as a product of sums, in which the members need not be distinct."""
    members = [x for x in shape.addresses if not x.indices.isdisjoint(shape.summed)]
    if Counter(i for x in members for i in x.indices) != Counter(shape.summed) or not all(
        x.is_pattern and x.mode and x.mode not in word.modes for x in members
    ):
        raise _not_collective()

    def is_on(address: Address, atom: Atom) -> bool:
        is_called = any(call.indices & address.indices for call in calls_of(atom))
        return is_called or any(v.owner is address.mode for v in atom.variables)

    for locus, rational in value.pieces.items():
        points = {x: {v: n for v, n in locus.points.items() if v.owner is x.mode} for x in members}
        outer = ONE
        for variable in locus.solved.keys() - {v for labels in points.values() for v in labels}:
            outer *= Coefficient.delta(Locus({variable: locus.solved[variable]}))
        for monomial, part in (
            Coefficient.of(rational).split(lambda a: any(is_on(x, a) for x in members)).items()
        ):
            inner = [
                atom
                for atom in (outer * part).atoms | outer.variables
                if any(is_on(x, atom) for x in members)
            ]
            if inner or any(
                sum(is_on(x, a) for x in members) > 1
                or (a.variables and not isinstance(a, Variable))
                for a, _ in monomial
            ):
                raise _not_collective()
            summands = {
                x: Coefficient.delta(point_of(points[x]))
                * Coefficient.of(Polynomial.monomial(tuple(y for y in monomial if is_on(x, y[0]))))
                for x in members
            }
            sums = (Coefficient.of(collective_variable([x], c)) for x, c in summands.items())
            yield prod(sums, start=outer * part)


def _not_collective() -> RewriteError:
    return RewriteError(
        "A frequency, or the argument of a function, depends on a sum that is not one of a "
        "polynomial on single members, as Σ σz and Σ N² are. Move that term into V, or write the "
        "sum out with .subs({L: n}).doit()."
    )
