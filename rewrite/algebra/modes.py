"""Modes: an algebra under a name, with its own copy of the letters and variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.tables.monomial_products import Tables, tables_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.substitution import Relabelling
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

_MODES: Interned[Mode] = Interned()


class Mode:
    """A name and an algebra, interned."""

    name: str
    algebra: Algebra

    def __new__(cls, name: str, algebra: Algebra) -> Mode:
        """The one mode with this name and algebra."""
        if not isinstance(name, str) or not name:
            raise RewriteError(f"{name!r} cannot name a mode. Use a non-empty string.")

        def build() -> Mode:
            mode = object.__new__(cls)
            mode.name, mode.algebra = name, algebra
            return mode

        return _MODES.get((name, algebra), build)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Mode", self.name, self.algebra)

    def __repr__(self) -> str:
        arguments = [repr(self.name), *(f"{k}={v}" for k, v in self.parameters)]
        return f"{self.algebra.name}({', '.join(arguments)})"

    @property
    def parameters(self) -> tuple[tuple[str, Any], ...]:
        """The names and values with which the rule file was loaded."""
        return self.algebra.origin.parameters if self.algebra.origin else ()

    @property
    def symbols(self) -> set[sp.Symbol]:
        """The symbols in the parameters of the algebra."""
        values = dict(self.parameters).values()
        return {symbol for x in values for symbol in getattr(x, "free_symbols", ())}

    @property
    def tables(self) -> Tables:
        """The tables, which all modes of the algebra share."""
        return tables_of(self.algebra)

    @lazy
    def variables(self) -> dict[Variable, Variable]:
        """This mode's copy of each variable of the rule file."""
        return {v: Variable(v.name, v.labels, self) for v in self.algebra.variables}

    @lazy
    def own(self) -> Relabelling:
        """Takes a coefficient of the rule file to this mode."""
        return Relabelling({v: Coefficient.of(mine) for v, mine in self.variables.items()})

    @lazy
    def _disown(self) -> Relabelling:
        return Relabelling({mine: Coefficient.of(v) for v, mine in self.variables.items()})

    def bind(self, leaf: Term) -> Term:
        """A leaf of the rule file as it is on this mode."""
        if isinstance(leaf, Generator) and leaf.mode is None:
            return leaf.replace(mode=self)
        return Scalar(self.own(leaf.value)) if isinstance(leaf, Scalar) else leaf

    def unbind(self, leaf: Term) -> Term:
        """A leaf of this mode as it is in the rule file."""
        if isinstance(leaf, Generator) and leaf.mode is self:
            return leaf.replace(mode=None)
        return Scalar(self._disown(leaf.value)) if isinstance(leaf, Scalar) else leaf


def merge(known: Mapping[str, Mode], more: Mapping[str, Mode]) -> Mapping[str, Mode]:
    """The modes of both, by name."""
    if known is more or more.items() <= known.items():
        return known
    merged = dict(known)
    include(merged, more)
    return merged


def include(known: dict[str, Mode], more: Mapping[str, Mode]) -> None:
    """Add modes to a table of them. One name cannot stand for two."""
    for name, mode in more.items():
        if (other := known.setdefault(name, mode)) is not mode:
            loaded = " from another rule file" if repr(other) == repr(mode) else ""
            raise RewriteError(
                f"The mode name {name!r} is used for two algebras, {other} and {mode}{loaded}. "
                "Give one of them another name."
            )
