"""The Fourier series of a coefficient: its exact mean, and its first harmonics."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial, reduce
from math import ceil, floor
from operator import mul
from typing import NamedTuple

import sympy as sp

from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.analysis.harmonics import STATIC, Clock, Harmonic
from rewrite.coefficients.analysis.near_misses import Terms
from rewrite.coefficients.coefficient import ZERO, Coefficient, vanishes
from rewrite.coefficients.fractions.factors import denominator
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import denominators, zero_indicator
from rewrite.coefficients.periodic.antiderivatives import fourier_coefficient
from rewrite.coefficients.periodic.cycles import cycle_of, ratio, tones
from rewrite.coefficients.polynomials.atoms import Atom, DiagonalSymbol
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import polynomial_to_sympy, to_sympy
from rewrite.errors import RewriteError, warn

_ROUNDOFF = 1e-13


class Wave(NamedTuple):
    """Σ amplitude(n) exp(i n frequency t). It is written with harmonics up to `highest`."""

    frequency: sp.Expr
    amplitude: Callable[[int], sp.Expr]
    highest: sp.Rational = sp.S.One


class _Factor(NamedTuple):
    frequency: sp.Expr
    expr: sp.Expr
    exponent: tuple[Coefficient, Coefficient] | None = None
    """The c₊ and c₋ of exp(c₊ e^(iνt) + c₋ e^(−iνt))."""


def _bessel_amplitude(up: Coefficient, down: Coefficient, n: int) -> sp.Expr:
    """That of e^(inθ) in exp(c₊ e^(iθ) + c₋ e^(−iθ)): (2c₊/A)ⁿ J_n(A), for either A² = −4c₊c₋."""
    c, n = sp.factor_terms(to_sympy(up if n >= 0 else down)), abs(n)
    square = reduced((up * down).scaled(-4))
    if not square:
        return c**n / sp.factorial(n)
    number, factors = sp.factor(to_sympy(square)).as_coeff_mul()
    is_phase = vanishes(down + conjugate(up))
    is_modified = not is_phase and number < 0
    A, rest = sp.S.One, -number if is_modified else number
    for base, power in (x.as_base_exp() for x in factors):
        if power.is_even:
            A *= base ** (power / 2)
        else:
            rest *= base**power
    for z in [x.args[0] for x in rest.atoms(sp.conjugate)]:
        rest = rest.subs(z * sp.conjugate(z), sp.Abs(z) ** 2)
    # The amplitude of a phase is real, which SymPy must see for the result to be Hermitian.
    A *= sp.sqrt(sp.Abs(rest) if is_phase and A.is_real and not rest.is_nonnegative else rest)
    return (2 * c / A) ** n * (sp.besseli if is_modified else sp.besselj)(n, A)


def _exponentials(exponent: dict[Harmonic, Coefficient], clock: Clock) -> Iterator[_Factor]:
    while exponent:
        harmonic = next(iter(exponent))
        if to_sympy(clock.frequency(harmonic)).could_extract_minus_sign():
            harmonic = STATIC.times(harmonic, -1)
        pair = (harmonic, STATIC.times(harmonic, -1))
        up, down = (exponent.pop(x, ZERO) for x in pair)
        expr = sp.exp(to_sympy(up * pair[0].phase + down * pair[1].phase))
        yield _Factor(to_sympy(clock.frequency(harmonic)), expr, (up, down))


@lru_cache(maxsize=1 << 10)
def _waves(expr: sp.Expr, time: sp.Symbol) -> tuple[sp.Expr, list[Wave]] | None:
    """A product as a constant, and one wave for each set of commensurate frequencies."""
    clock, exponent, factors = Clock(time), ZERO, []
    constant, expr = expr.as_independent(time, as_Add=False)
    for factor in sp.Mul.make_args(expr) if expr.has(time) else ():
        inner = from_sympy(factor.exp) if isinstance(factor, sp.exp) else None
        if inner is not None and not _is_anharmonic(inner, clock):
            exponent += inner
        elif found := tones(factor, time):
            factors.append(_Factor(found[0][0], factor))
        else:
            return None
    harmonics = clock.split(exponent) if exponent else {}
    constant *= sp.exp(to_sympy(harmonics.pop(STATIC, ZERO)))
    groups: dict[sp.Expr, list[_Factor]] = {}
    for x in (*factors, *_exponentials(harmonics, clock)):
        key = next((k for k in groups if ratio(k, x.frequency)), x.frequency)
        groups.setdefault(key, []).append(x)
    waves = []
    for first, *others in groups.values():
        whole = sp.Mul(first.expr, *(x.expr for x in others))
        if first.exponent and not others:
            waves.append(Wave(first.frequency, cache(partial(_bessel_amplitude, *first.exponent))))
        elif cycle := cycle_of(whole, time):
            written = tones(whole, time) if others else []
            highest = max((abs(ratio(x, cycle.frequency)) for x, _ in written), default=sp.S.One)  # type: ignore[arg-type]
            waves.append(Wave(cycle.frequency, cache(partial(fourier_coefficient, cycle)), highest))
        else:
            return None
    return constant, waves


def _is_fast(atom: Atom, clock: Clock) -> bool:
    return clock.time in atom.symbols and not clock.is_slow(atom)


def _is_anharmonic(value: Coefficient, clock: Clock) -> bool:
    below = (atom for factor in denominators(value) for atom in factor.polynomial.atoms)
    above = (atom for atom in value.atoms if not clock.is_carrier(atom))
    return any(_is_fast(atom, clock) for atom in (*below, *above))


def _expanded(
    value: Coefficient, clock: Clock, series: Callable[[list[Wave], sp.Expr], Coefficient]
) -> Coefficient:
    """With `series(waves, ν)` for each product of waves on a carrier ν. The rest stays."""
    if not _is_anharmonic(value, clock):
        return value
    summands = []
    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            fast = [x for x in below if any(_is_fast(a, clock) for a in x.polynomial.atoms)]
            divisor = sp.Mul(*(polynomial_to_sympy(x.polynomial) for x in fast))
            kept = denominator([x for x in below if x not in fast])
            parts = above.split(lambda x: _is_fast(x, clock) and not clock.is_carrier(x))
            for monomial, rest in parts.items():
                expr = sp.Mul(*(atom.expr**n for atom, n in monomial)) / divisor
                if (found := _waves(expr, clock.time)) is None:
                    whole = Rational({below: rest * Polynomial.monomial(monomial)})
                    summands.append(Coefficient({locus: whole}))
                    continue
                carried = Coefficient({locus: Rational({kept: rest})}) * from_sympy(found[0])
                summands += [
                    amplitude * x.phase * series(found[1], to_sympy(clock.frequency(x)))
                    for x, amplitude in clock.split(carried).items()
                ]
    return Coefficient.sum(summands)


def _multiples(waves: list[Wave], frequency: sp.Expr) -> list[sp.Rational] | None:
    """The rational m with frequency = Σ m · (that of a wave), which may have free parameters."""
    columns = [
        sp.expand(x).as_coefficients_dict() for x in (*(w.frequency for w in waves), frequency)
    ]
    rows = [[column.get(key, 0) for column in columns] for key in set().union(*columns)]
    return next(map(list, sp.linsolve(sp.Matrix(rows))), None)


def _harmonic(wave: Wave, n: int, time: sp.Symbol) -> Coefficient:
    return from_sympy(wave.amplitude(n)) * from_sympy(sp.exp(sp.I * n * wave.frequency * time))


def resonant_harmonics(value: Coefficient, clock: Clock, from_floats: bool) -> Coefficient:
    """A coefficient with the same mean, in which all that is periodic is a sum of harmonics."""

    def series(waves: list[Wave], carrier: sp.Expr) -> Coefficient:
        if not waves:
            return from_sympy(sp.S.One)
        for wave in waves:
            if wave.frequency.has(DiagonalSymbol):
                raise _depends_on_the_state(wave.frequency)
        if (multiples := _multiples(waves, -carrier)) is None:
            return ZERO
        if not all(x.is_Rational for x in multiples):
            raise RewriteError(
                f"The frequencies {', '.join(str(x.frequency) for x in waves)} of one term add up "
                "to zero in many ways, so its average is an infinite sum. "
                "Take high_frequency(H, 0, time=t, harmonics=n) for a finite one."
            )
        if all(x.is_Integer for x in multiples):
            pairs = zip(waves, multiples, strict=True)
            return reduce(mul, (_harmonic(wave, int(n), clock.time) for wave, n in pairs))
        if from_floats and all(abs(x - round(x)) <= _ROUNDOFF * abs(x) for x in multiples):
            near = sum(round(n) * x.frequency for x, n in zip(waves, multiples, strict=True))
            warn(
                f"The frequency {sp.N(-carrier, 17)} misses {sp.N(near, 17)} only by round-off, "
                "and so is averaged out. Make them exact with sp.Rational, or use one symbol."
            )
        return ZERO

    parts = []
    for harmonic, amplitude in clock.by_frequency(value) if value.variables else [(STATIC, value)]:
        if not (frequency := clock.frequency(harmonic)).variables:
            parts.append(amplitude * harmonic.phase)
            continue
        if _is_anharmonic(amplitude, clock):
            raise _depends_on_the_state(to_sympy(frequency))
        if from_floats and (miss := Terms([frequency]).missed_by(frequency)):
            miss.warn("A frequency that is averaged out")
        parts.append(amplitude * zero_indicator(frequency))
    return _expanded(Coefficient.sum(parts), clock, series)


def _depends_on_the_state(frequency: sp.Expr) -> RewriteError:
    return RewriteError(
        f"The frequency {frequency} depends on the state, in a term that is no finite sum of "
        "harmonics, so its average has no one formula. Take .expect() or .partial_element() first."
    )


def first_harmonics(value: Coefficient, clock: Clock, count: int) -> Coefficient:
    """The Fourier series through a number of harmonics. A faster carrier keeps its sidebands."""

    def of_wave(wave: Wave, shift: sp.Rational) -> Coefficient:
        if wave.highest > count:
            raise RewriteError(
                f"harmonics={count} counts multiples of {wave.frequency}, the frequency common to "
                f"the tones of one term, but {wave.highest * wave.frequency} is among those. "
                f"Give at least {wave.highest}, or a symbol of its own to each tone."
            )
        kept = {*range(ceil(-count - shift), floor(count - shift) + 1)}
        kept.update(range(-count, count + 1) if abs(shift) > count else ())
        return Coefficient.sum([_harmonic(wave, n, clock.time) for n in sorted(kept)])

    def series(waves: list[Wave], carrier: sp.Expr) -> Coefficient:
        shifts = _multiples(waves, carrier) if waves else []
        if shifts is None or not all(x.is_Rational for x in shifts):
            shifts = [sp.S.Zero] * len(waves)
        return reduce(mul, map(of_wave, waves, shifts), from_sympy(sp.S.One))

    return _expanded(value, clock, series)
