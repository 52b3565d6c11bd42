"""Hypothesis strategies for any algebra, and laws to add to a pytest suite. It needs Hypothesis."""

from rewrite.verification.hypothesis_strategies import (
    diagonal_hamiltonians,
    hermitian_operators,
    operators,
    solvable_pairs,
    states,
    terms,
)
from rewrite.verification.pytest_laws import Laws
from rewrite.verification.sum_strategies import sums

__all__ = [
    "Laws",
    "diagonal_hamiltonians",
    "hermitian_operators",
    "operators",
    "solvable_pairs",
    "states",
    "sums",
    "terms",
]
