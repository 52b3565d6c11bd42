"""Limits that turn a runaway computation into a `LimitError`. They never change a result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from rewrite.errors import LimitError, RewriteError


class Limits(NamedTuple):
    """The limits in force."""

    steps: int = 250_000
    """Rule applications in one run of the engine. A step on a long term counts as several."""
    terms: int = 5_000_000
    """Terms of one operator, or fractions of one coefficient."""
    work: int = 100_000_000
    """Pairs of fractions in one product, or entries of a dense matrix."""
    exponent: int = 10_000_000
    """The exponent of a single term, as in a**n."""
    power: int = 2_000
    """The exponent of a sum, or the degree of a polynomial, that has to be multiplied out."""
    degree: int = 200
    """The degree of a denominator in stored data, which has to be factored."""
    levels: int = 100_000
    """The levels of one finite mode."""
    order: int = 200
    """The order of a perturbation series."""
    span: int = 200
    """The dimension of a span that may never close: of powers, or of repeated commutators."""
    nesting: int = 100
    """The depth of a term tree, a SymPy expression or stored data."""
    stored_size: int = 200_000_000
    """Bytes of stored data."""
    digits: int = 10_000_000
    """The digits of one number that a power or a factorial would give."""
    fraction: int = 100_000
    """Terms of the numerator that `factor()` multiplies out, and hands to SymPy."""
    dimension: int = 25_000
    """The dimension of a span that is known to be finite, such as `monomials` with a degree."""


_IN_FORCE = ContextVar("limits", default=Limits())  # noqa: B039 (a NamedTuple is immutable)
current_limits = _IN_FORCE.get


@contextmanager
def limits(**changes: int) -> Iterator[Limits]:
    """Change limits for this thread, within a `with` block.

    >>> with limits(order=500) as in_force:
    ...     in_force.order
    500
    """
    for name, value in changes.items():
        if name not in Limits._fields:
            raise RewriteError(f"There is no limit {name!r}. Use {', '.join(Limits._fields)}.")
        if not isinstance(value, int) or value < 1:
            raise RewriteError(f"The limit {name}={value!r} must be a positive integer.")
    token = _IN_FORCE.set(current_limits()._replace(**changes))
    try:
        yield current_limits()
    finally:
        _IN_FORCE.reset(token)


def check_limit(name: str, value: int, subject: str) -> None:
    """Raise a `LimitError` about `subject` if `value` is above the limit called `name`."""
    limit = getattr(current_limits(), name)
    if value > limit:
        shown = f"{value:,}" if value < 10**30 else "more than 10^30"
        raise LimitError(
            f"{subject} is {shown}, above the limit of {limit:,}. "
            f"If that is meant, raise it: `with rewrite.limits({name}=...):`."
        )
