"""Exponentials of what is linear in bosons, kept whole. Importing this registers their form."""

from rewrite.displacements import answers
from rewrite.displacements.displaced import (
    Displaced,
    by_factor,
    is_displaced,
    parts_of,
    put_together,
)
from rewrite.displacements.exponentials import carried, conjugated, displacement, in_new_frame

__all__ = [
    "Displaced",
    "answers",
    "by_factor",
    "carried",
    "conjugated",
    "displacement",
    "in_new_frame",
    "is_displaced",
    "parts_of",
    "put_together",
]
