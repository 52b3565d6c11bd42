"""Atoms: the commuting unknowns of polynomials, each with at most one relation.

Atoms are interned, so equal atoms are identical. Atoms of one *family* are roots of the same
thing, such as √x and ∛x, or exp(iφ) and exp(iφ/2). A ring holds only the finest of a family.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from hashlib import blake2b
from math import prod
from typing import Any, Self, TypeAlias

import sympy as sp
from flint import acb, fmpq, fmpq_poly, fmpz_poly

from rewrite.coefficients.polynomials.balls import as_ball, sympy_root
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.polynomials.parameter_symbols import symbols_of
from rewrite.pickling import pickled
from rewrite.runtime.caching import Unknowns, lazy

Monomial: TypeAlias = tuple[tuple["Atom", int], ...]
Monomials: TypeAlias = Mapping[Monomial, fmpq]

_ATOMS: Unknowns[Any] = Unknowns()
_LONGEST_RELATION = 16
_DECIMAL_BITS = 14_000
_FIRST = -1000
_NAMED_ROOTS = {sp.GoldenRatio: (1, -1, -1, 1), sp.TribonacciConstant: (0, -1, -1, -1, 1)}


class Atom:
    """An unknown. `key` sorts atoms alike in every process, a root before its radicand's atoms."""

    key: tuple[int, str, str]
    family: Hashable
    root = 1
    relation: Monomials | None = None
    """A polynomial that is zero, with the atom in its leading monomial."""
    is_algebraic = False
    """Whether the atom is an algebraic number."""
    period: int | None = None
    """The step of each of its variables after which the atom repeats."""
    has_few_values = False
    """Whether it is a function of labels that takes few values, in a way that no relation says."""
    _arguments: tuple[Any, ...]

    def __new__(cls, *arguments: Any) -> Self:
        """The one atom of this class with these arguments."""

        def build() -> Atom:
            atom = object.__new__(cls)
            atom._arguments, atom.family = arguments, atom
            atom._define(*arguments)
            return atom

        found: Self = _ATOMS.get((cls, arguments), build)
        return found

    def _define(self, *arguments: Any) -> None:
        raise NotImplementedError

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(type(self).__name__, *self._arguments)

    def __repr__(self) -> str:
        return str(self.expr)

    def _as_sympy(self) -> sp.Expr:
        raise NotImplementedError

    @lazy
    def expr(self) -> sp.Expr:
        """The atom in SymPy."""
        return self._as_sympy()

    @lazy
    def symbols(self) -> frozenset[sp.Symbol]:
        """The SymPy symbols that the atom depends on."""
        return frozenset(symbols_of(self.expr))

    @lazy
    def parameters(self) -> frozenset[sp.Symbol]:
        """The symbols that a user can give values to."""
        return frozenset(s for s in self.symbols if not s.has(DiagonalSymbol))

    @lazy
    def variables(self) -> frozenset[Variable]:
        """The diagonal variables that the atom depends on."""
        return frozenset(s.variable for s in self.symbols if isinstance(s, DiagonalSymbol))

    @lazy
    def seed(self) -> int:
        """An arbitrary number that is the same in every process and for all of a family."""
        return int.from_bytes(blake2b(repr(self.key).encode(), digest_size=7).digest())

    def ball(self) -> acb:
        """A value that satisfies its relation, and else is arbitrary. A number has its own."""
        return acb(1 + fmpq(self.seed, 2**56))

    def refined(self, root: int) -> Self:
        """The atom of this family that is the given root."""
        return type(self)(root, *self._arguments[1:])


def _in_hexadecimal(expr: sp.Expr) -> sp.Expr:
    """An expression with a name for each number that Python refuses to write in decimal."""
    long = (x for x in expr.atoms(sp.Rational) if max(abs(x.p), x.q).bit_length() > _DECIMAL_BITS)
    return expr.xreplace({x: sp.Symbol(f"{x.p:#x}/{x.q:#x}") for x in long})


def _as_root(expr: sp.Expr) -> sp.Expr | None:
    """An algebraic number that has a name, or a number among the roots of its polynomial."""
    if expr in _NAMED_ROOTS:
        return sympy_root(*_NAMED_ROOTS[expr])
    return getattr(expr, "root", None) if isinstance(expr, OwnFunction) else None


