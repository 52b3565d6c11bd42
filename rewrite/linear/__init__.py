"""Exact linear algebra over the functions of the parameters. This layer knows no operators.

A `Vector` has a coefficient for each key, such as a word. `coordinates.py` turns those that depend
on labels into rows of scalars, and `elimination.py` finds the relations among the columns.
"""

from rewrite.linear.coordinates import (
    Vector,
    conditions,
    in_relations,
    independent,
    nearest,
    relations,
    within,
    word_of,
)
from rewrite.linear.elimination import Weights

__all__ = [
    "Vector",
    "Weights",
    "conditions",
    "in_relations",
    "independent",
    "nearest",
    "relations",
    "within",
    "word_of",
]
