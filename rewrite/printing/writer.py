"""Writing the parts of one formula in a notation."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, count
from math import inf
from operator import attrgetter
from typing import Any, TypeVar

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.printing.formula_parts import ONE, UNIT, Base, Bracket, Leaf, Product, rank_of, spread
from rewrite.printing.letters import LetterWriter, mode_label
from rewrite.printing.notations import Bracketed, Notation
from rewrite.printing.rounding import decimal, with_floats
from rewrite.printing.style import EXACT, Style
from rewrite.printing.sympy_functions import LatexFunctionPrinter, TextPrinter
from rewrite.runtime.caching import Memo, lazy

T = TypeVar("T")

_is_operator = attrgetter("is_operator")
_ALL = 1 << 22
ROOM = 600
"""A summary breaks off after so many factors and terms."""
_FEW_TERMS = 8
"""A sum in brackets with no more is never broken off."""


def joined(summands: Iterable[str]) -> str:
    """Summands with a sign between each two."""
    return " + ".join(summands).replace(" + - ", " - ").replace(" + -", " - ") or "0"


class Writer(LetterWriter):
    """Writes each base of a formula once, and keeps the names that it has given."""

    def __init__(
        self,
        notation: Notation,
        style: Style = EXACT,
        modes: Collection[Mode] = (),
        taken: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        super().__init__(notation, modes, taken)
        self.style = style
        self.room = ROOM if style.summarize else inf
        self._has_decimals, self.is_broken_off = style.has_decimals, False
        self.to_name: Collection[Base] = ()
        self.named: dict[Base, str] = {}
        self._powers: Memo[tuple[Base, Any], str] = Memo(lambda x: self._power(*x), _ALL)

    def sum(self, write: Callable[[T], str], summands: Iterable[T]) -> str:
        """Summands with their signs, as far as there is room."""
        if self.room == inf:
            return joined(map(write, summands))
        texts: list[str] = []
        for x in summands:
            if self.room < 0:
                self.is_broken_off = True
                return joined([*texts, self.notation.dots])
            self.room -= 1
            texts.append(write(x))
        return joined(texts)

    def term(self, coefficient: Product, word: str = "") -> str:
        """A coefficient, perhaps in front of a word."""
        is_sum = (coefficient.rest and not coefficient.powers) or self._is_spread(coefficient)
        if not is_sum:
            return self.product(coefficient, word)
        notation, bracket, sign = self.notation, coefficient.bracket, ""
        if (
            word
            and coefficient.number < 0
            and not (bracket and any(x.number < 0 for x in bracket.terms))
        ):
            coefficient, sign = -coefficient, "-"
        text = self.sum(self.product, spread(coefficient))
        return f"{sign}{notation.group(text)}{notation.space}{word}" if word else text

    def _is_spread(self, product: Product) -> bool:
        """A rounded number stays in front of a sum of counts, as in 1.41 (2N + 1)."""
        if (bracket := product.bracket) is None:
            return False
        are_counts = self.style.digits and all(x.number.q == 1 for x in bracket.terms)
        return not (are_counts and product.number.q != 1 and bracket.is_operator)

    def product(self, product: Product, word: str = "") -> str:
        """A product with its sign, perhaps in front of a word."""
        notation, powers, digits = self.notation, product.powers, str(product.number)
        is_negative = digits[0] == "-"
        top, _, bottom = digits[is_negative:].partition("/")
        above, below = [] if top == "1" else [top], [bottom] if bottom else []
        if self._has_decimals and (found := decimal(abs(product.number), self.style.digits)):
            above, below = [notation.scientific(*found) if found[1] else found[0]], []
        bases = sorted(powers, key=rank_of)
        if notation.has_operators_last:
            bases.sort(key=_is_operator)
        written = self._powers
        for base in bases:
            if (k := powers[base]) > 0:
                above.append(written[base, k])
            else:
                below.append(written[base, -k])
        self.room -= len(bases)
        if word and not (above or below or product.rest):
            return "-" + word if is_negative else word
        rest = notation.group(self.sum(self.product, product.rest)) if product.rest else ""
        text = notation.fraction(above, below, rest)
        if word:
            text = notation.scaled(text, word, is_fraction=bool(below) and not (above and rest))
        if is_negative:
            return (notation.minus if bases or below else "-") + text
        return text

    def number(self, number: fmpq) -> str:
        """An exact number."""
        return self._exact.product(Product(number, {}))

    def decimal(self, number: fmpq) -> str:
        """A number that may be rounded."""
        return self.product(Product(number, {}))

    @lazy
    def _exact(self) -> Writer:
        is_exact = not self.style.has_decimals
        return self if is_exact else Writer(self.notation, EXACT, self._modes, self._find_taken)

    def _power(self, base: Base, exponent: Any) -> str:
        notation = self.notation
        k = exponent if isinstance(exponent, int) or exponent.q != 1 else int(exponent)
        if (
            isinstance(base, Leaf)
            and isinstance(base.value, sp.Expr)
            and type(base.value) is not sp.Symbol
        ):
            return self._function(base.value, k)
        if isinstance(base, Bracket) and base.name and isinstance(k, int):
            writer = self._exact if base.name in {"pinv", "δ"} else self
            return notation.call(base.name, writer.inside(base), k)
        text = self._base(base)
        if isinstance(k, int):
            return text if k == 1 else notation.scalar_power(text, k)
        return notation.root(getattr(text, "inner", text), text, k)

    def _base(self, base: Base) -> str:
        if isinstance(base, Bracket):
            if base.name:
                return self.notation.group(self._powers[base, 1])
            if base in self.to_name:
                return self.named.get(base) or self.named.setdefault(base, next(self._new_names))
            text = Bracketed(self.notation.group(inner := self.inside(base)))
            text.inner = inner
            return text
        assert isinstance(base, Leaf)
        match value := base.value:
            case Variable():
                return self.variable(value)
            case (label, mode):
                return self.projector(label, mode)
            case int():
                return self.number(fmpq(value))
        return self.notation.unit if base is UNIT else self.notation.symbol(str(value.name))

    def inside(self, bracket: Bracket) -> str:
        """A sum without its brackets."""
        terms = bracket.terms
        if len(terms) == 1 and terms[0].number == ONE and (only := terms[0].bracket):
            return getattr(text := self._powers[only, 1], "inner", text)
        if len(terms) <= _FEW_TERMS:
            return joined(map(self.product, terms))
        return self.sum(self.product, terms)

    def _function(self, expr: sp.Expr, exponent: Any) -> str:
        if self.style.digits:
            expr = with_floats(expr, self.style.digits)
        if exponent != 1:
            is_joined = isinstance(exponent, int) and (expr.is_Pow or isinstance(expr, sp.exp))
            expr = sp.Pow(expr, sp.Rational(str(exponent)), evaluate=is_joined)
        return self._functions.written(expr, is_factor=True)

    def expression(self, expr: sp.Expr) -> str:
        """A SymPy expression, as it stands."""
        return self._functions.written(expr)

    @lazy
    def _functions(self) -> TextPrinter | LatexFunctionPrinter:
        return self.notation.functions(self)

    @lazy
    def _new_names(self) -> Iterator[str]:
        stems = chain(("Δ", "E", "d"), ("Δ" * n for n in count(2)))
        numbers = range(1, len(self.to_name) + 1)
        stem = next(x for x in stems if all(self.is_free(f"{x}{k}") for k in numbers))
        return (self.notation.numbered(stem, k) for k in numbers)

    def projector(self, label: fmpq, mode: Mode) -> str:
        """The projector on a label."""
        return self.notation.projector(self.number(label), mode_label(mode))

    def derivative(self, function: str, orders: list[tuple[str, int]]) -> str:
        """A partial derivative."""
        return self.notation.derivative(function, orders)
