"""Sums of fractions without the poles that cancel among them.

A Lie series divides by the differences of the energies of virtual states, though its sum has poles
at those energies alone. Put the true poles first. Wherever a factor z is Σ cₖ xₖ in later factors
of one denominator, multiply by 1 = Σ cₖ xₖ / z. Every step is an identity. What is left is in the
basis without broken circuits, so it is unique, and has no false pole.
"""

from __future__ import annotations

from functools import reduce
from heapq import heapify, heappop, heappush
from itertools import compress
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from rewrite.coefficients.fractions.factors import Denominator, Factor, denominator
from rewrite.coefficients.fractions.modular_proofs import is_nonzero_on
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import WIDEST, join
from rewrite.printing.short_fractions import length
from rewrite.runtime.caching import Memo

Places: TypeAlias = tuple[int, ...]
"""Factors by the negatives of their places in the order, rising: the latest comes first."""
Step: TypeAlias = tuple[int, dict[int, fmpq]]
"""The place of a z, and the cₖ at the place of each xₖ."""

_FEWEST_FRACTIONS, _MOST_FACTORS = 8, 400
_TRIED = 3
"""The work is done only if a pole is false among the most frequent third of the factors."""
_STEPS = 5
"""It is given up after so many steps for each fraction."""


def without_false_poles(rational: Rational) -> Rational:
    """The same function on every label, in fewer fractions if many of its poles are false."""
    if len(rational) < _FEWEST_FRACTIONS or len(rational.factors) > _MOST_FACTORS:
        return rational
    having: dict[Factor, list[Denominator]] = {x: [] for x in rational.factors if x.is_regular}
    if len(having) < 3:
        return rational
    for below in rational.fractions:
        for factor in having.keys() & below:
            having[factor].append(below)
    factors = sorted(having, key=lambda x: (-len(having[x]), x.key))
    frequent = factors[: (len(factors) + _TRIED - 1) // _TRIED]
    if all(_is_pole(rational, x, having[x]) for x in frequent) or len(rational.atoms) > WIDEST:
        return rational
    factors.sort(key=lambda x: not _is_pole(rational, x, having[x]))
    shorter = _in_basis(rational, factors)
    return shorter if shorter is not None and length(shorter) < length(rational) else rational


def _is_pole(rational: Rational, factor: Factor, having: list[Denominator]) -> bool:
    """Whether its highest power in the denominators that have it is proved to stay."""
    powers = [below.count(factor) for below in having]
    top = list(compress(having, map(max(powers).__eq__, powers)))
    if len(top) == 1:
        return True
    residue = {
        tuple(x for x in below if x is not factor): rational.fractions[below] for below in top
    }
    return is_nonzero_on(Rational(residue), factor)


def _in_basis(rational: Rational, order: list[Factor]) -> Rational | None:
    """A factor that can vanish is not in the order, and stays where it is."""
    ring = reduce(join, rational.rings.union(x.polynomial.ring for x in order))
    vectors = [x.polynomial.lift(ring).to_dict() for x in order]
    monomials = {monomial for vector in vectors for monomial in vector}
    echelon, rank = fmpq_mat([[x.get(m, 0) for x in vectors] for m in monomials]).rref()
    rows = echelon.tolist()[:rank]
    factors = [*order, *rational.factors.difference(order)]
    place = {x: -k for k, x in enumerate(factors)}
    steps: Memo[Places, Step | None] = Memo(
        lambda x: (steps[x[:-1]] or _step(x, rows)) if x else None, 1 << 20
    )
    left = {
        tuple(sorted(map(place.__getitem__, d))): p.lift(ring)
        for d, p in rational.fractions.items()
    }
    # A step leads to earlier factors only, so each fraction is complete when its turn comes.
    heapify(waiting := list(left))
    done: dict[Denominator, Polynomial] = {}
    for _ in range(_STEPS * len(rational)):
        if not waiting:
            return Rational(done)
        above = left.pop(below := heappop(waiting))
        if above.is_zero():
            continue
        if (step := steps[tuple(sorted({k for k in below if -k < len(order)}))]) is None:
            done[denominator(factors[-k] for k in below)] = Polynomial(ring, above)
            continue
        for k, c in step[1].items():
            others = [*below, step[0]]
            others.remove(k)
            if (key := tuple(sorted(others))) in left:
                left[key] += above * c
            else:
                left[key] = above * c
                heappush(waiting, key)
    return None


def _step(present: Places, rows: list[list[fmpq]]) -> Step | None:
    """A z before all these factors, which are independent, that is a combination of them."""
    n, count = len(present), -present[-1]
    if n < 2 or not count:
        return None
    echelon, rank = fmpq_mat([[row[-k] for k in present] + row[:count] for row in rows]).rref()
    for z in range(n, n + count):
        for k in range(n, rank):
            if echelon[k, z]:
                break
        else:
            return n - z, {x: c for k, x in enumerate(present) if (c := echelon[k, z])}
    return None
