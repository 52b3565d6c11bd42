"""One period of a function of time, cut where it jumps or has a kink."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import combinations, pairwise
from math import floor
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from rewrite.errors import RewriteError

ANGLE = sp.Dummy("theta", real=True, dummy_index=1)
"""The phase within a period. It is the same symbol in every process, as results may bind it."""
TURN = 2 * sp.pi
_JUMPS = (sp.sign, sp.Abs, sp.Heaviside, sp.floor, sp.Max, sp.Min, Relational)
_SAMPLES = 61
_HIDDEN_LEVELS = 32


class Arc(NamedTuple):
    """A function of `ANGLE` that is smooth between two angles."""

    low: sp.Expr
    high: sp.Expr
    function: sp.Expr


class Cycle(NamedTuple):
    """A function of the angle frequency · t + offset, by its arcs from 0 to 2π."""

    frequency: sp.Expr
    offset: sp.Expr
    arcs: tuple[Arc, ...]


def _remainder(x: sp.Expr, period: sp.Expr) -> sp.Expr:
    return x - period * sp.floor(sp.expand(x / period))


def _triangle(x: sp.Expr) -> sp.Expr:
    return sp.Abs(_remainder(x + sp.pi, TURN) - sp.pi)


def _with_floors(expr: sp.Expr) -> sp.Expr:
    """The same function, with each sawtooth and triangle written by `floor`."""
    x = sp.Wild("x")
    for pattern, written in (
        (sp.acos(sp.cos(x)), _triangle),
        (sp.asin(sp.sin(x)), lambda x: sp.pi / 2 - _triangle(x - sp.pi / 2)),
        (sp.asin(sp.cos(x)), lambda x: sp.pi / 2 - _triangle(x)),
    ):
        expr = expr.replace(pattern, written) if expr.has(pattern.func) else expr
    expr = expr.replace(sp.Mod, _remainder).replace(sp.frac, lambda x: _remainder(x, 1))
    return expr.replace(sp.ceiling, lambda x: -sp.floor(-x))


def tones(expr: sp.Expr, time: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The frequency and the phase of each wave that a function is written with."""
    found = set()
    for node in _with_floors(expr).atoms(TrigonometricFunction, sp.exp, sp.floor):
        scale = TURN if isinstance(node, sp.floor) else -sp.I if isinstance(node, sp.exp) else 1
        angle = sp.expand(scale * node.args[0])
        if (rate := angle.diff(time)) != 0 and not rate.has(time, sp.I):
            sign = -1 if rate.could_extract_minus_sign() else 1
            found.add((sign * rate, sign * angle.subs(time, 0)))
    return sorted(found, key=sp.default_sort_key)


def ratio(x: sp.Expr, y: sp.Expr) -> sp.Rational | None:
    """The quotient of two frequencies, if it is rational."""
    quotient = sp.cancel(x / y)
    return quotient if quotient.is_Rational else None


@lru_cache(maxsize=256)
def cycle_of(expr: sp.Expr, time: sp.Symbol) -> Cycle | None:
    """The period of a function of time. None if it is not seen to have one."""
    waves = tones(expr, time)
    ratios = [ratio(rate, waves[0][0]) for rate, _ in waves]
    if not waves or None in ratios:
        return None
    written, (rate, phase) = _with_floors(expr), waves[0]
    if jumps := [x for x in written.atoms(*_JUMPS) if x.has(time)]:
        rate, phase = (tones(sp.Tuple(*jumps), time) or waves)[0]
    common = waves[0][0] * reduce(sp.gcd, ratios)
    for frequency in (common, common / 2):  # (−1)^⌊t⌋ repeats only after two steps.
        offset = sp.expand(phase * ratio(frequency, rate)) if jumps else sp.S.Zero
        function = _in_angle(written.subs(time, (ANGLE - offset) / frequency))
        later = _in_angle(function.subs(ANGLE, ANGLE + TURN))
        if sp.expand(later) == sp.expand(function):
            return Cycle(frequency, offset, tuple(_cut(Arc(sp.S.Zero, TURN, function), expr)))
    return None


def _in_angle(expr: sp.Expr) -> sp.Expr:
    """The arguments of waves multiplied out, so that SymPy drops whole turns from them."""
    return expr.replace(
        lambda x: isinstance(x, TrigonometricFunction | sp.floor | sp.exp) and x.has(ANGLE),
        lambda x: x.func(
            sp.Add(*map(_cancelled, sp.expand(x.args[0]).as_independent(ANGLE, as_Add=True)))
        ),
    )


