"""Time dependence of coefficients: harmonics exp(iνt), and what is declared slow."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import NamedTuple

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef

from rewrite.coefficients.analysis.calculus import derivative
from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient, vanishes
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Monomial
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.errors import RewriteError, warn


class Harmonic(NamedTuple):
    """exp(iνt), as the multiple of each basic phase exp(iΩt)."""

    multiples: frozenset[tuple[Exponential, Fraction | int]] = frozenset()

    def times(self, other: Harmonic, sign: int = 1) -> Harmonic:
        """The product with another harmonic, or with its conjugate."""
        return _product(self, other, sign) if other.multiples else self

    @property
    def phase(self) -> Coefficient:
        """The coefficient exp(iνt)."""
        return _phase(self) if self.multiples else ONE


STATIC = Harmonic()
_MOST_HARMONICS_TRIED, _MOST_SLOW_PHOTONS = 50_000, 8


def photon_numbers(
    target: Harmonic, tones: list[Harmonic], at_most: float = inf
) -> tuple[int, ...] | None:
    """The fewest photons of the tones that add up to a harmonic, by breadth-first search."""
    found, waiting = {STATIC: (0,) * len(tones)}, deque([STATIC])
    while waiting and target not in found and len(found) < _MOST_HARMONICS_TRIED:
        harmonic = waiting.popleft()
        photons = found[harmonic]
        for k, tone in enumerate(tones if sum(map(abs, photons)) < at_most else ()):
            for sign in (1, -1):
                if (neighbour := harmonic.times(tone, sign)) not in found:
                    found[neighbour] = (*photons[:k], photons[k] + sign, *photons[k + 1 :])
                    waiting.append(neighbour)
    return found.get(target)


@lru_cache(maxsize=1 << 12)
def _product(first: Harmonic, second: Harmonic, sign: int) -> Harmonic:
    total = dict(first.multiples)
    for phase, multiple in second.multiples:
        total[phase] = total.get(phase, 0) + sign * multiple
    return Harmonic(frozenset(x for x in total.items() if x[1]))


@lru_cache(maxsize=1 << 10)
def _phase(harmonic: Harmonic) -> Coefficient:
    monomial = tuple(
        (Exponential(k.denominator, sp.E, x.exponent, True, 1 if k > 0 else -1), abs(k.numerator))
        for x, k in harmonic.multiples
    )
    return Coefficient.of(Polynomial.monomial(monomial))


class Clock:
    """A time symbol, and which dependence on it is slow: that of some functions, or all of it."""

    def __init__(
        self, time: sp.Symbol, slow: Iterable[sp.Expr] = (), adiabatic: bool = False
    ) -> None:
        self.time, self.adiabatic, self.slow = time, adiabatic, tuple(slow)
        atoms = {
            atom for expr in self.slow for atom in from_sympy(expr).atoms if time in atom.symbols
        }
        self._slow_families = {x.family for a in atoms for x in (a, getattr(a, "inverse", a))}
        self._has_warned = False
        self._slow_functions = {f for expr in self.slow for f in expr.atoms(AppliedUndef)}

    def is_carrier(self, atom: Atom) -> bool:
        """Whether an atom is a phase exp(iΩt) that is solved for exactly."""
        return (
            not self.adiabatic
            and atom.family not in self._slow_families
            and not atom.variables
            and _rate(atom, self.time) is not None
        )

    def is_slow(self, atom: Atom) -> bool:
        """Whether an atom depends on time only in ways that were declared slow."""
        if self.adiabatic or atom.family in self._slow_families:
            return True
        hidden = {
            x: sp.Dummy() for x in atom.expr.atoms(sp.Derivative) if x.expr in self._slow_functions
        }
        return not atom.expr.xreplace(hidden | {f: sp.Dummy() for f in self._slow_functions}).has(
            self.time
        )

    def require_harmonic(self, value: Coefficient, word: object) -> None:
        """Raise unless all dependence on time is a sum of harmonics, with slow amplitudes."""
        below = {atom for factor in denominators(value) for atom in factor.polynomial.atoms}
        for atom in sorted(value.atoms, key=lambda atom: atom.key):
            if (
                self.time in atom.symbols
                and (atom in below or not self.is_carrier(atom))
                and not self.is_slow(atom)
            ):
                place = " in a denominator" if atom in below else ""
                raise RewriteError(
                    f"The term {word} depends on time through {atom}{place}, which is not a sum of "
                    f"harmonics exp(iΩ{self.time}). "
                    "Declare it with slow=[...], or use adiabatic=True. If it is periodic, say how "
                    "many of its harmonics `effective` or `high_frequency` keeps, with harmonics=."
                )
            is_complex = isinstance(atom, Exponential) and atom.exponent.has(sp.conjugate)
            if is_complex and not self._has_warned and self.is_carrier(atom):
                self._has_warned = True
                warn(
                    f"The term {word} oscillates as {atom}, whose frequency is taken to be "
                    "complex, so its product with its adjoint oscillates too. "
                    "Declare the symbols real."
                )
        if self.slow and not self.adiabatic:
            self._require_slow_harmonics(value, word)

    def _slow_harmonics(self, value: Coefficient) -> set[Harmonic]:
        def is_slow_phase(atom: Atom) -> bool:
            is_slow = atom.family in self._slow_families and not atom.variables
            return is_slow and _rate(atom, self.time) is not None

        return set(map(_harmonic, value.split(is_slow_phase)))

    def _require_slow_harmonics(self, value: Coefficient, word: object) -> None:
        """A carrier exp(iΩt) is a power of the envelope exp(iΩt/100), and must not pass for one."""
        tones = list({x for expr in self.slow for x in self._slow_harmonics(from_sympy(expr))})
        for harmonic in self._slow_harmonics(value):
            if photon_numbers(harmonic, tones, _MOST_SLOW_PHOTONS) is None:
                raise RewriteError(
                    f"The term {word} has a frequency that shares a symbol with one in slow=, so "
                    "the carrier cannot be told from the envelope. Give the envelope a symbol of "
                    "its own, and substitute afterwards. If all of it is slow, list that in slow=."
                )

    def split(self, value: Coefficient) -> dict[Harmonic, Coefficient]:
        """The amplitude of each harmonic."""
        alike: dict[Harmonic, list[Coefficient]] = {}
        for monomial, amplitude in value.split(self.is_carrier).items():
            alike.setdefault(_harmonic(monomial), []).append(amplitude)
        return {harmonic: Coefficient.sum(x) for harmonic, x in alike.items()}

    def by_frequency(self, value: Coefficient) -> Iterator[tuple[Harmonic, Coefficient]]:
        """As `split`, with the phases whose frequency depends on labels, such as exp(igNt)."""
        parts = value.split(lambda atom: _rate(atom, self.time) is not None)
        return ((_harmonic(monomial), amplitude) for monomial, amplitude in parts.items())

    def harmonics(self, values: Iterable[Coefficient]) -> list[Harmonic]:
        """The harmonics of some coefficients, each once."""
        return list(dict.fromkeys(harmonic for value in values for harmonic in self.split(value)))

    def frequency(self, harmonic: Harmonic) -> Coefficient:
        """The ν of exp(iνt)."""
        return Coefficient.sum(
            (_rate(x, self.time) or ZERO).scaled(fmpq(k.numerator, k.denominator))
            for x, k in sorted(harmonic.multiples, key=lambda entry: entry[0].key)
        )

    def average(self, value: Coefficient) -> Coefficient:
        """The sum of the amplitudes that do not oscillate."""
        return Coefficient.sum(
            x for h, x in self.split(value).items() if vanishes(self.frequency(h))
        )

    def slow_derivative(self, value: Coefficient) -> Coefficient:
        """The part of ∂/∂t that does not come from the carriers."""
        return derivative(value, self.time, lambda atom: not self.is_carrier(atom))

    def fast_derivative(self, value: Coefficient) -> Coefficient:
        """The part of ∂/∂t that comes from the carriers."""
        return derivative(value, self.time, self.is_carrier)


@lru_cache(maxsize=1 << 10)
def _rate(atom: Atom, time: sp.Symbol) -> Coefficient | None:
    """The Ω of an atom that is a power of exp(iΩt)."""
    if not (isinstance(atom, Exponential) and atom.phase and atom.base is sp.E):
        return None
    factors = sp.Mul.make_args(atom.exponent)
    rate = sp.Mul(*(factor for factor in factors if factor != time))
    return from_sympy(rate) if time in factors and not rate.has(time) else None


def _harmonic(monomial: Monomial) -> Harmonic:
    return Harmonic(
        frozenset(
            (
                x.refined(1) if x.sign > 0 else x.inverse.refined(1),
                x.sign * k if x.root == 1 else Fraction(x.sign * k, x.root),
            )
            for x, k in monomial
            if isinstance(x, Exponential)
        )
    )
