"""Terms in the letters of a declared basis, where a Pauli string is one term and not 2ⁿ."""

from __future__ import annotations

from collections.abc import Sequence

from rewrite.algebra.bases import mixed_products
from rewrite.algebra.bases.basis_algebras import has_basis, is_in_basis, plain_mode
from rewrite.algebra.bases.change_of_basis import modes_in_basis, plain
from rewrite.algebra.bases.mixed_products import aligned
from rewrite.algebra.products import Terms, added, size
from rewrite.forms.form import Form, Products, Words, are_equal
from rewrite.runtime.caching import lazy

_FEW_MODES, _FEW_PAIRS, _GAIN = 3, 16, 2
"""A product beyond these changes its basis, if that divides its cost by the gain."""


def form_of(terms: Terms) -> Form:
    """The form that holds a normal form as it stands."""
    is_mixed = any(is_in_basis(x.mode) for word in terms for x in word.syllables)
    return InBasis(terms) if is_mixed else Words(terms)


class InBasis(Form):
    """Some modes are in their basis, and the others plain. All terms agree on which."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    @lazy
    def words(self) -> Terms:
        """The plain words, which may be far more."""
        return plain(self.terms)

    def _like(self, terms: Terms) -> Form:
        return form_of(terms)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum, if a summand is in a basis."""
        if InBasis not in map(type, summands):
            return None
        return form_of(added(aligned([x.terms for x in summands])))

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """The products, if a factor is in a basis or would be much shorter there."""
        if task.wanted is not None or not (InBasis in map(type, task.factors) or _pays(task)):
            return None
        product = mixed_products.commutator if task.are_commutators else mixed_products.product
        factors = (
            (A.terms, B.terms) if task.is_step else (A.shortest, B.shortest) for A, B in task.pairs
        )
        first, *others = (product(A, B) for A, B in factors)
        return form_of(added(aligned([first, *others])) if others else first)

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """The hashes tell most sums in different letters apart, with no change of basis."""
        if InBasis not in (type(left), type(right)):
            return None
        mine, theirs = modes_in_basis(left.terms), modes_in_basis(right.terms)
        if mine == theirs:
            return are_equal(left.terms, right.terms)
        modes = {mode.name: plain_mode(mode) for mode in mine | theirs}
        return left.hashed(modes) == right.hashed(modes) and are_equal(
            *aligned([left.terms, right.terms])
        )


def _pays(task: Products) -> bool:
    """Whether plain factors are worth a change of basis."""
    if task.is_step or len(task.modes) <= _FEW_MODES:
        return False
    if sum(map(has_basis, task.modes.values())) <= _FEW_MODES:
        return False
    pairs = sum(size(A.words) * size(B.words) for A, B in task.pairs)
    if pairs <= _FEW_PAIRS:
        return False
    # Of terms on few modes, a commutator skips most pairs.
    if task.are_commutators and all(
        len(part.touched) <= _FEW_MODES for x in task.factors for part in x.parts.parts
    ):
        return False
    return _GAIN * sum(size(A.shortest) * size(B.shortest) for A, B in task.pairs) <= pairs
