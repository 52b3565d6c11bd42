"""The lattice of a sum of symbolic length: its sublattices, and the terms that tie them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from rewrite.algebra.members import Member
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Terms
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.eigenmodes import components
from rewrite.pickling import pickled, restores
from rewrite.states.basis_states import modes_of
from rewrite.sums.assembly import Assembly, in_clusters, ordinary
from rewrite.sums.indexing.addresses import Address, address_name, address_of
from rewrite.sums.indexing.index_forms import Index, IndexForm
from rewrite.sums.indexing.reindexing import Reindexing, Shortest
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move, terms_on_modes

Site: TypeAlias = tuple[IndexForm, ...]
WRITE_IT_OUT = "Move that into the V of effective, or write the sum out: .subs({L: n}).doit()."


@restores("Sublattice")
class Sublattice(NamedTuple):
    """Members such as b[0, i], with None for each index. An ordinary `mode` stands for them."""

    family: str
    places: tuple[Any, ...]
    mode: Mode

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Sublattice", *self)

    @staticmethod
    def of(address: Address) -> Sublattice:
        """The one that a member runs over."""
        family, places = address.member
        places = tuple(x if isinstance(x, int | str) else None for x in places)
        name = Member(family, tuple("·" if x is None else x for x in places))
        assert address.space.algebra is not None
        return Sublattice(family, places, Mode(str(name), address.space.algebra))

    def site(self, address: Address) -> Site | None:
        """Where a member is in this sublattice, if it is."""
        family, places = address.member
        if not address.mode or family != self.family or len(places) != len(self.places):
            return None
        pairs = list(zip(self.places, places, strict=True))
        differing = [
            (own, x) for own, x in pairs if own != x and (own is not None or isinstance(x, str))
        ]
        if any(isinstance(own, str) or not isinstance(x, IndexForm) for own, x in differing):
            return None
        if differing:
            raise RewriteError(
                f"A member of {family} may or may not be one of {self.mode.name}. Give its place "
                "there as a number."
            )
        moving = (x for own, x in pairs if own is None)
        return tuple(x if isinstance(x, IndexForm) else IndexForm((), x, None) for x in moving)  # type: ignore[arg-type]

    def at(self, site: Site, like: Operator | None = None) -> Address:
        """The member on a site. It has the algebra of this mode in an operator, if that has it."""
        forms = (x.constant if x.size is None else x for x in site)
        places = tuple(next(forms) if x is None else x for x in self.places)
        mode = like.known_modes.get(self.mode.name, self.mode) if like is not None else self.mode
        return address_of(Member(self.family, places), mode.algebra)


class Bond(NamedTuple):
    """A cluster that is summed over all translations. It has each member with its site."""

    shape: Shape
    terms: Terms
    members: Mapping[Address, tuple[Sublattice, Site]]

    def moved(
        self, source: Site, target: Site
    ) -> tuple[Operator, list[tuple[Mode, Sublattice, Site]]]:
        """The summand with one site put on another, and the mode and the site of each member."""
        pairs = zip(source, target, strict=True)
        change = Reindexing.of({x.multiples[0][0]: solved(x, y) for x, y in pairs})
        terms = move(change, self.shape.addresses).terms(self.terms, Shortest())
        sites = [(x, tuple(change.forms[k] for k in site)) for x, site in self.members.values()]
        return ordinary(terms), [(mode_at(x.at(site)), x, site) for x, site in sites]


def solved(form: IndexForm, value: IndexForm) -> IndexForm:
    """The i for which a form ±i + c has a value."""
    ((_, sign),) = form.multiples
    return IndexForm.of((), -sign * form.constant, form.size).plus(value, sign)


def origin(sizes: Iterable[Any], name: str = "cell") -> Site:
    """A site with an index of its own for each ring. No user's index has such a name."""
    return tuple(IndexForm.index_alone(Index(f"{name} {k}", x)) for k, x in enumerate(sizes))


def indices_of(site: Site) -> list[Index]:
    """The index of each place."""
    return [form.multiples[0][0] for form in site]


