"""The infinite sums that an average over a coherent or a thermal state leaves, and their values."""

from __future__ import annotations

from functools import reduce
from itertools import chain, product
from math import ceil, log10
from typing import Any, NamedTuple

import sympy as sp

from rewrite.errors import ResonanceError, RewriteError
from rewrite.pickling import pickled

_NOT_FINITE = (sp.zoo, sp.nan, sp.oo, -sp.oo)
_FEWEST_TERMS, _MOST_ZEROS, _MOST_TERMS = 16, 1000, 30_000
_GUARD_DIGITS, _MOST_DIGITS, _FAR_TERM = 5, 500, 64


class WeightedSum(sp.Sum):  # type: ignore[misc]
    """A SymPy `Sum` from 0 to ∞ whose terms fall at least geometrically.

    SymPy's search for a closed form is slow, and continues a sum that diverges. So this one stays
    a sum, and its value is found term by term.
    """

    __slots__ = ()

    def __new__(cls, term: sp.Expr, limits: Any, **_options: Any) -> sp.Expr:
        """The sum, or its value if that is elementary."""
        k, low, high = limits
        if term == 0 or (term.has(*_NOT_FINITE) and not term.has(WeightedSum)):
            return term
        for factor in sp.Mul.make_args(term):
            if factor == sp.S.Zero**k:
                return term.subs(k, 0)
            if isinstance(factor, sp.KroneckerDelta):
                roots = _whole_roots(factor.args[0] - factor.args[1], k)
                if roots is not None:
                    return sp.Add(*(term.subs(k, n) for n in roots))
        constant, term = term.as_independent(k, as_Add=False)
        if (closed := _closed_form(term, k)) is not None:
            return constant * closed
        return constant * sp.Expr.__new__(cls, term, sp.Tuple(k, low, high))

    @property
    def is_commutative(self) -> bool:
        """It is a scalar."""
        return True

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("WeightedSum", *self.args)

    def doit(self, **hints: Any) -> sp.Expr:
        """The sum of the evaluated terms."""
        return self.func(self.function.doit(**hints), *self.limits)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        is_bound = old == self.variables[0]
        return self if is_bound else convergent_sum(self.function._subs(old, new), *self.limits)

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        if self in rule:
            return rule[self], True
        term, changed = self.function._xreplace(
            {old: new for old, new in rule.items() if old != self.variables[0]}
        )
        return convergent_sum(term, *self.limits) if changed else self, changed

    def _eval_conjugate(self) -> sp.Expr:
        return self.func(self.function.conjugate(), *self.limits)

    def _eval_simplify(self, **_options: Any) -> sp.Expr:
        return self

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any = None, cdir: int = 0) -> sp.Expr:
        """Term by term, where a power xᵏ leaves few terms."""
        (k,), term = self.variables, self.function
        powers = (f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp.has(k))
        if any(f.base.subs(x, 0) == 0 for f in powers):
            first = sp.Add(*(term.subs(k, j) for j in range(n + 1)))
            return first.nseries(x, n=n, logx=logx, cdir=cdir) + sp.Order(x**n, x)
        parts = sp.collect(term.series(x, 0, n).removeO(), x, evaluate=False).items()
        if any(c.has(x) or is_undefined(self.func(c, *self.limits)) for _, c in parts):
            raise sp.PoleError(f"{self} has no series in {x}.")
        return sp.Add(*(p * self.func(c, *self.limits) for p, c in parts)) + sp.Order(x**n, x)

    @property
    def has_pole(self) -> bool:
        """Whether the denominator of some term is zero."""
        factors = sp.Mul.make_args(self.function)
        bases = (x.base for x in factors if x.is_Pow and x.exp.is_negative)
        return any(_whole_roots(base, self.variables[0]) for base in bases)

    @property
    def ratios(self) -> list[sp.Expr]:
        """The limits of |term|^(1/k) of its parts, where known. It converges if all are below 1."""
        return [x.limit for x in _growths(self.function, self.variables[0]) or ()]

    @property
    def conditions(self) -> list[sp.Basic]:
        """The inequalities in the parameters that say within which radius it converges."""
        return [x for ratio in self.ratios if (x := sp.Lt(ratio, 1)) is not sp.true]

    def require_convergent(self) -> None:
        """Raise if the terms are known to grow in the end, however small they become before."""
        (k,), term = self.variables, self.function
        if _growths(term, k) is None and not self.free_symbols:
            # This difference of log |term| is 0 for c rᵏ, and about 1.4 a n for (k!)ᵃ.
            n = _FAR_TERM
            sizes = [[term.xreplace({k: sp.Integer(m * n + j)}) for j in (0, 1)] for m in (1, 2, 4)]
            x, y, z = (sp.log(sum(abs(t.evalf(5)) for t in pair)) for pair in sizes)
            diverges = (z - 3 * y + 2 * x - n // 10).is_positive
        else:
            diverges = any(sp.factor(x - 1).is_extended_positive for x in self.ratios)
        if diverges:
            raise RewriteError(
                f"The average {self} diverges: its terms do not converge to 0. Take a smaller "
                "occupation, or cut the function off with a projector."
            )

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        self.require_convergent()
        wanted = ceil(prec * log10(2))
        digits = wanted + _GUARD_DIGITS
        while True:
            total, size = self._added(digits)
            if total is None or abs(total) * 10 ** (digits - wanted) >= size:
                return total
            if digits > _MOST_DIGITS:
                return sp.S.Zero
            digits *= 2

    def _added(self, digits: int) -> tuple[sp.Expr | None, sp.Expr]:
        """The sum, and that of the moduli. It ends when a fifth of the terms has added nothing."""
        (k,) = self.variables
        ratio, is_poisson, rest = _shape(self.function, k)
        if not is_poisson and rest.is_rational_function(k) and (abs(ratio) - 1).is_nonnegative:
            raise RewriteError(f"The terms of {self} do not converge. Take a smaller occupation.")
        weight, ratio = sp.S.One, ratio.evalf(digits + _GUARD_DIGITS)
        total = size = sp.S.Zero
        start, end = 0, _FEWEST_TERMS
        while start < _MOST_TERMS:
            block = []
            for n in range(start, end):
                block.append((weight * rest.xreplace({k: sp.Integer(n)})).evalf(digits))
                weight = (weight * ratio / (n + 1 if is_poisson else 1)).evalf(
                    digits + _GUARD_DIGITS
                )
            if any(x.has(*_NOT_FINITE) for x in block):
                raise ResonanceError(f"A term of {self} is at a pole. Choose other values.")
            if not all(part.is_Number for x in block for part in x.as_real_imag()):
                return None, size
            added = sp.Add(*map(abs, block))
            total, size = sp.Add(total, *block), size + added
            if added * 10**digits < size or (size.is_zero and end > _MOST_ZEROS):
                return total, size
            start, end = end, end + max(_FEWEST_TERMS // 2, end // 4)
        raise RewriteError(
            f"{self} has not converged after {_MOST_TERMS:,} terms. Take a smaller occupation."
        )


def convergent_sum(term: sp.Expr, limits: Any) -> sp.Expr:
    """A `WeightedSum`, or an error if it is known to diverge."""
    total = WeightedSum(term, limits)
    for factor in sp.Mul.make_args(total):
        if isinstance(factor, WeightedSum) and factor.variables[0] == limits[0]:
            factor.require_convergent()
    return total


class _Growth(NamedTuple):
    """exp(square · k²) · k^(factorial · k) · ratioᵏ, times what is slower than any exponential."""

    square: sp.Expr = sp.S.Zero
    factorial: sp.Expr = sp.S.Zero
    ratio: sp.Expr = sp.S.One

    def times(self, other: _Growth) -> _Growth:
        return _Growth(self[0] + other[0], self[1] + other[1], self[2] * other[2])

    @property
    def limit(self) -> sp.Expr:
        """That of the k-th root."""
        leading = self.square or self.factorial
        return sp.Piecewise((sp.oo, leading > 0), (0, leading < 0), (self.ratio, True))


def _growths(term: sp.Expr, k: sp.Symbol) -> list[_Growth] | None:
    """How the summands of a term grow with k. None, if that cannot be read from its form."""
    if not term.has(k) or term.is_rational_function(k):
        return [_Growth()]
    if isinstance(term, sp.factorial | sp.gamma):
        slope = term.args[0].diff(k)
        is_linear = slope.is_positive and not slope.has(k)
        return [_Growth(sp.S.Zero, slope, (slope / sp.E) ** slope)] if is_linear else None
    if term.is_Add or term.is_Mul:
        parts = [x for arg in term.args if (x := _growths(arg, k))]
        if len(parts) < len(term.args):
            return None
        products = (reduce(_Growth.times, x) for x in product(*parts))
        return list(dict.fromkeys(chain(*parts) if term.is_Add else products))
    base, exponent = term.as_base_exp()
    if not base.has(k) and (p := exponent.as_poly(k)) and p.degree() <= 2:
        return [_Growth(sp.log(abs(base ** p.nth(2))), sp.S.Zero, abs(base ** p.nth(1)))]
    if exponent != 1 and exponent.is_real and not exponent.has(k) and (inner := _growths(base, k)):
        powers = [_Growth(a * exponent, b * exponent, r**exponent) for a, b, r in inner]
        return powers if len(inner) == 1 or exponent.is_positive else None
    return None


def is_exponential(factor: sp.Expr, k: sp.Symbol) -> bool:
    """Whether a factor is c rᵏ."""
    base, exponent = factor.as_base_exp()
    return bool(not base.has(k) and exponent.is_polynomial(k) and not exponent.diff(k).has(k))


def _shape(term: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, bool, sp.Expr]:
    """A term as rᵏ f(k), or as rᵏ f(k)/k!: the ratio r, whether it is the latter, and f."""
    ratio, is_poisson, rest = sp.S.One, False, sp.S.One
    for factor in sp.Mul.make_args(term):
        if factor == 1 / sp.factorial(k):
            is_poisson = True
        elif is_exponential(factor, k):
            ratio *= factor.subs(k, 1) / factor.subs(k, 0)
            rest *= factor.subs(k, 0)
        else:
            rest *= factor
    return ratio, is_poisson, rest


def _closed_form(term: sp.Expr, k: sp.Symbol) -> sp.Expr | None:
    """The sum for a polynomial f, from Newton's series, if it is known to converge."""
    r, is_poisson, f = _shape(term, k)
    if not f.is_polynomial(k) or not (is_poisson or sp.factor(1 - abs(r)).is_positive):
        return None
    total, j = sp.S.Zero, 0
    while f := sp.expand(f):
        weight = sp.exp(r) / sp.factorial(j) if is_poisson else sp.factor(1 - r) ** -(j + 1)
        total += f.subs(k, 0) * r**j * weight
        f, j = f.subs(k, k + 1) - f, j + 1
    return total


def _whole_roots(expr: sp.Expr, k: sp.Symbol) -> list[sp.Integer] | None:
    """The zeros among 0, 1, … of a polynomial in k alone. None for any other expression."""
    polynomial = expr.as_poly(k) if expr.free_symbols == {k} else None
    if polynomial is None or polynomial.domain.is_EX:
        return None
    return [x for x in polynomial.ground_roots() if x.is_Integer and x >= 0]


def is_undefined(expr: sp.Basic) -> bool:
    """Whether an expression holds an infinity, other than as the end of a sum or a range."""
    if not expr.has(*_NOT_FINITE):
        return False
    if isinstance(expr, WeightedSum):
        return expr.has_pole or is_undefined(expr.function)
    arguments = expr.args[:2] if isinstance(expr, sp.KroneckerDelta) else expr.args
    return not arguments or any(map(is_undefined, arguments))
