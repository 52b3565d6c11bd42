"""Reading commuting SymPy expressions and plain numbers as coefficients."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from math import isfinite, ldexp
from numbers import Complex, Integral, Real
from numbers import Rational as RationalNumber
from operator import mul

import sympy as sp
from flint import fmpq
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from rewrite.coefficients.coefficient import ONE, ZERO, Coefficient, vanishes
from rewrite.coefficients.fractions.rational import expanded, reciprocal
from rewrite.coefficients.inverses import inverse, zero_indicator
from rewrite.coefficients.polynomials.atoms import (
    IMAGINARY_UNIT,
    DiagonalSymbol,
    Exponential,
    Parameter,
    Root,
    Unity,
    pinv,
)
from rewrite.coefficients.polynomials.high_degrees import HIGH_DEGREE
from rewrite.coefficients.polynomials.numbered_roots import numbered
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.polynomials.weighted_sums import is_undefined
from rewrite.coefficients.reduction import raised
from rewrite.coefficients.scalar_to_sympy import polynomial_to_sympy, to_sympy
from rewrite.errors import LimitError, RewriteError
from rewrite.runtime.bounds import check_limit, current_limits

_LONGEST_SUM = 1000
"""A longer finite `Sum` of scalars stays as it is."""
_LONGEST_PRODUCT = 100
"""A binomial or a rising factorial of more factors stays as it is."""
_LARGEST_PRIME_SOUGHT = 1 << 16
_HIGHEST_ROOT_OF_UNITY = 2000
"""A higher one, such as exp(0.1234567 iπ), is an exponential like any other."""
_SCALARS = tuple(
    f"sympy.{x}"
    for x in (
        "core",
        "functions",
        "concrete",
        "integrals",
        "logic",
        "polys",
        "series",
        "sets",
        "tensor.indexed",
        "codegen",
        "utilities",
    )
)
"""The modules whose commuting nodes are functions of their arguments."""
_COUPLINGS = {"CG", "Wigner3j", "Wigner6j", "Wigner9j", "WignerD"}
_WRAPPERS = {*_COUPLINGS, "InnerProduct", "UnevaluatedExpr", "transpose", "adjoint"}
_UNKNOWNS = {
    *_COUPLINGS,
    "HBar",
    "AntiSymmetricTensor",
    "MatrixElement",
    "Trace",
    "Determinant",
    "Quantity",
    "PhysicalConstant",
    "Prefix",
    "BaseScalar",
}
"""By name, as their modules are slow to import."""


def from_number(number: complex | Decimal) -> Coefficient:
    """A Python or NumPy number. A float is the decimal that it prints as."""
    of = Coefficient.of
    if type(number) is float and isfinite(number):
        return of(fmpq(*Decimal(repr(number)).as_integer_ratio()))
    if isinstance(number, Integral):
        return of(int(number))
    if isinstance(number, Complex) and not isinstance(number, Real):
        return from_number(number.real) + from_number(number.imag) * of(IMAGINARY_UNIT)
    try:
        exact = Fraction(number) if isinstance(number, RationalNumber) else _fraction(str(number))
    except ValueError:
        raise RewriteError(f"{number} is not a finite number.") from None
    return of(fmpq(exact.numerator, exact.denominator))


def exact(expr: sp.Expr) -> sp.Expr:
    """The expression with each float replaced by the decimal that it prints as."""
    return expr.xreplace({x: _decimal(x) for x in expr.atoms(sp.Float)})


def _decimal(x: sp.Float) -> sp.Rational:
    """A double has the shortest decimal that gives it. SymPy's floats have a wider range."""
    if x._prec == 53 and sp.Float(float(x)) == x:
        return sp.Rational(repr(float(x)))
    return sp.Rational(_fraction(str(x)))


def _fraction(decimal: str) -> Fraction:
    exponent = decimal.lower().partition("e")[2]
    check_limit(
        "exponent", 10 * abs(int(exponent or 0)), f"The size of the exact value of {decimal}"
    )
    return Fraction(decimal)


def from_sympy(expr: sp.Expr) -> Coefficient:
    """A commuting SymPy expression."""
    if expr.args:
        check_limit("nesting", nesting(expr), "The depth of a SymPy expression")
    if not isinstance(expr, sp.Expr) or not expr.is_commutative:
        raise RewriteError(f"{expr} is not a commuting scalar. Read operators with from_sympy.")
    return _read(expr)


