"""OpenFermion's fermion, boson and qubit operators, in both directions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.conversions.shipped_algebras import kind_of, ladder, qubit
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, factors, run_of, split, summands
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.runtime.optional_libraries import require
from rewrite.states.basis_states import modes_of

_CLASSES = {"fermion": "FermionOperator", "boson": "BosonOperator", "qubit": "QubitOperator"}
_PREFIXES = {"fermion": "c", "boson": "a", "qubit": "q"}


def from_openfermion(
    operator: Any, modes: Sequence[str] | Mapping[int, str] | None = None
) -> Operator:
    """An OpenFermion operator. Index k is the mode `modes[k]`, by default "ck", "ak" or "qk"."""
    openfermion = require("openfermion")
    kind = next(
        (k for k, name in _CLASSES.items() if isinstance(operator, getattr(openfermion, name))),
        None,
    )
    if kind is None:
        raise RewriteError(f"{operator!r} is none of OpenFermion's {', '.join(_CLASSES.values())}.")
    letters = {}
    for index, action in {letter for word in operator.terms for letter in word}:
        try:
            name = f"{_PREFIXES[kind]}{index}" if modes is None else modes[index]
        except LookupError:
            raise RewriteError(f"modes has no name for the index {index}. Add one.") from None
        letters[index, action] = (
            qubit(name, action.lower()) if kind == "qubit" else ladder(kind, name, bool(action))
        )
    terms = operator.terms.items()
    return Operator.sum(
        prod((letters[x] for x in word), start=Operator(value)) for word, value in terms
    )


def to_openfermion(operator: Operator, modes: Iterable[str] | None) -> Any:
    """The operator in normal order, or in Pauli strings. Exact numbers become floats."""
    used = modes_of(operator._words)
    kinds = {kind_of(mode) for mode in used or operator._modes.values()} or {"fermion"}
    if len(kinds) != 1 or (kind := kinds.pop()) is None:
        names = ", ".join(sorted(map(repr, used)))
        raise RewriteError(
            f"OpenFermion needs only fermions, only bosons or only qubits, not {names}."
        )
    indices = _indices(sorted(mode.name for mode in used), modes)
    make = getattr(require("openfermion"), _CLASSES[kind])
    result = make()
    tree = (
        operator.tree("pauli")
        if kind == "qubit"
        else load_rules("normal_order").normalize(operator)
    )
    for scalar, word in map(split, summands(tree) if operator else ()):
        if scalar.variables:
            raise RewriteError(f"OpenFermion has no form for {scalar}, which is not a polynomial.")
        letters = []
        for letter, copies in map(run_of, factors(word)):
            if generator := generator_of(letter):
                action = (
                    generator.name.upper() if kind == "qubit" else int(isinstance(letter, Adjoint))
                )
                letters += [(indices[generator.mode.name], action)] * copies
        value = to_sympy(scalar.value)
        # Adding with += would drop small coefficients.
        result.terms.update(make(letters, complex(value) if value.is_number else value).terms)
    return result


def _indices(names: list[str], modes: Iterable[str] | None) -> dict[str, int]:
    """The given order, else the numbers that end the names, else the order of the names."""
    if modes is not None:
        indices = {name: k for k, name in enumerate(modes)}
        if missing := [name for name in names if name not in indices]:
            raise RewriteError(f"modes lacks {missing[0]!r}, on which the operator acts. Add it.")
        return indices
    numbered = {name: int(found[0]) for name in names if (found := re.search(r"\d+$", name))}
    return (
        numbered
        if len(set(numbered.values())) == len(names)
        else {name: k for k, name in enumerate(names)}
    )
