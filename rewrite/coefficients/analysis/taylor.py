"""Taylor expansion of a coefficient in weighted small parameters."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from rewrite.coefficients.coefficient import ZERO, Coefficient
from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.polynomials.atoms import Atom, DiagonalSymbol, Parameter
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import fraction_to_sympy, to_sympy
from rewrite.errors import RewriteError

Series = list[Coefficient]
_NOT_ANALYTIC = (sp.conjugate, sp.Abs, sp.re, sp.im, sp.arg, sp.sign)


def taylor_coefficients(value: Coefficient, weights: Mapping[sp.Symbol, int], order: int) -> Series:
    """The parts of orders 0 to `order`. Each keeps its powers of the small symbols."""
    expansion = _Expansion(weights, order)
    summands: list[list[Coefficient]] = [[] for _ in range(order + 1)]
    for locus, rational in value.pieces.items():
        for below, above in rational.fractions.items():
            for parts, part in zip(summands, expansion.fraction(below, above), strict=True):
                parts.append(Coefficient.delta(locus) * part)
    return [Coefficient.sum(parts) for parts in summands]


class _Expansion:
    def __init__(self, weights: Mapping[sp.Symbol, int], order: int) -> None:
        self.weights, self.order = weights, order
        self._inverses: dict[Factor, Series | None] = {}

    def is_small(self, atom: Atom) -> bool:
        return not atom.symbols.isdisjoint(self.weights)

    def fraction(self, below: tuple[Factor, ...], above: Polynomial) -> Series:
        moving = [f for f in below if any(map(self.is_small, f.polynomial.atoms))]
        fixed = Rational({tuple(f for f in below if f not in moving): Polynomial.number(1)})
        series = self.polynomial(above)
        inverses = [self.inverse(factor) for factor in moving]
        if series is None or None in inverses:
            series = self.by_sympy(fraction_to_sympy(tuple(moving), above))
        else:
            for other in filter(None, inverses):
                series = [
                    Coefficient.sum(series[k] * other[n - k] for k in range(n + 1))
                    for n in range(self.order + 1)
                ]
        return [part * Coefficient.of(fixed) for part in series]

    def polynomial(self, polynomial: Polynomial) -> Series | None:
        """The parts of a polynomial in the small symbols. None if it has functions of them."""
        series = [ZERO] * (self.order + 1)
        for monomial, part in polynomial.split(self.is_small).items():
            symbols = [(_symbol(atom), power) for atom, power in monomial]
            if any(symbol is None for symbol, _ in symbols):
                return None
            n = sum(self.weights[symbol] * power for symbol, power in symbols)
            if n <= self.order:
                series[n] += Coefficient.of(part * Polynomial.monomial(monomial))
        return series

    def inverse(self, factor: Factor) -> Series | None:
        if factor not in self._inverses:
            self._inverses[factor] = self._geometric(factor)
        return self._inverses[factor]

    def _geometric(self, factor: Factor) -> Series | None:
        d = self.polynomial(factor.polynomial)
        if d is None or not d[0]:
            return None
        self._require_leading(d[0], Coefficient.of(factor.polynomial), "The inverse")
        series = [inverse(d[0])]
        for n in range(1, self.order + 1):
            series.append(
                reduced(-series[0] * Coefficient.sum(d[k] * series[n - k] for k in range(1, n + 1)))
            )
        return series

    def _require_leading(self, leading: Coefficient, whole: Coefficient, subject: str) -> None:
        """Raise if the leading part vanishes on labels on which the whole does not."""
        if reduced(zero_indicator(leading) - zero_indicator(whole)):
            raise RewriteError(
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

    def by_sympy(self, expr: sp.Expr) -> Series:
        scale = sp.Dummy("scale", positive=True)
        scaled = expr.xreplace({s: s * scale**weight for s, weight in self.weights.items()})
        problem = RewriteError(
            f"{expr} has no Taylor series in {self.names}. Choose other small parameters."
        )
        analytic, hidden = _analytic(scaled, scale)
        if any(x.has(scale) for x in analytic.atoms(*_NOT_ANALYTIC)):
            raise problem
        try:
            self._require_regular_roots(analytic, scale)
            truncated = sp.series(analytic, scale, 0, self.order + 1).removeO().doit()
        except (sp.PoleError, NotImplementedError, ValueError, TypeError) as error:
            raise problem from error
        expanded = sp.expand(truncated.xreplace(hidden))
        series = [ZERO] * (self.order + 1)
        for summand in sp.Add.make_args(expanded):
            part, power = summand.as_coeff_exponent(scale)
            if part.has(scale) or not power.is_Integer or power < 0:
                raise problem
            if power <= self.order:
                series[int(power)] += from_sympy(part)
        return series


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
    return expr if expr.is_Symbol else None


def powers(monomial: tuple[tuple[Atom, int], ...]) -> dict[sp.Symbol | None, int]:
    """The power of each symbol in a monomial, conjugates included. Other atoms count under None."""
    total: dict[sp.Symbol | None, int] = {}
    for atom, power in monomial:
        total[_symbol(atom)] = total.get(_symbol(atom), 0) + power
    return total
