"""Writing a packed sum straight from its polynomial, with no word built."""

from __future__ import annotations

from itertools import islice

from rewrite.forms.form import Form
from rewrite.forms.packed import Packed
from rewrite.operators.written_out import place_of
from rewrite.printing.formula_parts import Product
from rewrite.printing.writer import Writer


def has_only_numbers(form: Form) -> bool:
    """Whether it is a packed sum whose coefficients are rational numbers."""
    return isinstance(form, Packed) and max(form.value.degrees()[: form.packing.start]) <= 0


def packed_sum(form: Packed, writer: Writer) -> str:
    """Such a sum, in the order that its words would have."""
    value, start, notation = form.value, form.packing.start, writer.notation
    letters, space = form.packing.alphabet.letters, notation.space
    places = sorted(place_of(x.mode, x.letters[0]) for x in letters)
    # Column by column, the loops run in C. Two characters sort each power, and one the degree.
    columns = [list(map(int, x)) for x in islice(zip(*value.monoms(), strict=True), start, None)]
    texts, keys = [], [map(chr, map(sum, zip(*columns, strict=True)))]
    for x, column in zip(letters, columns, strict=False):
        letter, rank = writer.word([x]), chr(places.index(place_of(x.mode, x.letters[0])))
        exponents = range(1, max(column) + 1)
        powers = [space + (notation.power(letter, str(n)) if n > 1 else letter) for n in exponents]
        texts.append(map(["", *powers].__getitem__, column))
        keys.append(map(["", *(rank + chr(n) for n in exponents)].__getitem__, column))
    words, order = (list(map("".join, zip(*x, strict=True))) for x in (texts, keys))
    numbers = value.coeffs()
    digits, are_exact = list(map(str, numbers)), not writer.style.has_decimals

    def summand(k: int) -> str:
        if are_exact and "/" not in digits[k] and digits[k] not in {"1", "-1"}:
            return digits[k] + words[k]
        return writer.product(Product(numbers[k], {}), words[k][len(space) :])

    return writer.sum(summand, sorted(range(len(order)), key=order.__getitem__))
