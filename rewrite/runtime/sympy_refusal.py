"""What happens when SymPy is handed an operator, which it would treat as a commuting symbol."""

from typing import Any, NoReturn

import sympy as sp

from rewrite.errors import RewriteError


class NotSympyError(RewriteError, sp.SympifyError):  # type: ignore[misc]
    """On this error SymPy's arithmetic steps back, and its functions tell the user."""

    def __str__(self) -> str:
        return "SymPy cannot take an operator. Use D.apply(sp.sqrt) for sp.sqrt(D), or .to_sympy()."


def _refuse(_: object) -> NoReturn:
    raise NotSympyError(None)


def keep_out_of_sympy(kind: Any) -> None:
    """Make `sympify` refuse the instances of a class. Only that class is changed."""
    # `sympify` alone asks for `__sympy__`. A converter or `_sympy_` would make == raise as well.
    kind.__sympy__ = property(_refuse)
    kind.__dir__ = lambda self: [name for name in object.__dir__(self) if name != "__sympy__"]
