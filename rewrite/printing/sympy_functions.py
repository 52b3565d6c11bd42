"""SymPy's printers, for the functions that a coefficient does not look into: f(N), J₀(A), ∂ₓV."""

from __future__ import annotations

from typing import Any, Protocol

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, Variable
from rewrite.printing.latex_characters import in_ascii
from rewrite.printing.latex_names import symbol_name

_MOST_PRIMES = 3


class Parts(Protocol):
    """Writes what is the same within a function and outside it."""

    def number(self, number: fmpq) -> str:
        """An exact number."""

    def decimal(self, number: fmpq) -> str:
        """A number that is rounded."""

    def variable(self, variable: Variable) -> str:
        """A diagonal variable."""

    def projector(self, label: fmpq, mode: Any) -> str:
        """The projector on a label."""

    def derivative(self, function: str, orders: list[tuple[str, int]]) -> str:
        """A partial derivative."""


def _primed(rate: sp.Expr) -> tuple[sp.Expr, int] | None:
    """The f(u) and the n of the n-th derivative of a function of one operator u."""
    inner = rate.expr if isinstance(rate, sp.Subs) else rate
    if not (isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef)):
        return None
    (variable, n), *others = inner.variable_count
    if others or inner.expr.args != (variable,) or not (n.is_Integer and rate.has(DiagonalSymbol)):
        return None
    call = inner.expr if rate is inner else inner.expr.subs(zip(*rate.args[1:], strict=True))
    return call, int(n)


def _is_partial(rate: sp.Expr) -> bool:
    """Whether it is a derivative of a function of several coordinates, by those."""
    if not (isinstance(rate, sp.Derivative) and isinstance(rate.expr, AppliedUndef)):
        return False
    arguments = rate.expr.args
    are_coordinates = all(isinstance(x, DiagonalSymbol) for x in arguments)
    return (
        are_coordinates
        and all(n.is_Integer for _, n in rate.variable_count)
        and bool(arguments[1:])
    )


class _Printer:
    """What text and LaTeX have in common."""

    def __init__(self, parts: Parts) -> None:
        super().__init__()
        self._parts = parts

    def written(self, expr: sp.Expr, *, is_factor: bool = False) -> str:
        """An expression, and as a factor of a product in brackets if it needs them."""
        printer: Any = self
        level = PRECEDENCE["Mul"] if is_factor else 0
        return str(printer.parenthesize(expr, level, strict=True))

    def _print_Rational(self, number: sp.Rational) -> str:
        return self._parts.number(fmpq(number.p, number.q))

    _print_Integer = _print_Rational

    def _print_Float(self, number: sp.Float) -> str:
        exact = sp.Rational(number)
        return self._parts.decimal(fmpq(exact.p, exact.q))

    def _print_DiagonalSymbol(self, symbol: DiagonalSymbol) -> str:
        return self._parts.variable(symbol.variable)

    def _delta(self, delta: sp.Expr, template: str) -> str:
        for symbol, label in (delta.args[:2], delta.args[1::-1]):
            mode = symbol.variable.owner if isinstance(symbol, DiagonalSymbol) else None
            if mode is not None and len(mode.variables) == 1 and label.is_Rational:
                return self._parts.projector(fmpq(label.p, label.q), mode)
        x = delta.args[0] - delta.args[1]
        return template % self.written(
            -x if x.as_ordered_terms()[0].could_extract_minus_sign() else x
        )

    def _partial(self, rate: sp.Expr, name: str) -> str:
        """The arguments go without saying if they are in order."""
        names = [self.written(x) for x in rate.expr.args]
        function = name if names == sorted(set(names)) else self.written(rate.expr)
        orders = [(self.written(x), int(n)) for x, n in rate.variable_count]
        return self._parts.derivative(function, orders)