def nesting(expr: sp.Basic) -> int:
    """The depth of an expression, found without recursion."""
    depth, level = 0, [expr]
    while level := list({id(x): x for node in level for x in node.args}.values()):
        depth += 1
    return depth


def _read(expr: sp.Expr) -> Coefficient:
    if expr.is_Float:
        negative, mantissa, exponent, bits = expr._mpf_
        if bits <= expr._prec == 53 and abs(exponent) < 900:  # A double, read without SymPy's help.
            return from_number(ldexp(int(-mantissa if negative else mantissa), exponent))
        expr = exact(expr)
    if expr.is_Rational:
        return Coefficient.of(fmpq(expr.p, expr.q))
    if expr.is_Add:
        return Coefficient.sum(map(_read, expr.args))
    if expr.is_Mul:
        return reduce(mul, map(_read, expr.args))
    if isinstance(expr, DiagonalSymbol):
        return Coefficient.of(expr.variable)
    return _read_factor(exact(expr) if expr.args else expr)


@lru_cache(maxsize=1 << 12)
def _read_factor(expr: sp.Expr) -> Coefficient:
    of = Coefficient.of
    if (known := _in_known_nodes(expr)) != expr:
        return _read(known)
    if expr.is_Symbol:
        return of(Parameter(expr))
    if expr is sp.I:
        return of(IMAGINARY_UNIT)
    if expr.is_Rational or expr.is_Add or expr.is_Mul:
        return _read(expr)
    if expr.is_Pow or isinstance(expr, sp.exp) or expr is sp.E:
        return _power(*((sp.E, sp.S.One) if expr is sp.E else (expr.base, expr.exp)))
    if is_undefined(expr) or expr.has(sp.Order):
        raise RewriteError(f"{expr} is not a finite value.")
    if type(expr) is sp.Sum:
        *inner, (index, low, high) = expr.limits
        if (count := high - low + 1).is_Integer and 0 <= count <= _LONGEST_SUM:
            term = sp.Sum(expr.function, *inner) if inner else expr.function
            return Coefficient.sum(_read(term.subs(index, low + k)) for k in range(count))
    if (reader := _FUNCTIONS.get(expr.func)) is not None:
        return reader(*expr.args)
    if isinstance(expr, sp.Function) and not isinstance(expr, sp.Piecewise):
        canonical = expr.func(*(sp.expand(x) if isinstance(x, sp.Expr) else x for x in expr.args))
        if canonical.func != expr.func:
            return _read(canonical)
        expr = canonical
    return of(Parameter(_at_plain_point(expr) if isinstance(expr, sp.Subs) else expr))


def _in_known_nodes(expr: sp.Expr) -> sp.Expr:
    """The same value without nodes that only wrap one. What is no scalar function is refused."""
    nodes = sp.preorder_traversal(expr)
    for node in nodes:
        kind = type(node)
        if node.is_commutative is False:
            raise RewriteError(
                f"SymPy takes {expr} to commute, and so has forgotten its place in a product. "
                "Read its argument with from_sympy, and then use .apply()."
            )
        if isinstance(node, sp.CRootOf):
            return numbered(expr)
        if isinstance(node, sp.AlgebraicNumber):
            return expr.xreplace({node: node.as_expr()})
        if isinstance(node, TrigonometricFunction | sp.exp) and (wave := _unwrapped(node)) != node:
            return expr.xreplace({node: wave})
        if isinstance(node, sp.binomial | sp.rf | sp.ff) and _is_short(node.args[1]):
            x, n = node.args
            step, scale = (
                (1 if kind is sp.rf else -1),
                (sp.factorial(n) if kind is sp.binomial else 1),
            )
            return expr.xreplace({node: sp.Mul(*(x + step * k for k in range(n))) / scale})
        if isinstance(node, sp.jn | sp.yn) and node.order.is_integer and node.argument.is_negative:
            # SymPy's numerical value has the wrong sign there.
            sign = (-1) ** (node.order + int(kind is sp.yn))
            return expr.xreplace({node: sign * kind(node.order, -node.argument)})
        with suppress(ValueError):  # A coupling coefficient of symbols has no value.
            if kind.__name__ in _WRAPPERS and (value := node.doit()) != node:
                return expr.xreplace({node: value})
        if kind.__name__ in _UNKNOWNS:
            nodes.skip()
        elif isinstance(node, sp.Wild) or (
            (place := kind.__module__ or "").startswith("sympy.") and not place.startswith(_SCALARS)
        ):
            raise RewriteError(
                f"SymPy's {kind.__name__} in {expr} is not known as a scalar. Evaluate it with "
                ".doit(), or put a symbol or a Function in its place."
            )
    return expr


