"""Registers the conversions, each of which imports its library on first use."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

import sympy as sp

from rewrite import dispatch
from rewrite.operators.operator import Operator


def _deferred(module: str, function: str) -> Callable[..., Any]:
    def call(*args: Any, **options: Any) -> Any:
        return getattr(import_module(f"rewrite.{module}"), function)(*args, **options)

    return call


dispatch.as_operator.add(
    (sp.Expr, str), lambda expr, _: _deferred("conversions.from_sympy", "read")(expr)
)
dispatch.as_operator.add(
    ((sp.MatrixBase, sp.ImmutableMatrix),), _deferred("conversions.from_sympy", "read")
)
dispatch.to_sympy.add((Operator,), _deferred("conversions.to_sympy", "write"))
dispatch.to_matrix.add((Operator,), _deferred("numerics.matrices", "to_matrix"))
dispatch.to_function.add((Operator,), _deferred("numerics.lambdify", "lambdify"))
dispatch.to_qutip.add((Operator,), _deferred("conversions.qutip", "to_qutip"))
dispatch.to_openfermion.add((Operator,), _deferred("conversions.openfermion", "to_openfermion"))


def from_sympy(expr: Any, *, matrix_mode: str = "levels") -> Operator:
    """SymPy's bosons, fermions and Pauli operators, and functions of their number operators.

    A square matrix of them acts on one more mode, whose name is `matrix_mode`.

    >>> from sympy.physics.quantum import Dagger
    >>> from sympy.physics.quantum.boson import BosonOp
    >>> from_sympy(BosonOp("a") * Dagger(BosonOp("a")))
    N_a + 1
    """
    operator: Operator = _deferred("conversions.from_sympy", "read")(expr, matrix_mode)
    return operator


def from_openfermion(
    operator: Any, modes: Sequence[str] | Mapping[Any, Any] | None = None
) -> Operator:
    """An OpenFermion operator. Index k is the mode `modes[k]`, by default "ck", "ak" or "qk"."""
    result: Operator = _deferred("conversions.openfermion", "from_openfermion")(operator, modes)
    return result
