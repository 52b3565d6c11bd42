"""The size of a result, found before FLINT or Python's integers are asked for it.

FLINT ends the process when it runs out of memory, and neither can be interrupted. An upper bound
lets a computation pass, and a lower bound refuses it. In between it is done in checked steps.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from math import comb, log10, prod

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpz_mat

from rewrite.runtime.bounds import check_limit, current_limits

FEW_PAIRS = 100_000
"""A product of fewer pairs of terms is not looked into."""
_DIGITS_IN_A_WORD, _DIGITS_IN_A_BIT = 19, log10(2)
_MONOMIALS_RANKED = 200
_LOW_EXPONENT, _LONG_NUMBER = 16, 1000
_LIKE_FACTORIALS = (
    *(sp.factorial, sp.factorial2, sp.subfactorial, sp.gamma, sp.loggamma),
    *(sp.harmonic, sp.fibonacci, sp.lucas, sp.catalan, sp.bernoulli),
)


def digits(raw: fmpq_mpoly) -> float:
    """About how many digits the numbers in a power of a polynomial gain with each factor."""
    return _digits(raw.coeffs())


def _digits(numbers: Sequence[fmpq]) -> float:
    heights = (max(abs(int(c.p)), int(c.q)) for c in numbers)
    return log10(max(heights, default=1) * max(len(numbers), 1))


def _check(terms: int, length: float, subject: str) -> None:
    check_limit("terms", terms, f"The number of terms of {subject}")
    check_limit("digits", int(length), f"The number of digits in {subject}")
    words = terms * int(length) // _DIGITS_IN_A_WORD
    check_limit("work", words, f"The number of machine words in {subject}")


def _most_terms(degrees: Sequence[int], total: int) -> int:
    """The number of monomials within the given degrees, at most."""
    used = [int(n) for n in degrees if n > 0]
    return min(prod(n + 1 for n in used), comb(int(total) + len(used), len(used)))


def check_power(raw: fmpq_mpoly, exponent: int, free: Collection[int]) -> None:
    """Raise if a power is too large, whatever relations hold outside the `free` variables.

    Monomials whose exponents span r dimensions have C(n + r, r) different products of n.
    """
    rows = [[raw.monomial(j)[k] for k in free] + [1] for j in range(len(raw))[:_MONOMIALS_RANKED]]
    rank = fmpz_mat(rows).rank() - 1 if len(rows) > 1 else 0
    _check(comb(exponent + rank, rank), exponent * digits(raw), "a power")


def power_fits(raw: fmpq_mpoly, exponent: int) -> bool:
    """Whether a power is within the limits even before relations shorten it."""
    if len(raw) <= 1:
        return True
    within = _most_terms([n * exponent for n in raw.degrees()], raw.total_degree() * exponent)
    terms, limits = min(within, comb(exponent + len(raw) - 1, exponent)), current_limits()
    length = int(exponent * digits(raw))
    return terms <= limits.terms and terms * length // _DIGITS_IN_A_WORD <= limits.work


def long_product(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
    """The product of long polynomials, in slices if it may have too many terms."""
    short, long = sorted((first, second), key=len)
    degrees = [m + n for m, n in zip(first.degrees(), second.degrees(), strict=True)]
    within = _most_terms(degrees, first.total_degree() + second.total_degree())
    length = sum(
        _digits(list(map(x.coefficient, range(0, len(x), len(x) // 8 + 1)))) for x in (short, long)
    )
    if length > _LONG_NUMBER:
        check_limit("power", min(len(short), int(max(degrees))), "The degree of a product of sums")
    limits = current_limits()
    room = min(limits.terms, limits.work * _DIGITS_IN_A_WORD // (int(length) + 1))
    if min(within, len(short) * len(long)) <= room:
        return first * second
    context, terms = first.context(), iter(short.terms())
    total = context.constant(0)
    while part := dict(islice(terms, max(1, room // len(long)))):
        total += context.from_dict(part) * long
        _check(len(total), length, "a product")
    return total


def harmless_degree(images: Collection[fmpq_mpoly]) -> int:
    """A total degree up to which putting these in makes no monomial large."""
    longest = max(map(len, images))
    degree = 100 if longest <= 2 and len(images) <= 2 else int(4 / log10(max(longest, 1.1)))
    return min(degree, int(FEW_PAIRS / (max(map(digits, images)) + 1)))


def harmless_degree_at(numbers: Collection[fmpq]) -> int:
    """The same for images that are numbers."""
    return int(FEW_PAIRS / (max(map(fmpq.height_bits, numbers)) * _DIGITS_IN_A_BIT + 1))


def check_images(raw: fmpq_mpoly, images: Mapping[int, fmpq_mpoly]) -> None:
    """Raise if a monomial becomes too large when variables are replaced by polynomials."""
    degrees = raw.degrees()
    used = {k: x for k, x in images.items() if degrees[k] > 0 and x}
    length = sum(int(degrees[k]) * digits(x) for k, x in used.items())
    check_limit("digits", int(length), "The number of digits in a value")
    sums = {k: x for k, x in used.items() if len(x) > 1}
    shapes = {k: (len(x), x.degrees(), x.total_degree()) for k, x in sums.items()}
    for powers in {tuple(int(m[k]) for k in sums) for m in raw.monoms()} if sums else ():
        parts = list(zip(powers, shapes.values(), strict=True))
        terms = prod(comb(n + count - 1, n) for n, (count, _, _) in parts)
        if terms > FEW_PAIRS:
            each = zip(*([n * d for d in own] for n, (_, own, _) in parts), strict=True)
            total = sum(n * degree for n, (_, _, degree) in parts)
            _check(min(terms, _most_terms(list(map(sum, each)), total)), length, "a value")


def check_values(expr: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> None:
    """Raise if SymPy would write out too long a number, such as 3^N or N!, for these values."""
    for node in sp.postorder_traversal(expr) if values else ():
        if node.is_Pow and not (node.exp.is_Rational and abs(node.exp.p) <= _LOW_EXPONENT):
            base, n = (x.xreplace(values) for x in node.args)
            if n.is_Rational and abs(n.p) > n.q:
                numbers = (x.as_base_exp()[0] for x in sp.Mul.make_args(base))
                each = sum(log10(max(abs(x.p), x.q)) for x in numbers if x.is_Rational)
                length = abs(n.p) // n.q * int(each * 1000) // 1000
                check_limit("digits", length, "The number of digits in a power")
        elif isinstance(node, (*_LIKE_FACTORIALS, sp.RisingFactorial, sp.FallingFactorial)):
            _check_factorial(node.args[0 if isinstance(node, _LIKE_FACTORIALS) else 1], values)
        elif isinstance(node, sp.binomial):
            n, k = (x.xreplace(values) for x in node.args)
            _check_factorial(min(k, n - k) if n.is_Integer and k.is_Integer else k, {})


def _check_factorial(argument: sp.Expr, values: Mapping[sp.Basic, sp.Basic]) -> None:
    if (x := argument.xreplace(values)).is_Rational and (n := abs(x.p) // x.q):
        check_limit("digits", n * int(log10(n)), "The number of digits in a factorial")


def check_fraction(bits: int, factors: int) -> None:
    """Raise if a fraction has grown too large, as by repeated squaring. A step only doubles it."""
    check_limit("digits", int(bits * _DIGITS_IN_A_BIT), "The number of digits in a coefficient")
    check_limit("fraction", factors, "The number of factors in a denominator")


def check_factors(count: int) -> None:
    """Raise if a product of so many factors as (N + 1)(N + 2)… is too large to multiply out."""
    _check(count, count * log10(count), "a product of powers")