def _is_short(count: sp.Expr) -> bool:
    return bool(count.is_Integer and 0 <= count <= _LONGEST_PRODUCT)


def _unwrapped(wave: sp.Expr) -> sp.Expr:
    """cos(2πn/L) for cos(2π Mod(n, L)/L), as whole turns do not count."""
    angle, turn = wave.args[0], 2 * sp.pi * (sp.I if isinstance(wave, sp.exp) else 1)
    for residue in sorted(angle.atoms(sp.Mod), key=sp.default_sort_key):
        (n, size), count = residue.args, sp.Dummy(integer=True)
        change = sp.expand(angle.xreplace({residue: residue + count * size}) - angle)
        if sp.expand(change / turn).is_integer:
            return wave.func(sp.expand(angle.xreplace({residue: n})))
    return wave


def _at_plain_point(rate: sp.Subs) -> sp.Expr:
    """f′(x + g), with its argument expanded, and no diagonal variable as its bound one."""
    bound = {x: sp.Dummy("xi") for x in rate.variables if isinstance(x, DiagonalSymbol)}
    point = sp.Tuple(*map(sp.expand, rate.point))
    if not bound and point == rate.point:
        return rate
    return sp.Subs(rate.expr.xreplace(bound), rate.variables.xreplace(bound), point)


def integer_power(base: Coefficient, exponent: int) -> Coefficient:
    """base**exponent. A negative exponent takes the pseudo-inverse."""
    if base.polynomial is None:
        check_limit("exponent" if base.size <= 1 else "power", abs(exponent), "The exponent")
    else:
        base.polynomial.check_exponent(abs(exponent))
    if exponent >= 0:
        return raised(base, exponent)
    if vanishes(base):
        raise RewriteError(f"Division by {to_sympy(base)}, which is zero.")
    return raised(inverse(base), -exponent)


def _power(base: sp.Expr, exponent: sp.Expr) -> Coefficient:
    if exponent.is_Integer and base is not sp.E:
        return integer_power(_read(base), int(exponent))
    if base == 1:
        return ONE
    if base == 0:
        return _kronecker_delta(exponent, sp.S.Zero)
    if exponent.is_Rational and base is not sp.E:
        _check_root(base, exponent)
        return integer_power(_radical(base, exponent.q), exponent.p)
    if base.is_Rational and not (base.is_prime or base == -1):
        return reduce(mul, (_power(sp.Integer(p), exponent * k) for p, k in _primes(base)), ONE)
    if base == -1:
        return _exponential(sp.E, sp.pi * exponent * sp.I)
    if base.is_number and base.is_positive and (base.is_Mul or base.is_Pow):
        parts = [x.as_base_exp() for x in sp.Mul.make_args(base)]
        if all(x.is_positive and k.is_real for x, k in parts):
            return reduce(mul, (_power(x, k * exponent) for x, k in parts))
    if base.is_number and not base.is_positive and (turns := _turns(base)):
        return _power(sp.Abs(base), exponent) * _exponential(sp.E, sp.pi * turns * exponent * sp.I)
    return _exponential(base, exponent)


def _turns(number: sp.Expr) -> sp.Rational | None:
    """The argument of a number in units of π, if that is rational: 1/2 for i."""
    guess = sp.Rational(sp.arg(number.evalf(30)).evalf(30) / sp.pi.evalf(30)).limit_denominator(360)
    unit = _root_of_unity(guess, sp.S.One)
    is_exact = vanishes(_read(number) - _read(sp.conjugate(number)) * unit * unit)
    return guess if is_exact else None


def _check_root(base: sp.Expr, exponent: sp.Rational) -> None:
    if exponent.q > current_limits().power:
        raise LimitError(
            f"The exponent {exponent} takes a root of {base} whose order is above the limit "
            "`power`. A float is the decimal that it prints as, so write sp.Rational(1, 3) for 1/3."
        )


