"""The node types of terms and the functions on them, for rules that are Python functions."""

from rewrite.engine.generators import mode_of
from rewrite.engine.terms import (
    Adjoint,
    Anticommutator,
    Commutator,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    add,
    factors,
    multiply,
    split,
    summands,
)

__all__ = [
    "Adjoint",
    "Anticommutator",
    "Commutator",
    "Power",
    "Product",
    "Scalar",
    "Sum",
    "Term",
    "add",
    "factors",
    "mode_of",
    "multiply",
    "split",
    "summands",
]
