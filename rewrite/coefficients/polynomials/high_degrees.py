"""Polynomials with few terms and enormous degrees.

exp(0.1234567 x) is the 1,234,567th power of the atom exp(x/10⁷). FLINT adds and multiplies such
powers at no cost, but to divide, factor or evaluate them it walks through every degree.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from math import prod

from flint import fmpq, fmpq_mpoly

HIGH_DEGREE = 24
"""A polynomial of a higher degree in an exponential is lacunary."""

Exponents = tuple[int, ...]


def without_pairs(raw: fmpq_mpoly, k: int, inverse: int) -> fmpq_mpoly:
    """The remainder by u v − 1, for the variables u and v at two positions."""
    terms: dict[Exponents, fmpq] = {}
    for exponents, c in raw.terms():
        pairs = min(exponents[k], exponents[inverse])
        key = tuple(n - pairs * (j in {k, inverse}) for j, n in enumerate(exponents))
        terms[key] = terms.get(key, fmpq(0)) + c
    return raw.context().from_dict(terms)


def quotient(raw: fmpq_mpoly, divisor: fmpq_mpoly) -> fmpq_mpoly | None:
    """The exact quotient, if it has no more terms than the dividend."""
    context = raw.context()
    result = context.constant(0)
    for _ in range(len(raw)):
        lowered = [m - n for m, n in zip(raw.monomial(0), divisor.monomial(0), strict=True)]
        if min(lowered) < 0:
            return None
        step = context.term(raw.leading_coefficient() / divisor.leading_coefficient(), lowered)
        result, raw = result + step, raw - step * divisor
        if not raw:
            return result
    return None


def factors(raw: fmpq_mpoly, exponentials: list[int]) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """As `raw.factor()`, except that a sum of different exponentials stays in one piece."""
    context, lowest = raw.context(), raw.term_content().monomial(0)
    found = [(context.gen(k), lowest[k]) for k in exponentials if lowest[k]]
    parts: dict[Exponents, dict[Exponents, fmpq]] = {}
    for exponents, c in raw.terms():
        outer = tuple(n - lowest[k] if k in exponentials else 0 for k, n in enumerate(exponents))
        inner = tuple(0 if k in exponentials else n for k, n in enumerate(exponents))
        parts.setdefault(outer, {})[inner] = c
    amplitudes = {outer: context.from_dict(part) for outer, part in parts.items()}
    content = reduce(fmpq_mpoly.gcd, amplitudes.values())
    number, ordinary = content.factor()
    rest = sum(context.term(1, outer) * (x / content) for outer, x in amplitudes.items())
    assert isinstance(rest, fmpq_mpoly)
    scale = reduce(fmpq.gcd, rest.coeffs(), fmpq(0)) * (1 if rest.leading_coefficient() > 0 else -1)
    return number * scale, found + ordinary + [(rest / scale, 1)] * (len(rest) > 1)


def modulo(raw: fmpq_mpoly, values: Mapping[int, int], prime: int) -> fmpq_mpoly:
    """The polynomial with values for the variables at some positions, taken modulo a prime."""
    terms: dict[Exponents, fmpq] = {}
    for exponents, c in raw.terms():
        key = tuple(0 if k in values else n for k, n in enumerate(exponents))
        weight = prod(pow(x, int(exponents[k]), prime) for k, x in values.items())
        terms[key] = terms.get(key, fmpq(0)) + c * weight
    return raw.context().from_dict(terms)