class TextPrinter(_Printer, StrPrinter):  # type: ignore[misc]
    """Plain text, in Python's syntax."""

    def _print_Derivative(self, rate: sp.Expr) -> str:
        if _is_partial(rate):
            return self._partial(rate, rate.expr.name)
        if (found := _primed(rate)) is None:
            return str(getattr(super(), f"_print_{type(rate).__name__}")(rate))
        call, n = found
        primes = "'" * n if n <= _MOST_PRIMES else f"^({n})"
        return f"{call.name}{primes}({self._print(call.args[0])})"

    _print_Subs = _print_Derivative

    def _print_Pow(self, power: sp.Expr, rational: bool = False) -> str:
        if _is_partial(power.base):
            return f"({self._print(power.base)})**{self.parenthesize(power.exp, PRECEDENCE['Pow'])}"
        return str(super()._print_Pow(power, rational))

    def _print_KroneckerDelta(self, delta: sp.Expr) -> str:
        return self._delta(delta, "δ(%s)")


class LatexFunctionPrinter(_Printer, LatexPrinter):  # type: ignore[misc]
    """LaTeX, in which every name stays text."""

    def written(self, expr: sp.Expr, *, is_factor: bool = False) -> str:
        """An expression, and as a factor of a product in brackets if it needs them."""
        text = self._print(expr)
        return in_ascii(
            rf"\left({text}\right)" if is_factor and self._needs_mul_brackets(expr) else text
        )

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:  # noqa: ARG002
        return symbol_name(string)

    def _print_AppliedUndef(self, call: sp.Expr, exp: str | None = None) -> str:
        name = symbol_name(call.name)
        if name.isascii() and name.isalpha() and name[1:]:
            name = rf"\operatorname{{{name}}}"
        if exp is not None:
            name = f"{{{name}}}^{{{exp}}}" if "^" in name else f"{name}^{{{exp}}}"
        return rf"{name}{{\left({','.join(map(self._print, call.args))} \right)}}"

    def _print_Indexed(self, member: sp.Indexed) -> str:
        name = self._print(member.base)
        guard = "{}" * ("_" in name)  # TeX drops the braces round a lone accent with its scripts.
        return f"{{{guard}{name}}}_{{{','.join(map(self._print, member.indices))}}}"

    def _print_Str(self, text: sp.Basic) -> str:
        return symbol_name(text.name)

    def _print_Idx(self, index: sp.Idx) -> str:
        return str(self._print(index.label))

    def _print_KroneckerDelta(self, delta: sp.Expr, exp: str | None = None) -> str:  # noqa: ARG002
        return self._delta(delta, r"\delta\left(%s\right)")

    def _print_Derivative(self, rate: sp.Expr) -> str:
        if _is_partial(rate):
            return rf"\left({self._partial(rate, symbol_name(rate.expr.name))}\right)"
        if (found := _primed(rate)) is None:
            text = str(getattr(super(), f"_print_{type(rate).__name__}")(rate))
            is_open = isinstance(rate, sp.Derivative) and rate.has(DiagonalSymbol)
            return rf"\left({text}\right)" if is_open else text  # It must not reach on to a p.
        call, n = found
        name, primes = symbol_name(call.name), "'" * n
        name = f"{{{name}}}" if "^" in name else name
        primes = primes if n <= _MOST_PRIMES else f"^{{({n})}}"
        return rf"{name}{primes}{{\left({self._print(call.args[0])} \right)}}"

    _print_Subs = _print_Derivative

    def _print_Pow(self, power: sp.Expr) -> str:
        is_closed = _primed(power.base) or _is_partial(power.base)
        if power.exp.is_Integer and power.exp > 0 and is_closed:
            return f"{self._print(power.base)}^{{{power.exp}}}"
        return str(super()._print_Pow(power))

    def _print_pinv(self, inverse: sp.Expr, exp: str | None = None) -> str:
        text = rf"\left({self._print(inverse.args[0])}\right)^{{+}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Pole(self, _pole: sp.Expr, exp: str | None = None) -> str:  # noqa: ARG002
        return r"\infty"
