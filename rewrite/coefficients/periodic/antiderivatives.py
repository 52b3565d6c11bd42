"""Integrals over time and over a period: in closed form where that is safe, and else kept."""

from __future__ import annotations

from functools import lru_cache
from math import ceil
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from rewrite.coefficients.periodic.cycles import ANGLE, TURN, Arc, Cycle, cycle_of, tones
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit

_ENTIRE, _STEPS = (
    (sp.exp, sp.erf, sp.cos, sp.sin, sp.cosh, sp.sinh),
    (sp.Heaviside, sp.sign, sp.Abs),
)


def elementary(function: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of a sum of terms xⁿ exp(kx), for generic k. None for other functions."""
    waves = function.atoms(TrigonometricFunction, HyperbolicFunction)
    if not all(wave.args[0].is_polynomial(x) for wave in waves):
        return None
    written = function.xreplace({wave: wave.rewrite(sp.exp) for wave in waves if wave.has(x)})
    hidden = {y: sp.Dummy() for y in written.atoms(sp.exp) if y.has(x)}
    total, shown = sp.S.Zero, {dummy: y for y, dummy in hidden.items()}
    for term in sp.Add.make_args(sp.expand(written.xreplace(hidden))):
        rest, wave = term.as_independent(*shown, as_Add=False) if shown else (term, sp.S.One)
        powers = wave.as_powers_dict() if wave != 1 else {}
        if not (powers.keys() <= shown.keys() and rest.is_polynomial(x)):
            return None
        exponent = sp.expand(sp.Add(*(n * shown[y].exp for y, n in powers.items())))
        if (k := exponent.diff(x)).has(x):
            return None
        if k == 0:
            primitive = sp.integrate(rest, x)
        else:
            degree = sp.degree(rest, x) if rest.has(x) else 0
            primitive = sp.Add(*(-rest.diff(x, j) / (-k) ** (j + 1) for j in range(degree + 1)))
        primitive *= sp.exp(exponent)
        total += primitive.subs(x, high) - primitive.subs(x, low)
    return total


class PhaseIntegral(sp.Integral):  # type: ignore[misc]
    """An integral over an arc, or from time 0, that has no closed form but a numerical value."""

    def doit(self, **_hints: Any) -> sp.Expr:
        """The closed form, if values have brought one about. SymPy's search can take minutes."""
        (x, low, high), function = self.limits[0], self.function.doit()
        if x == ANGLE:
            return arc_integral(Arc(low, high, function))
        return integral_from_zero(function, x).subs(x, high)

    def _eval_subs(self, old: Any, new: Any) -> sp.Expr:
        if isinstance(old, sp.FunctionClass):  # SymPy's own method fails on the name of a function.
            return self.func(self.function.subs(old, new), *self.limits)
        return super()._eval_subs(old, new)

    def _eval_nseries(self, x: sp.Symbol, n: int, *_: Any, **_options: Any) -> sp.Expr:
        terms = (self.diff(x, k).subs(x, 0).doit() * x**k / sp.factorial(k) for k in range(n))
        return sp.Add(*terms, sp.Order(x**n))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols or self.has(AppliedUndef):
            return None
        return _quadrature(self, prec)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("PhaseIntegral", *self.args)


@lru_cache(maxsize=1 << 10)
def _quadrature(integral: PhaseIntegral, prec: int) -> sp.Expr:
    x, low, high = integral.limits[0]
    turns = (abs(rate * (high - low) / TURN) for rate, _ in tones(integral.function, x))
    count = 2 * ceil(max(turns, default=0)) + 1
    check_limit("power", count, "The number of oscillations under an integral")
    # A context of its own leaves mpmath's precision untouched. The steps are uneven, so that the
    # two sides of a pole do not cancel.
    context = mpmath.MPContext()
    context.prec = prec + 20
    names = {name: getattr(context, name) for name in dir(context) if not name.startswith("_")}
    function = sp.lambdify(x, integral.function, [names, "mpmath"])
    start, end = (context.mpf(x._to_mpmath(context.prec)) for x in (low, high))
    for steps in (count, 8 * count):
        shares = [context.mpf(k * (k + 9 * steps)) / (10 * steps**2) for k in range(steps + 1)]
        points = [start + (end - start) * share for share in shares]
        try:
            value, error = context.quad(function, points, error=True)
        except (ZeroDivisionError, NameError):  # mpmath has no name for DiracDelta.
            break
        size = context.ldexp(max(abs(value), 1), -prec)
        if error <= size:
            real, imaginary = (
                sp.Float(x._mpf_, precision=prec) if abs(x) > size / 1024 else 0
                for x in (value.real, value.imag)
            )
            return real + sp.I * imaginary
    raise RewriteError(f"{integral} does not converge. The drive has a pole, or an unseen jump.")


def _centred(function: sp.Expr) -> sp.Expr:
    """With z² + 4z + 1 as z + 4 + 1/z in denominators, so that conjugates are written alike."""
    factors = []
    for base, power in (x.as_base_exp() for x in sp.Mul.make_args(function)):
        if base.is_Add and power.is_Integer and power < 0:
            exponents = {
                sum(y.exp for y in sp.Mul.make_args(x) if y.func is sp.exp) for x in base.args
            }
            centre = sp.Add(*exponents) / len(exponents)
            terms = (sp.powsimp(x * sp.exp(-centre)) for x in base.args)
            factors += [sp.Add(*terms) ** power, sp.exp(centre * power)]
        else:
            factors.append(base**power)
    return sp.Mul(*factors)


def arc_integral(arc: Arc) -> sp.Expr:
    """The integral over an arc."""
    if (closed := elementary(arc.function, ANGLE, arc.low, arc.high)) is not None:
        return closed
    constant, function = _centred(arc.function).as_independent(ANGLE, as_Add=False)
    integral = PhaseIntegral(function, (ANGLE, arc.low, arc.high))
    if any(x.exp.is_negative and x.has(ANGLE) for x in function.atoms(sp.Pow)):
        integral._eval_evalf(30)  # It raises at a pole.
    return constant * integral


def fourier_coefficient(cycle: Cycle, n: int) -> sp.Expr:
    """The amplitude of exp(i n Ω t)."""
    arcs = (Arc(low, high, f * sp.exp(-sp.I * n * ANGLE)) for low, high, f in cycle.arcs)
    return sp.Add(*map(arc_integral, arcs)) * sp.exp(sp.I * n * cycle.offset) / TURN


def _over_cycles(cycle: Cycle, time: sp.Symbol) -> sp.Expr | None:
    """∫₀ᵗ as the mean times t, and a periodic rest: a triangle, for a square wave."""
    mean, branches, before = fourier_coefficient(cycle, 0), [], sp.S.Zero
    for low, high, function in cycle.arcs:
        if (part := elementary(function - mean, ANGLE, low, ANGLE)) is None:
            return None
        branches.append((sp.expand(before + part), high > ANGLE if high != TURN else True))
        before += part.subs(ANGLE, high)
    rest = sp.Piecewise(*((_in_waves(x), condition) for x, condition in branches))
    now, start = (
        rest.subs(ANGLE, sp.Mod(cycle.frequency * x + cycle.offset, TURN)) for x in (time, 0)
    )
    return mean * time + (now - start) / cycle.frequency


def _in_waves(expr: sp.Expr) -> sp.Expr:
    return to_sympy(from_sympy(expr))


def is_tame(function: sp.Expr, time: sp.Symbol) -> bool:
    """Whether it has no pole, and only jumps that show. SymPy's integrals of others may jump."""
    if function.is_polynomial(time):
        return True
    if function.is_Pow and not function.exp.has(time):
        is_power = function.exp.is_Integer or function.base == time
        return bool(is_power and function.exp.is_positive and is_tame(function.base, time))
    if isinstance(function, sp.Piecewise):
        sides = (side for x in function.atoms(Relational) for side in x.args)
        branches = all(is_tame(x, time) for x, _ in function.args)
        return branches and all(x.is_polynomial(time) for x in sides)
    if isinstance(function, _ENTIRE + _STEPS):
        return bool(function.args[0].is_polynomial(time))
    return (function.is_Add or function.is_Mul) and all(is_tame(x, time) for x in function.args)


def _from_zero(function: sp.Expr, time: sp.Symbol) -> sp.Expr:
    if (closed := elementary(function, time, sp.S.Zero, time)) is not None:
        return _in_waves(closed)
    if (cycle := cycle_of(function, time)) and (closed := _over_cycles(cycle, time)) is not None:
        return closed
    is_gaussian = all(
        (x.exp if x.func is sp.exp else x).is_polynomial(time) for x in sp.Mul.make_args(function)
    )
    is_pulse = function.has(Relational, *_STEPS) and is_tame(function, time)
    if is_gaussian or is_pulse or isinstance(function, sp.Derivative):
        written = function.rewrite(sp.Piecewise) if is_pulse else sp.powsimp(function)
        primitive = sp.integrate(written, time, conds="none")
        if not primitive.has(sp.Integral):
            return primitive - primitive.subs(time, 0)
    return PhaseIntegral(function, (time, 0, time))


@lru_cache(maxsize=1 << 10)
def integral_from_zero(expr: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """∫₀ᵗ of a function of time."""
    if not expr.has(time):
        return expr * time
    terms = (
        x.as_independent(time, as_Add=False)
        for x in sp.Add.make_args(sp.expand_mul(expr, deep=False))
    )
    return sp.Add(*(c * _from_zero(function, time) for c, function in terms))
