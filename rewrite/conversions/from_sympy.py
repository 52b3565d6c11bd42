"""Reading SymPy's quantum operators, and those that Pymablock adds to them.

`node` lists the classes that are known. Any other is refused by name.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import groupby
from operator import mul
from typing import Any

import sympy as sp
from sympy.physics import secondquant
from sympy.physics.paulialgebra import Pauli
from sympy.physics.quantum import AntiCommutator, Commutator, TensorProduct, pauli
from sympy.physics.quantum import Operator as QuantumOperator
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.cg import Wigner6j, Wigner9j
from sympy.physics.quantum.fermion import FermionOp
from sympy.physics.quantum.spin import JyOp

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
    in_orbitals,
    in_slot,
    normal_ordered,
    orbital_indices,
)
from rewrite.conversions.sympy_labels import Scope
from rewrite.conversions.sympy_nodes import Embedded, delta
from rewrite.conversions.sympy_sums import is_on_a_ring, read_sum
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
_IMAGINARY = (pauli.SigmaY, JyOp)
_REAL = (BosonOp, FermionOp, secondquant.SqOperator, *_PAULIS, *SPINS)
"""With the exception of `_IMAGINARY`, these have real matrices."""


def read(expr: Any, matrix_mode: Any = LEVELS) -> Operator:
    """An expression, or a square matrix of them."""
    if isinstance(expr, sp.MatrixBase):
        size = require_square(expr.shape)
        given = sorted((k, x) for k, x in expr.todok().items() if not x.is_Float or x)
        entries = _together([x for _, x in given])
        return on_levels(
            {k: x for (k, _), x in zip(given, entries, strict=True)}, size, matrix_mode
        )
    if isinstance(expr, sp.Expr):
        return _together([expr])[0]
    if isinstance(expr, sp.Basic):
        raise _refusal(expr)
    if isinstance(expr, Term | str):
        raise RewriteError(f"{expr!r} is not a SymPy expression.")
    matrix = as_operator.for_types[type(expr), object]
    return matrix(expr, matrix_mode) if matrix else Operator(expr)


def _together(expressions: list[sp.Expr]) -> list[Operator]:
    whole = sp.Tuple(*(x for x in expressions if not x.is_commutative or x.has(sp.Sum)))
    check_limit("nesting", nesting(whole) - 1, "The depth of a SymPy expression")
    scope = Scope(whole)
    indices = orbital_indices(whole, scope)
    scope = scope.where(indices)
    return [in_orbitals(_read(x, scope), indices) for x in expressions]


def _read(expr: sp.Expr, scope: Scope) -> Operator:
    if expr.is_commutative and not is_on_a_ring(expr, scope):
        return Operator(scope.filled(expr))
    result: Operator = node(expr, scope)
    return result


def _arguments(expr: sp.Expr, scope: Scope) -> list[Operator]:
    return [_read(x, scope) for x in expr.args]


@node.register((sp.Basic, sp.Piecewise), Scope)
def _unknown(expr: sp.Basic, scope: Scope) -> Operator:
    if expr.is_commutative and is_on_a_ring(expr, scope):
        return Operator(scope.filled(expr))
    raise _refusal(expr)


def _refusal(expr: sp.Basic) -> RewriteError:
    return RewriteError(
        f"Cannot read {expr}, a {type(expr).__name__}. Use BosonOp, FermionOp, the Pauli "
        "operators or a plain Operator, or declare its algebra in a rule file."
    )


@node.register((QuantumOperator, sp.Symbol), Scope)
def _by_name(expr: Any, scope: Scope) -> Operator:
    """Pymablock's classes are known by name, so that it need not be installed."""
    if type(expr) in FREE or type(expr) is sp.Dummy:
        return free_generator(expr, scope)
    kind = type(expr).__name__
    if kind == "IdentityOperator":
        return Operator(1)
    if kind == "NumberOrderedForm":
        return _read(expr.as_expr(), scope)
    if kind == "LadderOp":
        return _ladder("shift", expr, scope)
    if kind == "NumberOperator" and str(expr.args[1]) == "LadderOp":
        return scope.operator(expr, lambda name: load_rules("shift").operators(name).R)
    return _read(expr.doit(), scope) if kind == "NumberOperator" else _unknown(expr, scope)


@node.register(sp.Mul, Scope)
def _product(expr: sp.Mul, scope: Scope) -> Operator:
    factors: list[Operator] = []
    # SymPy writes 1/(a† a) as a⁻¹ (a†)⁻¹, of which only the whole has an inverse.
    for inverted, run in groupby(
        expr.args,
        key=lambda x: bool(not x.is_commutative and x.is_Pow and x.exp.is_Integer and x.exp < 0),
    ):
        if inverted:
            factors.append(1 / reduce(mul, [_read(x.base, scope) ** -x.exp for x in run][::-1]))
        else:
            factors += (_read(x, scope) for x in run)
    product = reduce(mul, factors)
    operators = [x for x in expr.args if not x.is_commutative]
    is_conjugate = operators[1:] and all(map(_conjugates_in, operators))
    if is_conjugate and product != reduce(mul, factors[::-1]):
        raise RewriteError(
            f"{expr} is SymPy's conjugate of a product, which is not reversed as an adjoint is. "
            "Write Dagger in place of conjugate."
        )
    return product


