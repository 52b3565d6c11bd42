"""OpenFermion's fermion, boson and qubit operators, in both directions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import prod
from numbers import Integral
from typing import Any

import sympy as sp

from rewrite.algebra.bases.basis_algebras import plain_mode
from rewrite.algebra.modes import Mode
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.conversions.shipped_algebras import kind_of, ladder, qubit
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, factors, run_of, split, summands
from rewrite.errors import RewriteError, warn
from rewrite.numerics.array_evaluation import as_complex
from rewrite.operators.operator import Operator
from rewrite.runtime.optional_libraries import require
from rewrite.states.basis_states import mode_name, modes_of

_CLASSES = {"fermion": "FermionOperator", "boson": "BosonOperator", "qubit": "QubitOperator"}
_KINDS = {x: kind for kind, x in _CLASSES.items()} | {
    "QuadOperator": "boson",
    "IsingOperator": "qubit",
}
_TENSORS = ("InteractionOperator", "QuadraticHamiltonian", "PolynomialTensor")
"""Their other subclasses hold averages, as `InteractionRDM` does, or act on a subspace only."""
_PREFIXES = {"fermion": "c", "boson": "a", "qubit": "q"}


def from_openfermion(
    operator: Any, modes: Sequence[str] | Mapping[Any, Any] | None = None
) -> Operator:
    """An OpenFermion operator. Index k is the mode `modes[k]`, by default "ck", "ak" or "qk"."""
    kind, terms = _terms(operator)
    names = None if modes is None else {k: name for name, k in _stated(modes, {}).items()}
    letters = {}
    for index, action in {letter for word in terms for letter in word}:
        try:
            name = f"{_PREFIXES[kind]}{index}" if names is None else names[index]
        except LookupError:
            raise RewriteError(f"modes has no name for the index {index}. Add one.") from None
        letters[index, action] = _letter(kind, name, action)
    return Operator.sum(
        prod((letters[x] for x in word), start=Operator(value)) for word, value in terms.items()
    )


def _terms(operator: Any) -> tuple[str, dict[tuple[tuple[int, Any], ...], Any]]:
    """The kind of the modes, and the coefficient of each word of (index, action).

    OpenFermion's own conversions would drop coefficients below 1e-8.
    """
    require("openfermion")
    theirs = (x.__name__ for x in type(operator).__mro__ if x.__module__.startswith("openfermion"))
    name = next(theirs, type(operator).__name__)
    if name in _KINDS:
        return _KINDS[name], operator.terms
    if name == "MajoranaOperator":
        words = operator.terms.items()
        return "fermion", {tuple((k // 2, "qp"[k % 2]) for k in word): x for word, x in words}
    if name in _TENSORS:
        np = require("numpy")
        return "fermion", {
            tuple(zip(place.tolist(), actions, strict=True)): np.asarray(tensor)[*place]
            for actions, tensor in operator.n_body_tensors.items()
            for place in np.argwhere(tensor)
        }
    raise RewriteError(
        f"Cannot read a {name}. Give one of OpenFermion's "
        f"{', '.join([*_KINDS, 'MajoranaOperator', *_TENSORS])}."
    )


def _letter(kind: str, name: str, action: Any) -> Operator:
    """The actions "q" and "p" are the quadratures of a boson, or the Majoranas of a fermion."""
    if kind == "qubit":
        return qubit(name, action.lower())
    if action not in {"q", "p"}:
        return ladder(kind, name, bool(action))
    half = ladder(kind, name, raises=True) * (sp.I if action == "p" else 1)
    return (half + half.dag()) / (sp.sqrt(2) if kind == "boson" else 1)


def to_openfermion(operator: Operator, modes: Iterable[Any] | None) -> Any:
    """The operator in normal order, or in Pauli strings. Exact numbers become floats."""
    used = set(map(plain_mode, modes_of(operator.form.terms)))
    kinds = {kind_of(mode) for mode in used or operator.known_modes.values()} or {"fermion"}
    if len(kinds) != 1 or (kind := kinds.pop()) is None:
        listed = ", ".join(sorted(map(repr, used)))
        raise RewriteError(
            f"OpenFermion needs only fermions, only bosons or only qubits, not {listed}."
        )
    make = getattr(require("openfermion"), _CLASSES[kind])
    result = make()
    tree = operator.tree("pauli" if kind == "qubit" else "normal")
    terms = [split(term) for term in (summands(tree) if operator else ())]
    names = sorted(mode.name for mode in used)
    indices = _implied(names) if modes is None else _stated(modes, operator.known_modes)
    if missing := [name for name in names if name not in indices]:
        raise RewriteError(f"modes lacks {missing[0]!r}, on which the operator acts. Add it.")
    for scalar, word in terms:
        letters = []
        for letter, copies in map(run_of, factors(word)):
            if generator := generator_of(letter):
                action = (
                    generator.name.upper() if kind == "qubit" else int(isinstance(letter, Adjoint))
                )
                letters += [(indices[generator.mode.name], action)] * copies
        value = to_sympy(scalar.value)
        if kind == "fermion":  # OpenFermion's normal order has creators first, and indices falling.
            value *= (-1) ** sum(x[::-1] < y[::-1] for x, y in combinations(letters, 2))
            letters.sort(key=lambda letter: letter[::-1], reverse=True)
        # Adding with += would drop small coefficients.
        result.terms.update(make(letters, as_complex(value) if value.is_number else value).terms)
    return result


def _stated(modes: Any, known: Mapping[str, Mode]) -> dict[str, int]:
    """The indices that a user gives, as a list of modes, {mode: index} or {index: name}."""
    if isinstance(modes, Mapping):
        by_index = not all(isinstance(x, Integral) for x in modes.values())
        pairs = [(y, x) if by_index else (x, y) for x, y in modes.items()]
    elif isinstance(modes, Iterable) and not isinstance(modes, set | frozenset):
        pairs = [(key, k) for k, key in enumerate(modes)]
    else:
        raise RewriteError(f"modes must be a list of names, or {{name: index}}, not {modes!r}.")
    indices: dict[str, int] = {}
    for key, index in pairs:
        if not isinstance(index, Integral) or index < 0:
            raise RewriteError(f"The index of {key!r} must be an integer from 0 up, not {index!r}.")
        if key is not None and indices.setdefault(mode_name(key, known)[0], int(index)) != index:
            raise RewriteError(f"modes has {key!r} twice. Give each mode one index.")
    if len(set(indices.values())) < len(indices):
        raise RewriteError(f"modes gives one index to two modes, in {indices}. Give each its own.")
    return indices


def _implied(names: list[str]) -> dict[str, int]:
    """The numbers that end the names, else the positions of the names."""
    indices = {name: int(found[0]) for name in names if (found := re.search(r"\d+$", name))}
    are_numbered = len(set(indices.values())) == len(names)
    if not are_numbered:
        indices = {name: k for k, name in enumerate(names)}
    if not are_numbered or not all(re.fullmatch(r"(\D*[^\d-])?\d+", name) for name in names):
        warn(
            f"The names of the modes do not say which indices they have. They get {indices}, and "
            "other modes may get the same ones in another operator. Pass modes=[...]."
        )
    return indices
