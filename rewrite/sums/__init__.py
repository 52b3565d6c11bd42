"""Sums of symbolic length, as ordinary operators on clusters of distinct members of families."""

from rewrite.sums.questions import (  # noqa: F401 (they register their answers)
    generic_values,
    plain_parts,
    sums_as_vectors,
    uniform_states,
    values,
)
