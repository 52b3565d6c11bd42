"""Taylor expansion of a coefficient in weighted small parameters.

Each fraction gives a Laurent series. The sum has a Taylor series if the negative orders cancel.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import sympy as sp

from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.analysis.poles import polar_and_rest
from rewrite.coefficients.coefficient import ZERO, Coefficient
from rewrite.coefficients.fractions.factors import Factor, factor_key
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.loci.locus import EVERYWHERE, Box, Locus, is_inhabited, meet
from rewrite.coefficients.polynomials.atoms import Atom, DiagonalSymbol, Parameter
from rewrite.coefficients.polynomials.parameter_symbols import (
    is_symbol,
    stand_ins,
)
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import fraction_to_sympy, to_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError
from rewrite.runtime.caching import Memo

Series = dict[int, Coefficient]
"""The parts by their order, which may be negative. An absent one is zero."""
_NOT_ANALYTIC = (sp.conjugate, sp.Abs, sp.re, sp.im, sp.arg, sp.sign)
_EXTRA_ORDERS = (0, 2, 8)


class NoSeriesError(RewriteError):
    """A coefficient has no Taylor series."""


def taylor_coefficients(
    value: Coefficient, weights: Mapping[sp.Symbol, int], order: int, box: Box = ()
) -> list[Coefficient]:
    """The parts of orders 0 to `order`. Each keeps its powers of the small symbols."""
    expansion = _Expansion(weights, box)
    series = expansion.coefficient(value, order)
    for n in sorted(n for n in series if n < 0):
        if part := reduced(series[n], box):
            where = "" if EVERYWHERE in part.pieces else " at some occupations"
            raise NoSeriesError(
                f"The coefficient has no Taylor series in {expansion.names}{where}: "
                f"it has the pole {to_sympy(part, box)}. "
                "Keep that parameter exact, or choose other small parameters."
            )
    return [series.get(n, ZERO) for n in range(order + 1)]


def laurent_series(value: Coefficient, large: sp.Symbol, order: int, box: Box = ()) -> Coefficient:
    """The terms through 1/large^order, which may have positive and half powers of that symbol."""
    x = sp.Dummy(positive=True)

    def with_symbol(old: sp.Symbol, new: sp.Expr) -> Substitution:
        def image(atom: Atom) -> Coefficient | None:
            if old not in atom.symbols:
                return None
            expr = atom.expr.xreplace({old: new})
            return from_sympy(
                expr.replace(lambda y: y.is_Pow, lambda y: sp.factor(y.base) ** y.exp)
            )

        return Substitution(image)

    series = _Expansion({x: 1}, box).coefficient(
        with_symbol(large, x**-2)(value), max(2 * order, 0)
    )
    kept = Coefficient.sum(part for n, part in series.items() if n <= 2 * order)
    return with_symbol(x, 1 / sp.sqrt(large))(kept)


def _total(parts: Iterable[tuple[int, Coefficient]]) -> Series:
    alike: dict[int, list[Coefficient]] = {}
    for n, part in parts:
        alike.setdefault(n, []).append(part)
    return {n: total for n, x in alike.items() if (total := Coefficient.sum(x))}


def _times(series: Series, factor: Coefficient) -> list[tuple[int, Coefficient]]:
    return [(n, part * factor) for n, part in series.items()]


class _Expansion:
    def __init__(self, weights: Mapping[sp.Symbol, int], box: Box) -> None:
        self.weights, self.box = weights, box
        self._factors: Memo[Factor, Series | None] = Memo(lambda f: self.polynomial(f.polynomial))
        self._inverses: dict[Factor, list[Coefficient]] = {}
        self._new_zeros = Memo(self._find_new_zeros)

    def is_small(self, atom: Atom) -> bool:
        return not atom.symbols.isdisjoint(self.weights)

    def is_moving(self, factor: Factor) -> bool:
        return any(map(self.is_small, factor.polynomial.atoms))

    def coefficient(self, value: Coefficient, order: int) -> Series:
        """Where the leading part of a denominator vanishes, the labels go in first."""
        polar, rest = polar_and_rest(value, self._new_zeros.__getitem__)
        series = self.generic(polar, order)
        loci = [
            locus
            for region, rational in polar.pieces.items()
            for factor in sorted(rational.factors, key=factor_key)
            for zero in self._new_zeros[factor]
            if (locus := meet(region, zero)) and locus is not region
        ]
        for locus in dict.fromkeys(x for x in loci if is_inhabited(x, self.box)):
            there = Coefficient.delta(locus)
            exact = self.coefficient(polar * there, order)
            series = _total([*series.items(), *_times(series, -there), *exact.items()])
        return _total([*series.items(), *self.generic(rest, order).items()])

    def _find_new_zeros(self, factor: Factor) -> list[Locus]:
        d = self._factors[factor] if factor.variables and self.is_moving(factor) else None
        if d is None:
            return []
        whole = Coefficient.of(factor.polynomial)
        loci = list(reduced(zero_indicator(d[min(d)]) - zero_indicator(whole)).pieces)
        if EVERYWHERE in loci:
            self._require_leading(d[min(d)], whole, "The inverse")
        return loci

    def generic(self, value: Coefficient, order: int) -> Series:
        return _total(
            part
            for locus, rational in value.pieces.items()
            for below, above in rational.fractions.items()
            for part in _times(self.fraction(below, above, order), Coefficient.delta(locus))
        )

    def fraction(self, below: tuple[Factor, ...], above: Polynomial, order: int) -> Series:
        moving = tuple(filter(self.is_moving, below))
        fixed = Rational({tuple(f for f in below if f not in moving): Polynomial.number(1)})
        series = self.polynomial(above)
        parts = [d for factor in moving if (d := self._factors[factor]) is not None]
        if series is None or len(parts) < len(moving):
            series = self.by_sympy(fraction_to_sympy(moving, above), order)
        else:
            depth = sum(map(min, parts))
            series = {n - depth: x for n, x in series.items() if n - depth <= order}
            for factor, d in zip(moving, parts, strict=True):
                other = self.inverse(factor, d, order - min(series, default=order))
                series = _total(
                    (n + k, x * other[k]) for n, x in series.items() for k in range(order - n + 1)
                )
        return dict(_times(series, Coefficient.of(fixed)))

    def polynomial(self, polynomial: Polynomial) -> Series | None:
        """The parts of a polynomial in the small symbols. None if it has functions of them."""
        parts = []
        for monomial, part in polynomial.split(self.is_small).items():
            symbols = [(_symbol(atom), power) for atom, power in monomial]
            if any(symbol is None for symbol, _ in symbols):
                return None
            n = sum(self.weights[symbol] * power for symbol, power in symbols)
            parts.append((n, Coefficient.of(part * Polynomial.monomial(monomial))))
        return _total(parts)

    def inverse(self, factor: Factor, d: Series, further: int) -> list[Coefficient]:
        """The leading part of 1/factor, whose parts are d, and at least some further ones."""
        lowest = min(d)
        if factor not in self._inverses:
            self._inverses[factor] = [inverse(d[lowest])]
        series = self._inverses[factor]
        second = min(d.keys() - {lowest}, default=None)
        if second is not None and len(series) <= further and (p := d[second].polynomial):
            p.check_exponent(further // (second - lowest))
        for n in range(len(series), further + 1):
            known = (x * series[n + lowest - k] for k, x in d.items() if 0 < k - lowest <= n)
            series.append(reduced(-series[0] * Coefficient.sum(known)))
        return series

    def _require_leading(self, leading: Coefficient, whole: Coefficient, subject: str) -> None:
        """Raise if the leading part vanishes on labels on which the whole does not."""
        if reduced(zero_indicator(leading) - zero_indicator(whole)):
            raise NoSeriesError(
                f"{subject} of {to_sympy(whole)} has no Taylor series in {self.names} at the "
                "occupations where the rest of it vanishes. Keep that parameter exact."
            )

    def _require_regular_roots(self, expr: sp.Expr, scale: sp.Symbol) -> None:
        bases = [x.base for x in expr.atoms(sp.Pow) if not (x.exp.is_Integer and x.exp > 0)]
        for base in sorted([*bases, *(x.args[0] for x in expr.atoms(sp.log))], key=str):
            if base.has(scale) and base.has(DiagonalSymbol):
                parts = (base.as_leading_term(scale), base)
                leading, whole = (from_sympy(x.subs(scale, 1)) for x in parts)
                self._require_leading(leading, whole, "A root, an inverse or a logarithm")

    @property
    def names(self) -> str:
        return ", ".join(map(str, self.weights))

    def by_sympy(self, expr: sp.Expr, order: int) -> Series:
        """A conjugate or a derivative goes in as a series, so long that its rest drops out."""
        self._check_arguments(expr, order)
        if hidden := stand_ins(expr):
            plain = _Expansion({hidden.get(s, s): k for s, k in self.weights.items()}, self.box)
            parts = plain.by_sympy(expr.xreplace(hidden), order).items()
            shown = {symbol: x for x, symbol in hidden.items()}
            return {n: from_sympy(to_sympy(x).xreplace(shown)) for n, x in parts}
        scale = sp.Dummy("scale", positive=True)
        scaling = {s: s * scale**weight for s, weight in self.weights.items()}
        remainders = {
            x: sp.Dummy("remainder")
            for x in expr.atoms(sp.conjugate, sp.Derivative, sp.Subs)
            if x.has(*scaling) and not x.args[0].is_Symbol
        }
        problem = NoSeriesError(
            f"{expr} has no Taylor series in {self.names}. Choose other small parameters."
        )
        for last in (order + extra for extra in _EXTRA_ORDERS):
            truncated = {
                x: remainder * scale ** (last + 1)
                + sp.Add(*(c * scale**n for n, c in self._inside(x, scale, last)))
                for x, remainder in remainders.items()
            }
            series = self._in_powers(expr.xreplace(scaling | truncated), scale, order, problem)
            if all(
                a.symbols.isdisjoint(remainders.values()) for x in series.values() for a in x.atoms
            ):
                return series
        raise problem

    def _check_arguments(self, expr: sp.Expr, order: int) -> None:
        """The series of a function holds a high power of the lowest small part of its argument."""
        calls = [x.args[0] for x in expr.atoms(sp.Function) if len(x.args) == 1]
        roots = [x.base for x in expr.atoms(sp.Pow) if not x.exp.is_Integer]
        exponents = (x.args[0] for x in sp.powsimp(expr).atoms(sp.exp))
        for argument in {*calls, *roots, *exponents}:
            if argument.has(*self.weights) and argument.is_polynomial():
                whole = from_sympy(argument).polynomial
                parts = (self.polynomial(whole) if whole else None) or {}
                if (n := min(parts.keys() - {0}, default=0)) and (p := parts[n].polynomial):
                    p.check_exponent(order // n)

    def _inside(self, x: sp.Expr, scale: sp.Symbol, order: int) -> Iterable[tuple[int, sp.Expr]]:
        """The series of a conjugate or a derivative. SymPy's own loses the point of f′(g x)."""
        if isinstance(x, sp.conjugate):
            parts = self.coefficient(from_sympy(x.args[0]), order).items()
            return [(n, to_sympy(conjugate(c))) for n, c in parts]
        rates = [x.subs({s: s * scale**k for s, k in self.weights.items()}, simultaneous=True)]
        for n in range(1, order + 1):
            rates.append(rates[-1].diff(scale) / n)
        return enumerate(rate.subs(scale, 0).doit() for rate in rates)

    def _in_powers(self, expr: sp.Expr, scale: sp.Symbol, order: int, problem: Exception) -> Series:
        analytic, hidden = _analytic(expr, scale)
        if any(x.has(scale) for x in analytic.atoms(*_NOT_ANALYTIC)):
            raise problem
        try:
            self._require_regular_roots(analytic, scale)
            truncated = sp.series(analytic, scale, 0, order + 1).removeO().doit()
        except (sp.PoleError, NotImplementedError, ValueError, TypeError, AttributeError) as error:
            raise problem from error
        parts = []
        for summand in sp.Add.make_args(sp.expand(truncated.xreplace(hidden))):
            part, power = summand.as_coeff_exponent(scale)
            if part.has(scale, sp.nan, sp.zoo) or not power.is_Integer:
                raise problem
            if power <= order:
                parts.append((int(power), from_sympy(part)))
        return _total(parts)


