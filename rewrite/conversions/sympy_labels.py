"""The names of the modes that SymPy's labels stand for."""

from __future__ import annotations

from itertools import product
from typing import Any, TypeAlias

import sympy as sp
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum.pauli import SigmaOpBase

from rewrite.algebra.modes import UNNAMED_QUBIT, ModeTable, is_string
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator

Names: TypeAlias = dict[tuple[bool, sp.Basic], str]
"""The name for each pair of whether the mode is a qubit and its label."""


def names_in(expr: sp.Basic) -> Names:
    """A mode is named as its label prints. Of labels that print alike, the later gain primes.

    SymPy's `Dagger` turns the label of a ladder operator into a string, so that string is no
    label of its own.
    """
    found = {_key(x) for x in expr.atoms(QuantumOperator) if hasattr(x, "name")}
    strings = {key for key in found if not key[0] and is_string(key[1])}
    _warn_of_lost_indices(expr, found - strings)
    owners: dict[str, sp.Basic] = {}
    names = {}
    for is_qubit, label in sorted(found - strings, key=_precedence):
        name = _text(label)
        if is_qubit and label is sp.S.Zero and found & {(False, label), (False, sp.Symbol("0"))}:
            name = UNNAMED_QUBIT  # SymPy prints this qubit without a label.
        while owners.setdefault(name, label) != label:
            if (False, sp.Symbol(name)) in strings:
                raise RewriteError(
                    f"Two different labels print as {name}, and SymPy's Dagger keeps only that. "
                    "Use labels that print differently."
                )
            name += "′"
        names[is_qubit, label] = name
    return names


def _warn_of_lost_indices(expr: sp.Basic, keys: set[tuple[bool, sp.Basic]]) -> None:
    """Beside an integer symbol, a string that only creators have may have been another one."""
    ladders = [x for x in expr.atoms(QuantumOperator) if hasattr(x, "is_annihilation")]
    known = {str(label) for _, label in keys} | {str(x.name) for x in ladders if x.is_annihilation}
    lost = [x for x in ladders if str(x.name) not in known and not str(x.name).isdigit()]
    summed = {index for x in expr.atoms(sp.Sum) for index in x.variables}
    indexed = [x for x in ladders if x.name.is_integer and x.name.free_symbols - summed]
    for x, y in sorted(product(indexed, lost), key=str):
        if type(x) is type(y):
            warn(
                f"The labels {x.name} and {y.name} are taken for different modes, so a commutator "
                f"between them has no δ. SymPy's Dagger hides whether {y.name} is an integer too. "
                "If it is, put numbers in first, or use family() and indices()."
            )
            return


def name_of(letter: Any, names: Names) -> str:
    """The name of the mode of one of SymPy's operators."""
    return names.get(_key(letter)) or _text(letter.name)


def with_label(operator: Operator, label: sp.Basic) -> Operator:
    """An operator on one mode, which remembers the label that the mode has in SymPy."""
    table = ModeTable(operator.known_modes, dict.fromkeys(operator.known_modes, label))
    return Operator.of(operator.form.terms, table)


def _key(letter: Any) -> tuple[bool, sp.Basic]:
    return isinstance(letter, SigmaOpBase), letter.name


def _text(label: sp.Basic) -> str:
    return UNNAMED_QUBIT if label is sp.false else str(label)


def _precedence(key: tuple[bool, sp.Basic]) -> tuple[bool, int, str, bool]:
    is_qubit, label = key
    exactly = sp.srepr(label)
    return not label.is_Symbol, len(exactly), exactly, is_qubit
