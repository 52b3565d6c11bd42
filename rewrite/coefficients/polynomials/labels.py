"""The labels of a diagonal variable: evenly spaced rational numbers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.pickling import pickled
from rewrite.runtime.caching import lazy


@dataclass(frozen=True)
class Labels:
    """The numbers from `low` to `high` in steps of `step`. None is no bound.

    `levels` names the labels 0, 1, … of a variable that only tells levels apart. Functions of
    such a variable are kept as sums of projectors, not as polynomials.

    `ends` has each bound that is a symbol, such as the −j of a spin, with its step inward.
    """

    low: fmpq | None
    high: fmpq | None
    step: fmpq
    levels: tuple[str, ...] = ()
    ends: tuple[tuple[sp.Expr, fmpq], ...] = ()

    @lazy
    def _hash(self) -> int:
        return hash(f"{self.low} {self.high} {self.step}")  # FLINT's rationals hash slowly.

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Labels", self.low, self.high, self.step, self.levels, self.ends)

    @lazy
    def origin(self) -> fmpq:
        """One of the labels."""
        return next((x for x in (self.low, self.high) if x is not None), fmpq(0))

    @lazy
    def size(self) -> int | None:
        """The number of labels, if it is finite."""
        if self.low is None or self.high is None:
            return None
        return max(0, int(((self.high - self.low) / self.step).floor()) + 1)

    @property
    def assumptions(self) -> dict[str, bool]:
        """What SymPy may assume of a label."""
        kind = "integer" if self.origin.q == 1 and self.step.q == 1 else "rational"
        return {kind: True} | ({} if self.low is None or self.low < 0 else {"nonnegative": True})

    def __iter__(self) -> Iterator[fmpq]:
        """The labels, outward from the origin."""
        if self.low is None and self.high is None:
            return (self.step * (k // 2 * (-1) ** k) for k in count(1))
        step = -self.step if self.low is None else self.step
        return islice((self.origin + step * k for k in count()), self.size)

    def __contains__(self, value: fmpq) -> bool:
        return (
            (self.low is None or self.low <= value)
            and (self.high is None or value <= self.high)
            and ((value - self.origin) / self.step).q == 1
        )

    def between(self, low: fmpq | None, high: fmpq | None) -> Labels:
        """The labels that also lie in an interval."""
        origin, step = self.origin, self.step
        if low is not None and (self.low is None or low > self.low):
            low = origin + step * ((low - origin) / step).ceil()
        else:
            low = self.low
        if high is not None and (self.high is None or high < self.high):
            high = origin + step * ((high - origin) / step).floor()
        else:
            high = self.high
        return Labels(low, high, step, self.levels, self.ends)

    def __str__(self) -> str:
        if self.size is not None and self.size <= 4:
            return ", ".join(map(str, self))
        if self.low is None:
            return f"…, {self.origin - self.step}, {self.origin}" + ", …" * (self.high is None)
        return f"{self.low}, {self.low + self.step}, …" + f", {self.high}" * (self.high is not None)


def sympy_number(value: fmpq) -> sp.Rational:
    """A FLINT rational in SymPy."""
    return sp.Rational(int(value.p), int(value.q))
