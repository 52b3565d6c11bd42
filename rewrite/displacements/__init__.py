"""Exponentials of what is linear in bosons, kept whole. Importing this registers their form."""

from rewrite.displacements import answers
from rewrite.displacements.exponentials import carried, conjugated, displacement, in_new_frame
from rewrite.displacements.form import Displaced, by_factor, is_displaced, parts_of, put_together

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
