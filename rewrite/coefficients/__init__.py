"""Exact commuting functions of parameters and diagonal variables. This layer knows no operators.

From the bottom up: an `Atom`, a `Polynomial` in atoms, a `Rational` sum of fractions, and a
`Coefficient`, which puts one such sum on each `Locus` of labels. A product restricts pieces to a
locus, which substitutes inside atoms such as f(N), which reads SymPy and multiplies again. The
modules on that cycle import each other as modules.
"""

from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient

__all__ = ["ONE", "ZERO", "Coefficient"]
