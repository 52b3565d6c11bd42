"""Carrying an operator over, once the letters and variables of some modes have images."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import groupby
from operator import mul

import sympy as sp
from flint import fmpq

from rewrite.algebra.bases.basis_algebras import is_in_basis, plain_mode
from rewrite.algebra.words import IDENTITY, Syllable, Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.functions import apply
from rewrite.coefficients.coefficient import at
from rewrite.coefficients.inverses import denominators
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.term_trees import Scalar, run_of
from rewrite.errors import RewriteError
from rewrite.operators.normal_form import NormalForm
from rewrite.operators.replacement.mode_images import ModeImages, diagonal_terms
from rewrite.runtime.caching import Memo


def word_operator(syllables: Iterable[Syllable]) -> NormalForm:
    """A bare word, which may be in declared bases."""
    word = Word(tuple(syllables))
    return NormalForm(0).of({word: ONE}, {x.name: plain_mode(x) for x in word.modes})


def product_in_order(factors: Iterable[NormalForm], order: int = 1) -> NormalForm:
    """The product, with the factors reversed if the order is −1."""
    factors = list(factors)[::order]
    return reduce(mul, factors) if factors else NormalForm(1)


def _require_whole_steps(variable: Variable, image: Coefficient) -> None:
    """Raise unless an image is an integer, on which (−1)^N and its like rest."""
    if apply(lambda x: sp.exp(2 * sp.pi * sp.I * x), image) != ONE:
        raise RewriteError(
            f"A periodic function of {variable} cannot follow, because its image "
            f"{NormalForm(Scalar(image))!r} is not an integer. Substitute before taking it."
        )


class Images:
    """Σ c(N) w → Σ c(image of N) · image of w. A Pauli string goes letter by letter."""

    def __init__(self, modes: Iterable[ModeImages], order: int) -> None:
        self.modes, self.order = {x.mode: x for x in modes}, order
        self._syllables: Memo[Syllable, NormalForm] = Memo(self._syllable)
        self._images: Memo[Variable, list[NormalForm]] = Memo(self._of_variable)

    def _of_variable(self, variable: Variable) -> list[NormalForm]:
        """Its image, or those of the projectors on its levels."""
        mode = variable.owner
        return [self.modes[mode][x.map_leaves(mode.unbind)] for x in diagonal_terms(variable)]

    def _is_diagonal(self, variable: Variable) -> bool:
        form = self._images[variable][0].form
        return not (variable.is_level or form.is_indexed) and form.terms.keys() <= {IDENTITY}

    def __call__(self, operator: NormalForm) -> NormalForm:
        """The image of an operator."""
        return operator.sum(
            product_in_order([self._coefficient(value), *self._factors(word)], self.order)
            for word, value in operator.form.terms.items()
        )

    def _factors(self, word: Word) -> Iterator[NormalForm]:
        for moves, run in groupby(word.syllables, lambda x: plain_mode(x.mode) in self.modes):
            syllables = list(run)
            yield from (
                (self._syllables[x] for x in syllables) if moves else [word_operator(syllables)]
            )

    def _syllable(self, syllable: Syllable) -> NormalForm:
        if is_in_basis(syllable.mode):
            letter = word_operator([syllable])
            return self(letter.with_terms(letter.form.words))
        images = self.modes[syllable.mode]
        powers = (images[x] ** n for x, n in map(run_of, syllable.letters))
        return product_in_order(powers, self.order)

    def _coefficient(self, value: Coefficient) -> NormalForm:
        moved = sorted((v for v in value.variables if v.owner in self.modes), key=atom_key)
        if len(moved) > 1 and len(parts := value.local_parts()) > 1:
            return NormalForm(0).sum(map(self._coefficient, parts.values()))
        is_plain = {v: self._is_diagonal(v) and not (v.is_binary and len(moved) > 1) for v in moved}
        variable = next((v for v in moved if not is_plain[v]), None)
        if variable is None:
            images = {v: self._images[v][0].form.terms.get(IDENTITY, ZERO) for v in moved}
            for v in {v for atom in value.atoms if atom.period for v in atom.variables} & {*moved}:
                _require_whole_steps(v, images[v])
            return NormalForm(Scalar(relabelling(images)(value)))
        if len(value.pieces) > 1:
            pieces = (Coefficient({locus: x}) for locus, x in value.pieces.items())
            return NormalForm(0).sum(map(self._coefficient, pieces))
        parts_of = self._resolved(value, variable)
        return NormalForm(0).sum(self._coefficient(rest) * image for image, rest in parts_of)

    def _resolved(self, value: Coefficient, v: Variable) -> list[tuple[NormalForm, Coefficient]]:
        """A piece as Σ f(v) · (a rest without v), with the image of each f."""
        (locus,) = value.pieces
        inside = locus.variables.union(
            *(x.variables for x in denominators(value)), *(x.variables for x in value.atoms - {v})
        )
        if not v.is_level and v not in inside:
            parts = value.split(lambda atom: atom is v).items()
            return [(self._images[v][0] ** sum(n for _, n in m), rest) for m, rest in parts]
        if not (v.is_finite and v.labels):
            raise RewriteError(
                f"{NormalForm(Scalar(value))!r} is no polynomial in {v}, whose image "
                f"{self._images[v][0]!r} is not diagonal. Expand it with .series(), or "
                "substitute before taking the function."
            )
        labels = [locus.points[v]] if v in locus.points else v.labels
        return [(self._projector(v, x), rest) for x in labels if (rest := at({v: x})(value))]

    def _projector(self, variable: Variable, label: fmpq) -> NormalForm:
        if variable.is_level:
            return self._images[variable][int(label.p)]
        (image,), others = self._images[variable], (x for x in variable.labels or () if x != label)
        return product_in_order((image - sympy_number(x)) / sympy_number(label - x) for x in others)
