"""The two notations, plain text and LaTeX, for the smallest parts of a formula."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.printing.latex import LatexPrinter, greek_letters_set, translate
from sympy.printing.str import StrPrinter

from rewrite import dispatch
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol
from rewrite.engine.generators import Generator
from rewrite.printing.latex_characters import in_ascii, with_plain_scripts

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{} "} | {
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"\sim{}",
    "-": r"\text{-}",
    "↑": r"\uparrow{}",
    "↓": r"\downarrow{}",
}


def _fock_projector(delta: sp.Expr) -> tuple[sp.Expr, Any] | None:
    """The label and the mode of a δ(N − n)."""
    for variable, label in (delta.args, delta.args[::-1]):
        if isinstance(variable, DiagonalSymbol) and label.is_Rational:
            mode = variable.variable.owner
            return (label, mode) if mode is not None and len(mode.variables) == 1 else None
    return None


def _argument(delta: sp.Expr) -> sp.Expr:
    difference = delta.args[0] - delta.args[1]
    return (
        -difference if difference.as_ordered_terms()[0].could_extract_minus_sign() else difference
    )


def _digits(number: int) -> str:
    """FLINT writes what Python refuses to, beyond 4,300 digits."""
    return str(fmpz(number))


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: sp.Rational) -> str:
        return _digits(number.p) + ("" if number.q == 1 else f"/{_digits(number.q)}")

    _print_Integer = _print_Rational

    def _print_KroneckerDelta(self, delta: sp.Expr) -> str:
        if (found := _fock_projector(delta)) is not None:
            return f"|{found[0]}⟩⟨{found[0]}|_{found[1].name}"
        return f"δ({self._print(_argument(delta))})"


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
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
            return rf"|{label}\rangle\langle {label}|_{{{LATEX.name(found[1].name)}}}"
        return rf"\delta\left({self._print(_argument(delta))}\right)"

    def _print_DiagonalSymbol(self, symbol: DiagonalSymbol) -> str:
        variable = symbol.variable
        name = (
            f"{{{self._print(sp.Symbol(variable.name))}}}"
            if "_" in variable.name
            else LATEX.name(variable.name)
        )
        return name if variable.owner is None else f"{name}_{{{LATEX.name(variable.owner.name)}}}"

    def _print_pinv(self, inverse: sp.Expr, exp: str | None = None) -> str:
        text = rf"\left({self._print(inverse.args[0])}\right)^{{+}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Pole(self, _pole: sp.Expr, exp: str | None = None) -> str:  # noqa: ARG002
        return r"\infty"


class Notation:
    """Plain text. A generator's own template is used if it has one."""

    printer = dispatch.text
    space, arrow = " ", "→"
    _template = "{name}{indices}_{mode}"

    def scalar(self, expr: sp.Expr) -> str:
        """A commuting expression."""
        return str(_TextPrinter().doprint(expr))

    def name(self, name: str) -> str:
        """A name of a mode, a level or a generator."""
        return name

    def words(self, text: str) -> str:
        """Running text."""
        return text

    def group(self, inner: str, brackets: str = "()") -> str:
        """Something in brackets."""
        return f"{brackets[0]}{inner}{brackets[1]}"

    def power(self, base: str, exponent: str) -> str:
        """A power."""
        plain = re.fullmatch(r"-?\d+", exponent)
        return base + exponent.translate(_SUPERSCRIPTS) if plain else f"{base}^({exponent})"

    def adjoint(self, base: str) -> str:
        """An adjoint."""
        return f"{base}†"

    def template(self, generator: Generator) -> str:
        """How a generator is written."""
        return generator.text or self._template

    def generator(self, generator: Generator, indices: Sequence[str]) -> str:
        """A generator. Within a rule file it has its own name, and no mode."""
        name = self.name(generator.name)
        if generator.mode is None:
            return name + (self.group(", ".join(indices), "[]") if indices else "")
        joined = ("" if all(len(index) == 1 for index in indices) else ",").join(indices)
        fields = {"name": name, "indices": joined, "mode": self.name(generator.mode.name)}
        return re.sub(r"\{(name|indices|mode)\}", lambda m: fields[m[1]], self.template(generator))

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        """Rows of a formula and a remark, aligned."""
        width = max((len(formula) for formula, _ in rows if len(formula) <= 60), default=0)
        return "\n".join(f"{formula:{width}}    {remark}".rstrip() for formula, remark in rows)


class _Latex(Notation):
    printer = dispatch.latex
    space, arrow = r"\, ", r"\to"
    _template = "{name}_{{indices}}^{({mode})}"

    def scalar(self, expr: sp.Expr) -> str:
        return in_ascii(_LatexPrinter().doprint(expr))

    def name(self, name: str) -> str:
        if name in greek_letters_set:
            return str(translate(name))
        if len(name) == 1 and name.isascii() and name.isalnum():
            return name
        return in_ascii(name) if len(name) == 1 and not name.isascii() else self.words(name)

    def words(self, text: str) -> str:
        return in_ascii(rf"\mathrm{{{''.join(_ESCAPES.get(c, c) for c in text)}}}")

    def group(self, inner: str, brackets: str = "()") -> str:
        left, right = (f"\\{c}" if c in "{}" else c for c in brackets)
        return rf"\left{left}{inner}\right{right}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def adjoint(self, base: str) -> str:
        return self.power(base, r"\dagger")

    def template(self, generator: Generator) -> str:
        return generator.latex or self._template

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        body = r" \\ ".join(f"& {formula} && {self.words(remark)}" for formula, remark in rows)
        return rf"\begin{{aligned}} {body} \end{{aligned}}"


TEXT, LATEX = Notation(), _Latex()
NOTATIONS = (TEXT, LATEX)


def prints(*types: type) -> Callable[[Callable[..., str]], Callable[..., str]]:
    """Register a function of a notation and a value for both notations."""

    def register(function: Callable[..., str]) -> Callable[..., str]:
        for notation in NOTATIONS:
            notation.printer.add((types,), partial(function, notation))
        return function

    return register
