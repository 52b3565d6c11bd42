"""Reading SymPy's quantum operators, and those that Pymablock adds to them."""

from __future__ import annotations

from functools import partial, reduce
from itertools import groupby
from operator import mul
from typing import Any

import sympy as sp
from sympy.physics import secondquant
from sympy.physics.quantum import AntiCommutator, Commutator, TensorProduct, pauli
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

from rewrite.algebra.rule_files import load_rules
from rewrite.coefficients.scalar_from_sympy import nesting
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.conversions.from_arrays import LEVELS, on_levels, require_square
from rewrite.conversions.shipped_algebras import ladder, qubit
from rewrite.conversions.sympy_algebras import (
    FREE,
    SPINS,
    angular_momentum,
    free_generator,
    in_slot,
    normal_ordered,
    second_quantized,
    summands_of,
)
from rewrite.conversions.sympy_labels import Names, name_of, names_in, with_label
from rewrite.conversions.sympy_nodes import Embedded, delta
from rewrite.conversions.sympy_sums import with_members
from rewrite.dispatch import Dispatcher, as_operator
from rewrite.engine.term_trees import Term
from rewrite.errors import RewriteError, warn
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


def read(expr: Any, matrix_mode: Any = LEVELS) -> Operator:
    """An expression, or a square matrix of them."""
    if isinstance(expr, sp.MatrixBase):
        size = require_square(expr.shape)
        given = sorted((k, x) for k, x in expr.todok().items() if not x.is_Float or x)
        names = _names(sp.Tuple(*(x for _, x in given if not x.is_commutative)))
        return on_levels({k: _read(x, names) for k, x in given}, size, matrix_mode)
    if isinstance(expr, sp.Expr):
        expr = with_members(expr, read)
        return _read(expr, _names(expr))
    if isinstance(expr, Term | str):
        raise RewriteError(f"{expr!r} is not a SymPy expression.")
    matrix = as_operator.for_types[type(expr), object]
    return matrix(expr, matrix_mode) if matrix else Operator(expr)


def _names(expr: sp.Basic) -> Names:
    check_limit("nesting", nesting(expr), "The depth of a SymPy expression")
    return names_in(expr)


def _arguments(expr: sp.Expr, names: Names) -> list[Operator]:
    return [_read(x, names) for x in expr.args]


def _read(expr: sp.Expr, names: Names) -> Operator:
    result: Operator = Operator(expr) if expr.is_commutative else node(expr, names)
    return result


@node.register(sp.Basic, dict)
def _unknown(expr: sp.Basic, _names: Names) -> Operator:
    raise RewriteError(
        f"Cannot read {expr}, a {type(expr).__name__}. Use BosonOp, FermionOp, the Pauli "
        "operators or a plain Operator, or declare its algebra in a rule file."
    )


@node.register(QuantumOperator, dict)
def _by_name(expr: Any, names: Names) -> Operator:
    """Pymablock's classes are known by name, so that it need not be installed."""
    if type(expr) in FREE:
        return free_generator(expr)
    kind = type(expr).__name__
    if kind == "IdentityOperator":
        return Operator(1)
    if kind == "NumberOrderedForm":
        return _read(expr.as_expr(), names)
    if kind == "LadderOp":
        return _ladder("shift", expr, names)
    if kind == "NumberOperator" and str(expr.args[1]) == "LadderOp":
        R: Operator = load_rules("shift").operators(name_of(expr, names)).R
        return with_label(R, expr.name)
    return _read(expr.doit(), names) if kind == "NumberOperator" else _unknown(expr, names)


@node.register(sp.Mul, dict)
def _product(expr: sp.Mul, names: Names) -> Operator:
    factors: list[Operator] = []
    # SymPy writes 1/(a† a) as a⁻¹ (a†)⁻¹, of which only the whole has an inverse.
    for inverted, run in groupby(
        expr.args,
        key=lambda x: bool(not x.is_commutative and x.is_Pow and x.exp.is_Integer and x.exp < 0),
    ):
        if inverted:
            factors.append(1 / reduce(mul, [_read(x.base, names) ** -x.exp for x in run][::-1]))
        else:
            factors += (_read(x, names) for x in run)
    return reduce(mul, factors)


@node.register(sp.Pow, dict)
def _power(expr: sp.Pow, names: Names) -> Operator:
    return _read(expr.base, names) ** expr.exp if expr.exp.is_Integer else _function(expr, names)


@node.register(sp.Function, dict)
def _function(expr: sp.Expr, names: Names) -> Operator:
    function = (lambda x: sp.KroneckerDelta(x, 0)) if isinstance(expr, delta) else expr.func
    operators = _arguments(expr, names)
    if len(operators) == 1:
        return operators[0].apply(function)
    subject = f"The argument of {expr}"
    return Operator(function(*(to_sympy(x.as_diagonal(subject)) for x in operators)))


@node.register(sp.conjugate, dict)
def _conjugate(expr: sp.Expr, names: Names) -> Operator:
    operator = _read(expr.args[0], names)
    if any(word.syllables for word in operator.form.words):
        warn(f"{expr} is no adjoint in SymPy, but is read as one. Write Dagger({expr.args[0]}).")
    return operator.dag()


@node.register(tuple(_PAULIS), dict)
def _pauli(expr: Any, names: Names) -> Operator:
    return with_label(qubit(name_of(expr, names), _PAULIS[type(expr)]), expr.name)


@node.register(TensorProduct, dict)
def _tensor_product(expr: sp.Expr, names: Names) -> Operator:
    return reduce(mul, (in_slot(x, k) for k, x in enumerate(_arguments(expr, names))))


@node.register(sp.Sum, dict)
def _sum(expr: sp.Sum, _names: Names) -> Operator:
    return Operator.sum(map(read, summands_of(expr)))


def _ladder(kind: str, expr: Any, names: Names) -> Operator:
    return with_label(ladder(kind, name_of(expr, names), not expr.is_annihilation), expr.name)


node.add((sp.Add, dict), lambda expr, names: Operator.sum(_arguments(expr, names)))
node.add(
    ((sp.adjoint, secondquant.Dagger), dict), lambda expr, names: _read(expr.args[0], names).dag()
)
node.add(
    ((Commutator, secondquant.Commutator), dict),
    lambda expr, names: commutator(*_arguments(expr, names)),
)
node.add((AntiCommutator, dict), lambda expr, names: anticommutator(*_arguments(expr, names)))
node.add((Embedded, dict), lambda expr, _: expr.operator)
node.add((BosonOp, dict), partial(_ladder, "boson"))
node.add((FermionOp, dict), partial(_ladder, "fermion"))
node.add((sp.Symbol, dict), lambda expr, _: free_generator(expr))
node.add((tuple(SPINS), dict), lambda expr, _: angular_momentum(expr))
node.add(
    ((secondquant.BosonicOperator, secondquant.FermionicOperator), dict),
    lambda expr, _: second_quantized(expr),
)
node.add((secondquant.NO, dict), lambda expr, names: _read(normal_ordered(expr), names))
