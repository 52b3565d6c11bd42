"""The options of `text` and `latex`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.errors import RewriteError

_MOST_DIGITS = 1000


@dataclass(frozen=True)
class Style:
    """How a formula is to be written."""

    names: Mapping[sp.Symbol, Any] | None = None
    """With none given, the printer may make up its own."""
    digits: int | None = None
    hc: bool = False
    factor: bool = False
    summarize: bool = False
    """Whether a long formula breaks off."""
    from_floats: bool = False
    """Whether its numbers were typed as decimals, and so are written as such."""

    def __post_init__(self) -> None:
        digits: object = self.digits
        is_integer = isinstance(digits, Integral) and not isinstance(digits, bool)
        if digits is not None and not (is_integer and digits in range(1, _MOST_DIGITS + 1)):
            raise RewriteError(
                f"digits= takes a number of significant digits from 1 to {_MOST_DIGITS:,}, or None "
                f"for exact numbers, not {digits!r}."
            )
        for option, value in (("hc", self.hc), ("factor", self.factor)):
            if not isinstance(value, bool) and getattr(value, "dtype", None) != "bool":
                raise RewriteError(f"{option}= takes True or False, not {value!r}.")
        if not (self.names is None or isinstance(self.names, Mapping)):
            raise RewriteError(f"names= takes a mapping such as {{Δ: z - ω}}, not {self.names!r}.")
        for name, value in (self.names or {}).items():
            if not isinstance(name, sp.Symbol) or not isinstance(value, sp.Expr):
                raise RewriteError(
                    f"names= takes symbols to SymPy expressions, not {name!r} to {value!r}."
                )

    @property
    def has_decimals(self) -> bool:
        """Whether numbers are written as decimals, and not as fractions."""
        return self.digits is not None or self.from_floats


EXACT = Style(names={})
