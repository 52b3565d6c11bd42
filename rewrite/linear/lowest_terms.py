"""Scalars as single fractions in lowest terms, which keeps Gaussian elimination from swelling.

A denominator here is free of square roots, of i and of negative exponentials. FLINT knows none of
their relations, and only then finds every common factor.
"""

from __future__ import annotations

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.rational import Rational, expanded
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Atom, Root, atom_key
from rewrite.coefficients.polynomials.polynomial import Polynomial


def lowest_terms(value: Coefficient) -> Coefficient:
    """Each piece over one denominator, unless that vanishes on some label."""
    if value.polynomial is not None:
        return value
    return Coefficient.collect((locus, _joined(x)) for locus, x in value.pieces.items())


def _joined(rational: Rational) -> Rational:
    if not all(factor.is_regular for factor in rational.factors):
        return rational
    return Rational.collect([rational.together()])


def square_roots(polynomial: Polynomial) -> list[Atom]:
    """The atoms that are square roots, i among them, with the outer ones first."""
    return sorted(
        (x for x in polynomial.atoms if isinstance(x, Root) and x.root == 2), key=atom_key
    )


def negated(polynomial: Polynomial, root: Atom) -> Polynomial:
    """The polynomial with the other sign of a square root."""
    return polynomial.compose({root: -Polynomial.atom(root)})


def plain_inverse(value: Coefficient) -> Coefficient:
    """The pseudo-inverse, with a denominator of the kind that cancels."""
    if value.rational is None or any(variable.labels for variable in value.variables):
        return inverse(value)
    below, above = value.rational.together()
    multiple = expanded(below)
    for root in square_roots(above) if len(above) > 1 else ():
        if root in above.atoms and (norm := above * (conjugate := negated(above, root))):
            multiple, above = multiple * conjugate, norm
    up, _ = above.clearing()
    return lowest_terms(Coefficient.of(multiple * up) * inverse(Coefficient.of(above * up)))
