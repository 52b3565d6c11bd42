"""Text and LaTeX. Importing this package registers them with `dispatch.text` and `dispatch.latex`."""

from rewrite.printing import operators, rules, terms

__all__ = ["operators", "rules", "terms"]
