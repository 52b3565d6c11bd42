"""The open choices by type. Later layers and users register their types here.

>>> from rewrite.dispatch import as_term, text
>>> class Two: ...
>>> as_term.add((Two,), lambda two: as_term(2))
>>> text(as_term(Two()))
'2'
"""

from collections.abc import Callable
from typing import Any, TypeVar

import multipledispatch
from sympy.printing.pretty.stringpict import prettyForm

from rewrite.runtime.caching import Memo
from rewrite.runtime.console import printable

F = TypeVar("F", bound=Callable[..., Any])


class Dispatcher(multipledispatch.Dispatcher):  # type: ignore[misc]
    """A dispatcher whose function for given types, or None, costs an inner loop only a lookup."""

    def __init__(self, name: str, doc: str) -> None:
        super().__init__(name, doc)
        self.for_types: Memo[tuple[type, ...], Any] = Memo(lambda types: self.dispatch(*types))

    def add(self, signature: tuple[Any, ...], function: Callable[..., Any]) -> None:
        """Register a function for the types of its arguments."""
        super().add(signature, function)
        self.for_types.clear()

    def register(self, *types: Any) -> Callable[[F], F]:
        """`add`, as a decorator."""
        decorator: Callable[[F], F] = super().register(*types)
        return decorator


as_term = Dispatcher("as_term", doc="An operand as a term.")
as_operator = Dispatcher("as_operator", doc="An operand or a term as an operator.")
match = Dispatcher("match", doc="(pattern, term, bindings): each way in which they match.")
text = Dispatcher("text", doc="Plain text.")
latex = Dispatcher("latex", doc="LaTeX for mathematics mode.")
to_sympy = Dispatcher("to_sympy", doc="A SymPy expression.")
to_matrix = Dispatcher("to_matrix", doc="A NumPy or SciPy matrix.")
to_qutip = Dispatcher("to_qutip", doc="A QuTiP object.")
to_function = Dispatcher("to_function", doc="A vectorised numerical function.")
to_openfermion = Dispatcher("to_openfermion", doc="An OpenFermion operator.")


class Printable:
    """Gives a class `str`, `repr` and a notebook display through `text` and `latex`."""

    __slots__ = ()

    def __str__(self) -> str:
        return printable(text(self))

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)

    def __repr__(self) -> str:
        return printable(text(self, summarize=True))

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {latex(self, summarize=True)}$"

    def _latex(self, _printer: Any) -> str:
        """For `sympy.latex`."""
        return str(latex(self))

    def _pretty(self, printer: Any) -> Any:
        """For `sympy.pprint`, which would centre lines of different lengths."""
        lines = printable(text(self), None if printer._use_unicode else "ascii").splitlines()
        return prettyForm("\n".join(line.ljust(max(map(len, lines))) for line in lines))
