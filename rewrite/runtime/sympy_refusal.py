"""What happens when SymPy is handed an operator, which it would treat as a commuting symbol."""

from typing import NoReturn

import sympy as sp
from sympy.core.sympify import _sympy_converter

from rewrite.errors import RewriteError


class NotSympyError(RewriteError, sp.SympifyError):  # type: ignore[misc]
    """On this error SymPy's arithmetic steps back, and its functions tell the user."""

    def __str__(self) -> str:
        return "SymPy cannot take an operator. Use D.apply(sp.sqrt) for sp.sqrt(D), or .to_sympy()."


def _refuse(_: object) -> NoReturn:
    raise NotSympyError(None)


def keep_out_of_sympy(kind: type) -> None:
    """Make `sympify` refuse the instances of a class."""
    # A method `_sympy_` would do as well, but SymPy's == calls that, and could then not step back.
    _sympy_converter[kind] = _refuse
