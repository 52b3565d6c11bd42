"""The two notations, plain text and LaTeX, for the smallest parts of a formula."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from flint import fmpq

from rewrite import dispatch
from rewrite.engine.generators import Generator
from rewrite.printing.latex_names import mode_name, on_mode, plain_name, symbol_name, upright
from rewrite.printing.sympy_functions import LatexFunctionPrinter, TextPrinter

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_COMPONENT = re.compile("[A-Z]_?[xyz0]")


class Notation:
    """Plain text. What commutes is in Python's syntax."""

    printer: Any = dispatch.text
    functions: type[TextPrinter | LatexFunctionPrinter] = TextPrinter
    space, arrow, conjugate, unit, dots, minus = " ", "→", "h.c.", "I", "…", "-"
    differs, has_operators_last = "≠", False

    def symbol(self, name: str) -> str:
        """The name of a parameter."""
        return name

    def numbered(self, stem: str, number: int) -> str:
        """A name that the printer makes up, such as Δ1."""
        return f"{stem}{number}"

    def name(self, name: str) -> str:
        """The name of a level or a generator."""
        return name

    def words(self, text: str) -> str:
        """Running text."""
        return text

    def group(self, inner: str, brackets: str = "()") -> str:
        """Something in brackets."""
        return f"{brackets[0]}{inner}{brackets[1]}"

    def power(self, base: str, exponent: str) -> str:
        """A power of a letter or a word."""
        plain = exponent.removeprefix("-").isdecimal()
        return base + exponent.translate(_SUPERSCRIPTS) if plain else f"{base}^({exponent})"

    def scalar_power(self, base: str, exponent: int) -> str:
        """A power of something that commutes."""
        return f"{base}**{exponent}"

    def root(self, radicand: str, base: str, exponent: fmpq) -> str:
        """A fractional power of a base, which without its brackets is the radicand."""
        return f"sqrt({radicand})" if 2 * exponent == 1 else f"{base}**({exponent})"

    def call(self, name: str, argument: str, exponent: int) -> str:
        """A power of exp, a circular or hyperbolic function, pinv or δ."""
        return f"{name}({argument})" + (f"**{exponent}" if exponent != 1 else "")

    def fraction(self, above: list[str], below: list[str], rest: str = "") -> str:
        """Factors over factors, and perhaps times a sum in brackets."""
        if rest and not (above and below):
            above, rest = [*above, rest], ""
        text = "*".join(above) or "1"
        if below:
            text = f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"
        return f"{text}*{rest}" if rest else text

    def scaled(self, factor: str, word: str, *, is_fraction: bool) -> str:
        """A product in front of a word, which must not seem to be part of its denominator."""
        return f"({factor}) {word}" if is_fraction else f"{factor} {word}"

    def scientific(self, mantissa: str, power: int) -> str:
        """A number with its power of ten."""
        return f"{mantissa}e{power}"

    def adjoint(self, base: str) -> str:
        """An adjoint."""
        return f"{base}†"

    def variable(self, name: str, mode: str, only_family: str | None) -> str:  # noqa: ARG002
        """A diagonal variable of a mode."""
        return f"{name}_{mode}"

    def projector(self, label: str, mode: str) -> str:
        """The projector on a label of a mode."""
        return f"|{label}⟩⟨{label}|_{mode}"

    def derivative(self, function: str, orders: list[tuple[str, int]]) -> str:
        """A partial derivative. Of the names of coordinates, only x has a lowered letter."""
        parts = (("∂ₓ" if x == "x" else f"∂_{x}", n) for x, n in orders)
        return "".join(x if n == 1 else self.power(x, str(n)) for x, n in parts) + function

    def template(self, generator: Generator) -> str | None:
        """How a generator is to be written, if its rule file says so."""
        return generator.text

    def labelled(self, letter: str, indices: Sequence[str], *, has_mode: bool) -> str:
        """The template for any other generator."""
        return letter + (f"[{', '.join(indices)}]" if indices else "") + "_{mode}" * has_mode

    def on_mode(self, template: str, mode: str, only_family: str | None = None) -> str:  # noqa: ARG002
        """A template with the name of a mode put in."""
        return template.replace("{mode}", mode)

    def summation(self, indices: str, conditions: list[str]) -> str:
        """Σ with what stands below it."""
        below = indices + ": " * bool(conditions) + ", ".join(conditions)
        return f"Σ_{below}" if len(below) == 1 else f"Σ_{{{below}}}"

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        """Rows of a formula and a remark, aligned."""
        width = max((len(formula) for formula, _ in rows if len(formula) <= 60), default=0)
        return "\n".join(f"{formula:{width}}    {remark}".rstrip() for formula, remark in rows)


