"""The node types of terms and the functions on them, for rules that are Python functions."""

from rewrite.engine.generators import mode_of
from rewrite.engine.term_trees import (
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
    run_of,
    split,
    summands,
)
from rewrite.perturbation.frequencies.commutator_relations import closure
from rewrite.perturbation.frequencies.time import Time

__all__ = [
    "Adjoint",
    "Anticommutator",
    "Commutator",
    "Power",
    "Product",
    "Scalar",
    "Sum",
    "Term",
    "Time",
    "add",
    "closure",
    "factors",
    "mode_of",
    "multiply",
    "run_of",
    "split",
    "summands",
]
