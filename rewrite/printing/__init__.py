"""Text and LaTeX. Importing this package registers them with their dispatchers."""

from rewrite.printing import (
    operators_and_frames,
    rules_and_derivations,
    superoperator_text,
    symbolic_sums,
    tree_nodes,
)

__all__ = [
    "operators_and_frames",
    "rules_and_derivations",
    "superoperator_text",
    "symbolic_sums",
    "tree_nodes",
]
