"""The form in which a coefficient is printed. It is for the eye only, and not for more algebra."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import Box
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, pinv
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.printing.factored import factored
from rewrite.printing.products_of_waves import with_products
from rewrite.printing.rounding import rescaled, rounded

_SHORTEST_SERIES = 3
_MOST_DIGITS = 1000


@dataclass(frozen=True)
class Style:
    """The options of `text` and `latex`."""

    names: Mapping[sp.Symbol, Any] = field(default_factory=dict)
    digits: int | None = None
    hc: bool = False
    factor: bool = False

    def __post_init__(self) -> None:
        digits: object = self.digits
        is_integer = isinstance(digits, Integral) and not isinstance(digits, bool)
        if digits is not None and not (is_integer and digits in range(1, _MOST_DIGITS + 1)):
            raise RewriteError(
                f"digits= takes a number of significant digits from 1 to {_MOST_DIGITS:,}, or None "
                f"for exact numbers, not {digits!r}."
            )
        for option, value in (("hc", self.hc), ("factor", self.factor)):
            if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
                raise RewriteError(f"{option}= takes True or False, not {value!r}.")
        if not isinstance(self.names, Mapping):
            raise RewriteError(f"names= takes a mapping such as {{Δ: z - ω}}, not {self.names!r}.")
        for name, value in self.names.items():
            if not isinstance(name, sp.Symbol) or not isinstance(value, sp.Expr):
                raise RewriteError(
                    f"names= takes symbols to SymPy expressions, not {name!r} to {value!r}."
                )

    def coefficient(self, value: Coefficient, box: Box = ()) -> sp.Expr:
        """The expression to print for a coefficient, which has its value on the box."""
        expr = with_products((factored if self.factor else to_sympy)(value, box))
        expr = _with_names(expr, self.names)
        if self.digits is None:
            return _with_frequencies(expr)
        return rounded(_with_frequencies(rescaled(expr)), int(self.digits))

    def summands(self, constant: sp.Expr) -> list[sp.Expr]:
        """A series in one symbol, with fractions, by rising powers. Anything else stays whole."""
        number, rest = constant.as_coeff_Mul()
        symbols = rest.free_symbols
        if self.factor or not number.is_Rational or number.is_Integer or len(symbols) != 1:
            return [constant]
        if rest.has(DiagonalSymbol) or not all(x.is_Symbol for x in symbols):
            return [constant]
        terms = [x.as_coeff_exponent(*symbols) for x in sp.Add.make_args(sp.expand_mul(constant))]
        is_polynomial = all(c.is_Rational and k.is_Integer and k >= 0 for c, k in terms)
        if len(terms) < _SHORTEST_SERIES or not is_polynomial:
            return [constant]
        (symbol,) = symbols
        return [c * symbol**k for c, k in sorted(terms, key=lambda term: term[1])]


def is_negative(term: sp.Expr) -> bool:
    """Whether a product is printed with a minus sign in front."""
    return bool(term.as_coeff_Mul()[0].is_negative)


def negated(term: sp.Expr) -> sp.Expr:
    """A product with the other sign, and otherwise as it is written."""
    number, rest = term.as_coeff_Mul()
    factors = (x for x in (-number, *sp.Mul.make_args(rest)) if x is not sp.S.One)
    return sp.Mul(*factors, evaluate=False)


def _with_names(expr: sp.Expr, names: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """Put each name in wherever a multiple of its definition stands within a sum."""
    for name, value in names.items():
        definition = sp.expand(value)
        if definition.is_Add:
            expr = expr.replace(
                lambda x: x.is_Add, lambda x, n=name, d=definition: _within_sum(x, n, d)
            )
        else:
            expr = expr.subs(definition, name)
    return expr


def _within_sum(total: sp.Expr, name: sp.Symbol, definition: sp.Expr) -> sp.Expr:
    first = definition.as_ordered_terms()[0]
    for summand in total.as_ordered_terms():
        multiple = summand / first
        parts = {sp.expand_mul(multiple * x) for x in definition.args}
        if parts <= set(sp.Add.make_args(total)):
            total += multiple * name - sp.Add(*parts)
    return total


def _with_frequencies(expr: sp.Expr) -> sp.Expr:
    """Each denominator with the occupations collected: ω + z + α (2N − 1)."""
    if expr.is_Add:
        return sp.Add(*map(_with_frequencies, expr.args))
    factors = []
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        is_inverse = isinstance(base, pinv)
        inner = base.args[0] if is_inverse else base
        if power.is_Integer and (is_inverse or power < 0) and is_frequency(inner):
            sign, total = _collected(inner)
            factors += [sign**power, (pinv(total) if is_inverse else total) ** power]
        else:
            factors.append(_with_frequencies(factor) if expr.is_Mul and factor.is_Add else factor)
    return expr if tuple(factors) == sp.Mul.make_args(expr) else sp.Mul(*factors)


def _parts(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The parameters of a product, and its number and occupations."""
    factors = sp.Mul.make_args(term)
    mine = [x for x in factors if not x.is_Number and not x.has(DiagonalSymbol)]
    return sp.Mul(*mine), sp.Mul(*(x for x in factors if x not in mine))


@lru_cache(maxsize=1 << 12)
def is_frequency(expr: sp.Expr) -> bool:
    """Whether it is a sum in which a parameter multiplies an occupation."""
    return bool(expr.is_Add) and any(
        x.is_Mul and x.has(DiagonalSymbol) and _parts(x)[0] != 1 for x in expr.args
    )


@lru_cache(maxsize=1 << 12)
def _collected(total: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A sign, and the sum that is left, of which a bare frequency is positive."""
    groups: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for parameters, rest in map(_parts, total.args):
        groups[parameters] += rest
    bare = [x for x in groups.values() if x.is_Number]
    sign = sp.S.NegativeOne if bare and all(x < 0 for x in bare) else sp.S.One
    terms = []
    for parameters, rest in groups.items():
        first = rest.as_ordered_terms()[0].as_coeff_Mul()[0]
        content = rest.primitive()[0]
        number = content * sp.sign(first) if content.is_Integer else first
        terms.append(sp.Mul(sign * number, parameters, rest / number))
    return sign, sp.Add(*terms)