def _primes(number: sp.Rational) -> list[tuple[int, int]]:
    """The prime factors with their powers. One that is large may be composite."""
    return list(sp.factorrat(number, limit=_LARGEST_PRIME_SOUGHT).items())


def _radical(base: sp.Expr, root: int) -> Coefficient:
    """base^(1/root), with positive factors of the base taken apart."""
    if base.is_Rational:
        roots = [
            _root_of_unity(sp.Rational(1, root), sp.S.One)
            if p == -1
            else integer_power(_root(sp.Integer(p), root), k)
            for p, k in _primes(base)
        ]
        return reduce(mul, roots, ONE)
    result = ONE
    for factor in sp.Mul.make_args(_factored(base) ** sp.Rational(1, root)):
        inner, power = factor.as_base_exp()
        if power.is_Rational and not (power.is_Integer or inner.is_Rational or inner is sp.E):
            result *= integer_power(_root(sp.expand(inner), power.q), power.p)
        else:
            result *= _read(factor)
    return result


def _factored(expr: sp.Expr) -> sp.Expr:
    """SymPy's factors, unless it would take exp(0.1234567 x) for a polynomial of huge degree."""
    exponents = (x.exp.as_coeff_Mul(rational=True)[0] for x in expr.atoms(sp.exp, sp.Pow))
    return expr if any(x.q > 1 and abs(x.p) > HIGH_DEGREE for x in exponents) else sp.factor(expr)


def _root(base: sp.Expr, root: int, radicand: sp.Expr | None = None) -> Coefficient:
    of = Coefficient.of
    rational = _read(base if radicand is None else radicand).rational
    if rational is None:
        return of(Parameter(base ** sp.Rational(1, root)))
    below, above = rational.together()
    if not above:
        return ZERO
    # The atom is d (n/d)^(1/k), because its k-th power n d^(k−1) is a polynomial.
    scale = expanded(below)
    monomials = frozenset((above * scale ** (root - 1)).monomials().items())
    atom = Root(root, base, monomials, polynomial_to_sympy(scale) if below else sp.S.One)
    return of(atom) * inverse(of(scale))


def _exponential(base: sp.Expr, exponent: sp.Expr) -> Coefficient:
    """base^exponent, with one atom for each monomial of the exponent."""
    result = ONE
    plain = all(x.is_Atom for x in sp.Mul.make_args(exponent))
    for term in sp.Add.make_args(exponent if plain else sp.expand(exponent)):
        multiple, rest = term.as_coeff_Mul(rational=True)
        factors = sp.Mul.make_args(rest)
        phase = sp.I in factors
        angle = sp.Mul(*(x for x in factors if x is not sp.I))
        if base is not sp.E:
            _check_root(base, multiple)
        is_turn = phase and sp.pi in factors and multiple.q <= _HIGHEST_ROOT_OF_UNITY
        if rest == 1 and base is not sp.E:
            result *= _power(base, multiple)
        elif base is sp.E and is_turn and (angle / sp.pi).is_integer:
            result *= _root_of_unity(multiple, angle / sp.pi)
        elif base is sp.E and is_turn and (residue := _residue_in(angle / sp.pi)) is not None:
            # With Mod(n, L) = n − L ⌊n/L⌋, so that whole turns cancel in a power.
            n, size = residue.args
            turns = angle / sp.pi / residue * size * sp.floor(n / size)
            result *= _exponential(base, term / residue * n) * _root_of_unity(-multiple, turns)
        elif base is sp.E and isinstance(rest, sp.log):
            result *= _power(rest.args[0], multiple)
        else:
            atom = Exponential(multiple.q, base, angle, phase, 1 if multiple.p > 0 else -1)
            result *= Coefficient.of(Polynomial.atom(atom) ** abs(multiple.p))
    return result


def _residue_in(x: sp.Expr) -> sp.Mod | None:
    """The Mod(n, L) of an integer multiple of Mod(n, L)/L."""
    residues = (y for y in sp.Mul.make_args(x) if isinstance(y, sp.Mod))
    return next((y for y in residues if (x / y * y.args[1]).is_integer), None)


def _root_of_unity(multiple: sp.Rational, n: sp.Expr) -> Coefficient:
    """exp(iπ multiple n), in surds where they are simple."""
    if n == 1 and 12 % multiple.q == 0:
        angle = sp.pi * multiple
        return _read(sp.cos(angle)) + _read(sp.sin(angle)) * _read(sp.I)
    return raised(Coefficient.of(Unity(multiple.q, n)), int(multiple.p % (2 * multiple.q)))