@node.register(sp.Pow, Scope)
def _power(expr: sp.Pow, scope: Scope) -> Operator:
    exponent = scope.filled(expr.exp) if expr.exp.is_commutative else expr.exp
    return _read(expr.base, scope) ** exponent if exponent.is_Integer else _applied(expr, scope)


@node.register(sp.Function, Scope)
def _function(expr: sp.Expr, scope: Scope) -> Operator:
    """Those of numbers are known. SymPy's physics has others, such as `Wavefunction`."""
    is_known = not (type(expr).__module__ or "").startswith("sympy.physics")
    return _applied(expr, scope) if is_known else _unknown(expr, scope)


def _applied(expr: sp.Expr, scope: Scope) -> Operator:
    function = (lambda x: sp.KroneckerDelta(x, 0)) if isinstance(expr, delta) else expr.func
    operators = _arguments(expr, scope)
    if len(operators) == 1:
        return operators[0].apply(function)
    subject = f"The argument of {expr}"
    return Operator(function(*(to_sympy(x.as_diagonal(subject)) for x in operators)))


def _conjugates_in(expr: sp.Expr) -> list[sp.Expr]:
    return [x for x in expr.atoms(sp.conjugate) if not x.is_commutative]


def _matrix_conjugate(expr: sp.Expr) -> sp.Expr | None:
    """The conjugate of a letter whose matrix is known, in the basis of Fock states and of Sz."""
    if isinstance(expr, _IMAGINARY) or (isinstance(expr, Pauli) and expr.i == 2):
        return -expr
    return expr if isinstance(expr, (*_REAL, Pauli)) else None


@node.register(sp.conjugate, Scope)
def _conjugate(expr: sp.Expr, scope: Scope) -> Operator:
    """It is mostly meant as an adjoint. But SymPy also makes it of a transposed Hermitian."""
    (argument,), operator = expr.args, _read(expr.args[0], scope)
    adjoint = operator.dag()
    if operator.form.is_indexed or any(word.syllables for word in operator.form.words):
        if adjoint == operator and _matrix_conjugate(argument) != argument:
            raise RewriteError(
                f"{expr} is no adjoint in SymPy, and depends on a basis. Write Dagger({argument}) "
                "for the adjoint, or else the operator that is meant."
            )
        warn(f"{expr} is no adjoint in SymPy, but is read as one. Write Dagger({argument}).")
    return adjoint


@node.register(sp.transpose, Scope)
def _transpose(expr: sp.Expr, scope: Scope) -> Operator:
    """The adjoint of the conjugate. SymPy writes Dagger(cos(X)) as transpose(cos(conjugate(X)))."""
    conjugate = sp.conjugate(expr.args[0])
    known = {x: _matrix_conjugate(x.args[0]) for x in _conjugates_in(conjugate)}
    if None in known.values():
        raise RewriteError(
            f"Cannot read {expr}, a transpose, which depends on a basis. For an adjoint, read the "
            "operator first and then use .dag()."
        )
    return _read(conjugate.xreplace(known), scope).dag()


@node.register(TensorProduct, Scope)
def _tensor_product(expr: sp.Expr, scope: Scope) -> Operator:
    return reduce(mul, (in_slot(x, k) for k, x in enumerate(_arguments(expr, scope))))


def _coupling(expr: sp.Expr, scope: Scope) -> Operator:
    """SymPy does not say that these commute, as it does of `CG`."""
    value = scope.filled(expr)
    return _unknown(expr, scope) if value.is_symbolic else Operator(value.doit())


def _ladder(kind: str, expr: Any, scope: Scope) -> Operator:
    raises = isinstance(expr, secondquant.Creator) or not getattr(expr, "is_annihilation", True)
    return scope.operator(expr, partial(ladder, kind, raises=raises))


_READERS: dict[Any, Callable[[Any, Scope], Operator]] = {
    sp.Add: lambda x, scope: Operator.sum(_arguments(x, scope)),
    sp.Sum: lambda x, scope: read_sum(x, scope, _read),
    (sp.adjoint, secondquant.Dagger): lambda x, scope: _read(x.args[0], scope).dag(),
    (Commutator, secondquant.Commutator): lambda x, scope: commutator(*_arguments(x, scope)),
    AntiCommutator: lambda x, scope: anticommutator(*_arguments(x, scope)),
    secondquant.NO: lambda x, scope: _read(normal_ordered(x), scope),
    (BosonOp, secondquant.B, secondquant.Bd): partial(_ladder, "boson"),
    (FermionOp, secondquant.F, secondquant.Fd): partial(_ladder, "fermion"),
    tuple(_PAULIS): lambda x, scope: scope.operator(x, partial(qubit, which=_PAULIS[type(x)])),
    Pauli: lambda x, _: qubit(str(x.label), "xyz"[x.i - 1]),
    tuple(SPINS): lambda x, scope: scope.operator(x, partial(angular_momentum, x)),
    sp.UnevaluatedExpr: lambda x, scope: _read(x.args[0], scope),
    (Wigner6j, Wigner9j): _coupling,
    Embedded: lambda x, _: x.operator,
}
for _kinds, _reader in _READERS.items():
    node.add((_kinds, Scope), _reader)