def _cancelled(expr: sp.Expr) -> sp.Expr:
    return sp.expand(sp.cancel(expr)) if expr.is_polynomial(ANGLE) else expr


def _cut(arc: Arc, whole: sp.Expr) -> Iterator[Arc]:
    """The arc in smooth parts. The innermost jump is resolved first."""
    jumps = sorted(
        (x for x in arc.function.atoms(*_JUMPS) if x.has(ANGLE)), key=sp.default_sort_key
    )
    node = next((x for x in jumps if not any(x != y and x.has(y) for y in jumps)), None)
    if node is None:
        yield arc
        return
    angles = {x for switch in _switches(node, arc, whole) for x in _zeros(switch, arc, whole)}
    for low, high in pairwise([arc.low, *sorted(angles, key=float), arc.high]):
        branch = _branch(node, sp.Rational(0.57 * float(low) + 0.43 * float(high)))
        if branch is None:
            raise _undecided(whole)
        yield from _cut(Arc(low, high, arc.function.xreplace({node: branch})), whole)


def _separated(switch: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A constant factor, which may hold symbols, and the rest."""
    constant, rest = sp.factor_terms(sp.expand(switch)).as_independent(ANGLE, as_Add=False)
    return constant, rest


def _branch(node: sp.Basic, angle: sp.Rational) -> sp.Basic | None:
    """What a node is near an angle."""

    def sign(switch: sp.Expr) -> sp.Expr:
        constant, rest = _separated(switch)
        return sp.sign(constant) * sp.sign(rest.subs(ANGLE, angle))

    x, *others = node.args
    if isinstance(node, sp.floor):
        return node.subs(ANGLE, angle)
    if isinstance(node, sp.Abs):
        return None if x.has(sp.I) else x * sp.conjugate(sign(x))
    if isinstance(node, Relational):
        return node.func(sign(x - others[0]), 0)
    if isinstance(node, sp.Max | sp.Min):
        beaten = -1 if isinstance(node, sp.Max) else 1
        best = (x for x in node.args if all(sign(y - x) in {0, beaten} for y in node.args))
        return next(best, None)
    return node.func(sign(x), *others)


def _switches(node: sp.Basic, arc: Arc, whole: sp.Expr) -> list[sp.Expr]:
    """The functions at whose zeros a node changes its branch."""
    if isinstance(node, Relational | sp.Max | sp.Min):
        return [x - y for x, y in combinations(node.args, 2)]
    x = node.args[0]
    if not isinstance(node, sp.floor):
        return [x]
    values = _sampled(x, arc.low, arc.high, whole)
    lowest, highest = floor(min(values)), floor(max(values)) + 1
    # A peak may lie between the samples, so go on to levels that are never met.
    for _ in range(_HIDDEN_LEVELS):
        below, above = (bool(_zeros(x - n, arc, whole)) for n in (lowest, highest))
        if not (below or above):
            return [x - n for n in range(lowest + 1, highest)]
        lowest, highest = lowest - below, highest + above
    raise _undecided(whole)


def _sampled(function: sp.Expr, low: sp.Expr, high: sp.Expr, whole: sp.Expr) -> list[float]:
    if function.free_symbols - {ANGLE} or function.has(sp.I, AppliedUndef):
        raise _undecided(whole)
    start, step = float(low), float(high - low) / _SAMPLES
    values = sp.lambdify(ANGLE, function, "mpmath")
    return [float(values(start + step * (k + 0.5))) for k in range(_SAMPLES)]


def _zeros(switch: sp.Expr, arc: Arc, whole: sp.Expr) -> list[sp.Expr]:
    """The zeros within an arc. SymPy may miss some, so the sign between them is checked."""
    _, switch = _separated(switch)
    if not switch.has(ANGLE):
        return []
    _sampled(switch, arc.low, arc.high, whole)
    found = sp.solveset(switch, ANGLE, sp.Interval.open(arc.low, arc.high))
    if not (found.is_FiniteSet or found is sp.S.EmptySet):
        raise _undecided(whole)
    zeros = sorted(found, key=float)
    for low, high in pairwise([arc.low, *zeros, arc.high]):
        if min(values := _sampled(switch, low, high, whole)) < 0 < max(values):
            raise _undecided(whole)
    return zeros


def _undecided(whole: sp.Expr) -> RewriteError:
    return RewriteError(
        f"Cannot tell where in its period {whole} jumps. Put numbers in for thresholds and duty "
        "cycles, or write it as a Piecewise whose conditions compare Mod(t, T) with multiples of T."
    )
