"""Text and LaTeX. Importing this package registers them with their dispatchers."""

from rewrite.printing import operators_and_frames, rules_and_derivations, tree_nodes

__all__ = ["operators_and_frames", "rules_and_derivations", "tree_nodes"]
