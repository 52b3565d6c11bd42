"""Checks of the arguments that many calls share."""

from __future__ import annotations

from typing import Any

from rewrite.errors import RewriteError
from rewrite.runtime.bounds import check_limit


def require_order(order: Any) -> int:
    """The order of a series as an integer within the limit."""
    if isinstance(order, bool) or not hasattr(order, "__index__") or order < 0:
        raise RewriteError(f"The order must be an integer from 0 up, not {order!r}.")
    check_limit("order", int(order), "The order")
    return int(order)
