"""The one table of the form in which operands meet: the first that does not decline."""

from __future__ import annotations

from collections.abc import Sequence

from rewrite.forms.deferred import Deferred
from rewrite.forms.dense import Dense
from rewrite.forms.form import Form, Products, Words
from rewrite.forms.free import Free
from rewrite.forms.in_basis import InBasis
from rewrite.forms.packed import Packed

FORMS: list[type[Form]] = [Deferred, InBasis, Free, Packed, Dense, Words]
"""A later layer puts its form in front, as `sums` does with its clusters."""


def total(summands: Sequence[Form]) -> Form:
    """The sum."""
    return next(x for kind in FORMS if (x := kind.sum(summands)) is not None)


def products(task: Products, kinds: Sequence[type[Form]] = FORMS) -> Form:
    """A sum of products or of commutators, in the first of some forms that takes it."""
    return next(x for kind in kinds if (x := kind.products(task)) is not None)


def equal(left: Form, right: Form) -> bool:
    """Whether two sums are the same operator."""
    return next(x for kind in FORMS if (x := kind.equal(left, right)) is not None)
