"""Writing coefficients in SymPy, as sums of fractions with factored denominators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cmp_to_key, lru_cache, reduce
from operator import or_
from typing import Any

import sympy as sp

from rewrite.coefficients.coefficient import Coefficient
from rewrite.coefficients.fractions.factors import Denominator, Factor, factor_key
from rewrite.coefficients.fractions.rational import Fraction, Rational, cancel, reciprocal
from rewrite.coefficients.loci.locus import Box, Locus, is_inhabited, meet
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Exponential, pinv
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.errors import LimitError
from rewrite.runtime.bounds import current_limits

_LARGEST_FACTORED = 40
_Wave = frozenset[tuple[Any, int]]
"""Exponentials with their powers."""


def to_sympy(value: Coefficient, box: Box = (), *, is_paired: bool = False) -> sp.Expr:
    """An expression that has the coefficient's value at every label in the box.

    A projector is a `KroneckerDelta`, and a denominator that can vanish is a `pinv`. If it
    `is_paired`, conjugate factors make real denominators.
    """
    terms = []
    for locus, whole in value.pieces.items():
        rational, vanishing = whole, vanishing_factors(locus, whole, box)
        for pair in conjugate_pairs(whole.factors - vanishing) if is_paired else ():
            rational = paired(rational, *pair)
        expr = rational_to_sympy(rational, vanishing)
        terms.append(_delta(locus) * expr if locus.solved else expr)
    return _sum(terms)


def vanishing_factors(locus: Locus, rational: Rational, box: Box) -> frozenset[Factor]:
    """The factors of the denominators that may be zero on a locus within the box."""
    return frozenset(
        factor
        for factor in rational.factors
        if not factor.is_decided
        or any((both := meet(locus, z)) and is_inhabited(both, box) for z in factor.zeros)
    )


def _delta(locus: Locus) -> sp.Expr:
    sides = ((pivot.expr, polynomial_to_sympy(locus.images[pivot])) for pivot in locus.solved)
    return sp.Mul(*(sp.KroneckerDelta(*pair) for pair in sides))


def rational_to_sympy(rational: Rational, vanishing: frozenset[Factor] = frozenset()) -> sp.Expr:
    """A sum of fractions. The `vanishing` factors are written as pseudo-inverses."""
    return _sum([fraction_to_sympy(*x, vanishing) for x in rational.fractions.items()])


def fraction_to_sympy(
    below: Denominator, above: Polynomial, vanishing: frozenset[Factor] = frozenset()
) -> sp.Expr:
    """One fraction, with a short numerator factored."""
    inverses = [_power(x, -k, x in vanishing) for x, k in Counter(below).items()]
    oscillates = any(isinstance(atom, Exponential) for atom in above.atoms)
    if oscillates or not 1 < len(above) <= _LARGEST_FACTORED or not (below or above.degree > 1):
        number, rest = polynomial_to_sympy(above).as_coeff_Mul()
        return _product(number, [*sp.Mul.make_args(rest), *inverses])
    content, factors = above.factors()
    powers = [_power(Factor(factor), k, False) for factor, k in factors]
    return _product(sympy_number(content), [*powers, *inverses])


@lru_cache(maxsize=1 << 12)
def factor_to_sympy(factor: Factor) -> sp.Expr:
    """A factor of a denominator."""
    return polynomial_to_sympy(factor.polynomial)


@lru_cache(maxsize=1 << 12)
def _power(factor: Factor, exponent: int, can_vanish: bool) -> sp.Expr:
    base = factor_to_sympy(factor)
    return pinv(base) ** -exponent if can_vanish else base**exponent


@lru_cache(maxsize=1 << 14)
def _compare(x: sp.Basic, y: sp.Basic) -> int:
    return int(x.compare(y))


_place = cmp_to_key(_compare)
"""SymPy's order of arguments. The same few factors meet again and again."""


def _product(number: sp.Expr, factors: list[sp.Expr]) -> sp.Expr:
    """What `Mul` gives, without its work where the factors are powers that cannot combine."""
    factors = [x for x in factors if x is not sp.S.One]
    bases = {x.base if x.is_Pow and x.exp.is_Integer else x for x in factors}
    are_apart = all(x.is_Symbol or x.is_Add or x is sp.I or type(x) is pinv for x in bases)
    if len(factors) < 2 or len(bases) < len(factors) or not are_apart or not number:
        return sp.Mul(number, *factors)
    factors.sort(key=_place)
    return sp.Mul(*[number][: number is not sp.S.One], *factors, evaluate=False)


def _sum(terms: list[sp.Expr]) -> sp.Expr:
    """What `Add` gives, without its work where no two terms are alike."""
    if len(terms) == 1:
        return terms[0]
    terms = [x for term in terms for x in sp.Add.make_args(term)]
    products = [x for x in terms if x.is_Mul]
    others = [x for x in terms if not x.is_Mul and not x.is_Number]
    numbers = [x for x in terms if x.is_Number]
    kinds = {x.args[x.args[0].is_Number :] for x in products} | {(x,) for x in others}
    if len(kinds) + any(numbers) < len(terms) or not all(x.is_Rational for x in numbers):
        return sp.Add(*terms)
    products.sort(key=lambda x: (len(x.args), [*map(_place, x.args)]))
    ordered = sorted(others + products[:1], key=_place)
    arguments = [y for x in ordered for y in (products if x.is_Mul else [x])]
    return sp.Add(*numbers, *arguments, evaluate=False)


