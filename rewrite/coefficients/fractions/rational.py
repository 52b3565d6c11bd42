"""Sums of fractions whose denominators are never multiplied out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from itertools import filterfalse
from operator import attrgetter, mul
from typing import Any

from flint import fmpq

from rewrite.coefficients.fractions.apparent_zeros import require_nonzero
from rewrite.coefficients.fractions.factors import (
    Denominator,
    Factor,
    Indicator,
    denominator,
    factor_key,
)
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Root, Unity, Variable
from rewrite.coefficients.polynomials.polynomial import Polynomial, WidePolynomial
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy

Fraction = tuple[Denominator, Polynomial]
_FEW, _MANY = 4, 1000
_variables, _is_decided = attrgetter("variables"), attrgetter("is_decided")
_atoms, _ring, _own_ring = attrgetter("atoms"), attrgetter("ring"), attrgetter("polynomial.ring")
_atom_set, _is_indicator = attrgetter("atom_set"), Indicator.__instancecheck__
_is_related = attrgetter("related")
_ZERO, _ONE = Polynomial.number(0), Polynomial.number(1)


class Rational:
    """Σ numerator / denominator, with a non-zero numerator for each denominator.

    The form is not canonical: fractions that cancel each other may be present.
    """

    def __init__(self, fractions: dict[Denominator, Polynomial]) -> None:
        self.fractions = fractions
        self.polynomial = fractions.get(()) if len(fractions) == 1 else None if fractions else _ZERO
        """The numerator, if there is no denominator."""

    @staticmethod
    def of(numerator: Polynomial) -> Rational:
        """A polynomial."""
        return Rational({(): numerator} if numerator else {})

    @staticmethod
    def collect(fractions: Iterable[Fraction]) -> Rational:
        """The sum of fractions."""
        numerators: dict[Denominator, Polynomial] = {}
        alike: dict[Denominator, list[Polynomial]] = {}
        for below, above in fractions:
            if below not in numerators:
                numerators[below] = above
            elif below in alike:
                alike[below].append(above)
            else:
                alike[below] = [numerators[below], above]
        for below, summands in alike.items():
            numerators[below] = Polynomial.sum(summands)
        return Rational({below: above for below, above in numerators.items() if above})

    @staticmethod
    def sum(summands: list[Rational]) -> Rational:
        """The sum."""
        if len(summands) == 1:
            return summands[0]
        return Rational.collect([x for summand in summands for x in summand.fractions.items()])

    def __mul__(self, other: Rational) -> Rational:
        many, few = (self, other) if len(self.fractions) >= len(other.fractions) else (other, self)
        if len(few.fractions) != 1:
            if len(many.fractions) > _MANY:
                check_limit("work", len(many) * len(few), "The number of fractions to multiply")
            return Rational.collect(
                (tuple(sorted(d + e, key=id)), p * q)
                for e, q in few.fractions.items()
                for d, p in many.fractions.items()
            )
        ((e, q),) = few.fractions.items()
        fractions = many.fractions
        if not q.is_one:
            fractions = _times(fractions, q)
        if e:
            fractions = {tuple(sorted(d + e, key=id)): p for d, p in fractions.items()}
        return many if fractions is many.fractions else Rational(fractions)

    def scaled(self, factor: fmpq | int) -> Rational:
        """The product with a non-zero number."""
        return Rational({below: above.scaled(factor) for below, above in self.fractions.items()})

    def __len__(self) -> int:
        return len(self.fractions)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("_rebuild", list(self.fractions.items()))

    @lazy
    def factors(self) -> frozenset[Factor]:
        """The factors of all denominators."""
        return frozenset().union(*self.fractions)

    @lazy
    def rings(self) -> frozenset[Ring]:
        """The rings of the numerators. Most questions about atoms need look no further."""
        numerators = self.fractions.values()
        if WidePolynomial in map(type, numerators):
            return frozenset([block.ring for above in numerators for block in above.blocks()])
        return frozenset(map(_ring, numerators))

    def atoms_among(self, chosen: Callable[[Atom], object]) -> list[Atom]:
        """The chosen atoms. They are looked for only if a ring has one."""
        rings = self.rings.union(map(_own_ring, self.factors))
        is_possible = any(map(chosen, frozenset().union(*map(_atom_set, rings))))
        return list(filter(chosen, self.atoms)) if is_possible else []

    @lazy
    def atoms(self) -> frozenset[Atom]:
        """The atoms of all numerators and denominators."""
        return frozenset().union(*set(map(_atoms, [*self.fractions.values(), *self.factors])))

    @lazy
    def variables(self) -> frozenset[Variable]:
        """The diagonal variables that occur."""
        found: set[Variable] = set().union(*map(_variables, self.factors))
        possible = frozenset().union(*map(_variables, self.rings))
        for above in self.fractions.values():
            if possible <= found:
                break
            found |= above.variables
        return frozenset(found)

    @lazy
    def undecided(self) -> frozenset[Factor]:
        """The factors with unknown zeros that are divided by, or whose δ occurs."""
        atoms = self.atoms_among(_is_indicator) if any(map(_is_related, self.rings)) else ()
        marked = [atom.factor for atom in atoms]  # type: ignore[attr-defined]
        return frozenset([*marked, *filterfalse(_is_decided, filter(_variables, self.factors))])

    def is_written_as(self, other: Rational) -> bool:
        """Whether both have the same fractions, which is more than being equal."""
        mine, theirs = self.fractions, other.fractions
        return mine.keys() == theirs.keys() and not any(p - theirs[d] for d, p in mine.items())

    def together(self) -> Fraction:
        """One fraction in lowest terms, equal to the sum wherever no factor vanishes."""
        if self.polynomial is not None:
            return (), self.polynomial
        fractions = list(self.fractions.items())
        while len(fractions) > 1:
            pairs = zip(fractions[::2], fractions[1::2], strict=False)
            fractions = [_add(x, y) for x, y in pairs] + fractions[len(fractions) // 2 * 2 :]
        return cancel(*fractions[0], self.factors)


def _times(
    fractions: dict[Denominator, Polynomial], q: Polynomial
) -> dict[Denominator, Polynomial]:
    """Each numerator times q. A monomial without relations needs no check, and gives no zero."""
    if len(fractions) <= _FEW or len(q) > 1 or q.ring.related:
        return {d: r for d, p in fractions.items() if (r := p * q)}
    lifted = {p.ring: None for p in fractions.values() if type(p) is Polynomial}
    raws = {
        ring: q.lift(ring)
        for ring in lifted
        if q.ring.atom_set <= ring.atom_set and not ring.related
    }
    return {
        d: Polynomial(p.ring, p.raw * raws[p.ring])
        if type(p) is Polynomial and p.ring in raws
        else p * q
        for d, p in fractions.items()
    }


def _rebuild(fractions: list[Fraction]) -> Rational:
    return Rational({denominator(below): above for below, above in fractions})


def _add(first: Fraction, second: Fraction) -> Fraction:
    (d, p), (e, q) = first, second
    only_d, only_e = list(d), []
    for factor in e:
        if factor in only_d:
            only_d.remove(factor)
        else:
            only_e.append(factor)
    p = p * expanded(tuple(only_e)) if only_e else p
    q = q * expanded(tuple(only_d)) if only_d else q
    return denominator([*d, *only_e]), p + q


@lru_cache(maxsize=1 << 10)
def expanded(factors: Denominator) -> Polynomial:
    """The product of factors."""
    return reduce(mul, (f.polynomial for f in factors)) if factors else _ONE


def cancel(below: Denominator, above: Polynomial, allowed: frozenset[Factor]) -> Fraction:
    """Divide out those of the allowed factors that divide the numerator."""
    if not above:
        return (), above
    atoms = above.atoms
    candidates = [
        f
        for f in allowed.intersection(below)
        if f.atoms <= atoms or f.conjugate or f.has_exponentials
    ]
    if not candidates:
        return below, above
    left = Counter(below)
    for factor in sorted(candidates, key=factor_key):
        while left[factor] and (quotient := factor.quotient(above)) is not None:
            above = quotient
            left[factor] -= 1
    return tuple(left.elements()), above


def reciprocal(polynomial: Polynomial) -> Rational:
    """1 / polynomial, for a non-zero polynomial."""
    number = polynomial.as_number()
    if number is not None:
        return Rational.of(Polynomial.number(1 / number))
    require_nonzero(polynomial)
    number, factors = polynomial.factors()
    below: Denominator = ()
    above = Polynomial.number(1 / number)
    for factor, power in factors:
        ((more_below, more_above),) = _reciprocal_of_irreducible(factor).fractions.items()
        below += more_below and more_below * power
        above = above if more_above is _ONE else above * more_above**power
    return Rational({denominator(below): above})


def _reciprocal_of_irreducible(factor: Polynomial) -> Rational:
    if factor.ring.is_free:
        return Rational({(Factor(factor),): _ONE})
    atoms = [atom for atom in factor.ring.atoms if atom in factor.atoms]
    atom = atoms[0]
    if len(factor) == 1 and isinstance(atom, Exponential):
        return Rational.of(Polynomial.atom(atom.inverse))
    if len(factor) == 1 and isinstance(atom, Unity):
        return Rational.of(factor ** (2 * atom.root - 1))
    if len(factor) == 1 and isinstance(atom, Root):
        return Rational.of(factor ** (atom.root - 1)) * reciprocal(Polynomial.of(atom.radicand))
    if all(isinstance(a, Root) and a.root == 2 and a.base.is_Integer for a in atoms):
        conjugate = factor.compose({atom: -Polynomial.atom(atom)})
        return Rational.of(conjugate) * reciprocal(factor * conjugate)
    if all(a.is_algebraic for a in atoms):
        number = factor.narrowed()
        if (inverse := number.ring.inverse_of_number(number.raw)) is not None:
            return Rational.of(Polynomial(number.ring, inverse))
    return Rational({(Factor(factor),): _ONE})
