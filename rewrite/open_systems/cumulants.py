"""Averages as polynomials in those of short monomials, by dropping the cumulants of long ones.

A factor is a letter, a variable such as Sz, or the projector on a level. Bosons and fermions are
in normal order. The members of a family are identical, so the first few stand for all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, count
from math import prod
from typing import NamedTuple, NoReturn

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.algebra.normal_order import in_normal_order, letters_of
from rewrite.algebra.products import Terms
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.coefficient import at, finite_variables
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Scalar, Term, factors, run_of
from rewrite.errors import RewriteError
from rewrite.open_systems.copies import I, left_copy, summands, terms_of
from rewrite.open_systems.sandwiches import Origins, by_level, family_of, is_qubit, origins_of
from rewrite.operators.from_terms import on_mode
from rewrite.operators.operator import Operator
from rewrite.sums.assembly import in_clusters, ordinary
from rewrite.sums.indexing.addresses import has_indices
from rewrite.sums.indexing.index_forms import Index, IndexForm
from rewrite.sums.indexing.reindexing import Reindexing, Shortest
from rewrite.sums.moving import move

Site = tuple[sp.Expr, int]
"""The size of a ring, and a place on it."""


class Factor(NamedTuple):
    """A term of a rule file on a mode."""

    mode: Mode
    term: Term

    @property
    def is_odd(self) -> bool:
        """Whether it is a fermion."""
        return not isinstance(self.term, Scalar) and self.mode.algebra.is_odd(self.term)


Monomial = tuple[Factor, ...]
Combination = dict[Monomial, Coefficient]


def operator_of(monomial: Monomial) -> Operator:
    """The product of some factors."""
    return prod((on_mode(*x) for x in monomial), start=Operator(1))


def is_odd(monomial: Monomial) -> bool:
    """Whether it changes the parity of the fermions."""
    return bool(sum(x.is_odd and not x.mode.algebra.is_anyonic for x in monomial) % 2)


def _sign(monomial: Monomial, places: Sequence[int]) -> int:
    """That of taking the factors in another order."""
    odd = [k for k in places if monomial[k].is_odd]
    swaps = [(monomial[j], monomial[k]) for j, k in combinations(odd, 2) if j > k]
    if anyons := [x.mode for pair in swaps for x in pair if x.mode.algebra.is_anyonic]:
        raise RewriteError(
            f"moments has no cumulants for {anyons[0]}, whose letters exchange with a phase. "
            "Take a higher order, at which the equations are exact."
        )
    return -1 if len(swaps) % 2 else 1


def partitions(
    monomial: Monomial, most: int, with_first: bool
) -> Iterator[tuple[int, Monomial, Monomial]]:
    """Each choice of at most so many factors, but not of all: its sign, it, and the rest."""
    everything = range(len(monomial))
    for size in range(1, min(most + 1, len(monomial))):
        for chosen in combinations(everything, size):
            if chosen[0] == 0 or not with_first:
                rest = [k for k in everything if k not in chosen]
                one, other = (tuple(monomial[k] for k in own) for own in (chosen, rest))
                if not is_odd(other):
                    yield _sign(monomial, [*chosen, *rest]), one, other


class Monomials:
    """Writes operators in monomials, for the modes and the identical members of one generator."""

    def __init__(self, L: Operator, operators: Sequence[Operator]) -> None:
        self._rings: dict[str, tuple[int, sp.Expr]] = {}
        """For each family, which of its places is the index, and the size of that."""
        for X in (L, *operators):
            self.admit(X)
        self.named = self.sites(L)
        """The members that the generator tells from the others."""
        variables = (v for X in summands(L) for c in X.form.words.values() for v in c.variables)
        qubits: Origins = {(family_of(v.owner), v.name): None for v in variables if is_qubit(v)}
        found = {**origins_of(summands(L)), **qubits, **_origins_in(operators[::-1])}
        self._origins: Origins = defaultdict(fmpq, found)

    def admit(self, X: Operator) -> None:
        """Note the families of an operator, whose members it must treat alike."""
        form = in_clusters(X)
        for address in form.members if X.form.is_indexed else ():
            moving = [
                (k, x) for k, x in enumerate(address.member.places) if isinstance(x, IndexForm)
            ]
            if moving and address.mode:
                place, index = moving[0]
                is_plain = not index.constant and [k for _, k in index.multiples] == [1]
                ring = self._rings.setdefault(_family(address.mode), (place, index.size))
                if moving[1:] or not is_plain or ring != (place, index.size):
                    _refuse_unlike(
                        f"a member of {_family(address.mode)!r} has a neighbour or two indices"
                    )
        for _, value in terms_of(X):
            if form.collectives or any(map(has_indices, value.atoms)):
                _refuse_unlike("a coefficient depends on an index")

    def _site(self, mode: Mode) -> Site | None:
        if mode.member and (ring := self._rings.get(_family(mode))):
            place = mode.member.places[ring[0]]
            return (ring[1], place) if isinstance(place, int) else None
        return None

    def sites(self, X: Operator) -> frozenset[Site]:
        """Those that an operator has by number."""
        modes = (x.mode for x in in_clusters(X).members if x.mode)
        return frozenset(filter(None, map(self._site, modes)))

    def on_members(self, X: Operator) -> Operator:
        """With a member of its own for each free index."""
        if not X.form.is_indexed:
            return X
        taken = {place for _, place in self.sites(X) | self.named}
        spare = (k for k in count() if k not in taken)
        free = sorted(in_clusters(X).free, key=str)
        return X.subs(dict(zip(free, spare, strict=False))) if free else X

    def __call__(self, X: Operator, named: frozenset[Site] = frozenset()) -> Combination:
        """Monomials with the same average, if all members but some are alike."""
        parts: dict[Monomial, list[Coefficient]] = {}
        named |= self.named
        for number, words in self._summands(X, named):
            for listed, value in self._factors(words):
                if found := self._canonical(listed, named):
                    parts.setdefault(found[1], []).append((number * value).scaled(found[0]))
        return {k: total for k, x in parts.items() if (total := reduced(Coefficient.sum(x)))}

    def _summands(self, X: Operator, named: frozenset[Site]) -> Iterator[tuple[Coefficient, Terms]]:
        """One summand for each way in which summed indices meet other sites, with its count."""
        if not X.form.is_indexed:
            yield ONE, X.form.words
            return
        for shape, terms in in_clusters(X).clusters.items():
            own = (self._site(x.mode) for x in shape.addresses if x.mode)
            for number, images in _placements(shape.summed, named.union(filter(None, own))):
                change = Reindexing.of(images)
                if shape._replace(summed=()).where((), Shortest(), change):
                    moved = move(change, shape.addresses).terms(terms, Shortest())
                    yield number, ordinary(moved).form.words

    def _factors(self, words: Terms) -> Iterator[tuple[Monomial, Coefficient]]:
        try:
            ordered = in_normal_order(words)
        except RewriteError:
            _refuse_function(ordinary(words))
        for powers, rest in ordered.items():
            ladders = tuple(_letters(factors(letters_of(powers)) if powers else ()))
            for word, value in rest.items():
                letters = tuple(_letters(factors(word.tree) if word.syllables else ()))
                for levels, part in by_level(_interpolated(value, word), word, self._origins):
                    for monomial, c in part.split(lambda x: isinstance(x, Variable)).items():
                        if c.variables:
                            _refuse_function(ordinary({word: value}))
                        variables = (
                            _diagonal(Coefficient.of(v)) for v, k in monomial for _ in range(k)
                        )
                        yield (*ladders, *map(_diagonal, levels), *variables, *letters), c

    def _canonical(self, monomial: Monomial, named: frozenset[Site]) -> tuple[int, Monomial] | None:
        """The monomial on the first sites, sorted by mode, with its sign. None if that is both."""
        contents: dict[Site, list[Factor]] = {}
        for x in monomial:
            if (site := self._site(x.mode)) and site not in named:
                contents.setdefault(site, []).append(x)

        def content(site: Site) -> list[tuple[str, str]]:
            own = ((self._at(x.mode, 0).name, str(x.term)) for x in contents[site])
            return sorted(own, key=lambda entry: entry[0])

        places, taken, seen = dict[Site, int](), set(named), set[Hashable]()
        for site in sorted(contents, key=content):
            if (key := (site[0], *content(site))) in seen and is_odd(tuple(contents[site])):
                return None
            places[site] = next(k for k in count() if (site[0], k) not in taken)
            taken.add((site[0], places[site]))
            seen.add(key)
        moved = tuple(
            Factor(self._at(x.mode, places[at_]), x.term)
            if (at_ := self._site(x.mode)) in places
            else x
            for x in monomial
        )
        order = sorted(range(len(moved)), key=lambda k: moved[k].mode.name)
        return _sign(moved, order), tuple(moved[k] for k in order)

    def _at(self, mode: Mode, number: int) -> Mode:
        assert mode.member
        place, places = self._rings[_family(mode)][0], mode.member.places
        member = mode.member._replace(places=(*places[:place], number, *places[place + 1 :]))
        return Mode(member.name, mode.algebra)


def _family(mode: Mode) -> str:
    return mode.member.family.lstrip("~") if mode.member else left_copy(mode).name


def _placements(
    indices: Sequence[Index], sites: frozenset[Site]
) -> Iterator[tuple[Coefficient, dict[Index, IndexForm]]]:
    if not indices:
        yield ONE, {}
        return
    size = indices[0].size
    known = sorted(k for ring, k in sites if ring == size)
    new = next(k for k in count() if k not in known)
    for place, number in (*((k, ONE) for k in known), (new, from_sympy(size - len(known)))):
        for more, images in _placements(indices[1:], sites | {(size, place)}) if number else ():
            yield number * more, {indices[0]: IndexForm((), place, None), **images}


def _interpolated(value: Coefficient, word: Word) -> Coefficient:
    """The polynomial of least degree in each spin, so that no two monomials are equal."""
    for v, labels in finite_variables(value.variables, word.box).items():
        powers = (k for monomial in value.split({v}.__contains__) for _, k in monomial)
        if not v.is_level and (
            value.polynomial is None or max(powers, default=0) >= len([*labels])
        ):
            x, rest, node, value = Coefficient.of(v), value, ONE, ZERO
            for label in labels:  # Newton's form.
                there = at({v: label})
                value += there(rest - value) * inverse(there(node)) * node
                node *= x - Coefficient.of(label)
    return value


def _letters(runs: Iterable[Term]) -> Iterator[Factor]:
    for letter, copies in map(run_of, runs):
        generator = generator_of(letter)
        assert generator is not None
        yield from [Factor(generator.mode, letter.map_leaves(generator.mode.unbind))] * copies


def _diagonal(value: Coefficient) -> Factor:
    mode = min(value.variables, key=atom_key).owner
    return Factor(mode, Scalar(mode.disown(value)))


def _origins_in(operators: Iterable[Operator]) -> Origins:
    """Those with which the projectors and the σz that are asked for are monomials."""
    origins: dict[tuple[Hashable, str], fmpq | None] = {}
    for summand in (x for X in operators for x in summands(X)):
        value = summand.form.words.get(IDENTITY, ZERO)
        if len(value.variables) == 1 and (v := next(iter(value.variables))).is_level:
            values = {x: reduced(at({v: x})(value)) for x in v.labels or ()}
            zeros = [x for x, y in values.items() if not y]
            if zeros or len(values) == 2:
                origins[family_of(v.owner), v.name] = zeros[0] if zeros else None
    return origins


def _refuse_unlike(cause: str) -> NoReturn:
    raise RewriteError(
        f"moments takes a sum of symbolic length only if its members are identical, but {cause}. "
        "Write the sum out with .subs({L: n}).doit()."
    )


def _refuse_function(X: Operator) -> NoReturn:
    raise RewriteError(
        f"The equations do not close, because {X!r} is no polynomial in the operators of its "
        "modes. Expand it with .series() first."
    )


class Unknown(NamedTuple):
    """The average of an operator that leads with a monomial."""

    symbol: sp.Dummy
    operator: Operator
    monomial: Monomial


class Averages:
    """Gives each average in terms of unknowns. Of an operator and its adjoint only one is one."""

    def __init__(self, monomials: Monomials, order: int | None) -> None:
        self.monomials, self.order = monomials, order
        self.unknowns: dict[sp.Symbol, Unknown] = {}
        self._known: Combination = {(): ONE}
        self.of_factors = cache(lambda monomial: self(operator_of(monomial)))
        self._cumulant, self._adjoint = cache(self._cumulant_of), cache(self._adjoint_of)

    def __call__(self, X: Operator) -> Coefficient:
        """The average of an operator."""
        return self._sum(self.monomials(X))

    def _sum(self, terms: Combination) -> Coefficient:
        return reduced(Coefficient.sum([c * self._average(x) for x, c in terms.items()]))

    def _adjoint_of(self, monomial: Monomial) -> Combination:
        return self.monomials(operator_of(monomial).dag())

    def _average(self, monomial: Monomial) -> Coefficient:
        if monomial not in self._known:
            is_pair = len(monomial) == 2 and monomial[0].is_odd  # A fermion alone has no average.
            if is_odd(monomial):
                self._known[monomial] = ZERO
            elif self.order is None or len(monomial) <= self.order or is_pair:
                self._introduce(monomial)
            else:
                # Factors that do not commute would give the adjoint another closure.
                mirror = (c * self._closed(x) for x, c in self._adjoint(monomial).items())
                both = self._closed(monomial) + conjugate(Coefficient.sum(mirror))
                self._known[monomial] = reduced(both.scaled(fmpq(1, 2)))
        return self._known[monomial]

    def _closed(self, monomial: Monomial) -> Coefficient:
        assert self.order is not None
        if len(monomial) <= self.order or (len(monomial) == 2 and monomial[0].is_odd):
            return self._average(monomial)
        return self._factored(monomial, self.order)

    def _factored(self, monomial: Monomial, most: int) -> Coefficient:
        """Σ ⟨⟨B⟩⟩ ⟨rest⟩ over the proper parts B that hold the first factor."""
        return Coefficient.sum(
            (self._cumulant(part) * self.of_factors(rest)).scaled(sign)
            for sign, part, rest in partitions(monomial, max(most, 2), with_first=True)
            if len(part) <= most or part[0].is_odd
        )

    def _cumulant_of(self, monomial: Monomial) -> Coefficient:
        return reduced(self.of_factors(monomial) - self._factored(monomial, len(monomial)))

    def _introduce(self, monomial: Monomial) -> None:
        """X† = c Y + shorter terms, which gives ⟨Y⟩ from ⟨X⟩, or half of ⟨X⟩ if Y is X."""
        X, adjoint = operator_of(monomial), dict(self._adjoint(monomial))
        longest = [x for x in adjoint if len(x) >= len(monomial)]
        partner = longest[0] if len(longest) == 1 and longest[0] not in self._known else None
        symbol = sp.Dummy("x", real=True) if partner == monomial else sp.Dummy("x")
        x = from_sympy(symbol)
        if partner is None:
            self._known[monomial] = x
        else:
            c = adjoint.pop(partner)
            rest = self._sum(adjoint)
            if partner != monomial:
                self._known |= {monomial: x, partner: (conjugate(x) - rest) * inverse(c)}
            elif reduced(ONE + c):
                self._known[monomial] = (x.scaled(2) - rest) * inverse(ONE + c)
                X = (X + X.dag()) / 2 if adjoint or c != ONE else X
            else:
                self._known[monomial], X = I * x + rest.scaled(fmpq(1, 2)), (X - X.dag()) / 2 / sp.I
        self.unknowns[symbol] = Unknown(symbol, X, monomial)
