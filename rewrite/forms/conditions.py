"""What an operator's derivation assumed. It is part of the value, and travels with it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from rewrite.errors import RewriteError


class Conditions(NamedTuple):
    """What must be known beside the terms. `|` gives those of a result of both operands."""

    from_floats: bool = False
    """Whether floats went in, so that a number may be zero but for their rounding."""
    digits: int | None = None
    """Numbers were rounded to 10^−digits of the largest of their kind, as by `diagonalize`."""
    least: frozenset[tuple[sp.Expr, int]] = frozenset()
    """For each symbolic size, such as L, the shortest ring on which the result holds."""

    def __or__(self, other: Conditions) -> Conditions:
        if self is other or other is NO_CONDITIONS:
            return self
        if self is NO_CONDITIONS:
            return other
        return Conditions(
            self.from_floats or other.from_floats,
            min((x.digits for x in (self, other) if x.digits is not None), default=None),
            frozenset(dict(sorted(self.least | other.least, key=lambda x: x[1])).items()),
        )

    @property
    def symbols(self) -> set[sp.Symbol]:
        """Those whose values may break a condition."""
        return {x for size, _ in self.least for x in size.free_symbols}

    def at(self, value: Callable[[sp.Expr], sp.Expr], ring: str = "The ring") -> Conditions:
        """What is left when each expression has a value. One that is broken is an error."""
        result = self._replace(least=frozenset())
        for size, least in self.least:
            if not (new := value(size)).is_number:
                result |= Conditions(least=frozenset([(new, least)]))
            elif not (new - least).is_nonnegative:
                raise RewriteError(
                    f"{ring} is too short: this result holds for {size} ≥ {least}, and at {size} = "
                    f"{new} its clusters wrap round. Put the size in before deriving it."
                )
        return result


NO_CONDITIONS = Conditions()
