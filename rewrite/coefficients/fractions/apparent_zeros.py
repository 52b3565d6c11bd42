"""Refusing a polynomial that may be zero through a relation that its atoms do not know.

Γ(x + 1) − x Γ(x) is not written as zero. One value that is not zero proves that it is not.
"""

from __future__ import annotations

from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from rewrite.coefficients.polynomials.atoms import Atom, Exponential, Parameter, Pole, Root
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.ring import Ring
from rewrite.errors import RewriteError

_DIGITS, _NOISE = 150, sp.Rational(1, 10**120)
_UNKNOWNS = (sp.Symbol, AppliedUndef, sp.Derivative, sp.Subs, sp.Indexed, Pole)
_POINTS = 4


def _is_opaque(atom: Atom) -> bool:
    if atom.is_algebraic:
        return False
    if isinstance(atom, Root):
        return not atom.base.is_Symbol
    if isinstance(atom, Exponential):
        return not (atom.base.is_Atom and (atom.symbols or atom.exponent.is_Rational))
    expr = atom.expr.args[0] if isinstance(atom.expr, sp.conjugate) else atom.expr
    return isinstance(atom, Parameter) and not isinstance(expr, _UNKNOWNS) and expr is not sp.pi


@lru_cache(maxsize=1 << 12)
def hides_relations(ring: Ring) -> bool:
    """Whether its atoms may obey a relation that it does not know."""
    return not ring.knows_its_numbers or any(_is_opaque(a) and not a.variables for a in ring.atoms)


def require_nonzero(polynomial: Polynomial) -> None:
    """Raise unless a polynomial that is not written as zero is proved not to be."""
    if len(polynomial) < 2 or not any(hides_relations(x.ring) for x in polynomial.blocks()):
        return
    parts = polynomial.split(lambda atom: atom.variables).values()
    if all(len(part) > 1 and _looks_zero(part.expr) for part in parts):
        raise RewriteError(
            f"{polynomial.expr} cannot be told from zero, so it can be neither a denominator nor "
            "a transition frequency. Simplify it first."
        )


@lru_cache(maxsize=1 << 10)
def _looks_zero(expr: sp.Expr) -> bool:
    expr = expr.replace(
        lambda x: type(x) in {sp.Sum, sp.Product, sp.Integral}, _without_bound_symbols
    )
    unknowns = sorted(
        (x for x in expr.atoms(*_UNKNOWNS) if x.free_symbols <= expr.free_symbols),
        key=sp.default_sort_key,
    )
    for point in range(_POINTS if unknowns else 1):
        values = {x: _value(x, (k + 1) * (2 * point + 1)) for k, x in enumerate(unknowns)}
        try:
            terms = [term.xreplace(values).evalf(_DIGITS) for term in sp.Add.make_args(expr)]
        except (AttributeError, TypeError, ValueError):  # SymPy's quadrature fails on some jumps.
            continue
        if all(term.is_number and term.is_finite for term in terms) and (
            abs(sp.Add(*terms)).evalf(_DIGITS) > _NOISE * sp.Add(*map(abs, terms)).evalf(_DIGITS)
        ):
            return False
    return True


def _without_bound_symbols(total: sp.Expr) -> sp.Expr:
    """A sum or an integral of unknowns is one itself. Another gets indices that nothing shares."""
    if total.has(AppliedUndef, sp.Indexed):
        return sp.Symbol(str(total.as_dummy()))
    return total.as_dummy()


def _value(unknown: sp.Expr, seed: int) -> sp.Expr:
    """A number that an unknown can be. Different seeds give them in different orders."""
    size = 2 + pow(seed + 1, 7, 23)
    if unknown.is_integer:
        value = sp.Integer(2 * size + bool(unknown.is_odd))
    else:
        value = sp.Rational(size, 7) + sp.Rational(seed, 101)
    return -value if unknown.is_nonpositive else value * (sp.I if unknown.is_imaginary else 1)
