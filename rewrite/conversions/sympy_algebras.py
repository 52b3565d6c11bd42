"""SymPy's free operators, angular momenta and `secondquant`, and its tensor products."""

from __future__ import annotations

import re
from itertools import combinations, permutations
from typing import Any

import sympy as sp
from sympy.physics import quantum, secondquant
from sympy.physics.quantum import spin

from rewrite.algebra.members import member_named
from rewrite.algebra.modes import Mode, is_string
from rewrite.algebra.rule_files import load_rules
from rewrite.conversions.sympy_labels import Scope
from rewrite.conversions.sympy_sums import ring_of
from rewrite.engine.axes import index_spelling, spelling_of
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError, warn
from rewrite.operators.operator import Operator
from rewrite.sums.indexing.index_forms import Index

FREE = {
    quantum.Operator: "operator",
    sp.Symbol: "symbol",
    quantum.HermitianOperator: "hermitian",
    quantum.UnitaryOperator: "unitary",
}
"""The family in `rules/free.py` of each class. A subclass may have relations of its own."""
SPINS = {
    spin.JxOp: "Sx",
    spin.JyOp: "Sy",
    spin.JzOp: "Sz",
    spin.JplusOp: "Sp",
    spin.JminusOp: "Sm",
    spin.J2Op: None,
}
ORBITALS = sp.Symbol("orbitals", integer=True, positive=True)
"""The number of values of an index of `secondquant`, where no sum says it."""


def free_generator(expr: Any, scope: Scope) -> Operator:
    """A letter of the mode "free". Its name alone says which, so separate calls agree."""
    labels = [expr] if expr.is_Symbol else list(map(scope.filled, expr.label))
    if any(x.has(sp.Dummy) for x in labels):
        raise RewriteError(f"The free operator {expr} is known by its name. Use no Dummy in it.")
    if expr.is_Symbol and expr.is_antihermitian:
        raise RewriteError(f"Write the antihermitian {expr} as I times a HermitianOperator.")
    _require_constant(expr, labels[labels[0].is_Symbol and not labels[0].has(Index) :])
    family = "hermitian" if expr.is_Symbol and expr.is_hermitian else FREE[type(expr)]
    name = ",".join(map(str, labels))
    letter: Operator = getattr(load_rules("free").operators("free"), family)[index_spelling(name)]
    return letter


def _require_constant(expr: Any, arguments: list[sp.Basic]) -> None:
    """A plain symbol may be a string, as in Operator("c", "up"), for SymPy makes them alike."""
    for symbol in sorted(sp.Tuple(*arguments).free_symbols, key=str):
        cause = f"The free operator {expr} is known by its name, so it cannot depend on {symbol}"
        is_name = (is_string(symbol) and symbol.name != "t") or symbol.is_integer
        if isinstance(symbol, Index) or not is_name:
            raise RewriteError(f"{cause}. Write it as constant operators times functions.")
        warn(f"{cause}: `subs` and `diff` do not see that. If it is a word, join it to the name.")


def free_in_sympy(generator: Generator) -> sp.Expr | None:
    """What `free_generator` reads as this one, if it is such."""
    if generator.mode.name != "free" or generator.mode.algebra is not load_rules("free"):
        return None
    name = spelling_of(generator.indices[0])
    kind = next(kind for kind, family in FREE.items() if family == generator.name)
    if kind is sp.Symbol:
        return sp.Symbol(name, commutative=False)
    return kind(*(int(x) if re.fullmatch(r"0|-?[1-9]\d*", x) else x for x in name.split(",")))


def angular_momentum(expr: Any, name: str) -> Operator:
    """ħ times a component of a spin whose length is the symbol j_NAME, or that of its family."""
    member, component = member_named(name), SPINS[type(expr)]
    j = sp.Symbol(f"j_{member.family if member else name}", positive=True)
    S = load_rules("spin", j=j).operators(name)
    if component is None:
        return Operator.sum((quantum.hbar * x) ** 2 for x in (S.Sx, S.Sy, S.Sz))
    return Operator(quantum.hbar * getattr(S, component))


