"""SymPy's printers, with projectors, long numbers, and the order that a paper has."""

from __future__ import annotations

import re
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rewrite.coefficients.polynomials.atoms import DiagonalSymbol
from rewrite.printing.coefficient_forms import is_frequency, is_negative
from rewrite.printing.latex_characters import with_plain_scripts
from rewrite.printing.latex_names import mode_name, on_mode, plain_name
from rewrite.printing.rounding import mantissa_and_power

_MOST_PRIMES = 3


def _fock_projector(delta: sp.Expr) -> tuple[sp.Expr, Any] | None:
    """The label and the mode of a δ(N − n)."""
    for variable, label in (delta.args, delta.args[::-1]):
        if isinstance(variable, DiagonalSymbol) and label.is_Rational:
            mode = variable.variable.owner
            return (label, mode) if mode is not None and len(mode.variables) == 1 else None
    return None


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


def _argument(delta: sp.Expr) -> sp.Expr:
    difference = delta.args[0] - delta.args[1]
    return (
        -difference if difference.as_ordered_terms()[0].could_extract_minus_sign() else difference
    )


def _digits(number: int) -> str:
    """FLINT writes what Python refuses to, beyond 4,300 digits."""
    return str(fmpz(number))


def _positive_first(terms: list[sp.Expr]) -> list[sp.Expr]:
    """z − ω for −ω + z."""
    first = next((k for k, x in enumerate(terms) if not is_negative(x)), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def _as_frequency(terms: list[sp.Expr]) -> list[sp.Expr]:
    """The bare frequencies, and then their shifts by the occupations."""
    return _positive_first(sorted(terms, key=lambda x: x.has(DiagonalSymbol)))


def _place(factor: sp.Expr) -> tuple[bool, bool, bool, bool]:
    """Numbers, symbols, brackets, functions, and then the same for operators."""
    base = factor.base if factor.is_Pow else factor
    return factor.has(DiagonalSymbol), not factor.is_number, base.is_Function, base.is_Add


class TextPrinter(StrPrinter):  # type: ignore[misc]
    """Plain text, in Python's syntax."""

    def _as_ordered_terms(self, total: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms: list[sp.Expr] = super()._as_ordered_terms(total, order)
        has_fractions = any(x.is_Pow and x.exp.is_negative for y in terms for x in y.args)
        return _as_frequency(terms) if not has_fractions and is_frequency(total) else terms

    def _print_Float(self, number: sp.Float) -> str:
        mantissa, power = mantissa_and_power(number)
        return f"{mantissa}e{power}" if power else mantissa

    def _print_Rational(self, number: sp.Rational) -> str:
        return _digits(number.p) + ("" if number.q == 1 else f"/{_digits(number.q)}")

    _print_Integer = _print_Rational

    def _print_Derivative(self, rate: sp.Expr) -> str:
        if (found := _primed(rate)) is None:
            return str(getattr(super(), f"_print_{type(rate).__name__}")(rate))
        call, n = found
        primes = "'" * n if n <= _MOST_PRIMES else f"^({n})"
        return f"{call.name}{primes}({self._print(call.args[0])})"

    _print_Subs = _print_Derivative

    def _print_KroneckerDelta(self, delta: sp.Expr) -> str:
        if (found := _fock_projector(delta)) is not None:
            return f"|{found[0]}⟩⟨{found[0]}|_{found[1].name}"
        return f"δ({self._print(_argument(delta))})"


class PaperPrinter(LatexPrinter):  # type: ignore[misc]
    """LaTeX, with parameters in front of operators."""

    def _as_ordered_terms(self, total: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = super()._as_ordered_terms(total, order)
        return _as_frequency(terms) if is_frequency(total) else _positive_first(terms)

    def _print_Mul(self, product: sp.Expr) -> str:
        if not product.is_commutative:
            return str(super()._print_Mul(product))
        number, rest = product.as_coeff_Mul()
        above, below = [abs(number)], []
        if number.is_Rational:
            above, below = [sp.Integer(abs(number.p))], [sp.Integer(number.q)]
        for x in sorted(sp.Mul.make_args(rest), key=lambda x: (_place(x), x.sort_key())):
            if x.is_Pow and x.exp.is_Rational and x.exp < 0:
                below.append(x.base if x.exp == -1 else sp.Pow(x.base, -x.exp, evaluate=False))
            else:
                above.append(x)
        sign = "- " if number.is_negative else ""
        if all(x == 1 for x in below):
            return sign + self._factors(above, alone=False)
        return rf"{sign}\frac{{{self._factors(above)}}}{{{self._factors(below)}}}"

    def _factors(self, factors: list[sp.Expr], *, alone: bool = True) -> str:
        factors = [x for x in factors if x != 1] or [sp.S.One]
        if alone and len(factors) == 1:
            return str(self._print(factors[0]))
        text = ""
        for k, x in enumerate(factors, 1):
            part = self._print(x)
            if self._needs_mul_brackets(x, first=k == 1, last=k == len(factors)):
                part = rf"\left({part}\right)"
            text += (r" \cdot " if part[0].isdigit() else " ") * bool(text) + part
        return text

    def _print_Float(self, number: sp.Float) -> str:
        mantissa, power = mantissa_and_power(number)
        return rf"{mantissa} \times 10^{{{power}}}" if power else mantissa

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return _digits(number.p)
        sign = "- " if number.p < 0 else ""
        return rf"{sign}\frac{{{_digits(abs(number.p))}}}{{{_digits(number.q)}}}"

    def _deal_with_super_sub(self, string: str, style: str = "plain") -> str:
        name = re.sub(r"(?<!\\)[#%&]", r"\\\g<0>", with_plain_scripts(string))
        return str(super()._deal_with_super_sub(name, style))

    def _print_KroneckerDelta(self, delta: sp.Expr, exp: str | None = None) -> str:  # noqa: ARG002
        if (found := _fock_projector(delta)) is not None:
            label = self._print(found[0])
            return rf"|{label}\rangle\langle {label}|_{{{mode_name(found[1].name)}}}"
        return rf"\delta\left({self._print(_argument(delta))}\right)"

    def _print_DiagonalSymbol(self, symbol: DiagonalSymbol) -> str:
        variable = symbol.variable
        if variable.owner is not None and re.fullmatch("[A-Z]_?[xyz0]", variable.name):
            component = f"{variable.name[0]}_{variable.name[-1]}^{{({{mode}})}}"
            return on_mode(component, variable.owner.name)
        name = (
            f"{{{self._print(sp.Symbol(variable.name))}}}"
            if "_" in variable.name
            else plain_name(variable.name)
        )
        return name if variable.owner is None else f"{name}_{{{mode_name(variable.owner.name)}}}"

    def _print_Derivative(self, rate: sp.Expr) -> str:
        if (found := _primed(rate)) is None:
            text = str(getattr(super(), f"_print_{type(rate).__name__}")(rate))
            is_open = isinstance(rate, sp.Derivative) and rate.has(DiagonalSymbol)
            return rf"\left({text}\right)" if is_open else text  # It must not reach on to a p.
        call, n = found
        name, primes = self._print(sp.Symbol(call.name)), "'" * n
        name = f"{{{name}}}" if "^" in name else name
        primes = primes if n <= _MOST_PRIMES else f"^{{({n})}}"
        return rf"{name}{primes}{{\left({self._print(call.args[0])} \right)}}"

    _print_Subs = _print_Derivative

    def _print_Pow(self, power: sp.Expr) -> str:
        if power.exp.is_Integer and power.exp > 0 and _primed(power.base):
            return f"{self._print(power.base)}^{{{power.exp}}}"
        return str(super()._print_Pow(power))

    def _print_pinv(self, inverse: sp.Expr, exp: str | None = None) -> str:
        text = rf"\left({self._print(inverse.args[0])}\right)^{{+}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Pole(self, _pole: sp.Expr, exp: str | None = None) -> str:  # noqa: ARG002
        return r"\infty"
