"""The two notations, plain text and LaTeX, for the smallest parts of a formula."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from rewrite import dispatch
from rewrite.engine.axes import spelling_of
from rewrite.engine.generators import Generator, generator_of
from rewrite.printing.latex_characters import in_ascii
from rewrite.printing.latex_names import on_mode, plain_name, upright
from rewrite.printing.scalar_printers import PaperPrinter, TextPrinter

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Notation:
    """Plain text. A generator's own template is used if it has one."""

    printer = dispatch.text
    space, arrow, conjugate = " ", "→", "h.c."

    def scalar(self, expr: sp.Expr) -> str:
        """A commuting expression."""
        return str(TextPrinter().doprint(expr))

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
        return generator.text or "{name}{indices}_{mode}"

    def generator(self, generator: Generator, indices: Sequence[str]) -> str:
        """A generator. Within a rule file it has its own name, and no mode."""
        name = self.name(generator.name)
        if generator.mode is None:
            return name + (self.group(", ".join(indices), "[]") if indices else "")
        joined = ("" if all(len(index) == 1 for index in indices) else ",").join(indices)
        fields = {"name": name, "indices": joined}
        template = self.on_mode(self.template(generator), generator.mode.name)
        if "{spelling}" in template and generator.indices:
            spelled = self.on_mode("{mode}", spelling_of(generator.indices[0]))
            template = template.replace("{spelling}", spelled)
        return re.sub(r"\{(name|indices)\}", lambda m: fields[m[1]], template)

    def on_mode(self, template: str, mode: str) -> str:
        """A template with the name of a mode put in."""
        return template.replace("{mode}", mode)

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        """Rows of a formula and a remark, aligned."""
        width = max((len(formula) for formula, _ in rows if len(formula) <= 60), default=0)
        return "\n".join(f"{formula:{width}}    {remark}".rstrip() for formula, remark in rows)


class _Latex(Notation):
    printer = dispatch.latex
    space, arrow, conjugate = r"\, ", r"\to", r"\mathrm{h.c.}"

    def scalar(self, expr: sp.Expr) -> str:
        return in_ascii(PaperPrinter().doprint(expr))

    def name(self, name: str) -> str:
        return plain_name(name)

    def on_mode(self, template: str, mode: str) -> str:
        return on_mode(template, mode)

    def words(self, text: str) -> str:
        return upright(text)

    def group(self, inner: str, brackets: str = "()") -> str:
        left, right = (f"\\{c}" if c in "{}" else c for c in brackets)
        return rf"\left{left}{inner}\right{right}"

    def power(self, base: str, exponent: str) -> str:
        outside = base
        while (shorter := re.sub(r"\\left\(.*\\right\)|\\.|\{[^{}\\]*\}", "", outside)) != outside:
            outside = shorter
        if base.endswith(r"^{\dagger}") and exponent.isdecimal():
            return f"{base[:-1]} {exponent}}}"
        return f"{self.group(base) if '^' in outside else base}^{{{exponent}}}"

    def adjoint(self, base: str) -> str:
        return self.power(base, r"\dagger")

    def template(self, generator: Generator) -> str:
        below = "_{{indices}}" if generator.indices else ""
        # A mode that is named after one of its letters, as x is, needs no label: x p.
        letters = (generator_of(x) for x in generator.mode.algebra.generators)
        is_named = any(x and x.name == generator.mode.name for x in letters)
        return generator.latex or "{name}" + below + ("" if is_named else "^{({mode})}")

    def lines(self, rows: Sequence[tuple[str, str]]) -> str:
        body = r" \\ ".join(
            f"& {x}" + f" && {self.words(remark)}" * bool(remark) for x, remark in rows
        )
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
