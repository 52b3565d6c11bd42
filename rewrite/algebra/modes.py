"""Modes: an algebra under a name, with its own copy of the letters and variables."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.members import Member, member_named
from rewrite.algebra.tables.monomial_products import Tables, tables_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.substitution import Relabelling
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Scalar, Term
from rewrite.errors import RewriteError, warn
from rewrite.pickling import pickled
from rewrite.runtime.caching import Interned, lazy

_MODES: Interned[Mode] = Interned()
UNNAMED_QUBIT = "qubit"
SympyLabels: TypeAlias = Mapping[str, sp.Basic]
"""The label that a mode had in SymPy, by the name of the mode."""
_NO_LABELS: SympyLabels = {}


class Mode:
    """A name and an algebra, interned."""

    name: str
    algebra: Algebra
    member: Member | None
    """Its place in a family, if it has one."""

    def __new__(cls, name: str, algebra: Algebra) -> Mode:
        """The one mode with this name and algebra."""
        if not isinstance(name, str) or not name:
            raise RewriteError(f"{name!r} cannot name a mode. Use a non-empty string.")
        member = member_named(name)

        def build() -> Mode:
            mode = object.__new__(cls)
            mode.name, mode.algebra, mode.member = name, algebra, member
            return mode

        return _MODES.get((name, algebra, member), build)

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

    @property
    def own(self) -> Relabelling:
        """Takes a coefficient of the rule file to this mode."""
        return _owning(self)

    @property
    def disown(self) -> Relabelling:
        """Takes this mode's variables to those of the rule file."""
        return _disowning(self)

    def bind(self, leaf: Term) -> Term:
        """A leaf of the rule file as it is on this mode."""
        if isinstance(leaf, Generator) and leaf.mode is None:
            return leaf.replace(mode=self)
        return Scalar(self.own(leaf.value)) if isinstance(leaf, Scalar) else leaf

    def unbind(self, leaf: Term) -> Term:
        """A leaf of this mode as it is in the rule file."""
        if isinstance(leaf, Generator) and leaf.mode is self:
            return leaf.replace(mode=None)
        return Scalar(self.disown(leaf.value)) if isinstance(leaf, Scalar) else leaf


class ModeTable(dict[str, Mode]):
    """Modes by name, with the labels of those that came from SymPy.

    A label is no part of its mode, so `BosonOp(1)` and `boson("1")` are the same operator.
    """

    def __init__(self, modes: Mapping[str, Mode], labels: SympyLabels = _NO_LABELS) -> None:
        super().__init__(modes)
        self.labels = dict(labels)
        self._unknown = list(filter(_is_unknown_index, labels.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            pickled("ModeTable", dict(self), self.labels) if self.labels else (dict, (dict(self),))
        )

    def remember(self, name: str, label: sp.Basic) -> None:
        """Give a mode its label. A string gives way to the label that prints as it does."""
        held = self.labels.get(name)
        if held == label:
            return
        if held is not None:
            if not (is_string(held) or is_string(label)) or f"{name}′" in self:
                raise RewriteError(
                    f"{sp.srepr(held)} and {sp.srepr(label)} are different labels in SymPy, but "
                    f"both give the mode name {name!r}. SymPy's Dagger keeps only how a label "
                    "prints, so use labels that print differently."
                )
            if is_string(label):
                return
        is_unknown = _is_unknown_index(label)
        for other in self.labels.values() if is_unknown else self._unknown:
            if _may_coincide(label, other) and not self._differ_in_kind(name, other):
                warn(
                    f"The labels {other} and {label} may be the same integer, but are taken for "
                    "different modes, so a commutator between them lacks its δ. Put numbers in "
                    "for them, or use symbols that are not integers as names."
                )
                break
        self.labels[name] = label
        self._unknown += [label] * is_unknown

    def _differ_in_kind(self, name: str, other: sp.Basic) -> bool:
        algebra = self[name].algebra
        return all(self[k].algebra is not algebra for k, x in self.labels.items() if x == other)


def is_string(label: sp.Basic) -> bool:
    """Whether a label is what SymPy makes of a string."""
    return type(label) is sp.Symbol and label == sp.Symbol(label.name)


@lru_cache(maxsize=1 << 12)
def _is_unknown_index(label: sp.Basic) -> bool:
    return any(x.is_integer for x in label.free_symbols)


def _may_coincide(x: sp.Basic, y: sp.Basic) -> bool:
    if x.is_integer and y.is_integer:
        return (x - y).is_zero is not False
    alike = x.func == y.func and len(x.args) == len(y.args) > 0
    return bool(x == y or (alike and all(map(_may_coincide, x.args, y.args))))


def labels_of(known: Mapping[str, Mode]) -> SympyLabels:
    """The labels that the modes had in SymPy."""
    return known.labels if type(known) is ModeTable else _NO_LABELS


# A mode must not hold these. They remember loci and factors, whose interning holds the mode.
@lru_cache(maxsize=1 << 14)
def _owning(mode: Mode) -> Relabelling:
    return Relabelling({v: Coefficient.of(mine) for v, mine in mode.variables.items()})


@lru_cache(maxsize=1 << 14)
def _disowning(mode: Mode) -> Relabelling:
    return Relabelling({mine: Coefficient.of(v) for v, mine in mode.variables.items()})


def merge(known: Mapping[str, Mode], more: Mapping[str, Mode]) -> Mapping[str, Mode]:
    """The modes of both, by name."""
    if known is more:
        return known
    labels, others = labels_of(known), labels_of(more)
    if more.items() <= known.items() and (not others or others.items() <= labels.items()):
        return known
    merged = ModeTable(known, labels) if labels or others else dict(known)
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
    if type(more) is ModeTable and type(known) is ModeTable:
        for name, label in more.labels.items():
            known.remember(name, label)