def mode_at(address: Address) -> Mode:
    """The plain mode of a member."""
    assert address.space.algebra is not None
    return Mode(address.name, address.space.algebra)


def renamed(operator: Operator, modes: Mapping[Mode, Mode]) -> Operator:
    """An ordinary operator on other modes."""
    terms = terms_on_modes(operator.form.words, dict(modes))
    return Operator.of(terms, {mode.name: mode for mode in modes_of(terms)}, operator.conditions)


def placed(operator: Operator, sites: Mapping[Sublattice, Site]) -> Operator:
    """An operator on the modes that stand for sublattices, on their members at some sites."""
    known = operator.known_modes
    modes = {
        known[x.mode.name]: mode_at(x.at(site, operator))
        for x, site in sites.items()
        if x.mode.name in known
    }
    return renamed(operator, modes)


def beside(operator: Operator, sublattices: Iterable[Sublattice]) -> Assembly:
    """An empty result for an operator whose members of some sublattices are to be replaced."""
    families, total = {x.family for x in sublattices}, Assembly(operator)
    within = (x for y in in_clusters(operator).collectives for x in y.shape.addresses)
    if any(x.space.name in families for x in within):
        raise RewriteError(
            f"{operator!r} has a function of a whole sum, which has no finite form in the new "
            "frame. Write it out with .subs({L: n}).doit()."
        )
    modes = total.modes.items()
    total.modes = {k: x for k, x in modes if not (x.member and x.member.family in families)}
    return total


def lattices_of(H: Operator) -> tuple[Operator, list[list[Bond]]]:
    """What needs no change of frame or is on ordinary modes, and the bonds of each lattice."""
    form = in_clusters(H)
    moving = {
        Sublattice.of(address)
        for shape, terms in form.clusters.items()
        for address in shape.addresses
        if not address.is_fixed and any(address.mode in word.modes for word in terms)
    }
    rest, bonds = {}, list[Bond]()
    for shape, terms in form.clusters.items():
        summand = Assembly(H).operator({shape: terms})
        members = in_clusters(summand).members
        if not any(x.site(address) for x in moving for address in members):
            rest[shape] = terms
        elif bond := _bond(shape, terms, moving):
            bonds.append(bond)
        else:
            raise RewriteError(
                f"H0 is neither a sum over cells nor translation invariant: {summand!r} is not the "
                f"sum of a few neighbours, and of nothing else, over a lattice. {WRITE_IT_OUT}"
            )
    links = [[x for x, _ in bond.members.values()] for bond in bonds]
    groups, lattices = components(links), dict[Sublattice, list[Bond]]()
    for bond, link in zip(bonds, links, strict=True):
        lattices.setdefault(groups[link[0]][0], []).append(bond)
    return Assembly(H).operator(rest), list(lattices.values())


def _bond(shape: Shape, terms: Terms, moving: set[Sublattice]) -> Bond | None:
    addresses = sorted(shape.addresses, key=address_name)
    if shape.constraints or not addresses or not all(x.mode for x in addresses):
        return None
    members = dict(_located(addresses, moving))
    if len(members) < len(addresses) or not modes_of(terms) <= {x.mode for x in addresses}:
        return None
    orders = {tuple(indices_of(site)) for _, site in members.values()}
    is_summed = len(orders) == 1 and sorted(orders.pop(), key=str) == sorted(shape.summed, key=str)
    return Bond(shape, terms, members) if is_summed and not any(x.is_odd for x in terms) else None


def _located(
    addresses: list[Address], moving: set[Sublattice]
) -> Iterator[tuple[Address, tuple[Sublattice, Site]]]:
    """The members that are in one sublattice, at ±i + c in each place."""
    for address in addresses:
        site = (own := Sublattice.of(address)).site(address)
        is_plain = site and all([abs(k) for _, k in x.multiples] == [1] for x in site)
        if site and is_plain and not any(x.site(address) for x in moving - {own}):
            yield address, (own, site)
