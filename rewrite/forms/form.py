"""`Form`: what every way of holding terms offers.

An operation on several operands is a class method, as they may be in other forms. It gives None to
say "not in this form", and `meeting.py` then asks the next. Where a form has no method of its own,
the one here works on its terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import ClassVar, NamedTuple

from flint import fmpq

from rewrite.algebra.bases.basis_free_hash import hash_of
from rewrite.algebra.bases.change_of_basis import shortened
from rewrite.algebra.modes import Mode
from rewrite.algebra.products import Accumulator, Parts, Terms, Wanted, added, adjoint
from rewrite.algebra.words import Word
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.reduction import reduced
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import Label

Modes = Mapping[str, Mode]
Choices = Mapping[str, Sequence[Label]]
"""Some labels of each mode, for all the states that they make."""


class Products(NamedTuple):
    """Σ A B over some pairs, or Σ [A, B]."""

    pairs: Sequence[tuple[Form, Form]]
    modes: Modes
    are_commutators: bool = False
    wanted: Wanted = None
    """The projector on the bras that are needed of each word. Without one, all are."""
    is_step: bool = False
    """Whether the caller goes on with the words, so that a change of form would not pay."""

    @property
    def factors(self) -> list[Form]:
        """Both sides of all pairs."""
        return [x for pair in self.pairs for x in pair]


class Form:
    """Terms, held in one way. It is immutable."""

    is_indexed: ClassVar[bool] = False
    """Whether it has free or summed indices, and so no words until it is written out."""
    conditions: Conditions = NO_CONDITIONS
    """What the operation that made it had to assume. The operator takes that over."""
    modes: Modes = MappingProxyType({})
    """Those that the operation brought in, which no operand knew."""

    @lazy
    def terms(self) -> Terms:
        """The normal form, which may be in the letters of a declared basis."""
        raise NotImplementedError

    @lazy
    def words(self) -> Terms:
        """The normal form in the letters of the rule files. Code that knows no form reads this."""
        return self.terms

    @property
    def coefficients(self) -> Iterable[Coefficient]:
        """Those of all terms."""
        return self.terms.values()

    @property
    def atoms(self) -> frozenset[Atom]:
        """Those that its coefficients are made of, and perhaps some that have cancelled."""
        return frozenset().union(*[x.atoms for x in self.sketch.values()])

    @property
    def is_pending(self) -> bool:
        """Whether the terms are costly, and have yet to be found."""
        return False

    @property
    def sketch(self) -> Terms:
        """Terms with all its symbols, which are at hand even while it is pending."""
        return self.terms

    @lazy
    def parts(self) -> Parts:
        """The words, with an index by mode."""
        return Parts(self.words)

    @lazy
    def shortest(self) -> Terms:
        """The terms, in a declared basis on each mode on which that makes them no longer."""
        return shortened(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def is_zero(self, modes: Modes) -> bool:
        """Whether it has no terms."""
        return not self.terms

    def hashed(self, modes: Modes) -> int:
        """A hash that equal sums share, whatever their forms."""
        return hash_of(self.terms, modes.values())

    def scaled(self, factor: fmpq) -> Form:
        """The product with a number that is not zero."""
        return self._like({word: x.scaled(factor) for word, x in self.terms.items()})

    def adjoint(self) -> Form:
        """The adjoint."""
        return self._like(adjoint(self.terms))

    def mapped(self, function: Callable[[Word, Coefficient], Coefficient], is_linear: bool) -> Form:
        """With a function of each coefficient. One that `is_linear` does not tell levels apart."""
        total = Accumulator()
        for word, value in (self.terms if is_linear else self.words).items():
            total.add(word, function(word, value))
        return self._like(total.result())

    def between(self, modes: Modes, bras: Choices, kets: Choices) -> Form:
        """Terms with the same elements between the states that have these labels."""
        return self

    def _like(self, terms: Terms) -> Form:
        return Words(terms)

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form | None:
        """The sum."""
        return None

    @classmethod
    def products(cls, task: Products) -> Form | None:
        """A sum of products, or of commutators."""
        return None

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool | None:
        """Whether two sums are the same operator."""
        return None


class Words(Form):
    """A coefficient for each normal word. It declines nothing, and all others are held to it."""

    def __init__(self, words: Terms) -> None:
        self.terms = self.words = words

    @classmethod
    def sum(cls, summands: Sequence[Form]) -> Form:
        """The sum, in time linear in the number of terms."""
        return Words(added([x.words for x in summands]))

    @classmethod
    def products(cls, task: Products) -> Form:
        """Word by word, from the tables that the rules fill."""
        total = Accumulator(task.wanted)
        for A, B in task.pairs:
            if task.are_commutators:
                total.add_commutator(A.parts, B.parts)
            else:
                total.add_products(A.words, B.words)
        return Words(total.result())

    @classmethod
    def equal(cls, left: Form, right: Form) -> bool:
        """Word by word."""
        return are_equal(left.words, right.words)


def are_equal(left: Terms, right: Terms) -> bool:
    """Whether two normal forms in the same letters are."""
    return left.keys() == right.keys() and all(
        value is right[word] or not reduced(value - right[word], word.box)
        for word, value in left.items()
    )