def _cosh(x: sp.Expr) -> Coefficient:
    return (_exponential(sp.E, x) + _exponential(sp.E, -x)).scaled(fmpq(1, 2))


def _sinh(x: sp.Expr) -> Coefficient:
    return (_exponential(sp.E, x) - _exponential(sp.E, -x)).scaled(fmpq(1, 2))


def _cos(x: sp.Expr) -> Coefficient:
    return _cosh(sp.I * x)


def _sin(x: sp.Expr) -> Coefficient:
    return _sinh(sp.I * x) * -_read(sp.I)


def _real_part(z: sp.Expr) -> Coefficient:
    """SymPy conjugates some powers by their real parts, which must not lead back here."""
    value = _read(z)
    for written in (z, to_sympy(value)):
        if (other := sp.conjugate(written)).atoms(sp.re, sp.im) <= written.atoms(sp.re, sp.im):
            return (value + _read(other)).scaled(fmpq(1, 2))
    return Coefficient.of(Parameter(sp.re(z, evaluate=False)))


def _absolute(z: sp.Expr) -> Coefficient:
    return _root(sp.Abs(z) ** 2, 2, sp.expand(z * sp.conjugate(z)))


def _kronecker_delta(x: sp.Expr, y: sp.Expr, bounds: sp.Tuple | None = None) -> Coefficient:
    if bounds is not None:
        steps = (sp.Heaviside(d, 1) for d in (x - bounds[0], bounds[1] - x) if not d.has(sp.oo))
        return _kronecker_delta(x, y) * _read(sp.Mul(*steps))
    difference = sp.expand(x - y)
    value = _read(difference)
    # δ(N − n) is 1 for some n, which the generic value of that symbol must not hide.
    if not any(atom.parameters for atom in value.atoms) or _is_undecided(value):
        return zero_indicator(value)
    argument = -difference if difference.could_extract_minus_sign() else difference
    return Coefficient.of(Parameter(sp.KroneckerDelta(argument, 0)))


def _pseudo_inverse(x: sp.Expr) -> Coefficient:
    """That of n − 1 is 0 at n = 1, which the generic value of an integer must not hide."""
    value = _read(x)
    symbols = [s for atom in value.atoms for s in atom.parameters]
    if symbols and x.is_integer and not _is_undecided(value):
        return Coefficient.of(Parameter(pinv(sp.expand(x))))
    return inverse(value)


def _is_undecided(value: Coefficient) -> bool:
    if not value.variables or not value.polynomial:
        return False
    factors = reciprocal(value.polynomial).factors
    return bool(factors) and not any(factor.is_decided for factor in factors)


def _logarithm(x: sp.Expr) -> Coefficient:
    """Those of primes are independent, so log 6 is read as log 2 + log 3."""
    if x.is_Rational and x > 0:
        return Coefficient.sum(
            Coefficient.of(Parameter(sp.log(p))).scaled(k) for p, k in _primes(x)
        )
    canonical = sp.log(sp.expand(x))
    return (
        Coefficient.of(Parameter(canonical)) if isinstance(canonical, sp.log) else _read(canonical)
    )


_FUNCTIONS: dict[type, Callable[..., Coefficient]] = {
    sp.cos: _cos,
    sp.sin: _sin,
    sp.tan: lambda x: _sin(x) * integer_power(_cos(x), -1),
    sp.cot: lambda x: _cos(x) * integer_power(_sin(x), -1),
    sp.sec: lambda x: integer_power(_cos(x), -1),
    sp.csc: lambda x: integer_power(_sin(x), -1),
    sp.cosh: _cosh,
    sp.sinh: _sinh,
    sp.tanh: lambda x: _sinh(x) * integer_power(_cosh(x), -1),
    sp.coth: lambda x: _cosh(x) * integer_power(_sinh(x), -1),
    sp.sech: lambda x: integer_power(_cosh(x), -1),
    sp.re: _real_part,
    sp.im: lambda z: (_read(z) - _real_part(z)) * -_read(sp.I),
    sp.log: _logarithm,
    sp.Abs: _absolute,
    sp.KroneckerDelta: _kronecker_delta,
    pinv: _pseudo_inverse,
}
