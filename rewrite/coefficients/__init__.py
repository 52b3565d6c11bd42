"""Exact commuting functions of parameters and diagonal variables. This layer knows no operators.

From the bottom up: an `Atom`, a `Polynomial` in atoms, a `Rational` sum of fractions, and a
`Coefficient`, which puts one such sum on each `Locus` of labels.
"""

from rewrite.coefficients import substitution as substitution
from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient

__all__ = ["ONE", "ZERO", "Coefficient"]
