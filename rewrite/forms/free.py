"""Long sums of words in letters that no rule joins, each held as one FLINT polynomial."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq_mpoly

from rewrite.algebra.packed.numbered_words import Numerals, numerals_of
from rewrite.algebra.packed.packing import Packing, Scalars, packing_of, slices, total
from rewrite.algebra.products import check_pairs
from rewrite.forms.form import Form, Products
from rewrite.forms.packed import OnePolynomial, Packed, may_be_packed, polynomial_of, powers_in

_FEW_PAIRS, _LONGEST_RUN = 16, 1000


class Free(OnePolynomial[Numerals]):
    """X^u Y^m stands for the word u of m letters. With b letters, u v is X^(u bⁿ + v) Y^(m + n)."""

    @classmethod
    def _packing(cls, forms: Sequence[Form]) -> Packing[Numerals] | None:
        held = [x.packing for x in forms if isinstance(x, Free)]
        others = [x for x in forms if not isinstance(x, Free)]
        powers = frozenset().union(*map(powers_in, others))
        letters = frozenset(x for x, _ in powers).union(*(x.alphabet.letters for x in held))
        if any(n > _LONGEST_RUN for _, n in powers) or not (numerals := numerals_of(letters)):
            return None
        if (scalars := Scalars.of(c for x in others for c in x.coefficients)) is None:
            return None
        return packing_of(numerals, Scalars.joined([scalars, *(x.scalars for x in held)]))

    @classmethod
    def _packed(cls, form: Form, packing: Packing[Numerals]) -> fmpq_mpoly:
        if isinstance(form, Free) and form.packing.alphabet is packing.alphabet:
            return packing.repack(form.value, form.packing, range(Numerals.size))
        return polynomial_of(form, packing)

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if they are long and no rule joins their letters."""
        if task.wanted or not may_be_packed(task.modes) or Packed in map(type, task.factors):
            return None
        is_held = Free in map(type, task.factors)
        if not is_held and sum(len(A) * len(B) for A, B in task.pairs) <= _FEW_PAIRS:
            return None
        if (packing := cls._packing(task.factors)) is None:
            return None
        summands = [packing.zero]
        for pair in task.pairs:
            A, B = (cls._packed(x, packing) for x in pair)
            summands += _concatenated(A, B, packing)
            summands += _concatenated(-B, A, packing) if task.are_commutators else []
        return Free(packing, packing.checked(packing.tidied(total(summands))))


def _concatenated(A: fmpq_mpoly, B: fmpq_mpoly, packing: Packing[Numerals]) -> list[fmpq_mpoly]:
    """A B, in one product of polynomials for each length of the words of B."""
    check_pairs([len(A) * len(B)])
    start, Y = packing.start, packing.letters[1]
    return [
        A.inflate([*[1] * start, packing.alphabet.base**n, 1]) * (part * Y**n)
        for n, part in slices(B, start + 1, int(B.degrees()[start + 1]))
    ]