def orbital_indices(expr: sp.Basic, scope: Scope) -> dict[sp.Symbol, Index]:
    """The free symbols in the labels of `secondquant` as indices, if a δ between them arises."""
    letters = expr.atoms(secondquant.SqOperator)
    sizes = {ring_of(*limit)[0] for limit in scope.symbolic if letters}
    free = sp.Tuple(*letters).free_symbols & expr.free_symbols if letters else set()
    free = {x for x in free - sp.Tuple(*sizes).free_symbols if not isinstance(x, Index)}
    names = {x: f"{x.name}{x.dummy_index}" if x.is_Dummy else x.name for x in free}
    if len(set(names.values())) < len(names):
        raise RewriteError(f"Of the labels {sorted(names.values())}, two print alike. Rename one.")
    if not sizes and not (free and _contracts(expr)):
        return {}
    size = sizes.pop() if len(sizes) == 1 else ORBITALS
    return {symbol: Index(name, size) for symbol, name in names.items()}


def _contracts(expr: sp.Basic) -> bool:
    """Whether an annihilator may have to pass a creator whose other label may equal its own."""
    if isinstance(expr, sp.Add | sp.Tuple):
        return any(map(_contracts, expr.args))
    factors = [x.as_base_exp()[0] for x in sp.Mul.make_args(expr) if not x.is_commutative]
    is_word = all(isinstance(x, secondquant.SqOperator) for x in factors)
    letters = expr.atoms(secondquant.SqOperator)
    pairs = combinations(factors, 2) if is_word else permutations(letters, 2)
    return any(
        (type(x), type(y)) in {(secondquant.B, secondquant.Bd), (secondquant.F, secondquant.Fd)}
        and sp.KroneckerDelta(x.state, y.state) not in {0, 1}
        for x, y in pairs
    )


def in_orbitals(result: Operator, indices: dict[sp.Symbol, Index]) -> Operator:
    """A result without modes is a function of the symbols that the user wrote."""
    if not any(index.size == ORBITALS for index in indices.values()):
        return result
    if result.modes:
        warn(
            f"The labels {', '.join(sorted(map(str, indices)))} may coincide, and are read as free "
            "indices, with their δ. Operators that are read apart are not: read all in one call."
        )
        return result
    expr = result.to_sympy().replace(sp.Mod, lambda x, size: x if size == ORBITALS else x % size)
    values = {index: symbol for symbol, index in indices.items()} | {ORBITALS: 0}
    return Operator(expr.xreplace(values)).under(from_floats=result.conditions.from_floats)


def normal_ordered(expr: Any) -> sp.Expr:
    """The product in `NO`, which SymPy has sorted if it knows each side of the Fermi level."""
    if not all(x.is_restricted for x in expr.atoms(secondquant.FermionicOperator)):
        raise RewriteError(
            f"The order in {expr} depends on the Fermi level. Declare each index with "
            "above_fermi=True or below_fermi=True, or write the product without NO."
        )
    return expr.args[0]


def in_slot(factor: Operator, slot: int) -> Operator:
    """A factor of a tensor product: the mode "a" becomes "a_0" in the first."""
    if any(word.is_odd for word in factor.form.words):
        raise RewriteError(
            f"The factors of a TensorProduct commute, but {factor!r} anticommutes with other "
            "fermions. Give the fermions different labels, and multiply them."
        )
    # The longest come first, so that a new name is never one that is yet to be changed.
    old = sorted(factor.known_modes.values(), key=lambda mode: -len(mode.name))

    def moved(leaf: Term) -> Term:
        for mode in old:
            leaf = Mode(f"{mode.name}_{slot}", mode.algebra).bind(mode.unbind(leaf))
        return leaf

    return Operator(factor.tree().map_leaves(moved)).under(factor.conditions)