class Parameter(Atom):
    """A symbol, or an expression that is not looked into, such as f(N + 1)."""

    def _define(self, expr: sp.Expr) -> None:
        if expr.is_Symbol:
            detail = f"{sorted(expr.assumptions0.items())}{getattr(expr, 'dummy_index', '')}"
            self.key = (0, expr.name, detail)
            self.variables = frozenset()
        else:
            written = _in_hexadecimal(expr)
            self.key = (0, str(written), sp.srepr(written))
            if isinstance(expr, sp.Mod) and expr.args[1].is_Integer and _is_integral(expr.args[0]):
                self.period, self.has_few_values = abs(int(expr.args[1])), True
            if (number := _as_root(expr)) is not None:
                scale, root = number.as_coeff_Mul()
                minimal = [1, -1] if root == 1 else root.poly.monic().all_coeffs()
                scaled = reversed([c * scale**k for k, c in enumerate(minimal)])
                self.relation = _in_powers(self, [fmpq(c.p, c.q) for c in scaled])
                self.is_algebraic = True

    def ball(self) -> acb:
        """A periodic one is taken where its variables are 1."""
        if self.period:
            return acb(int(self.expr.xreplace({v.expr: sp.S.One for v in self.variables})))
        return as_ball(_as_root(self.expr)) if self.is_algebraic else super().ball()

    def _as_sympy(self) -> sp.Expr:
        return self._arguments[0]


class Variable(Atom):
    """A diagonal operator such as N, seen as a number that runs over its labels.

    Without labels it is generic, like a parameter. The `owner` is None in a rule file, and
    otherwise a mode, of which this layer uses only the name.
    """

    def _define(self, name: str, labels: Labels | None, owner: Any) -> None:
        self.name, self.labels, self.owner = name, labels, owner
        self.key = (0, name if owner is None else f"{name}_{owner.name}", repr(labels))
        self.variables = frozenset([self])
        size = labels.size if labels else None
        self.is_finite = size is not None
        self.is_level = bool(labels and labels.levels)
        self.ends = labels.ends if labels else ()
        self.is_binary = size == 2 and not self.is_level
        if labels and size and size <= _LONGEST_RELATION and not self.is_level:
            self.relation = _in_powers(self, prod(fmpq_poly([-x, 1]) for x in labels).coeffs())  # type: ignore[union-attr]

    def ball(self) -> acb:
        """A label, if there are few."""
        return acb(self.labels.origin) if self.relation and self.labels else super().ball()

    def _as_sympy(self) -> sp.Expr:
        return DiagonalSymbol(self)


class DiagonalSymbol(sp.Symbol):  # type: ignore[misc]
    """The SymPy symbol of a diagonal variable. As a factor of an operator it is that operator."""

    __slots__ = ("variable",)
    variable: Variable

    def __new__(cls, variable: Variable) -> DiagonalSymbol:
        """The symbol, with the assumptions that the labels justify."""
        assumptions = variable.labels.assumptions if variable.labels else {"real": True}
        symbol: DiagonalSymbol = sp.Symbol.__xnew__(cls, variable.key[1], **assumptions)
        symbol.variable = variable
        return symbol

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), id(self.variable))

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("DiagonalSymbol", self.variable)


class Root(Atom):
    """scale · base^(1/root), whose power `root` is the polynomial `radicand`."""

    def _define(
        self, root: int, base: sp.Expr, radicand: frozenset[tuple[Monomial, fmpq]], scale: sp.Expr
    ) -> None:
        self.root, self.base, self.radicand, self.scale = root, base, dict(radicand), scale
        depth = min((atom.key[0] for monomial, _ in radicand for atom, _ in monomial), default=0)
        name = str(base.p) if base.is_Integer else sp.srepr(base)
        self.key = (depth - 1, name, "" if scale is sp.S.One else str(root))
        self.family = (Root, base) if scale is sp.S.One else self
        self.is_algebraic = all(atom.is_algebraic for m, _ in radicand for atom, _ in m)
        self.relation = {((self, root),): fmpq(1)} | {m: -c for m, c in radicand}

    def ball(self) -> acb:
        """The principal root."""
        terms = self.radicand.items()
        r = sum((prod((x.ball() ** k for x, k in m), start=acb(c)) for m, c in terms), acb(0))
        if r.real < 0 and r.imag.contains(0):  # No ball may straddle the cut.
            return (-r).root(self.root) * acb(fmpq(1, self.root)).exp_pi_i()
        return r.root(self.root)

    def _as_sympy(self) -> sp.Expr:
        return self.scale * self.base ** sp.Rational(1, self.root)


