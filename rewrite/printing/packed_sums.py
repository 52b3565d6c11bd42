"""Writing a packed sum straight from its polynomial, with no word built."""

from __future__ import annotations

from functools import cache, partial
from itertools import accumulate
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from rewrite.algebra.packed.alphabets import Letter, run
from rewrite.algebra.packed.numbered_words import Numerals
from rewrite.algebra.packed.packing import Row
from rewrite.algebra.words import Syllable
from rewrite.forms.form import Form
from rewrite.forms.packed import Packed
from rewrite.operators.written_out import place_of
from rewrite.printing.coefficient_layout import Layout
from rewrite.printing.formula_parts import Product
from rewrite.printing.writer import Writer
from rewrite.runtime.caching import Memo

Part = tuple[int, str, str]
"""Some letters of a word: their number, characters that sort them, and their text."""
_PAIRS = fmpq_mpoly_ctx.get(("x", 2), "lex")


def has_only_numbers(form: Form) -> bool:
    """Whether it is a packed sum whose coefficients are rational numbers."""
    return isinstance(form, Packed) and max(form.value.degrees()[: form.packing.start]) <= 0


def packed_sum(form: Packed, writer: Writer) -> str:
    """Such a sum, in the order that its words would have.

    Far fewer halves of words occur than words. So FLINT turns the exponents of each half into the
    digits of one number, and each such number is read and written once.
    """
    start, letters, space = form.packing.start, form.packing.alphabet.letters, writer.notation.space
    places = sorted(place_of(x.mode, x.letters[0]) for x in letters)
    powers = [
        _powers(writer, x, int(degree), chr(places.index(place_of(x.mode, x.letters[0]))))
        for x, degree in zip(letters, form.value.degrees()[start:], strict=True)
    ]
    halves = powers[: len(powers) // 2], powers[len(powers) // 2 :]
    images = [_PAIRS.constant(0)] * start
    for variable, half in zip(_PAIRS.gens(), halves, strict=True):
        images += [variable**k for k in accumulate(map(len, half), mul, initial=1)][:-1]
    numbers, *tokens = _columns(form.value.compose(*images, ctx=_PAIRS))
    size, gap, are_exact = len(numbers) + 1, len(space), not writer.style.has_decimals
    left, right = (
        map(Memo(partial(_half, half), size).__getitem__, column)
        for half, column in zip(halves, tokens, strict=True)
    )
    # What stands in front of a word, for each number that is more than its digits.
    fronts: Memo[str, str] = Memo(lambda x: writer.product(Product(fmpq(x), {}), "w")[:-1], size)
    terms = {}
    for digits, (i, a, u), (j, b, v) in zip(numbers, left, right, strict=True):
        if are_exact and digits not in {"1", "-1"} and "/" not in digits:
            terms[chr(i + j) + a + b] = digits + u + v
        elif i + j:
            terms[chr(i + j) + a + b] = fronts[digits] + (u + v)[gap:]
        else:
            terms[""] = writer.product(Product(fmpq(digits), {}))
    return writer.sum(terms.__getitem__, sorted(terms))


def _columns(value: fmpq_mpoly) -> list[list[str]]:
    """The c, x^(m+2) and y^(n+2) of all c x^m y^n. FLINT's text costs far less than its numbers."""
    text = f" + {value * _PAIRS.term(exp_vec=(2, 2))}".replace(" - ", " + -")
    tokens = text.replace(" x", " 1*x").replace("-x", "-1*x").replace(" + ", "*").split("*")
    return [tokens[k::3] if value else [] for k in (1, 2, 3)]


def _powers(writer: Writer, letter: Syllable, degree: int, rank: str) -> list[Part]:
    notation, text = writer.notation, writer.word([letter])
    texts = (notation.power(text, str(n)) if n > 1 else text for n in range(1, degree + 1))
    return [(0, "", ""), *((n, rank + chr(n), notation.space + x) for n, x in enumerate(texts, 1))]


def _half(powers: list[list[Part]], token: str) -> Part:
    number, degree, key, text = int(token.partition("^")[2]) - 2, 0, "", ""
    for choices in powers:
        number, n = divmod(number, len(choices))
        if n:
            degree, key, text = degree + n, key + choices[n][1], text + choices[n][2]
    return degree, key, text


def free_sum(numerals: Numerals, rows: list[Row], writer: Writer, layout: Layout) -> str:
    """The same for free words, each with one monomial."""
    units = {id(x): layout.coefficient(x) for x in {id(x): x for _, x, _ in rows}.values()}

    @cache
    def power(letter: Letter, n: int) -> tuple[Any, str]:
        factor = run(letter, n)
        return place_of(letter.mode, factor), writer.word([Letter(letter.mode, (factor,))])

    @cache
    def word(numeral: tuple[int, int]) -> tuple[tuple[Any, ...], tuple[str, ...]]:
        """The key that sorts it, and the text of each power."""
        start, letter, n = numerals.last_run(numeral)
        if not n:
            return (), ()
        (keys, texts), (key, text) = word(start), power(letter, n)
        return (*keys, key), (*texts, text)

    def summand(row: Row) -> str:
        number, unit, numeral = row
        coefficient = Product.of([units[id(unit)]], number)
        return writer.term(coefficient, writer.notation.space.join(word(numeral)[1]))

    return writer.sum(summand, sorted(rows, key=lambda x: (x[2][1], word(x[2])[0])))
