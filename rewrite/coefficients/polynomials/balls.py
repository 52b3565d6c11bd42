"""FLINT's balls: numbers with a proven bound on their error."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

from flint import arb, ctx, fmpq

_TURN = RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """FLINT has one precision for the whole process, so threads take turns, and restore it."""
    with _TURN, ctx.workprec(bits):
        yield


def midpoint(ball: arb) -> fmpq:
    """The centre of a real ball."""
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)
