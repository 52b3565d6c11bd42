"""Operators with exponentials: as D(α), or as the cosine and the sine that two of them make."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.calculus import conjugate
from rewrite.coefficients.polynomials.atoms import IMAGINARY_UNIT
from rewrite.displacements import parts_of
from rewrite.displacements.exponents import Exponent, Exponents, letters, with_labels
from rewrite.operators.operator import Operator
from rewrite.printing.formula import Formula
from rewrite.printing.notations import LATEX, Notation
from rewrite.printing.writer import joined

_MINUS_I = -Coefficient.of(IMAGINARY_UNIT)
_Summand = tuple[Operator, str, Exponents]
"""A factor, and the name of a function of some exponents."""


def with_displacements(notation: Notation, operator: Operator, **options: Any) -> str:
    """The factors are one formula, and so share the names of what recurs."""
    inner = {k: x for k, x in options.items() if k in {"names", "digits"}}

    def text(terms: Any) -> str:
        return str(notation.printer(operator.with_terms(terms), **inner))

    def argument(exponents: Exponents) -> str:
        return joined(x for e in exponents for x in linear(e))

    def linear(e: Exponent) -> list[str]:
        up, down = (text({word: ONE}) for word in letters(e)[:2])
        pairs = [(e.x, up), (-e.y, down)]
        if e.x in (e.y, -e.y):
            pairs = [(e.x, notation.group(joined([up, "-" * (e.x == e.y) + down])))]
        return [_times(notation, text({IDENTITY: c}), word) for c, word in pairs if c]

    def function(name: str, exponents: Exponents) -> str:
        if name == "exp" and all(e.y == conjugate(e.x) for e in exponents):
            D = "D_{{mode}}" if notation is LATEX else "D_{mode}"
            return notation.space.join(
                notation.on_mode(D, e.mode.name) + notation.group(text({IDENTITY: e.x}))
                for e in exponents
            )
        written = argument(exponents)
        if len(exponents) == 1 and exponents[0].x == ONE and exponents[0].y in (ONE, -ONE):
            written = joined(
                [
                    text({letters(exponents[0]).up: ONE}),
                    text({letters(exponents[0]).down: -exponents[0].y}),
                ]
            )
        return notation.call(name, written, 1)

    summands = list(_summands(operator, lambda k: argument(k).startswith("-")))
    formula = Formula(notation, [X for X, _, _ in summands], **options)
    texts = sorted(
        (function(name, k) if k else "", factor)
        for (_, name, k), factor in zip(summands, formula.parts, strict=True)
    )
    return formula.whole(joined(_times(notation, x, word) if word else x for word, x in texts))


def _summands(operator: Operator, is_negative: Any) -> Iterator[_Summand]:
    """X e^G + Y e^(−G) is a cosine and a sine if X and Y have the same words."""
    parts = dict(parts_of(operator))
    while parts:
        k, X = parts.popitem()
        opposite = with_labels(k, Coefficient.__neg__)
        if not k or opposite not in parts or parts[opposite].terms().keys() != X.terms().keys():
            yield X, "exp", k
            continue
        Y, is_wave = parts.pop(opposite), IMAGINARY_UNIT in (k[0].x or k[0].y).atoms
        angle = with_labels(k, _MINUS_I.__mul__) if is_wave else k
        if is_negative(angle):
            angle, X, Y = with_labels(angle, Coefficient.__neg__), Y, X
        even, odd = X + Y, (X - Y) * (sp.I if is_wave else 1)
        names = ("cos", "sin") if is_wave else ("cosh", "sinh")
        yield from ((x, name, angle) for x, name in zip((even, odd), names, strict=True) if x)


def _times(notation: Notation, factor: str, word: str) -> str:
    """A text in front of a word, in brackets if it is a sum or ends in a denominator."""
    sign, size = "-" * factor.startswith("-"), factor.removeprefix("-").lstrip()
    depth, outside = 0, ""
    for character in size:
        depth += (character in "({") - (character in ")}")
        outside += character * (not depth)
    if " + " in outside or " - " in outside:
        return notation.group(factor) + notation.space + word
    if size == "1":
        return sign + word
    return sign + notation.scaled(size, word, is_fraction="/" in outside.rpartition(" ")[2])
