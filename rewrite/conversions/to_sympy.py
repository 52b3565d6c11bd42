"""Writing an operator with SymPy's quantum operators."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy.physics.quantum import Dagger, pauli
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

from rewrite.algebra.modes import Mode, SympyLabels, labels_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.conversions.shipped_algebras import kind_of
from rewrite.conversions.sympy_algebras import free_in_sympy
from rewrite.conversions.sympy_matrices import entries_of
from rewrite.conversions.sympy_nodes import Embedded, delta
from rewrite.engine.generators import generator_of
from rewrite.engine.term_trees import Adjoint, Scalar, Term, factors, run_of
from rewrite.operators.operator import Operator
from rewrite.operators.written_out import shortest

_LADDERS = {"boson": BosonOp, "fermion": FermionOp}


def write(operator: Operator, commuting: bool = False, matrix: Any = None) -> sp.Expr:
    """The sum of coefficient × word. Diagonal variables become operators unless `commuting`."""
    if matrix is not None:
        size, entries = entries_of(operator, matrix)
        written = {place: write(entry, commuting) for place, entry in entries.items()}
        return sp.Matrix(size, size, lambda i, j: written.get((i, j), 0))
    if commuting:
        return to_sympy(operator.as_diagonal("An operator written in commuting symbols"))
    summands, labels = [], labels_of(operator.known_modes)
    for word, (value, _) in shortest(operator).items():
        runs = (run_of(factor) for factor in factors(word) if not isinstance(factor, Scalar))
        summands.append(
            sp.Mul(
                _coefficient(value, labels), *(_letter(letter, labels) ** n for letter, n in runs)
            )
        )
    return sp.Add(*summands)


def _coefficient(value: Coefficient, labels: SympyLabels) -> sp.Expr:
    expr = to_sympy(value)
    if not value.variables:
        return expr
    projectors = {x: delta(x.args[0] - x.args[1]) for x in expr.atoms(sp.KroneckerDelta)}
    expr, operators = (
        expr.xreplace(projectors),
        {v.expr: _variable(v, labels) for v in value.variables},
    )
    # SymPy lets a real function commute, whatever its argument is, so that one stays opaque.
    opaque = {
        f: Embedded(Operator(f))
        for f in expr.atoms(sp.Function, sp.Max, sp.Min, sp.Derivative, sp.Subs)
        if f.has(*operators) and not _takes_operators(f, operators)
    }
    return expr.xreplace(opaque | operators)


def _takes_operators(function: sp.Expr, operators: dict[sp.Expr, sp.Expr]) -> bool:
    if not isinstance(function, sp.Function) or isinstance(function, sp.Piecewise):
        return False
    try:
        return function.xreplace(operators).is_commutative is False
    except (TypeError, ValueError):
        return False


def _label(mode: Mode, labels: SympyLabels) -> sp.Basic:
    return labels.get(mode.name, sp.Symbol(mode.name))


def _annihilator(mode: Mode, labels: SympyLabels) -> sp.Expr | None:
    kind = _LADDERS.get(kind_of(mode) or "")
    return kind and kind(_label(mode, labels))


def _creator(a: sp.Expr) -> sp.Expr:
    """`Dagger` would turn the label into a string."""
    return a.func(a.name, False)


def _variable(variable: Variable, labels: SympyLabels) -> sp.Expr:
    a = _annihilator(variable.owner, labels)
    return Embedded(Operator(Scalar(Coefficient.of(variable)))) if a is None else _creator(a) * a


def _letter(letter: Term, labels: SympyLabels) -> sp.Expr:
    generator = generator_of(letter)
    assert generator is not None
    if (a := _annihilator(generator.mode, labels)) is not None:
        return _creator(a) if isinstance(letter, Adjoint) else a
    if (free := free_in_sympy(generator)) is not None:
        return Dagger(free) if isinstance(letter, Adjoint) else free
    if kind_of(generator.mode) != "qubit":
        return Embedded(Operator(letter))
    name = _label(generator.mode, labels)
    if not generator.indices:
        return getattr(pauli, f"Sigma{generator.name.upper()}")(name)
    row, column = generator.indices
    if row != column:
        return (pauli.SigmaMinus if row else pauli.SigmaPlus)(name)
    return (1 + (-1 if row else 1) * pauli.SigmaZ(name)) / 2
