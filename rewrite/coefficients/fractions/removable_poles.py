"""Rewriting a sum of fractions without a factor whose pole cancels.

The fractions are not put over a common denominator. Two factors that agree where f vanishes have
1/d = 1/e + f·q/(d e), so most of a residue cancels term by term, and the fractions stay short.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from flint import fmpq

from rewrite.coefficients.fractions.cancellation import is_zero
from rewrite.coefficients.fractions.factors import Denominator, Factor, denominator, factor_key
from rewrite.coefficients.fractions.modular_proofs import is_nonzero_on
from rewrite.coefficients.fractions.rational import Fraction, Rational
from rewrite.coefficients.polynomials.atoms import Atom, Monomial
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import join


def without_factor(rational: Rational, factor: Factor) -> Rational | None:
    """The same rational function with the factor in no denominator. None if the pole is real."""
    polar = [(d, p) for d, p in rational.fractions.items() if factor in d]
    left = Rational(dict(polar))
    for power in range(max((d.count(factor) for d, _ in polar), default=0), 0, -1):
        residue, lower = {}, []
        for below, above in left.fractions.items():
            if below.count(factor) == power:
                residue[tuple(f for f in below if f is not factor)] = above
            else:
                lower.append((below, above))
        quotient = _quotient(Rational(residue), factor)
        if quotient is None:
            return None
        rest = [factor] * (power - 1)
        left = Rational.collect([*lower, *((denominator([*d, *rest]), p) for d, p in quotient)])
    regular = Rational({d: p for d, p in rational.fractions.items() if factor not in d})
    return Rational.sum([regular, left])


class _Congruence(NamedTuple):
    """d = scale · Π like + multiple · f, where `like` has one factor or none."""

    like: Denominator
    scale: fmpq
    multiple: Polynomial


def _quotient(residue: Rational, factor: Factor) -> list[Fraction] | None:
    """Fractions that add up to residue / factor, if the residue vanishes with the factor."""
    if residue and is_nonzero_on(residue, factor):
        return None
    congruences = _congruences(residue.factors, factor.polynomial)
    quotient: list[Fraction] = []
    remainders: list[Fraction] = []
    for below, numerator in residue.fractions.items():
        above, factors = numerator, list(below)
        for moved in sorted(filter(congruences.__contains__, below), key=factor_key):
            like, scale, multiple = congruences[moved]
            above, factors = above.scaled(1 / scale), [*factors, *like]
            quotient.append((denominator(factors), -above * multiple))
            factors.remove(moved)
        whole, remainder = _divided(above, factor.polynomial)
        quotient.append((denominator(factors), whole))
        remainders.append((denominator(factors), remainder))
    for part in _independent_parts(Rational.collect(remainders), factor):
        if not is_zero(part):
            below, above = part.together()
            if (exact := above.quotient(factor.polynomial)) is None:
                return None
            quotient.append((below, exact))
    return quotient


def _congruences(factors: Iterable[Factor], f: Polynomial) -> dict[Factor, _Congruence]:
    """For each factor that is a multiple of an earlier one, or of 1, where f vanishes: how so."""
    divided = {d: _divided(d.polynomial, f) for d in factors}
    unit = frozenset([((), fmpq(1))])
    first: dict[Hashable, _Congruence] = {unit: _Congruence((), fmpq(1), Polynomial.number(0))}
    found = {}
    for d in sorted(divided, key=lambda d: (bool(divided[d][0]), d.key)):
        multiple, remainder = divided[d]
        if not remainder:
            continue
        size = remainder.raw.leading_coefficient()
        shape = frozenset(remainder.scaled(1 / size).monomials().items())
        if (other := first.get(shape)) is None:
            first[shape] = _Congruence((d,), size, multiple)
        else:
            scale = size / other.scale
            found[d] = _Congruence(other.like, scale, multiple - other.multiple.scaled(scale))
    return found


def _divided(above: Polynomial, below: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The q and r of above = q · below + r."""
    ring = join(above.ring, below.ring)
    if above.atoms.isdisjoint(below.atoms) or ring.is_lacunary(above.lift(ring)):
        return Polynomial.number(0), above
    quotient, remainder = divmod(above.lift(ring), below.lift(ring))
    return Polynomial.reduced(ring, quotient), Polynomial.reduced(ring, remainder)


def _independent_parts(rational: Rational, factor: Factor) -> list[Rational]:
    """Summands by their monomial in the symbols, such as couplings, that no denominator has."""
    inner = {s for f in (factor, *rational.factors) for a in f.polynomial.atoms for s in a.symbols}
    inner.update(s for atom in rational.atoms if not atom.expr.is_Symbol for s in atom.symbols)

    def is_outer(atom: Atom) -> bool:
        return bool(atom.expr.is_Symbol) and atom.expr not in inner

    parts: dict[Monomial, dict[Denominator, Polynomial]] = {}
    for below, above in rational.fractions.items():
        for monomial, part in above.split(is_outer).items():
            parts.setdefault(monomial, {})[below] = part * Polynomial.monomial(monomial)
    return list(map(Rational, parts.values()))