def _expanded(polynomial: Polynomial) -> sp.Expr:
    terms = polynomial.monomials().items()
    return _sum([_product(sympy_number(c), [x.expr**k for x, k in m]) for m, c in terms])


def polynomial_to_sympy(polynomial: Polynomial) -> sp.Expr:
    """A polynomial, with each balanced pair of exponentials as a cosine or a sine."""
    if not any(isinstance(atom, Exponential) for atom in polynomial.atoms):
        return _expanded(polynomial)
    split = polynomial.split(lambda atom: isinstance(atom, Exponential) and atom.base is sp.E)
    waves: dict[_Wave, Polynomial] = {frozenset(monomial): part for monomial, part in split.items()}
    shared = frozenset.intersection(*waves)
    rest = {wave - shared: part for wave, part in waves.items()}
    if shared and any(rest) and all(_mirror(wave) in rest for wave in rest):
        return sp.exp(_exponent(shared)) * _waves(rest)
    return _waves(waves)


def _waves(waves: dict[_Wave, Polynomial]) -> sp.Expr:
    terms = []
    for wave in sorted(waves, key=lambda w: sorted((atom.key, k) for atom, k in w)):
        if wave in waves:
            terms.append(_wave(wave, waves))
    return sp.Add(*terms)


def _wave(wave: _Wave, waves: dict[_Wave, Polynomial]) -> sp.Expr:
    """c e^x + d e^(−x), which are taken out of `waves`."""
    c = waves.pop(wave)
    x, mirror = _exponent(wave), _mirror(wave)
    if mirror not in waves:
        return _plain(c) * sp.exp(x) if wave else _expanded(c)
    d = waves.pop(mirror)
    even, odd = c + d, c - d
    if len(even) + len(odd) > max(len(c), len(d)):
        return _plain(c) * sp.exp(x) + _plain(d) * sp.exp(-x)
    if all(atom.phase for atom, _ in wave):
        x, odd = sp.expand(x / sp.I), odd * Polynomial.atom(IMAGINARY_UNIT)
        pairs = (even, sp.cos), (odd, sp.sin)
    else:
        pairs = (even, sp.cosh), (odd, sp.sinh)
    # SymPy takes 0 cosh(x) for nan unless it knows x to be finite.
    return sp.Add(*(_plain(part) * function(x) for part, function in pairs if part))


def _exponent(wave: _Wave) -> sp.Expr:
    return sp.Add(*(atom.expr.as_base_exp()[1] * k for atom, k in wave))


def _mirror(wave: _Wave) -> _Wave:
    return frozenset((atom.inverse, k) for atom, k in wave)


def _plain(polynomial: Polynomial) -> sp.Expr:
    return sp.factor_terms(polynomial.expr)


def conjugate_pairs(factors: frozenset[Factor]) -> Iterator[tuple[Factor, Factor]]:
    """The factors that differ by the sign of i, such as Δ + iγ and Δ − iγ."""
    waiting = {x for x in factors if IMAGINARY_UNIT in x.atoms}
    if len(waiting) < 2:
        return
    minus_i = {IMAGINARY_UNIT: -Polynomial.atom(IMAGINARY_UNIT)}
    for factor in sorted(waiting, key=factor_key):
        others = reciprocal(factor.polynomial.compose(minus_i)).factors  # type: ignore[arg-type]
        if factor in waiting and len(others) == 1 and others <= waiting - {factor}:
            waiting -= {factor, *others}
            yield factor, next(iter(others))


def paired(rational: Rational, first: Factor, second: Factor) -> Rational:
    """The same sum over powers of the product of two factors, which must not vanish."""
    inverse = reciprocal(first.polynomial * second.polynomial)
    terms = []
    for below, above in rational.fractions.items():
        powers = Counter(below)
        m, n = powers.pop(first, 0), powers.pop(second, 0)
        missing = (first if m < n else second).polynomial ** abs(m - n)
        term = Rational({tuple(powers.elements()): above * missing})
        for _ in range(max(m, n)):
            term *= inverse
        terms.append(term)
    total = Rational.sum(terms)
    return Rational.collect(cancel(*x, inverse.factors) for x in total.fractions.items())


def over_one_denominator(rational: Rational) -> Fraction:
    """One fraction in lowest terms. It raises as soon as one of its parts has too many terms."""
    common = reduce(or_, map(Counter, rational.fractions))
    below, above = min(rational.fractions.items(), key=lambda x: (len(x[0]), -len(x[1])))
    for factor in sorted((common - Counter(below)).elements(), key=factor_key):
        above *= factor.polynomial
        if len(above) > (limit := current_limits().fraction):
            raise LimitError(
                f"Over one denominator, these {len(rational):,} fractions would need a numerator "
                f"of more than {limit:,} terms. Put values in with .subs() first, or keep the sum "
                "with .to_sympy(commuting=True). If that is meant, raise the limit: "
                "`with rewrite.limits(fraction=...):`."
            )
    return rational.together()


def one_fraction(value: Coefficient) -> sp.Expr:
    """Each piece over a common denominator, with its numerator factored."""
    terms = []
    for locus, rational in value.pieces.items():
        whole = Rational.collect([over_one_denominator(rational)])
        for pair in conjugate_pairs(whole.factors):
            whole = paired(whole, *pair)
        below, above = whole.together() if whole else ((), Polynomial.number(0))
        number, factors = above.factors()
        parts = [polynomial_to_sympy(factor) ** k for factor, k in factors]
        parts += [1 / factor_to_sympy(factor) for factor in below]
        terms.append(sp.Mul(_delta(locus), sympy_number(number), *parts))
    return sp.Add(*terms)
