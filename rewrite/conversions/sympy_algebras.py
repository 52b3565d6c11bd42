"""SymPy's free operators, angular momenta and `secondquant`, and its products and sums of modes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy.physics import quantum, secondquant
from sympy.physics.quantum import spin

from rewrite.algebra.modes import Mode
from rewrite.algebra.rule_files import load_rules
from rewrite.conversions.shipped_algebras import ladder
from rewrite.conversions.sympy_labels import with_label
from rewrite.engine.axes import index_spelling, spelling_of
from rewrite.engine.generators import Generator
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit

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
_ARITHMETIC = re.compile(r"[\w +*(),-]*")


def free_generator(expr: Any) -> Operator:
    """A letter of the mode "free". Its name alone says which, so separate calls agree."""
    if expr.has(sp.Dummy):
        raise RewriteError(f"The free operator {expr} is known by its name. Use no Dummy in it.")
    family = "hermitian" if expr.is_Symbol and expr.is_hermitian else FREE.get(type(expr), "symbol")
    name = expr.name if expr.is_Symbol else ",".join(map(str, expr.label))
    letter: Operator = getattr(load_rules("free").operators("free"), family)[index_spelling(name)]
    return letter


def free_in_sympy(generator: Generator) -> sp.Expr | None:
    """What `free_generator` reads as this one, if it is such."""
    if generator.mode.name != "free" or generator.mode.algebra is not load_rules("free"):
        return None
    name = spelling_of(generator.indices[0])
    kind = next(kind for kind, family in FREE.items() if family == generator.name)
    if kind is sp.Symbol:
        return sp.Symbol(name, commutative=False)
    return kind(*(int(x) if re.fullmatch(r"0|-?[1-9]\d*", x) else x for x in name.split(",")))


def angular_momentum(expr: Any) -> Operator:
    """ħ times a component of a spin whose length is the symbol j_NAME."""
    j, component = sp.Symbol(f"j_{expr.name}", positive=True), SPINS[type(expr)]
    S = load_rules("spin", j=j).operators(str(expr.name))
    if component is None:
        return Operator.sum((quantum.hbar * x) ** 2 for x in (S.Sx, S.Sy, S.Sz))
    return Operator(quantum.hbar * getattr(S, component))


def second_quantized(expr: Any) -> Operator:
    """B(k) is the boson "b[k]", and F(k) the fermion "f[k]". Any symbol in k is an index."""
    kind = "boson" if isinstance(expr, secondquant.BosonicOperator) else "fermion"
    indices = {x: sp.Symbol(x.name, integer=True) for x in expr.free_symbols if not x.is_Dummy}
    label = sp.IndexedBase(kind[0])[expr.state.xreplace(indices)]
    return with_label(ladder(kind, str(label), isinstance(expr, secondquant.Creator)), label)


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


def summands_of(expr: sp.Sum) -> Iterator[sp.Expr]:
    """The terms of the outermost sum. SymPy's own `doit` mistakes labels for operators."""
    *inner, (index, low, high) = expr.limits
    if not (count := high - low + 1).is_Integer:
        raise RewriteError(
            f"The sum over {index} from {low} to {high} has no fixed number of terms. "
            "Put numbers in for its limits."
        )
    check_limit("terms", abs(int(count)), "The number of terms of a sum")
    term = expr.function.xreplace(_lost_labels(expr))
    # As in SymPy, a sum whose limits are reversed is minus that of the values between them.
    for k in range(count) if count >= 0 else range(count, 0):
        value, *limits = sp.Tuple(term, *inner).xreplace({index: low + k})
        yield sp.sign(count) * (sp.Sum(value, *limits) if limits else value)


def _lost_labels(expr: sp.Sum) -> dict[sp.Expr, sp.Expr]:
    """`Dagger` turns a label such as i + 1 into a string, from which this restores it."""
    indices = {str(x): x for total in expr.atoms(sp.Sum) for x in total.variables}
    known = {str(x): x for x in expr.atoms(sp.Symbol) if x.is_integer} | indices | {"Mod": sp.Mod}
    restored = {}
    for letter in expr.atoms(quantum.Operator):
        if getattr(letter, "is_annihilation", True) or not letter.name.is_Symbol:
            continue
        text = str(letter.name)
        words = set(re.findall(r"[^\W\d]\w*", text))
        if words.isdisjoint(indices):
            continue
        if not (words <= known.keys() and _ARITHMETIC.fullmatch(text)):
            raise RewriteError(
                f"SymPy's Dagger has turned the label of {letter} into a string, which cannot be "
                f"summed over. Write {type(letter).__name__}({text}, False) for the creator."
            )
        restored[letter] = letter.func(sp.parse_expr(text, known), False)
    return restored