class Exponential(Atom):
    """base^(sign · exponent / root), with a factor i in the exponent if it is a `phase`."""

    def _define(self, root: int, base: sp.Expr, exponent: sp.Expr, phase: bool, sign: int) -> None:
        self.root, self.base, self.exponent, self.phase = root, base, exponent, phase
        self.sign = sign
        self.family = (base, exponent, phase, sign)
        self.symbols = frozenset(symbols_of(base) | symbols_of(exponent))
        factors = [Parameter(x).key for x in (*sp.Mul.make_args(exponent), base) if x is not sp.E]
        self.key = (0, f"~{factors}{phase}", "+" if sign > 0 else "-")

    @lazy
    def inverse(self) -> Exponential:
        """The atom with the opposite exponent."""
        return Exponential(self.root, self.base, self.exponent, self.phase, -self.sign)

    @lazy
    def relation(self) -> Monomials:
        """The atom times its inverse is 1."""
        return {((self, 1), (self.inverse, 1)): fmpq(1), (): fmpq(-1)}

    def ball(self) -> acb:
        """A power of the one value of its family."""
        free = Exponential(1, self.base, self.exponent, self.phase, 1)
        return Atom.ball(free) ** acb(fmpq(self.sign, self.root))

    def _as_sympy(self) -> sp.Expr:
        unit = sp.I if self.phase else 1
        return self.base ** (unit * self.exponent * sp.Rational(self.sign, self.root))


class Unity(Atom):
    """The root of unity exp(iπ n / root). The integer n is a number, or a variable as in (−1)^N."""

    def _define(self, root: int, n: sp.Expr) -> None:
        self.root, self.n, self.family = root, n, (Unity, n)
        # A number comes first, so that a ring writes it in its surds and not the other way round.
        self.key = (_FIRST if n == 1 else 0, f"~unity {sp.srepr(n)}", "")
        if n == 1:
            self.is_algebraic = True
            self.relation = _in_powers(self, fmpz_poly.cyclotomic(2 * root).coeffs())
        else:
            self.period = 2 * root if _is_integral(n) else None
            self.has_few_values = bool(self.period) and not n.is_Symbol
            self.relation = {((self, 2 * root),): fmpq(1), (): fmpq(-1)}

    def ball(self) -> acb:
        """Its value at n = 1."""
        return acb(fmpq(1, self.root)).exp_pi_i()

    def _as_sympy(self) -> sp.Expr:
        return (-1) ** self.n if self.root == 1 else sp.exp(sp.I * sp.pi * self.n / self.root)


class OwnFunction(sp.Function):  # type: ignore[misc]
    """A SymPy function of this package."""

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled(type(self).__name__, *self.args)


class Pole(OwnFunction):
    """Marks a value that is undefined. The first argument is a symbol named for the cause."""

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """Those of the labels. The cause is only a name."""
        return set().union(*(label.free_symbols for label in self.args[1:]))


class pinv(OwnFunction):  # noqa: N801 (SymPy's functions are lower case)
    """The pseudo-inverse in SymPy: 1/x, and 0 at x = 0."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        """The value, once it is known whether the argument is zero."""
        if x.is_zero is None or not x.is_commutative:
            return None
        return sp.S.Zero if x.is_zero else 1 / x

    def _eval_conjugate(self) -> sp.Expr:
        return pinv(sp.conjugate(self.args[0]))

    @staticmethod
    def _imp_(x: Any) -> Any:
        return (x != 0) / (x + (x == 0))


IMAGINARY_UNIT = Root(2, sp.S.NegativeOne, frozenset([((), fmpq(-1))]), sp.S.One)


def atom_key(atom: Atom) -> tuple[int, str, str]:
    """The sort key of an atom."""
    return atom.key


def _is_integral(expr: sp.Expr) -> bool:
    """Whether an expression is a polynomial in integer labels, with integer coefficients."""
    symbols = expr.free_symbols
    if not symbols or not all(isinstance(s, DiagonalSymbol) and s.is_integer for s in symbols):
        return False
    polynomial = expr.as_poly(*symbols)
    return polynomial is not None and bool(polynomial.domain.is_ZZ)


def _in_powers(atom: Atom, coefficients: list[Any]) -> Monomials:
    return {((atom, k),) if k else (): fmpq(c) for k, c in enumerate(coefficients) if c}