def _analytic(expr: sp.Expr, scale: sp.Symbol) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """The expression with |z| as √(z z̄), and a symbol for each z̄, which SymPy's series drops."""
    expr = expr.replace(
        lambda x: isinstance(x, sp.Abs) and x.has(scale),
        lambda x: sp.sqrt(sp.expand(x.args[0] * sp.conjugate(x.args[0]))),
    )
    constants = sorted((x for x in expr.atoms(*_NOT_ANALYTIC) if not x.has(scale)), key=str)
    symbols = {x: sp.Dummy(nonnegative=x.is_nonnegative, real=x.is_real) for x in constants}
    return expr.xreplace(symbols), {symbol: x for x, symbol in symbols.items()}


def _symbol(atom: Atom) -> sp.Symbol | None:
    """The symbol that an atom is, or is the conjugate of."""
    expr = atom.expr if isinstance(atom, Parameter) else sp.S.One
    expr = expr.args[0] if isinstance(expr, sp.conjugate) else expr
    return expr if is_symbol(expr) else None


def powers(monomial: tuple[tuple[Atom, int], ...]) -> dict[sp.Symbol | None, int]:
    """The power of each symbol in a monomial, conjugates included. Other atoms count under None."""
    total: dict[sp.Symbol | None, int] = {}
    for atom, power in monomial:
        total[_symbol(atom)] = total.get(_symbol(atom), 0) + power
    return total
