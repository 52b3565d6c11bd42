"""The check that floats have missed a resonance by round-off.

A float is the decimal that it prints as, so 0.1 + 0.2 is not 0.3. A quantity is a *near miss* if
on some state it is not zero, yet below 1e-12 of the terms that it was made of, and one of those
has more digits than people write. That is a warning. Numbers that were rounded to some `digits`
have a known error instead, and a quantity within it is refused.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from decimal import Context, Decimal
from functools import lru_cache, partial, update_wrapper
from itertools import islice, product
from math import prod
from operator import is_
from sys import float_info
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_poly

from rewrite.coefficients.analysis.functions import apply
from rewrite.coefficients.analysis.harmonics import Clock
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.analysis.poles import without_removable_poles
from rewrite.coefficients.coefficient import Coefficient
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.hashing import sample
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.loci.locus import EVERYWHERE, Box, labels_in
from rewrite.coefficients.polynomials.atoms import (
    Atom,
    Exponential,
    Monomial,
    Parameter,
    Variable,
    atom_key,
)
from rewrite.coefficients.polynomials.balls import complex_roots, midpoint, precision
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import factor_to_sympy, polynomial_to_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import ResonanceError, warn
from rewrite.runtime.caching import Memo

TINY = fmpq(1, 10**12)
_WRITTEN, _SHOWN = Context(prec=14), Context(prec=21)
_NEAR_A_LABEL = fmpq(1, 10**6)
_LABELS_TRIED, _STATES_TRIED, _REMOTE_LABEL = 4, 64, 16

_Function = dict[Monomial, fmpq]
"""A polynomial in the diagonal variables."""


class Roundoff(NamedTuple):
    """Two numbers that were probably meant to be equal."""

    rounded: str
    meant: str
    is_refused: bool = False

    def warn(self, subject: str) -> None:
        """Tell the user."""
        warn(
            f"{subject} comes within 1e-12 of zero, probably because floats were rounded: "
            f"{self.rounded} is not {self.meant}. If they are meant to be equal, "
            'use exact numbers, such as sp.Rational("0.1") and sp.pi, before any arithmetic.'
        )


class WithinError(NamedTuple):
    """A quantity that rounded numbers do not tell from zero. On a remote state that only warns."""

    gap: fmpq
    digits: int
    state: Mapping[Atom, fmpq]

    @property
    def is_refused(self) -> bool:
        """Whether `warn` raises."""
        return all(abs(x) < _REMOTE_LABEL for x in self.state.values())

    def warn(self, subject: str) -> None:
        """Tell the user."""
        where = "".join(f" at {variable} = {x}" for variable, x in self.state.items())
        message = (
            f"{subject} is {float(self.gap):.2g}{where}, which is within the error of numbers that "
            f"diagonalize rounded to {self.digits} digits. For a resonance, take the frequency "
            "from its .hamiltonian, so that it is exact. Otherwise ask it for more digits=."
        )
        if self.is_refused:
            raise ResonanceError(message)
        warn(message)


Miss: TypeAlias = Roundoff | WithinError


def tolerance(digits: int | None) -> fmpq:
    """A smaller part of the largest term may be zero. Four rounded numbers can err by so much."""
    return TINY if digits is None else fmpq(2, 10**digits)


class Terms:
    """The sizes of the numbers that a quantity is made of, by the parameters that they multiply."""

    def __init__(self, values: Iterable[Coefficient], digits: int | None = None) -> None:
        self._digits = digits
        self._sizes: dict[Hashable, dict[fmpq, sp.Expr | None]] = {}
        for value in values:
            for term in _terms(value):
                self._sizes.setdefault(term.kind, {})[abs(term.number)] = term.name
        self._rounded = {
            kind: long
            for kind, sizes in self._sizes.items()
            if (long := [x for x in sizes if digits or _is_long(x)])
        }

    def __bool__(self) -> bool:
        """Whether some number may bear round-off. Short decimals, the usual input, do not."""
        return bool(self._rounded)

    @property
    def error(self) -> fmpq:
        """No larger number is part of a near miss."""
        sizes = (x for sizes in self._sizes.values() for x in sizes)
        return tolerance(self._digits) * max(sizes, default=0)

    def missed_by(self, value: Coefficient, box: Box = ()) -> Miss | None:
        """The near miss of a quantity that is made of these terms, if it has one."""
        parts: dict[Hashable, _Function] = {}
        for term in _terms(value, only_everywhere=True) if self else ():
            part = parts.setdefault(term.kind, {})
            part[term.labels] = part.get(term.labels, fmpq(0)) + term.number
        if parts.keys().isdisjoint(self._rounded) or not parts.keys() <= self._sizes.keys():
            return None
        bounds = {kind: tolerance(self._digits) * max(self._sizes[kind]) for kind in parts}
        sizes = {kind: max(map(abs, part.values())) for kind, part in parts.items()}
        large = next((parts[kind] for kind in parts if sizes[kind] >= bounds[kind]), None)
        distance = fmpq(1, 2) if self._digits else _NEAR_A_LABEL
        for state in _near_zeros(large, box, distance) if large else [{}]:
            gaps = {k: abs(_value(part, state)) for k, part in parts.items()} if large else sizes
            if any(gaps.values()) and all(gap < bounds[kind] for kind, gap in gaps.items()):
                if self._digits:
                    return WithinError(max(gaps.values()), self._digits, state)
                for miss in filter(None, (self._pair(*x) for x in gaps.items())):
                    return miss
        return None

    def _pair(self, kind: Hashable, gap: fmpq) -> Miss | None:
        """The two numbers that best explain a gap. One of its size that was written is honest."""
        sizes = self._sizes[kind]
        if not gap or any(gap < 1000 * x < 1000 * TINY * max(sizes) for x in sizes):
            return None
        pairs = [(x, x + step) for x in self._rounded.get(kind, ()) for step in (gap, -gap)]
        if not pairs:
            return None
        pair = min(pairs, key=lambda x: (x[1] not in sizes, len(_decimal(x[1]))))
        rounded, meant = (str(sizes.get(x) or _decimal(x)) for x in pair)
        return Roundoff(meant, rounded) if sizes[pair[0]] else Roundoff(rounded, meant)


def missed_tone(
    values: Iterable[Coefficient], clock: Clock, digits: int | None = None
) -> Miss | None:
    """The x ≈ y of a coefficient that oscillates at x + y and x − y, as cos(x t) cos(y t) does."""
    for value in values:
        tones = map(clock.frequency, clock.split(value))
        sizes = [(x, max(abs(t.number) for t in _terms(x))) for x in tones if x]
        rounded = [(x, size) for x, size in sizes if digits or _is_long(size)]
        for slow, gap in sizes:
            # Round-off leaves a gap in the last digits of a float, and never far below them.
            fast = (x for x, size in rounded if TINY**2 * size < gap < tolerance(digits) * size)
            halves = ((x + y).scaled(fmpq(1, 2)) for x in fast for y in (slow, -slow))
            if miss := Terms(halves, digits).missed_by(slow):
                return miss
    return None


def warn_of_values(
    words: Iterable[tuple[Coefficient, Box]], values: Assignment, digits: int | None = None
) -> bool:
    """Warn, and say so, if values turn a denominator or a phase into a near miss."""

    def missed(summands: list[Polynomial], box: Box) -> Miss | None:
        images = list(map(values.polynomial, summands))
        return (
            terms.missed_by(Coefficient.sum(images), box)
            if (terms := Terms(images, digits))
            else None
        )

    of_factor: Memo[tuple[Factor, Box], Miss | None] = Memo(lambda x: missed(_monic(x[0]), x[1]))
    of_phase: Memo[Monomial, Miss | None] = Memo(lambda x: missed(_angles(x), ()))
    for value, box in words:
        for factor in sorted(denominators(value), key=factor_key):
            miss = of_factor[factor, box if factor.variables else ()]
            if miss and factor in denominators(
                without_removable_poles(value, partial(is_, factor), box)
            ):
                miss.warn(f"The denominator {factor_to_sympy(factor)}")
                return True
        for phases in value.split(
            lambda x: isinstance(x, Exponential) and x.phase and x.base is sp.E
        ):
            if len(phases) > 1 and (miss := of_phase[phases]):
                miss.warn(f"The phase {polynomial_to_sympy(Polynomial.sum(_angles(phases)))}")
                return True
    return False


def _monic(factor: Factor) -> list[Polynomial]:
    """The terms of a factor, with the numbers that a user wrote: w − 0.3, and not 10 w − 3."""
    monomials = factor.polynomial.monomials()
    first = next(iter(monomials.values()))
    return [Polynomial.of({m: c / first}) for m, c in monomials.items()]


def _angles(phases: Monomial) -> list[Polynomial]:
    angles = (
        from_sympy(x.exponent * sp.Rational(k * x.sign, x.root)).polynomial
        for x, k in phases
        if isinstance(x, Exponential)
    )
    return list(filter(None, angles))


def apply_noting_floats(
    function: Callable[[sp.Expr], sp.Expr], value: Coefficient
) -> tuple[Coefficient, bool]:
    """A SymPy function of a coefficient, and whether it brought floats in."""
    results: list[object] = []

    def noted(argument: sp.Expr) -> sp.Expr:
        results.append(function(argument))
        return results[-1]

    image = apply(update_wrapper(noted, function, updated=()), value)
    return image, any(sp.sympify(x).has(sp.Float) for x in results)


def is_roundoff(residue: Iterable[Coefficient], whole: Iterable[Coefficient]) -> bool:
    """Whether some coefficients are below 1e-12 of others, for each monomial in the symbols.

    Denominators and phases may bear round-off too, so the rest is compared at one arbitrary point.
    """
    numbers = Substitution(
        lambda x: (
            Coefficient.of(c) if isinstance(x, Parameter) and (c := _real_constant(x)) else None
        )
    )

    def sizes(values: Iterable[Coefficient]) -> dict[Hashable, float]:
        found: dict[Hashable, float] = {}
        for value in values:
            for monomial, part in (
                numbers(value).split(lambda x: x.expr.is_Symbol and x.parameters).items()
            ):
                key = frozenset(monomial)
                found[key] = max(found.get(key, 0), *(abs(sample(x)) for x in part.pieces.values()))
        return found

    bounds = sizes(whole)
    return all(size <= float(TINY) * bounds.get(key, 0) for key, size in sizes(residue).items())


class _Term(NamedTuple):
    kind: Hashable
    """The denominator and the parameters."""
    labels: Monomial
    number: fmpq
    name: sp.Expr | None
    """The size of the number, if it is irrational."""


def _terms(value: Coefficient, only_everywhere: bool = False) -> Iterator[_Term]:
    for locus, rational in value.pieces.items():
        if only_everywhere and locus is not EVERYWHERE:
            continue
        for below, above in rational.fractions.items():
            for monomial, c in above.monomials().items():
                labels, parameters, number, name = [], [], c, None
                for atom, power in monomial:
                    if isinstance(atom, Variable):
                        labels.append((atom, power))
                    elif atom.symbols or (constant := _real_constant(atom, power)) is None:
                        parameters.append((atom, power))
                    else:
                        number *= constant
                        name = (name or sp.Rational(abs(int(c.p)), int(c.q))) * atom.expr**power
                yield _Term((below, frozenset(parameters)), tuple(labels), number, name)


@lru_cache(maxsize=1 << 10)
def _real_constant(atom: Atom, power: int = 1) -> fmpq | None:
    """A power of an atom such as π or √2, to many more digits than a float of its size has."""
    value = sp.nan if atom.symbols else sp.Pow(atom.expr, power, evaluate=False).evalf(40)
    if not (value.is_Float and float_info.min < abs(value) < float_info.max):
        return None
    exact = sp.Rational(value)
    return fmpq(exact.p, exact.q)


def _is_long(x: fmpq) -> bool:
    p, q = Decimal(int(x.p)), Decimal(int(x.q))
    return _WRITTEN.divide(p, q) != _SHOWN.divide(p, q)


def _decimal(x: fmpq) -> str:
    value = _SHOWN.divide(Decimal(int(x.p)), Decimal(int(x.q))).normalize(_SHOWN)
    return format(value, "f" if abs(value.adjusted()) < _SHOWN.prec else "e")


def _value(function: _Function, state: Mapping[Atom, fmpq]) -> fmpq:
    """A variable that the state leaves out is 1."""
    terms = (
        prod((state[v] ** k for v, k in m if v in state), start=c) for m, c in function.items()
    )
    return sum(terms, fmpq(0))


def _near_zeros(function: _Function, box: Box, distance: fmpq) -> Iterator[dict[Atom, fmpq]]:
    """States next to a zero: any label of one variable, with the first few of the others."""
    variables = sorted({v for m in function for v, _ in m if isinstance(v, Variable)}, key=atom_key)
    ranges = {v: labels for v in variables if (labels := labels_in(box, v))}
    for variable, labels in ranges.items():
        others = {v: own for v, own in ranges.items() if v is not variable}
        by_power: dict[int, _Function] = {}
        for monomial, c in function.items():
            by_power.setdefault(dict(monomial).get(variable, 0), {})[monomial] = c
        tried = (islice(x, _LABELS_TRIED) for x in others.values())
        for choice in islice(product(*tried), _STATES_TRIED):
            state: dict[Atom, fmpq] = dict(zip(others, choice, strict=True))
            slopes = [_value(by_power.get(k, {}), state) for k in range(max(by_power) + 1)]
            for root in _roots(fmpq_poly(slopes)):
                if abs((label := _nearest(labels, root)) - root) < distance and label in labels:
                    yield state | {variable: label}


def _roots(polynomial: fmpq_poly) -> list[fmpq]:
    """The real parts of the roots of a polynomial, roughly."""
    if polynomial.degree() <= 1:
        return [-polynomial[0] / polynomial[1]] if polynomial.degree() == 1 else []
    with precision(53):
        return [midpoint(root.real) for root in complex_roots(polynomial)]


def _nearest(labels: Labels, value: fmpq) -> fmpq:
    steps = (value - labels.origin) / labels.step
    return labels.origin + labels.step * (steps + fmpq(1, 2)).floor()
