"""Images that keep the relations of a finite mode on some states only, as Schwinger bosons do.

The length of a spin is one of its relations, and a†b has it only where N_a + N_b = 2j. The images
never lead out of such a sector, so on it the result of a substitution is exact.
"""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp

from rewrite.algebra.words import IDENTITY
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.parameter_values import Assignment
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import Atom, DiagonalSymbol
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.engine.term_trees import Scalar
from rewrite.operators.normal_form import NormalForm, T
from rewrite.operators.replacement.mode_images import ModeImages, diagonal_terms
from rewrite.states.basis_states import modes_of


def with_diagonal_values(operator: T, values: Mapping[sp.Symbol, sp.Expr]) -> T:
    """The operator with functions of labels in place of parameters."""
    assignment = Assignment(values)
    return operator.mapped(lambda word, value: assignment(value, word.box)) if values else operator


def _is_root(x: sp.Expr) -> bool:
    return bool(x.is_Pow and x.base.is_real and x.exp.is_Rational)


def with_real_roots(operator: T) -> T:
    """The operator with √(2j − N) for its conjugate, as it is on all states of a spin j."""

    def is_conjugate_root(x: sp.Basic) -> bool:
        return isinstance(x, sp.conjugate) and x.has(DiagonalSymbol) and _is_root(x.args[0])

    def image(atom: Atom) -> Coefficient | None:
        real = atom.expr.replace(is_conjugate_root, lambda x: x.args[0])
        return None if real == atom.expr else from_sympy(real)

    change = Substitution(image)
    return operator.mapped_linearly(lambda _, value: change(value))


def conserves(images: ModeImages, quantity: NormalForm) -> bool:
    """Whether the images of a mode commute with an operator."""
    return all(x * quantity == quantity * x for x in images.images.values())


def _diagonal(operator: NormalForm) -> Coefficient | None:
    return operator.form.terms[IDENTITY] if operator.form.terms.keys() == {IDENTITY} else None


def sector(images: ModeImages, defects: list[NormalForm]) -> str | None:
    """The states on which all defects vanish, in words, if the images keep to them."""
    variables = images.mode.algebra.variables
    is_finite = variables and all(v.is_finite or v.ends for v in variables)
    is_finite = is_finite and not any(x.form.is_indexed for x in images.images.values())
    if not is_finite or len(images.images) < len(images.sources):
        return None
    moved = {m for x in images.images.values() for word in x.form.terms for m in word.modes}

    def is_sector(quantity: NormalForm) -> bool:
        modes = modes_of(quantity.form.terms)
        return bool(modes) and modes <= moved and conserves(images, quantity)

    diagonals = [x for x in map(_diagonal, defects) if x is not None]
    for symbol in sorted(images.mode.symbols, key=str) if diagonals else ():
        equation = to_sympy(diagonals[0])
        for value in sp.solve(equation, symbol) if equation.is_polynomial(symbol) else ():
            mended = (with_diagonal_values(x, {symbol: value}) for x in defects)
            if is_sector(NormalForm(value)) and not any(mended):
                return f"{symbol} = {value}"
    inside = _in_range(images)
    for value in diagonals:
        if rest := reduced(value * inside):
            inside = reduced(inside * zero_indicator(rest))
    P = NormalForm(Scalar(inside))
    if not is_sector(P) or any(x * P for x in defects):
        return None
    total = Coefficient.sum(Coefficient.of(v) for v in inside.variables)
    labels = (v.labels.size if v.labels and v.labels.size else 0 for v in images.mode.variables)
    for count in (1, *(size - 1 for size in labels)):  # The projector itself may be long to read.
        if reduced(zero_indicator(total - Coefficient.of(count))) == inside:
            return f"{to_sympy(total)} = {count}"
    return f"{P!r} = 1"


def _in_range(images: ModeImages) -> Coefficient:
    """The projector on the states where each diagonal image is a label of its variable."""
    inside = ONE
    for v in images.mode.algebra.variables:
        image = images.images[diagonal_terms(v)[0]]
        if v.is_finite and not v.is_level and _diagonal(image) is not None:
            gaps = ((image - sympy_number(x)).as_diagonal("A label") for x in v.labels or ())
            inside = reduced(inside * Coefficient.sum(map(zero_indicator, gaps)))
    return inside
