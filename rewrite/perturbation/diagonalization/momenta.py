"""The normal modes of a translation-invariant quadratic form. Member k has the momentum 2πk/L.

With l[n] = L^(−1/2) Σ exp(iθn) l(θ), each θ has a form of its own, on one mode for each sublattice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import cycle
from operator import mul
from typing import Any, NamedTuple

import sympy as sp

from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ZERO, Coefficient
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.analysis.poles import polar_and_rest
from rewrite.coefficients.polynomials.atoms import Atom, Exponential
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError
from rewrite.operators.from_terms import scalar
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.closed_forms import shortest
from rewrite.perturbation.diagonalization.eigenmodes import totals
from rewrite.perturbation.diagonalization.letter_polynomials import Letters, pair_of, polynomials
from rewrite.perturbation.diagonalization.of_sums import (
    WRITE_IT_OUT,
    Bond,
    Site,
    Sublattice,
    beside,
    indices_of,
    mode_at,
    origin,
    placed,
)
from rewrite.perturbation.diagonalization.quadratic_forms import QuadraticForm, Solve
from rewrite.pickling import pickled, restores
from rewrite.sums.assembly import Assembly, in_clusters, indexed
from rewrite.sums.indexing.addresses import address_name, has_indices
from rewrite.sums.indexing.index_forms import Index, form_of
from rewrite.sums.indexing.reindexing import Reindexing
from rewrite.sums.indexing.shapes import Shape
from rewrite.sums.moving import move
from rewrite.sums.writing_out import summed_over

_NAMES = "kpqrs"


def _wave(step: Sequence[int]) -> tuple[sp.Symbol, sp.Symbol]:
    """Symbols for cos(θ·d) and sin(θ·d). SymPy finds factors and signs only among symbols."""
    return sp.Symbol(f"cos {step}", real=True), sp.Symbol(f"sin {step}", real=True)


def _summed(operator: Operator, indices: Iterable[Index]) -> Operator:
    total, clusters = Assembly(indexed(operator)), in_clusters(operator).clusters
    for index in indices:
        clusters = summed_over(clusters, index, total.shortest)
    return total.operator(clusters)


def with_momenta(operator: Operator) -> Operator:
    """The same operator, whose summed indices are printed as k, p, q, …."""
    total, form = Assembly(operator), in_clusters(operator)
    total.summed = frozenset(
        Index(x, size) for x, size in zip(_NAMES, cycle(form.sizes), strict=False)
    )
    return total.operator(form.clusters)


@restores("Momenta")
class Momenta(NamedTuple):
    """The letters of each sublattice, as linear functions of the normal modes of one momentum."""

    sublattices: tuple[Sublattice, ...]
    sizes: tuple[sp.Expr, ...]
    images: tuple[Operator, ...]
    energy: Operator
    """That of one momentum."""
    steps: tuple[tuple[int, ...], ...]
    """The d whose waves these hold."""
    digits: None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Momenta", *self)

    @property
    def hamiltonian(self) -> Operator:
        """The sum over all momenta."""
        k = origin(self.sizes, "momentum")
        energy = self.energy.mapped_linearly(lambda _, x: self._at(x, [y.expr for y in k]))
        return self._over_momenta(energy, k)

    def _angle(self, k: Sequence[sp.Expr], step: Iterable[Any]) -> sp.Expr:
        return sum(2 * sp.pi * x * d / size for x, d, size in zip(k, step, self.sizes, strict=True))

    def _at(self, value: Coefficient, k: Sequence[sp.Expr]) -> Coefficient:
        """A function of the waves at one momentum."""
        angles = {_wave(step): self._angle(k, step) for step in self.steps}
        return Substitution(lambda atom: _with_waves(atom.expr, angles))(value)

    def _over_momenta(self, operator: Operator, k: Site) -> Operator:
        members, total = frozenset(x.at(k, self.energy) for x in self.sublattices), Assembly()
        total.put(Shape(addresses=members), placed(operator, dict.fromkeys(self.sublattices, k)))
        return _summed(total.operator(), indices_of(k))

    def _letter(self, i: int, site: Site, amplitudes: dict[Any, Coefficient]) -> Operator:
        """The image of a letter on a site: a wave of annihilators, one of creators, and a shift.

        An amplitude is long, and so is an unknown function until the products have been taken.
        """
        image, k = self.images[i], origin(self.sizes, "momentum")
        momentum, waves = [x.expr for x in k], {}
        angle = self._angle(momentum, (x.expr for x in site))
        for n, (word, value) in enumerate(image.form.words.items()):
            if word is not IDENTITY:
                amplitudes[u := sp.Function(f"amplitude {i} {n}")] = value
                wave = sp.exp(_direction(word) * sp.I * angle) / sp.sqrt(sp.Mul(*self.sizes))
                waves[word] = from_sympy(wave * u(*momentum))
        shift = scalar(image.form.words.get(IDENTITY, ZERO))
        return self._over_momenta(image.with_terms(waves), k) + shift

    def transform(self, operator: Operator) -> Operator:
        """U† O U. Each cluster is taken at free indices, and summed again."""
        total, summands = beside(operator, self.sublattices), []
        amplitudes: dict[Any, Coefficient] = {}
        for summed, terms in in_clusters(operator).clusters.items():
            free = origin((x.size for x in summed.summed), "site")
            change = Reindexing.of(dict(zip(summed.summed, free, strict=True)))
            if cell := summed._replace(summed=()).where((), total.shortest, change):
                part = move(cell.change, summed.addresses).terms(terms, total.shortest)
                image = Operator.sum(self._images(cell.shape, total.summand(part), amplitudes))
                summands.append(_conserved(_summed(image, indices_of(free))))

        def known(atom: Atom) -> Coefficient | None:
            value = amplitudes.get(atom.expr.func)
            return None if value is None else self._at(value, atom.expr.args)

        values, result = Substitution(known), Operator.sum([total.operator(), *summands])
        return with_momenta(_conserved(result, lambda x: shortest(values(x))))

    def _images(
        self, shape: Shape, summand: Operator, amplitudes: dict[Any, Coefficient]
    ) -> Iterator[Operator]:
        n, members = len(self.sublattices), sorted(shape.addresses, key=address_name)
        found = [
            (y, k, site)
            for y in members
            for k, x in enumerate(self.sublattices)
            if (site := x.site(y))
        ]
        if (by_word := polynomials(summand, [mode_at(y) for y, _, _ in found])) is None:
            raise RewriteError(
                f"{summand!r} is no polynomial in the letters of its members, so it has no finite "
                "form in momentum space. Expand it with .apply(f, small=, order=)."
            )
        letters = [
            self._letter(k + half, site, amplitudes) for half in (0, n) for _, k, site in found
        ]
        for word, polynomial in by_word.items():
            for product, value in polynomial.items():
                # On the whole shape, the rest is zero where two members coincide.
                rest = Assembly()
                rest.put(shape, Operator.of({word: value}, summand.known_modes, summand.conditions))
                rest.modes = {k: x for k, x in summand.known_modes.items() if not x.member}
                yield reduce(mul, [*(letters[i] for i in product), rest.operator()])


def _with_waves(expr: sp.Expr, angles: Mapping[tuple[Any, Any], sp.Expr]) -> Coefficient | None:
    if not expr.has(*(x for pair in angles for x in pair)):
        return None
    for (cos, sin), angle in angles.items():
        expr = expr.replace(
            lambda x, sin=sin: x.is_Add and x.has(sin**2),
            lambda x, cos=cos, sin=sin: sp.expand(x.xreplace({sin**2: 1 - cos**2})),
        ).xreplace({cos: sp.cos(sp.expand(angle)), sin: sp.sin(sp.expand(angle))})
    return from_sympy(expr)


def _direction(word: Word) -> int:
    """1 for an annihilator, −1 for a creator, and 0 for no letter."""
    for syllable in word.syllables:
        pair = pair_of(syllable.mode)
        return 1 if pair and word in pair.operators[0].form.words else -1
    return 0


def _conserved(
    operator: Operator, first: Callable[[Coefficient], Coefficient] = lambda x: x
) -> Operator:
    """With L δ(k) for each Σ_n exp(2πikn/L) on its own, after a function of each coefficient."""
    total = Assembly(operator)

    def summed(value: Coefficient, n: Index) -> Coefficient:
        kept, value = polar_and_rest(
            value, lambda factor: any(n in x.symbols for x in factor.atoms)
        )
        for monomial, rest in value.split(lambda atom: n in atom.symbols).items():
            waves = sp.Mul(*(atom.expr**power for atom, power in monomial))
            if all(isinstance(x, Exponential) and x.base is sp.E for x, _ in monomial):
                angle = sum(x.expr.exp * power for x, power in monomial)
                k = sp.expand(angle * n.size / (2 * sp.pi * sp.I * n))
                if k.is_Integer:
                    total.shortest.separate(n.size, abs(int(k)))
                    waves = sp.KroneckerDelta(k, 0)
                elif not k.has(n) and (form := form_of(k)) and form.multiples:
                    waves = sp.KroneckerDelta(form.residue, 0)
            kept += rest * from_sympy(waves)
        return kept

    for shape, terms in in_clusters(operator).clusters.items():
        loose = [n for n in shape.summed if n not in shape.indices]
        images = {word: reduce(summed, loose, first(x)) for word, x in terms.items()}
        if loose:
            total.include(shape, images)
        else:
            total.add_stored({shape: images})
    return total.operator()


def in_momentum_space(bonds: list[Bond], solve: Solve, H: Operator) -> Momenta:
    """The change of frame for the bonds of one lattice. `H` is their sum, for messages."""
    members = [x for bond in bonds for x in bond.members.values()]
    sublattices = sorted({x for x, _ in members}, key=lambda x: x.mode.name)
    here = origin(x.size for x in members[0][1])
    sizes, steps = tuple(x.size for x in indices_of(here)), set[tuple[int, ...]]()
    terms = [_in_waves(bond, here, sublattices, steps) for bond in bonds]
    pairs = [pair for x in sublattices if (pair := pair_of(x.mode))]
    if None in terms or len({pair.is_odd for pair in pairs}) > 1:
        raise RewriteError(
            f"{H!r} ties its cells to each other, and is no translation-invariant quadratic form "
            f"in bosons alone or in fermions alone. Leave out what is not. {WRITE_IT_OUT}"
        )
    if unsure := [x for x in sizes if not x.is_positive]:
        raise RewriteError(f"Momenta need a size that is declared positive, as {unsure[0]} is not.")
    h = totals(x for part in terms for x in part or ())
    form = _Waves([x.mode for x in sublattices], pairs, h, steps)
    energy, step = form.diagonalized(solve)
    return Momenta(tuple(sublattices), sizes, step.images, energy, tuple(sorted(steps)))


def _in_waves(
    bond: Bond, here: Site, sublattices: list[Sublattice], steps: set[tuple[int, ...]]
) -> list[tuple[Letters, Coefficient]] | None:
    """Each h l[n] l′[n + d] as h exp(iθd) l l′. Notes each d. None for another kind of bond."""
    summand, members = bond.moved(next(iter(bond.members.values()))[1], here)
    modes, sites = [x for x, _, _ in members], [site for _, _, site in members]
    is_shifted = all([x.multiples for x in site] == [x.multiples for x in here] for site in sites)
    if not is_shifted or not all(map(pair_of, modes)) or not (h := polynomials(summand, modes)):
        return None
    found = []
    for letters, value in h[IDENTITY].items():
        if len(letters) > 2 or any(map(has_indices, value.atoms)):
            return None
        places = [divmod(i, len(modes)) for i in letters]
        ends = zip(*(sites[k] for _, k in places), strict=True) if letters[1:] else ()
        step, phase = tuple(end.constant - start.constant for start, end in ends), sp.S.One
        if any(step):
            steps.add(forward := max(step, tuple(-x for x in step)))
            cos, sin = _wave(forward)
            phase = cos + sp.I * (sin if step == forward else -sin)
        own = tuple(
            half * len(sublattices) + sublattices.index(members[k][1]) for half, k in places
        )
        found.append((own, value * from_sympy(phase)))
    return found


class _Waves(QuadraticForm):
    """The form of one momentum θ, in which the adjoint of a letter is at −θ."""

    def __init__(
        self,
        modes: Any,
        pairs: Any,
        h: Mapping[Letters, Coefficient],
        steps: Iterable[Sequence[int]],
    ) -> None:
        super().__init__(modes, pairs, h)
        waves = list(map(_wave, steps))
        self._symbols = [x for pair in waves for x in pair]
        self.reflected = Assignment({sin: -sin for _, sin in waves})

    def _at(self, cos: int) -> Assignment:
        return Assignment(dict(zip(self._symbols, cycle(map(sp.Integer, (cos, 0))), strict=False)))

    def _shifts(self, matrix: Any, force: Mapping[int, Coefficient]) -> dict[int, Coefficient]:
        return super()._shifts(totals((k, self._at(1)(x)) for k, x in matrix.items()), force)

    def _total(self, value: Coefficient) -> Coefficient:
        """A single wave adds up to zero, on a ring that no bond wraps round."""

        def is_wave(atom: Atom) -> bool:
            return not atom.symbols.isdisjoint(self._symbols)

        whole, value = polar_and_rest(value, lambda factor: any(map(is_wave, factor.atoms)))
        parts = value.split(is_wave).items()
        return whole + Coefficient.sum(
            rest * Coefficient.of(Polynomial.monomial(monomial))
            for monomial, rest in parts
            if not ([k for _, k in monomial] == [1] and monomial[0][0].expr.is_Symbol)
        )
