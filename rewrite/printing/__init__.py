"""Text and LaTeX. Importing this package registers them with their dispatchers."""

from rewrite.printing import operators, rules, terms

__all__ = ["operators", "rules", "terms"]
