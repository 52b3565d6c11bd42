"""Writing an operator with SymPy's quantum operators."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any

import sympy as sp
from sympy.physics.quantum import Dagger, pauli
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

from rewrite.algebra.modes import Mode, SympyLabels, labels_of
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import DiagonalSymbol, Variable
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
    writer = _Writer(labels_of(operator.known_modes))
    return sp.Add(*(writer.term(x.value, word) for word, x in shortest(operator).items()))


class _Writer:
    """Writes each letter and each part of a coefficient once, however often it occurs."""

    def __init__(self, labels: SympyLabels) -> None:
        self._labels = labels
        self._factor = cache(self._factor_of_a_word)
        self._in_operators = cache(self._with_operators)

    def term(self, value: Coefficient, word: Term) -> sp.Expr:
        """A coefficient times a word."""
        coefficient = self._in_operators(to_sympy(value)) if value.variables else to_sympy(value)
        letters = (self._factor(x) for x in factors(word) if not isinstance(x, Scalar))
        return _product([*sp.Mul.make_args(coefficient), *letters])

    def _factor_of_a_word(self, factor: Term) -> sp.Expr:
        letter, n = run_of(factor)
        return _letter(letter, self._labels) ** n

    def _with_operators(self, expr: sp.Basic) -> sp.Basic:
        """An expression in diagonal variables, with the operators that they stand for."""
        if isinstance(expr, DiagonalSymbol):
            return _variable(expr.variable, self._labels)
        is_arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
        if not is_arithmetic and not expr.has(DiagonalSymbol):
            return expr
        if isinstance(expr, sp.KroneckerDelta):
            return delta(self._in_operators(expr.args[0] - expr.args[1]))
        if (isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise)) or is_arithmetic:
            arguments = list(map(self._in_operators, expr.args))
            if tuple(arguments) == expr.args:
                return expr
            if expr.is_Mul:
                return _product(arguments)
            with suppress(TypeError, ValueError):
                if (result := expr.func(*arguments)).is_commutative is False or is_arithmetic:
                    return result
        # SymPy lets a real function commute, whatever its argument is, so that one stays opaque.
        return Embedded(Operator(expr))


def _product(parts: list[sp.Expr]) -> sp.Expr:
    """The commuting factors come from one product of SymPy's, so only the others are evaluated."""
    scalars = [x for x in parts if x.is_commutative and x is not sp.S.One]
    operators = sp.Mul.make_args(sp.Mul(*(x for x in parts if not x.is_commutative)))
    return sp.Mul(*scalars, *operators, evaluate=any(x.is_commutative for x in operators))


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
