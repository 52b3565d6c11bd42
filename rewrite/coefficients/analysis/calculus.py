"""The complex conjugate and the derivative of a coefficient."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import takewhile

import sympy as sp

from rewrite.coefficients.coefficient import ONE, Coefficient, union
from rewrite.coefficients.fractions.factors import denominator
from rewrite.coefficients.fractions.rational import Rational
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.loci.locus import linear_form, point
from rewrite.coefficients.polynomials.atoms import (
    IMAGINARY_UNIT,
    Atom,
    DiagonalSymbol,
    Exponential,
    Root,
    Variable,
)
from rewrite.coefficients.polynomials.parameter_symbols import (
    is_hbar,
    symbols_of,
)
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import Substitution
from rewrite.errors import RewriteError

_MOST_NEGATIVE_LABELS, _LONGEST_RADICAND = 100, 12
_RATES = (sp.Derivative, sp.Subs)


def _conjugate_atom(atom: Atom) -> Coefficient | None:
    if isinstance(atom, Variable):
        return None
    if atom is IMAGINARY_UNIT:
        return -Coefficient.of(atom)
    if isinstance(atom, Exponential) and atom.base is sp.E and atom.exponent.is_real:
        return Coefficient.of(atom.inverse) if atom.phase else None
    if isinstance(atom, Root) and (imaginary := _where_imaginary(atom)) is not None:
        return Coefficient.of(atom) * (ONE - imaginary.scaled(2))
    if atom.expr.is_real or _is_real_rate(atom.expr) or _is_real_root(atom):
        return None
    if isinstance(atom.expr, sp.besselj | sp.besseli) and atom.expr.order.is_integer:
        # SymPy fears a branch cut, which a whole order does not have.
        return from_sympy(atom.expr.func(atom.expr.order, sp.conjugate(atom.expr.argument)))
    is_continuous = any(v.labels is None for v in atom.variables)
    if (
        is_continuous
        and isinstance(atom, Root)
        and (r := Polynomial.of(atom.radicand).expr).is_real
    ):
        # In terms of |r| the conjugates of the powers of a root keep their relations.
        return from_sympy(abs(r) ** sp.Rational(2, atom.root)) * inverse(Coefficient.of(atom))
    rates = {x: sp.Dummy(real=True) for x in atom.expr.atoms(*_RATES) if _is_real_rate(x)}
    conjugated = sp.conjugate(atom.expr.xreplace(rates))
    return from_sympy(conjugated.xreplace({symbol: x for x, symbol in rates.items()}))


def _is_real_root(atom: Atom) -> bool:
    """Whether this is a root such as √((ω − z)² + g²), whose radicand is held multiplied out."""
    if not isinstance(atom, Root) or len(atom.radicand) > _LONGEST_RADICAND or not atom.symbols:
        return False
    inner = {x for monomial in atom.radicand for x, _ in monomial if isinstance(x, Root)}
    known = {x.base for x in inner if x.symbols and _is_real_root(x)}
    base = atom.base.replace(
        lambda x: x.is_Pow and x.base in known and not x.exp.is_Integer,
        lambda _: sp.Dummy(nonnegative=True),
    ).replace(lambda x: x.is_Mul and x.has(sp.conjugate), _with_moduli)

    def is_sum_of_nonnegatives(symbol: sp.Symbol) -> bool:
        parts = reversed(base.as_independent(symbol, as_Add=True))
        return all(sp.factor(x).is_extended_nonnegative for x in parts)

    return bool(atom.scale.is_real) and any(map(is_sum_of_nonnegatives, base.atoms(sp.Symbol)))


def _with_moduli(product: sp.Expr) -> sp.Expr:
    return product.subs({x * x.args[0]: sp.Abs(x) ** 2 for x in product.atoms(sp.conjugate)})


def _is_real_rate(expr: sp.Expr) -> bool:
    """Whether this is a derivative of a real function, which SymPy does not know to be real."""
    if isinstance(expr, sp.Subs):
        return _is_real_rate(expr.expr) and all(x.is_real for x in expr.point)
    return isinstance(expr, sp.Derivative) and bool(expr.expr.is_real)


def _where_imaginary(root: Root) -> Coefficient | None:
    """The projector on the first few labels, at which a root such as √(N − 1) is imaginary."""
    form = linear_form(Polynomial.of(root.radicand))
    if root.root != 2 or form is None or len(root.variables) != 1:
        return None
    (variable,) = root.variables
    slope, constant, labels = form[variable], form.get(None, 0), variable.labels
    if labels is None or labels.low is None or slope < 0:
        return None
    if slope * (labels.low + labels.step * _MOST_NEGATIVE_LABELS) + constant < 0:
        return None
    return union(point(variable, x) for x in takewhile(lambda x: slope * x + constant < 0, labels))


def _conjugate_as_if_real(atom: Atom) -> Coefficient | None:
    if atom.symbols and not (isinstance(atom, Root) and atom.variables):
        return from_sympy(atom.expr.xreplace({sp.I: -sp.I}))
    return _conjugate_atom(atom)


_CONJUGATION = Substitution(_conjugate_atom)
conjugate_as_if_real = Substitution(_conjugate_as_if_real)
"""The complex conjugate, were every symbol and every function real."""


def conjugate(value: Coefficient) -> Coefficient:
    """The complex conjugate. A symbol is complex unless SymPy knows it to be real."""
    if all(_CONJUGATION.images[atom] is None for atom in value.atoms):
        return value
    return _CONJUGATION(value)


def derivative(
    value: Coefficient, symbol: sp.Symbol, chosen: Callable[[Atom], bool] = lambda _: True
) -> Coefficient:
    """The derivative by a parameter, as far as it enters through the chosen atoms."""
    moving = [atom for atom in value.atoms if _may_depend(atom, symbol) and chosen(atom)]
    return Coefficient.sum(
        _rate(atom, symbol)
        * Coefficient.collect((k, _partial(x, atom)) for k, x in value.pieces.items())
        for atom in sorted(moving, key=lambda atom: (atom.key, atom.root))
    )


def by_variable(value: Coefficient, variable: Coefficient) -> Coefficient:
    """The derivative by a parameter, or by a diagonal variable that has no labels."""
    atom = variable.polynomial.as_atom() if variable.polynomial else None
    if atom is None or not atom.expr.is_Symbol or (isinstance(atom, Variable) and atom.labels):
        raise RewriteError(
            f"There is no derivative by {to_sympy(variable)}. It needs a symbol, or a variable "
            "without labels, as diagonal('x', step=None) gives."
        )
    return derivative(value, atom.expr)


@lru_cache(maxsize=1 << 10)
def _rate(atom: Atom, symbol: sp.Symbol) -> Coefficient:
    if isinstance(atom, Root) and isinstance(symbol, DiagonalSymbol):
        # From its relation, as SymPy's sign(x) for the rate of |x| would have none.
        r = Coefficient.of(Polynomial.of(atom.radicand))
        return Coefficient.of(atom) * derivative(r, symbol) * inverse(r.scaled(atom.root))
    return from_sympy(sympy_derivative(atom.expr, symbol))


def _may_depend(atom: Atom, symbol: sp.Expr) -> bool:
    """J[i, j] depends on J[0, 1], as it is that for some indices."""
    if isinstance(symbol, sp.Indexed):
        return any(isinstance(x, sp.Indexed) and x.base == symbol.base for x in atom.symbols)
    return symbol in atom.symbols


def sympy_derivative(expr: sp.Expr, symbol: sp.Expr) -> sp.Expr:
    """SymPy's derivative, by any kind of parameter."""
    if is_hbar(symbol):
        x = sp.Dummy(positive=True)
        return expr.xreplace({symbol: x}).diff(x).subs(x, symbol)
    if any(symbol in symbols_of(sp.Tuple(*x.indices)) for x in expr.atoms(sp.Indexed)):
        raise RewriteError(f"{expr} has no derivative by {symbol}, which is an index in it.")
    return sp.diff(expr, symbol)


def _partial(rational: Rational, atom: Atom) -> Rational:
    fractions = []
    for below, above in rational.fractions.items():
        fractions.append((below, above.derivative(atom)))
        fractions += [
            (
                denominator([*below, factor]),
                above * factor.polynomial.derivative(atom).scaled(-power),
            )
            for factor, power in Counter(below).items()
            if atom in factor.polynomial.atoms
        ]
    return Rational.collect(fractions)
