"""Scalars as single fractions in lowest terms, which keeps Gaussian elimination from swelling.

A denominator here is free of square roots, of i and of negative exponentials. FLINT knows none of
their relations, and only then finds every common factor.
"""

from __future__ import annotations

from rewrite.coefficients import Coefficient
from rewrite.coefficients.fractions.rational import Rational, cancel, expanded
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Root, atom_key
from rewrite.coefficients.polynomials.polynomial import Polynomial


def lowest_terms(value: Coefficient) -> Coefficient:
    """Each piece over one denominator, unless that vanishes on some label."""
    if value.polynomial is not None:
        return value
    return Coefficient.collect((locus, _joined(x)) for locus, x in value.pieces.items())


def _joined(rational: Rational) -> Rational:
    if not all(factor.is_regular for factor in rational.factors):
        return rational
    below, above = rational.together()
    if any(isinstance(atom, Exponential) for x in below for atom in x.polynomial.atoms):
        up, down = clearing(above)
        below, above = cancel(below, above * up, frozenset(below))
        above *= down
    return Rational.collect([(below, above)])


def clearing(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The monomial that clears a polynomial of negative exponentials, and its inverse."""
    degrees: dict[Exponential, int] = {}
    for monomial in polynomial.monomials():
        for atom, k in monomial:
            if isinstance(atom, Exponential) and atom.sign < 0:
                degrees[atom] = max(k, degrees.get(atom, 0))
    up = tuple((atom.inverse, k) for atom, k in degrees.items())
    return Polynomial.monomial(up), Polynomial.monomial(tuple(degrees.items()))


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
    up, _ = clearing(above)
    return lowest_terms(Coefficient.of(multiple * up) * inverse(Coefficient.of(above * up)))
