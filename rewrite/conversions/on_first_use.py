"""Registers the conversions, each of which imports its library on first use."""

from abc import ABCMeta
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

import sympy as sp

from rewrite import dispatch
from rewrite.conversions.from_arrays import LEVELS, on_levels, require_square
from rewrite.displacements import Displaced
from rewrite.open_systems.superoperator import Superoperator, from_matrix
from rewrite.operators.by_form import answers
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.eigenmodes import LinearMap, numerically


def _deferred(module: str, function: str) -> Callable[..., Any]:
    def call(*args: Any, **options: Any) -> Any:
        return getattr(import_module(f"rewrite.{module}"), function)(*args, **options)

    return call


def _class(library: str, *names: str) -> type:
    """A stand-in for classes of a library, which knows them by name and so need not import it."""

    def is_one(_: type, kind: type) -> bool:
        return any(
            x.__name__ in names and x.__module__.partition(".")[0] == library for x in kind.__mro__
        )

    return ABCMeta(names[0], (), {"__subclasshook__": classmethod(is_one)})


for _kind, _reader in {
    _class("numpy", "ndarray"): "from_array",
    _class("scipy", "spmatrix", "sparray"): "from_sparse",
    _class("qutip", "Qobj"): "from_qutip",
}.items():
    dispatch.as_operator.add((_kind,), _deferred("conversions.from_arrays", _reader))
    dispatch.as_operator.add((_kind, object), _deferred("conversions.from_arrays", _reader))
dispatch.as_operator.add(
    (_class("openfermion", "SymbolicOperator", "MajoranaOperator", "PolynomialTensor"),),
    _deferred("conversions.openfermion", "from_openfermion"),
)
dispatch.as_operator.add(
    (sp.Expr, str), lambda expr, _: _deferred("conversions.from_sympy", "read")(expr)
)


@dispatch.as_operator.register((sp.MatrixBase, sp.ImmutableMatrix))
def _from_matrix(matrix: Any) -> Any:
    """One of plain numbers does without SymPy's physics, whose import takes longer than it does."""
    if not all(x.is_Number for x in matrix.values()):
        return _deferred("conversions.from_sympy", "read")(matrix)
    entries = {k: Operator(x) for k, x in sorted(matrix.todok().items()) if x}
    return on_levels(entries, require_square(matrix.shape), LEVELS)


@dispatch.to_sympy.register(Operator)
def _to_sympy(operator: Operator, **options: Any) -> Any:
    module = "sympy_sums" if operator.form.is_indexed else "to_sympy"
    return _deferred(f"conversions.{module}", "write")(operator, **options)


dispatch.to_matrix.add((Operator,), _deferred("numerics.matrices", "to_matrix"))
numerically.add((LinearMap, int), _deferred("numerics.normal_modes", "eigenmodes"))
dispatch.to_function.add((Operator,), _deferred("numerics.lambdify", "lambdify"))
dispatch.to_qutip.add((Operator,), _deferred("conversions.qutip", "to_qutip"))
dispatch.to_qutip.add((Superoperator,), _deferred("conversions.superoperator_qutip", "to_qutip"))
from_matrix.add((object, object), _deferred("conversions.superoperator_qutip", "from_qutip"))
answers(Operator.to_matrix, Displaced)(_deferred("numerics.displacement_matrices", "to_matrix"))
answers(Operator.to_qutip, Displaced)(_deferred("numerics.displacement_matrices", "to_qutip"))
dispatch.to_openfermion.add((Operator,), _deferred("conversions.openfermion", "to_openfermion"))


def from_sympy(expr: Any, *, matrix_mode: str | Sequence[str] = "levels") -> Operator:
    """SymPy's bosons, fermions, spins and free operators, and functions of number operators.

    A square matrix acts on one more mode, whose name is `matrix_mode`. It may also be NumPy's,
    SciPy's or QuTiP's, for whose tensor factors `matrix_mode` takes a list of names.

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