class _Latex(Notation):
    printer, functions = dispatch.latex, LatexFunctionPrinter
    space, arrow, conjugate, unit, dots, minus = (
        r"\, ",
        r"\to",
        r"\mathrm{h.c.}",
        "i",
        r"\ldots",
        "- ",
    )
    differs, has_operators_last = r" \neq ", True

    def symbol(self, name: str) -> str:
        return symbol_name(name)

    def numbered(self, stem: str, number: int) -> str:
        return stem.replace("Δ", r"\Delta") + f"_{{{number}}}"

    def name(self, name: str) -> str:
        return plain_name(name)

    def words(self, text: str) -> str:
        return upright(text)

    def group(self, inner: str, brackets: str = "()") -> str:
        left, right = (r"\{", r"\}") if brackets == "{}" else tuple(brackets)
        return rf"\left{left}{inner}\right{right}"

    def power(self, base: str, exponent: str) -> str:
        if base.endswith(r"^{\dagger}") and exponent.isdecimal():
            return f"{base[:-1]} {exponent}}}"
        return f"{self.group(base) if _has_superscript(base) else base}^{{{exponent}}}"

    def scalar_power(self, base: str, exponent: int) -> str:
        return self.power(base, str(exponent))

    def root(self, radicand: str, base: str, exponent: fmpq) -> str:
        if exponent.p != 1:
            return self.power(base, f"{exponent}")
        return rf"\sqrt{{{radicand}}}" if exponent.q == 2 else rf"\sqrt[{exponent.q}]{{{radicand}}}"

    def call(self, name: str, argument: str, exponent: int) -> str:
        if name in {"exp", "pinv"}:
            text = f"e^{{{argument}}}" if name == "exp" else f"{self.group(argument)}^{{+}}"
            text = text.removesuffix("^{1}")
            return text if exponent == 1 else f"{self.group(text)}^{{{exponent}}}"
        if name == "δ":
            return rf"\delta{self.group(argument)}"
        return rf"\{name}{f'^{{{exponent}}}' * (exponent != 1)}{{\left({argument} \right)}}"

    def fraction(self, above: list[str], below: list[str], rest: str = "") -> str:
        if not below:
            return _side_by_side([*above, rest] if rest else above)
        top, bottom = (
            _unbracketed(x[0]) if len(x) == 1 else _side_by_side(x) for x in (above, below)
        )
        return rf"\frac{{{top}}}{{{bottom}}}" + (f" {rest}" if rest else "")

    def scaled(self, factor: str, word: str, *, is_fraction: bool) -> str:  # noqa: ARG002
        return factor + self.space + word

    def scientific(self, mantissa: str, power: int) -> str:
        return rf"{mantissa} \times 10^{{{power}}}"

    def adjoint(self, base: str) -> str:
        return self.power(base, r"\dagger")

    def variable(self, name: str, mode: str, only_family: str | None) -> str:
        if _COMPONENT.fullmatch(name):
            return on_mode(f"{name[0]}_{name[-1]}^{{({{mode}})}}", mode, only_family)
        stem = f"{{{symbol_name(name)}}}" if "_" in name else plain_name(name)
        return f"{stem}_{{{mode_name(mode)}}}"

    def projector(self, label: str, mode: str) -> str:
        return rf"|{label}\rangle\langle {label}|_{{{mode_name(mode)}}}"

    def derivative(self, function: str, orders: list[tuple[str, int]]) -> str:
        parts = (rf"\partial_{{{x}}}" + f"^{{{n}}}" * (n != 1) for x, n in orders)
        return " ".join([*parts, function])

    def template(self, generator: Generator) -> str | None:
        return generator.latex

    def labelled(self, letter: str, indices: Sequence[str], *, has_mode: bool) -> str:
        below = f"_{{{joined_indices(indices)}}}" if indices else ""
        return letter + below + "^{({mode})}" * has_mode

    def on_mode(self, template: str, mode: str, only_family: str | None = None) -> str:
        return on_mode(template, mode, only_family)

    def summation(self, indices: str, conditions: list[str]) -> str:
        rows = r" \\ ".join([indices, *conditions])
        return rf"\sum_{{\substack{{{rows}}}}}" if conditions else rf"\sum_{{{indices}}}"

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        body = r" \\ ".join(
            f"& {x}" + f" && {self.words(remark)}" * bool(remark) for x, remark in rows
        )
        return rf"\begin{{aligned}} {body} \end{{aligned}}"


class Bracketed(str):
    """A sum in brackets, which needs none where it fills one side of a fraction bar."""

    __slots__ = ("inner",)
    inner: str


def _unbracketed(factor: str) -> str:
    return factor.inner if type(factor) is Bracketed else factor


def _side_by_side(factors: list[str]) -> str:
    others = [rf"\cdot {x}" if x[0].isdigit() else x for x in factors[1:]]
    return " ".join([factors[0], *others]) if factors else "1"


def _has_superscript(latex: str) -> bool:
    if type(latex) is Bracketed or "^" not in latex:
        return False
    while (shorter := re.sub(r"\\left\(.*\\right\)|\\.|\{[^{}\\]*\}", "", latex)) != latex:
        latex = shorter
    return "^" in latex


def joined_indices(indices: Sequence[str]) -> str:
    """01 for short indices, and 10,2 for others."""
    return ("" if all(len(index) == 1 for index in indices) else ",").join(indices)


TEXT, LATEX = Notation(), _Latex()
NOTATIONS = (TEXT, LATEX)


def prints(*types: type) -> Callable[[Callable[..., str]], Callable[..., str]]:
    """Register a function of a notation and a value for both notations."""

    def register(function: Callable[..., str]) -> Callable[..., str]:
        for notation in NOTATIONS:
            notation.printer.add((types,), partial(function, notation))
        return function

    return register
