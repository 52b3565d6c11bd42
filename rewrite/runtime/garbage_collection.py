"""Keeping Python's cycle collector from dominating a long computation."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 50_000


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Let more objects be allocated between collections, for the length of a block.

    A series makes millions of small objects and hardly any cycles. At Python's default threshold,
    scanning them takes up to two fifths of the time, and grows faster than the work does.
    """
    thresholds = gc.get_threshold()
    if not 0 < thresholds[0] < _ALLOCATIONS:
        yield
        return
    try:
        gc.set_threshold(_ALLOCATIONS, *thresholds[1:])
        yield
    finally:
        gc.set_threshold(*thresholds)
