"""Sums of harmonics in sines and cosines, and as products of them where those are shorter.

A coefficient holds sin θ cos² φ as Σ c e^x. Its factors are the cosh v and sinh v that divide
that sum, where 2v is a difference of two exponents, and v is imaginary for a cosine or a sine.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from operator import attrgetter
from typing import Protocol, TypeAlias

import sympy as sp
from flint import fmpq

from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT, Atom, Exponential
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.printing.formula_parts import Product, spread

Exponent: TypeAlias = tuple[Fraction, ...]
"""The multiple of each angle."""
Harmonics: TypeAlias = dict[Exponent, Polynomial]

_MOST_HARMONICS, _MOST_TERMS = 16, 64
_size = attrgetter("size")


class Parts(Protocol):
    """Lays out what a wave is made of."""

    def factored(self, polynomial: Polynomial) -> Product:
        """A polynomial."""

    def coefficient(self, value: Coefficient) -> Product:
        """Any coefficient."""

    def bracketed(self, terms: list[Product]) -> Product:
        """A sum."""

    def function(self, name: str, argument: Product) -> Product:
        """A function of a product."""


def is_wave(atom: Atom) -> bool:
    """Whether an atom is a power of e."""
    return isinstance(atom, Exponential) and atom.base is sp.E


def in_waves(polynomial: Polynomial, parts: Parts) -> Product:
    """A polynomial with exponentials, in its shortest form."""
    atoms = (x for x in polynomial.atoms if isinstance(x, Exponential) and is_wave(x))
    angles = dict(sorted({x.key[1]: x for x in atoms}.items()))
    harmonics: Harmonics = {}
    for monomial, c in polynomial.split(is_wave).items():
        multiples = {x.key[1]: Fraction(x.sign * k, x.root) for x, k in monomial}  # type: ignore[attr-defined]
        harmonics[tuple(multiples.get(name, Fraction(0)) for name in angles)] = c
    return _Waves(list(angles.values()), parts).shortest(harmonics)


class _Waves:
    """Sums of harmonics of some angles."""

    def __init__(self, angles: list[Exponential], parts: Parts) -> None:
        self._parts, self._phases = parts, [x.phase for x in angles]
        self._angles = [from_sympy(x.exponent) for x in angles]
        self._i = Polynomial.atom(IMAGINARY_UNIT)

    def shortest(self, harmonics: Harmonics) -> Product:
        common, *others = harmonics.values()
        if not others or len(harmonics) > _MOST_HARMONICS:
            return self._paired(harmonics)
        if any(len(c) > 1 for c in harmonics.values()):
            for c in others:
                common = common.gcd(c)
            rest = {x: q for x, c in harmonics.items() if (q := c.quotient(common))}
            if len(common) > 1 and len(rest) == len(harmonics):
                return self._parts.factored(common) * self.shortest(rest)
        forms = [self._paired(harmonics), *self._products(harmonics)]
        centre = tuple((x + y) / 2 for x, y in zip(min(harmonics), max(harmonics), strict=True))
        if any(centre) and len(harmonics) > 2:
            balanced = {_moved(x, centre, -1): c for x, c in harmonics.items()}
            if all(_moved(x, x, -2) in balanced for x in balanced):
                forms.append(self._exp(centre) * self._paired(balanced))
        if sum(map(len, harmonics.values())) <= _MOST_TERMS:
            apart: dict[object, Harmonics] = {}
            for x, c in harmonics.items():
                for monomial, number in c.split(attrgetter("symbols")).items():
                    apart.setdefault(monomial, {})[x] = number * Polynomial.monomial(monomial)
            if len(apart) > 1:
                terms = [y for x in apart.values() for y in spread(self.shortest(x))]
                forms.append(self._parts.bracketed(terms))
        return min(forms, key=_size)

    def _products(self, whole: Harmonics) -> Iterator[Product]:
        """With the small angles divided out first, and with the large ones."""
        for order in (1, -1)[: 1 + (len(whole) > 2)]:
            harmonics, factors = whole, []
            while len(harmonics) > 1:
                top = max(harmonics)
                steps = [_moved(top, x, -1) for x in sorted(harmonics) if x != top]
                steps.sort(key=lambda step: order * sum(map(abs, step)))
                trials = ((x, s, _quotient(harmonics, x, s)) for x in steps for s in (1, -1))
                if (found := next((x for x in trials if x[2]), None)) is None:
                    break
                step, sign, harmonics = found
                factors.append(self._wave(tuple(k / 2 for k in step), sign).scaled(fmpq(2)))
            if not factors:
                return
            yield Product.of([*factors, self._paired(harmonics)])

    def _paired(self, harmonics: Harmonics) -> Product:
        """With c e^x + d e^(−x) in cos and sin, where that is shorter."""
        factored, left, terms = self._parts.factored, dict(sorted(harmonics.items())), []
        while left:
            x, c = left.popitem()
            mirror = _moved(x, x, -2)
            pair = [factored(c) * self._exp(x)]
            if (d := left.pop(mirror, None)) is not None:
                pair.append(factored(d) * self._exp(mirror))
                waves = [
                    self._times(y, self._wave(x, s)) for y, s in ((c + d, 1), (c - d, -1)) if y
                ]
                pair = min(waves, pair, key=lambda form: len(form) + sum(map(_size, form)))
            terms += pair
        if len(terms) == 1:
            return terms[0]
        return self._parts.bracketed([y for x in terms for y in spread(x)])

    def _times(self, c: Polynomial, wave: Product) -> Product:
        return self._parts.factored(c) * wave

    def _argument(self, x: Exponent, *, is_angle: bool) -> Product:
        i = Coefficient.of(self._i)
        terms = [
            (angle * i if phase and not is_angle else angle).scaled(fmpq(*k.as_integer_ratio()))
            for k, angle, phase in zip(x, self._angles, self._phases, strict=True)
            if k
        ]
        return self._parts.coefficient(Coefficient.sum(terms))

    def _exp(self, x: Exponent) -> Product:
        if not any(x):
            return Product.of(())
        return self._parts.function("exp", self._argument(x, is_angle=False))

    def _wave(self, x: Exponent, sign: int) -> Product:
        """(e^x ± e^(−x))/2."""
        is_angle = all(phase for k, phase in zip(x, self._phases, strict=True) if k)
        argument = self._argument(x, is_angle=is_angle)
        turn = fmpq(-1 if argument.number < 0 else 1)
        name = ("cos" if sign == 1 else "sin") + "h" * (not is_angle)
        wave = self._parts.function(name, argument.scaled(turn))
        if sign == 1:
            return wave
        return (self._times(self._i, wave) if is_angle else wave).scaled(turn)


def _moved(x: Exponent, step: Exponent, times: Fraction | int) -> Exponent:
    return tuple(k + times * s for k, s in zip(x, step, strict=True))


def _quotient(harmonics: Harmonics, step: Exponent, sign: int) -> Harmonics:
    """The sum divided by e^(step/2) ± e^(−step/2). Nothing, if there is a remainder."""
    left, quotient = dict(harmonics), dict[Exponent, Polynomial]()
    while left:
        c = left.pop(top := max(left))
        quotient[_moved(top, step, Fraction(-1, 2))] = c
        lower = _moved(top, step, -1)
        if rest := left.pop(lower, Polynomial.number(0)) - c.scaled(sign):
            # A quotient with more terms than the sum is no shorter.
            if len(quotient) >= len(harmonics):
                return {}
            left[lower] = rest
    return quotient
