"""Reading SymPy's quantum operators, and those that Pymablock adds to them."""

from __future__ import annotations

from functools import reduce
from itertools import groupby, product
from operator import mul
from typing import Any

import sympy as sp
from sympy.physics.quantum import AntiCommutator, Commutator, pauli
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients.scalar_from_sympy import nesting
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.conversions.shipped_algebras import ladder, qubit
from rewrite.conversions.sympy_nodes import Embedded, delta
from rewrite.dispatch import Dispatcher
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError
from rewrite.operators.commutators import anticommutator, commutator
from rewrite.operators.operator import Operator
from rewrite.runtime.bounds import check_limit

node = Dispatcher("node", doc="A non-commuting SymPy node as an operator.")
_PAULIS = {
    pauli.SigmaX: "x",
    pauli.SigmaY: "y",
    pauli.SigmaZ: "z",
    pauli.SigmaPlus: "+",
    pauli.SigmaMinus: "-",
}
_UNNAMED_QUBIT = "qubit"


def read(expr: Any, matrix_mode: str = "levels") -> Operator:
    """An expression, or a square matrix of them."""
    if not isinstance(expr, sp.MatrixBase):
        if not isinstance(expr, sp.Expr):
            if isinstance(expr, Term | str):
                raise RewriteError(f"{expr!r} is not a SymPy expression.")
            return Operator(expr)
        check_limit("nesting", nesting(expr), "The depth of a SymPy expression")
        return _read(expr)
    if not expr.is_square or not expr.rows:
        raise RewriteError(f"A {expr.rows} × {expr.cols} matrix is no operator. Give a square one.")
    if expr.rows == 1:
        return read(expr[0])
    s = load_rules("transitions", levels=expr.rows).operators(matrix_mode).s
    entries = {k: read(expr[k]) for k in product(range(expr.rows), repeat=2) if expr[k] != 0}
    if any(matrix_mode in entry.modes for entry in entries.values()):
        raise RewriteError(
            f"An entry of the matrix has a mode {matrix_mode!r}. Pass another matrix_mode."
        )
    return Operator.sum(entry * s[k] for k, entry in entries.items())


def _read(expr: sp.Expr) -> Operator:
    result: Operator = Operator(expr) if expr.is_commutative else node(expr)
    return result


@node.register(sp.Basic)
def _unknown(expr: sp.Basic) -> Operator:
    raise RewriteError(
        f"Cannot read {expr}, a {type(expr).__name__}. Use BosonOp, FermionOp or the Pauli "
        "operators, or declare its algebra in a rule file."
    )


@node.register(QuantumOperator)
def _of_pymablock(expr: Any) -> Operator:
    """Pymablock's classes are known by name, so that it need not be installed."""
    kind = type(expr).__name__
    if kind == "NumberOrderedForm":
        return _read(expr.as_expr())
    if kind == "LadderOp":
        return ladder("shift", str(expr.name), not expr.is_annihilation)
    if kind == "NumberOperator" and str(expr.args[1]) == "LadderOp":
        R: Operator = load_rules("shift").operators(str(expr.name)).R
        return R
    return _read(expr.doit()) if kind == "NumberOperator" else _unknown(expr)


@node.register(sp.Mul)
def _product(expr: sp.Mul) -> Operator:
    factors: list[Operator] = []
    # SymPy writes 1/(a† a) as a⁻¹ (a†)⁻¹, of which only the whole has an inverse.
    for inverted, run in groupby(
        expr.args,
        key=lambda x: bool(not x.is_commutative and x.is_Pow and x.exp.is_Integer and x.exp < 0),
    ):
        if inverted:
            factors.append(1 / reduce(mul, [_read(x.base) ** -x.exp for x in run][::-1]))
        else:
            factors += map(_read, run)
    return reduce(mul, factors)


@node.register(sp.Pow)
def _power(expr: sp.Pow) -> Operator:
    return _read(expr.base) ** expr.exp if expr.exp.is_Integer else _function(expr)


@node.register(sp.Function)
def _function(expr: sp.Expr) -> Operator:
    function = (lambda x: sp.KroneckerDelta(x, 0)) if isinstance(expr, delta) else expr.func
    operators = list(map(_read, expr.args))
    if len(operators) == 1:
        return operators[0].apply(function)
    subject = f"The argument of {expr}"
    return Operator(function(*(to_sympy(x._diagonal(subject)) for x in operators)))


node.add((sp.Add,), lambda expr: Operator.sum(map(_read, expr.args)))
node.add(((sp.adjoint, sp.conjugate),), lambda expr: _read(expr.args[0]).dag())
node.add((Commutator,), lambda expr: commutator(*map(_read, expr.args)))
node.add((AntiCommutator,), lambda expr: anticommutator(*map(_read, expr.args)))
node.add((Embedded,), lambda expr: expr.operator)
node.add((BosonOp,), lambda expr: ladder("boson", str(expr.name), not expr.is_annihilation))
node.add((FermionOp,), lambda expr: ladder("fermion", str(expr.name), not expr.is_annihilation))
node.add(
    (tuple(_PAULIS),),
    lambda expr: qubit(str(expr.name) if expr.use_name else _UNNAMED_QUBIT, _PAULIS[type(expr)]),
)
