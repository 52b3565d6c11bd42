"""A sum over a whole family, such as Σ σz, as one diagonal variable that can be divided by."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from itertools import product

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra, diagonal
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Terms, size
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import Coefficient
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.loci.locus import Locus
from rewrite.coefficients.polynomials.atoms import Atom, Variable, atom_key
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import Interned
from rewrite.sums.indexing.addresses import Address, address_name, has_indices
from rewrite.sums.indexing.index_forms import IndexForm, dummy
from rewrite.sums.indexing.reindexing import Reindexing, Shortest, matched
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move

_COLLECTIVES: Interned[Collective] = Interned()


class Collective(Algebra):
    """The algebra of one variable: the sum of a diagonal summand over the sites of a shape.

    A site has one member for each address, and each address is a pattern in all summed indices. If
    the summand is a projector, the variable `counts` the sites that it selects.
    """

    def __init__(self, shape: Shape, summand: Coefficient) -> None:
        self.shape, self.summand = shape, summand
        self.counts = not reduced(summand * summand - summand)
        ranges = [variable.labels for variable in summand.variables]
        if self.counts:
            variable = diagonal("Σ", 0)
        elif None in ranges or any(map(has_indices, summand.atoms)):
            variable = diagonal("Σ", step=None)
        else:
            steps = (x.origin.gcd(x.step) for x in ranges if x)
            degree = summand.polynomial.degree if summand.polynomial else 0
            is_signed = degree and not all(x and "nonnegative" in x.assumptions for x in ranges)
            step = sympy_number(reduce(fmpq.gcd, steps, fmpq(1)) ** degree)
            variable = diagonal("Σ", None if is_signed else 0, step=step)
        super().__init__("collective", generators=[], variables=[variable])

    def sites(self, addresses: Iterable[Address]) -> list[Reindexing]:
        """The values of the summed indices at which it has some of these members."""
        pairs = product(sorted(addresses, key=address_name), self.shape.addresses)
        return list(dict.fromkeys(site for x, own in pairs if (site := matched(own, x))))

    def members(self, sites: Iterable[Reindexing]) -> set[Address]:
        """All members of some sites."""
        return {site.address(x, Shortest()) for site in sites for x in self.shape.addresses}

    def at(self, site: Reindexing) -> Coefficient:
        """The summand on one site."""
        return move(site, self.shape.addresses).term(IDENTITY, self.summand, Shortest())[1]


def collective_variable(addresses: Collection[Address], summand: Coefficient) -> Variable:
    """The variable for the sum of a summand over all sites like that of some addresses."""
    own = [index for form in min(addresses, key=address_name).forms for index, _ in form.multiples]
    dummies = tuple(dummy(k, index.size) for k, index in enumerate(own))
    change = Reindexing.of(dict(zip(own, map(IndexForm.index_alone, dummies), strict=True)))
    shape = Shape(dummies, addresses=frozenset(change.address(x, Shortest()) for x in addresses))
    _, image = move(change, frozenset(addresses)).term(IDENTITY, summand, Shortest())
    expr = to_sympy(image)
    algebra = _COLLECTIVES.get((shape, expr), lambda: Collective(shape, image))
    (variable,) = Mode(f"Σ({expr})", algebra).variables.values()
    return variable


def collectives_in(*sums: Terms) -> dict[Variable, Collective]:
    """The collective variables of some sums in their order, with their definitions."""
    variables = (v for terms in sums for value in terms.values() for v in value.variables)
    found = {v for v in variables if isinstance(v.owner.algebra, Collective)}
    return {v: v.owner.algebra for v in sorted(found, key=atom_key)}


def on_same_sites(addresses: Collection[Address], *sums: Terms) -> set[Address]:
    """The members that share a site with some addresses, in the collective variables of sums."""
    wide = (x for x in collectives_in(*sums).values() if len(x.shape.addresses) > 1)
    return {member for x in wide for member in x.members(x.sites(addresses))}


def apart_from(terms: Terms, addresses: Collection[Address], sign: int = 1) -> Terms:
    """A sum whose collective variables leave out some members, and so commute with words on them.

    The sign −1 takes those members in again. The shape must list all that are `on_same_sites`.
    """
    for variable, x in collectives_in(terms).items():
        terms = with_sites(terms, variable, x.sites(addresses), Coefficient.of(variable), sign)
    return terms


def with_sites(
    terms: Terms, variable: Variable, sites: list[Reindexing], rest: Coefficient, sign: int = 1
) -> Terms:
    """A sum with `rest` ± the summands on some sites in place of a collective variable."""
    collective = variable.owner.algebra
    summands = list(map(collective.at, sites))
    if not collective.counts:
        return with_variables(terms, {variable: rest + Coefficient.sum(summands).scaled(sign)})
    step = relabelling({variable: Coefficient.of(variable) + Coefficient.of(sign)})
    for Q in summands:  # f(K + Q) = f(K) + Q (f(K + 1) − f(K)) for a projector Q.
        terms = {word: reduced(x + Q * (step(x) - x), word.box) for word, x in terms.items()}
        check_limit("terms", size(terms), "The number of terms of a function of a sum")
    return with_variables(terms, {variable: rest})


def with_variables(terms: Terms, images: Mapping[Variable, Coefficient]) -> Terms:
    """A sum with coefficients in place of collective variables."""
    if not images:
        return terms
    total, change = Accumulator(), relabelling(images)
    for word, value in terms.items():
        total.add(word, _polynomial_in_signs(change(value)))
    return total.result()


def _polynomial_in_signs(value: Coefficient) -> Coefficient:
    """A δ or any other function of signs is a polynomial in them, as flips need it."""
    holders: list[Locus | Atom] = [
        *value.pieces,
        *(x for x in value.atoms if not isinstance(x, Variable)),
    ]
    signs = {v for holder in holders for v in holder.variables if v.is_binary}
    check_limit("terms", 2 ** len(signs), "The number of terms of a function of a sum")
    for sign in sorted(signs, key=atom_key):
        parts = (Coefficient.projector(sign, x) * at({sign: x})(value) for x in sign.labels or ())
        value = Coefficient.sum(parts)
    return value


def with_values(terms: Terms, values: Mapping[sp.Expr, sp.Expr]) -> Terms:
    """A sum with expressions for symbols. SymPy puts them in, so that each δ stays."""

    def image(value: Coefficient) -> Coefficient:
        parts = value.split(lambda atom: atom.symbols.isdisjoint(values)).items()
        return Coefficient.sum(
            Coefficient.of(Polynomial.monomial(rest)) * from_sympy(to_sympy(part).xreplace(values))
            for rest, part in parts
        )

    return {word: image(value) for word, value in terms.items()} if values else terms
