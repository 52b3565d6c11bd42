"""Hypothesis strategies for any algebra, and laws to add to a pytest suite. It needs Hypothesis."""

from rewrite.verification.generating import (
    diagonal_hamiltonians,
    hermitian_operators,
    operators,
    solvable_pairs,
    states,
    terms,
)
from rewrite.verification.laws import Laws

__all__ = [
    "Laws",
    "diagonal_hamiltonians",
    "hermitian_operators",
    "operators",
    "solvable_pairs",
    "states",
    "terms",
]
