"""Writing a packed sum straight from its polynomial, with no word built."""

from __future__ import annotations

from operator import getitem, itemgetter

from flint import fmpq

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
    # For each variable and exponent, the text of that power, and two characters that sort it.
    texts, keys = [[""]] * start, [[""]] * start
    for x, degree in zip(letters, map(int, value.degrees()[start:]), strict=True):
        letter, rank = writer.word([x]), chr(places.index(place_of(x.mode, x.letters[0])))
        powers = [letter, *(notation.power(letter, str(n)) for n in range(2, degree + 1))]
        texts.append(["", *(space + power for power in powers)])
        keys.append(["", *(rank + chr(n) for n in range(1, degree + 1))])
    rows = [
        (sum(map(ord, key[1::2])), key, "".join(map(getitem, texts, exponents)), number)
        for exponents, number in value.terms()
        for key in ["".join(map(getitem, keys, exponents))]
    ]
    rows.sort(key=itemgetter(0, 1))
    are_exact = not writer.style.has_decimals

    def summand(row: tuple[int, str, str, fmpq]) -> str:
        _, _, word, number = row
        if are_exact and "/" not in (digits := str(number)) and digits not in {"1", "-1"}:
            return digits + word
        return writer.product(Product(number, {}), word[len(space) :])

    return writer.sum(summand, rows)
