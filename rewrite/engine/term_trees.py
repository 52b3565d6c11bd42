"""Terms: immutable, hashable, unevaluated trees.

Building a term only flattens sums and products, joins adjacent scalars, and writes a repeated
factor as a power. Everything else is a rule.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from decimal import Decimal
from math import prod
from numbers import Complex
from typing import Any, ClassVar

import sympy as sp
from flint import fmpq

from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.analysis.calculus import by_variable, conjugate
from rewrite.coefficients.analysis.functions import apply
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.polynomials.atoms import atom_key
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_number, from_sympy, integer_power
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.coefficients.substitution import relabelling
from rewrite.dispatch import Printable, as_term
from rewrite.engine.sympy_manners import LikeSympy
from rewrite.errors import RewriteError
from rewrite.pickling import PickledByAttributes
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy

Bindings = Mapping[str, Any]
_SHALLOW = 8


def _coercing(method: Callable[[Term, Term], Term]) -> Callable[[Term, Any], Term]:
    def coerced(self: Term, other: Any) -> Term:
        convert = as_term.for_types[type(other),]
        return NotImplemented if convert is None else method(self, convert(other))

    return coerced


class Term(Printable, PickledByAttributes):
    """A node and its children, `args`. Subclass it for a node type of your own.

    >>> class Trace(Term): ...
    >>> Trace(2) == Trace(2)
    True
    """

    args: tuple[Term, ...] = ()
    depth = 0
    __array_ufunc__: ClassVar[None] = None

    def __init__(self, *args: Any) -> None:
        depth = 0
        for child in args:
            if not isinstance(child, Term):
                Term.__init__(self, *map(term, args))
                return
            depth = child.depth if child.depth > depth else depth
        if depth >= _SHALLOW:
            check_limit("nesting", depth + 1, "The depth of a term")
        fields = self.__dict__
        fields["args"], fields["depth"] = args, depth + 1

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A term is immutable, so {name!r} cannot be set.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A term is immutable, so {name!r} cannot be deleted.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_hash"}

    @property
    def key(self) -> Hashable:
        """What tells the term from others of its type."""
        return self.args

    @property
    def head(self) -> object:
        """What a term has in common with every pattern that can match it. None if nothing."""
        return type(self)

    @lazy
    def _hash(self) -> int:
        return hash((type(self).__name__, self.key))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if type(other) is type(self):
            return self is other or self.key == other.key
        if isinstance(other, Term):
            return False
        return (isinstance(self, LikeSympy) and self._equals_number(other)) or NotImplemented

    def rebuild(self, args: list[Term]) -> Term:
        """The same node over other children."""
        return type(self)(*args)

    def fill(self, bindings: Bindings) -> Term:
        """The term with its wildcards replaced by what they are bound to."""
        return self.rebuild([child.fill(bindings) for child in self.args]) if self.args else self

    def map_leaves(self, function: Callable[[Term], Term]) -> Term:
        """The term with a function applied to each node without children."""
        if not self.args:
            return function(self)
        return self.rebuild([child.map_leaves(function) for child in self.args])

    def walk(self) -> Iterator[Term]:
        """This node and all below it, those in indices and exponents included."""
        yield self
        for child in self.args:
            yield from child.walk()

    def dag(self) -> Term:
        """The adjoint, unevaluated."""
        return Adjoint(self)

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> Term:
        """A SymPy function of a term that is a scalar once its wildcards are filled."""
        return Computed.of(getattr(function, "__name__", "f"), lambda x: apply(function, x), self)

    def diff(self, variable: Any) -> Term:
        """The derivative of a scalar, such as the f(x) of a rule, by a variable without labels."""
        return Computed.of("∂", by_variable, self, term(variable))

    # ruff: disable[PLW0108] (the functions are defined below)
    __add__ = _coercing(lambda x, y: add(x, y))
    __radd__ = _coercing(lambda x, y: add(y, x))
    __sub__ = _coercing(lambda x, y: add(x, -y))
    __rsub__ = _coercing(lambda x, y: add(y, -x))
    __mul__ = _coercing(lambda x, y: multiply(x, y))
    __rmul__ = _coercing(lambda x, y: multiply(y, x))
    __truediv__ = _coercing(lambda x, y: divide(x, y))
    __rtruediv__ = _coercing(lambda x, y: divide(y, x))
    __pow__ = _coercing(lambda x, y: power(x, y))
    __rpow__ = _coercing(lambda x, y: power(y, x))
    # ruff: enable[PLW0108]

    def __neg__(self) -> Term:
        return multiply(MINUS_ONE, self)


class Scalar(Term, LikeSympy):
    """A coefficient: a function of parameters and diagonal variables."""

    value: Coefficient
    number: fmpq | None
    """The value, if it is a rational number."""

    def __init__(self, value: Coefficient) -> None:
        if (number := value.as_number()) is None:
            value = reduced(value)
            number = value.as_number()
        self.__dict__.update(value=ONE if number == 1 else value, number=number)

    @property
    def key(self) -> Hashable:
        """The value."""
        return self.value

    @property
    def variables(self) -> list[Scalar]:
        """The diagonal variables that the value depends on."""
        return [Scalar(Coefficient.of(v)) for v in sorted(self.value.variables, key=atom_key)]

    def at(self, variable: Scalar, value: Any) -> Scalar:
        """The scalar with a number, or another scalar, in place of a diagonal variable."""
        (atom,), image = variable.value.variables, term(value)
        if not isinstance(image, Scalar):
            raise RewriteError(f"Only a scalar can take the place of {variable}, not {image}.")
        return Scalar(relabelling({atom: image.value})(self.value))

    def degree(self, variable: Scalar) -> int | None:
        """The degree in a diagonal variable. None if the value is no polynomial in it."""
        (atom,) = variable.value.variables
        parts = self.value.split(lambda x: x is atom)
        if any(atom in part.variables for part in parts.values()):
            return None
        return max((n for monomial in parts for _, n in monomial), default=0)

    def separated(self) -> list[tuple[Scalar, Scalar]]:
        """The scalar as Σ constant · function of the variables, as far as its numerators go."""
        pairs = []
        for locus, rational in self.value.pieces.items():
            parts = Coefficient.of(rational).split(lambda atom: Coefficient.of(atom).variables)
            for monomial, part in parts.items():
                powers = (integer_power(Coefficient.of(atom), n) for atom, n in monomial)
                function = prod(powers, start=Coefficient.delta(locus))
                pairs.append((ONE, part * function) if part.variables else (part, function))
        return [(Scalar(constant), Scalar(function)) for constant, function in pairs]

    def conjugate(self) -> Scalar:
        """The complex conjugate."""
        return Scalar(conjugate(self.value))

    def _sympy_(self) -> sp.Expr:
        return to_sympy(self.value)


class Sum(Term):
    """Two or more summands, of which at most one is a scalar."""

    def rebuild(self, args: list[Term]) -> Term:
        """The sum of other summands."""
        return add(*args)


class Product(Term):
    """Two or more factors, in order."""

    def rebuild(self, args: list[Term]) -> Term:
        """The product of other factors."""
        return multiply(*args)

    def fill(self, bindings: Bindings) -> Term:
        """What follows a zero is not filled, so n x[n − 1] needs no x[−1]."""
        filled = []
        for factor in self.args:
            filled.append(value := factor.fill(bindings))
            if type(value) is Scalar and not value.value:
                return NOTHING
        return multiply(*filled)


class Power(Term):
    """A base to an integer exponent, which in a pattern may be a term with wildcards."""

    base: Term
    exponent: int | Term

    def __init__(self, base: Term, exponent: int | Term) -> None:
        super().__init__(base)
        self.__dict__.update(base=base, exponent=exponent)

    @property
    def key(self) -> Hashable:
        """The base and the exponent."""
        return self.base, self.exponent

    @property
    def head(self) -> object:
        """That of the base, because a pattern can match part of a power."""
        return self.base.head

    def rebuild(self, args: list[Term]) -> Term:
        """The same power of another base."""
        return power(args[0], self.exponent)

    def fill(self, bindings: Bindings) -> Term:
        """The power with the wildcards of its base and its exponent replaced."""
        exponent = self.exponent
        return power(
            self.base.fill(bindings),
            exponent if isinstance(exponent, int) else exponent.fill(bindings),
        )

    def walk(self) -> Iterator[Term]:
        """This node, its base and its exponent."""
        yield from super().walk()
        if isinstance(self.exponent, Term):
            yield from self.exponent.walk()


class Adjoint(Term):
    """x†. The adjoint of a generator is a letter of its own, unless a rule rewrites it."""


class Commutator(Term):
    """[x, y]."""


class Anticommutator(Term):
    """{x, y}."""


class Computed(Term):
    """A function of scalars that waits for its wildcards to be filled."""

    name: str
    function: Callable[..., Coefficient]

    @staticmethod
    def of(name: str, function: Callable[..., Coefficient], *args: Term) -> Term:
        """The value if the arguments are scalars, and otherwise the waiting node."""
        values = [x.value for x in args if isinstance(x, Scalar)]
        if len(values) == len(args):
            return Scalar(function(*values))
        waiting = Computed(*args)
        waiting.__dict__.update(name=name, function=function)
        return waiting

    @property
    def key(self) -> Hashable:
        """The function and its arguments."""
        return self.function, self.args

    def rebuild(self, args: list[Term]) -> Term:
        """The function of other arguments."""
        return Computed.of(self.name, self.function, *args)


def term(value: Any) -> Term:
    """A number, a SymPy scalar or an operator as a term."""
    convert = as_term.for_types[type(value),]
    if convert is None:
        raise RewriteError(f"{value!r} is not a term. Use an operator, a number or a SymPy scalar.")
    result: Term = convert(value)
    return result


def delta(x: Any, y: Any = 0) -> Term:
    """1 where x = y and 0 elsewhere. With a diagonal variable it is a projector."""
    return Computed.of("δ", zero_indicator, term(x) - y)


def as_integer(value: Term) -> int | None:
    """The value of a term that is an integer."""
    number = value.number if isinstance(value, Scalar) else None
    return int(number.p) if number is not None and number.q == 1 else None


def summands(value: Term) -> tuple[Term, ...]:
    """The summands of a sum, or the term alone."""
    return value.args if isinstance(value, Sum) else (value,)


def factors(value: Term) -> tuple[Term, ...]:
    """The factors of a product, or the term alone."""
    return value.args if isinstance(value, Product) else (value,)


def split(summand: Term) -> tuple[Scalar, Term]:
    """The leading scalar of a product, which may be 1, and the rest."""
    first, *rest = factors(summand)
    return (first, multiply(*rest)) if isinstance(first, Scalar) else (UNIT, summand)


def run_of(factor: Term) -> tuple[Term, int]:
    """(x, n) for n copies of a factor x that is neither a sum nor a product."""
    if isinstance(factor, Power) and not isinstance(factor.base, (Sum, Product)):
        copies = factor.exponent
        if isinstance(copies, int) and copies > 0:
            return factor.base, copies
    return factor, 1


def add(*terms: Term) -> Term:
    """The flat sum, with its scalars joined in the first place."""
    flat = [x for summand in terms for x in summands(summand)]
    scalars = [x for x in flat if isinstance(x, Scalar)]
    if scalars:
        total = (
            scalars[0] if len(scalars) == 1 else Scalar(Coefficient.sum(x.value for x in scalars))
        )
        flat = [total] * bool(total.value) + [x for x in flat if not isinstance(x, Scalar)]
    return Sum(*flat) if len(flat) > 1 else flat[0] if flat else NOTHING


def multiply(*terms: Term) -> Term:
    """The flat product, with adjacent scalars joined and repeated factors as powers."""
    flat: list[Term] = []
    for value in terms:
        first, *others = factors(value)
        if isinstance(first, Scalar):
            if flat and isinstance(flat[-1], Scalar):
                first = Scalar(flat.pop().value * first.value)  # type: ignore[attr-defined]
            if not first.value:
                return NOTHING
            if first.number == 1:
                if not others:
                    continue
                first, *others = others
        if flat and not isinstance(first, Scalar | Sum):
            (x, m), (y, n) = run_of(flat[-1]), run_of(first)
            if x == y:
                flat.pop()
                first = Power(x, m + n)
        flat += (first, *others)
    return Product(*flat) if len(flat) > 1 else flat[0] if flat else UNIT


def divide(x: Term, y: Term) -> Term:
    """x y⁻¹, with the inverse in front if it is a constant."""
    inverse = power(y, -1)
    return (
        multiply(inverse, x)
        if isinstance(y, Scalar) and not y.value.variables
        else multiply(x, inverse)
    )


def power(base: Term, exponent: int | Term) -> Term:
    """base**exponent, evaluated if the base is a scalar."""
    n = exponent if isinstance(exponent, int) else as_integer(exponent)
    if n is None:
        assert isinstance(exponent, Term)
        if isinstance(base, Scalar):
            return Computed.of("power", _scalar_power, base, exponent)
        if isinstance(exponent, Scalar):
            raise RewriteError(f"The exponent of {base} must be an integer, not {exponent}.")
        return Power(base, exponent)
    if isinstance(base, Scalar):
        return Scalar(integer_power(base.value, n))
    base, copies = run_of(base)
    return UNIT if n == 0 else base if n * copies == 1 else Power(base, n * copies)


def _scalar_power(base: Coefficient, exponent: Coefficient) -> Coefficient:
    return apply(lambda x: to_sympy(base) ** x, exponent)


NOTHING, UNIT, MINUS_ONE = Scalar(ZERO), Scalar(ONE), Scalar(-ONE)

as_term.add((Term,), lambda value: value)
as_term.add((Coefficient,), Scalar)
as_term.add((fmpq,), lambda value: Scalar(Coefficient.of(value)))
as_term.add(((Complex, Decimal),), lambda value: Scalar(from_number(value)))
as_term.add(((sp.Expr, sp.Rational, sp.Integer),), lambda value: Scalar(from_sympy(value)))
