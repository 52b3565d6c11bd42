"""Recognising the shipped algebras, which other libraries have their own classes for."""

from __future__ import annotations

from functools import cache

from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_files import load_rules
from rewrite.operators.operator import Operator


def kind_of(mode: Mode) -> str | None:
    """The name of a mode's algebra if it is boson, fermion or qubit."""
    return _kinds().get(mode.algebra)


@cache
def _kinds() -> dict[object, str]:
    kinds = {load_rules(name): name for name in ("boson", "fermion")}
    return kinds | {load_rules("transitions", levels=2): "qubit"}


def ladder(kind: str, name: str, raises: bool) -> Operator:
    """The annihilator of a boson, a fermion or a shift mode, or its adjoint."""
    lower: Operator = load_rules(kind).operators(name)[0]
    return lower.dag() if raises else lower


def qubit(name: str, which: str) -> Operator:
    """The Pauli operator "x", "y" or "z", or "+" or "-"."""
    s, *paulis = load_rules("transitions", levels=2).operators(name)
    operator: Operator = (
        paulis["xyz".index(which)] if which in "xyz" else s[int(which == "-"), int(which == "+")]
    )
    return operator
