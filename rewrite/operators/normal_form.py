"""An operator as a form, its modes and its conditions, with its arithmetic and equality."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode, ModeTable, include, labels_of, merge
from rewrite.algebra.powers import check_power
from rewrite.algebra.presentations.invertible_letters import inverted
from rewrite.algebra.products import Terms, Wanted, size
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.near_misses import apply_noting_floats
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.dispatch import Printable, as_operator
from rewrite.engine.term_trees import Term
from rewrite.errors import LimitError, OperandError, RewriteError
from rewrite.forms import meeting
from rewrite.forms.conditions import NO_CONDITIONS, Conditions
from rewrite.forms.form import Choices, Form, Modes, Products
from rewrite.forms.in_basis import InBasis, form_of
from rewrite.forms.packed import Packed
from rewrite.operators.by_form import by_form
from rewrite.operators.numpy_functions import array_function, universal_function
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.runtime.sympy_refusal import keep_out_of_sympy
from rewrite.states.basis_states import modes_of

T = TypeVar("T", bound="NormalForm")

_EAGER_SUMMANDS = 16
"""A longer chain of `+` is added up when it is first used, so that `sum()` takes linear time."""
_MINUS_ONE = fmpq(-1)


def _coercing(
    method: Callable[[Any, Any], NormalForm],
) -> Callable[[T, Any], T]:
    def coerced(self: NormalForm, other: Any) -> Any:
        if isinstance(other, NormalForm):
            return method(self, other)
        convert = None if isinstance(other, Term) else as_operator.for_types[type(other),]
        if convert is not None:
            return method(self, convert(other))
        is_numpy_scalar = getattr(other, "shape", None) == () and hasattr(other, "item")
        return coerced(self, other.item()) if is_numpy_scalar else NotImplemented

    return coerced


class NormalForm(Printable):
    """The arithmetic of `Operator`, on which the questions that it answers are built.

    form         its terms
    known_modes  the modes that went into it, by name, also those that have cancelled
    conditions   what its derivation assumed
    """

    __array_ufunc__, __array_function__ = universal_function, array_function
    _op_priority = 100.0  # A SymPy matrix on the left leaves the product to the operator.
    _summands = 1

    def __new__(cls, value: Any = 0) -> Self:
        """The normal form of a value."""
        convert = as_operator.for_types[type(value),]
        if convert is None:
            raise RewriteError(f"{value!r} is not an operator, a number or a SymPy expression.")
        result: Self = convert(value)
        return result

    @classmethod
    def of(cls, terms: Form | Terms, modes: Modes, conditions: Conditions = NO_CONDITIONS) -> Self:
        """An operator from its parts."""
        form = terms if isinstance(terms, Form) else form_of(terms)
        if form.conditions is not NO_CONDITIONS:
            conditions |= form.conditions
        if form.modes:
            modes = merge(modes, form.modes)
        operator = object.__new__(cls)
        operator.__dict__.update(form=form, known_modes=modes, conditions=conditions)
        return operator

    def with_terms(self, terms: Form | Terms, other: NormalForm | None = None) -> Self:
        """An operator derived from this one, and perhaps from another."""
        if other is None:
            return self.of(terms, self.known_modes, self.conditions)
        modes = merge(self.known_modes, other.known_modes)
        return self.of(terms, modes, self.conditions | other.conditions)

    def under(self, conditions: Conditions = NO_CONDITIONS, *, from_floats: bool = False) -> Self:
        """The same operator, with more conditions."""
        more = self.conditions | conditions | (Conditions(True) if from_floats else NO_CONDITIONS)
        return self if more == self.conditions else self.of(self.form, self.known_modes, more)

    def between(self, bras: Choices, kets: Choices) -> Self:
        """An operator with the same elements between the states that have these labels."""
        form = self.form.between(self.known_modes, bras, kets)
        return self if form is self.form else self.with_terms(form)

    def mapped(self, function: Callable[[Word, Coefficient], Coefficient]) -> Self:
        """The operator with a function applied to the coefficient of each plain word."""
        return self.with_terms(self.form.mapped(function, is_linear=False))

    def mapped_linearly(self, function: Callable[[Word, Coefficient], Coefficient]) -> Self:
        """The same in any basis, for a linear function that does not tell levels apart."""
        return self.with_terms(self.form.mapped(function, is_linear=True))

    def scaled(self, factor: fmpq) -> Self:
        """The product with a rational number that is not zero."""
        return self.with_terms(self.form.scaled(factor))

    @lazy
    def form(self) -> Form:
        """Its terms. A long chain of `+` has none until now."""
        return self._total.form

    @lazy
    def known_modes(self) -> Modes:
        """The modes that went into it."""
        return self._total.known_modes

    @lazy
    def conditions(self) -> Conditions:
        """What its derivation assumed."""
        return self._total.conditions

    @lazy
    def _total(self) -> NormalForm:
        leaves, waiting = [], [self]
        while waiting:
            operator = waiting.pop()
            chain = operator.__dict__.get("_chain")
            if chain is None:
                leaves.append(operator.__dict__.get("_total", operator))
            else:
                waiting += chain[::-1]
        total = self.sum(leaves)
        self.__dict__.update(_total=total, _chain=None)
        return total

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"An operator is immutable, so {name!r} cannot be set.")

    @by_form
    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Operator._of", self.form.terms, self.known_modes, *self.conditions)

    @classmethod
    def sum(cls, summands: Iterable[Any]) -> Self:
        """The sum of many operators, in time linear in their number."""
        operators = [x if isinstance(x, NormalForm) else cls(x) for x in summands]
        modes, conditions = _joined(operators)
        return cls.of(meeting.total([x.form for x in operators]), modes, conditions)

    @classmethod
    def products(
        cls,
        pairs: Sequence[tuple[NormalForm, NormalForm]],
        are_commutators: bool = False,
        wanted: Wanted = None,
        is_step: bool = False,
        kinds: Sequence[type[Form]] = meeting.FORMS,
    ) -> Self:
        """Σ A B or Σ [A, B], in the first of some forms that takes them. See `Products`."""
        modes, conditions = _joined([x for pair in pairs for x in pair])
        forms = [(A.form, B.form) for A, B in pairs]
        task = Products(forms, modes, are_commutators, wanted, is_step)
        return cls.of(meeting.products(task, kinds), modes, conditions)

    def _add(self, other: NormalForm) -> Self:
        count = self._summands + other._summands
        # Only a chain that grows by short links waits, so no summand is shared many times over.
        if count <= _EAGER_SUMMANDS or min(self._summands, other._summands) > _EAGER_SUMMANDS:
            total = self.sum((self, other))
        else:
            total = object.__new__(type(self))
            total.__dict__["_chain"] = self, other
        total.__dict__["_summands"] = min(count, _EAGER_SUMMANDS + 1)
        return total

    def _multiply(self, other: NormalForm) -> Self:
        modes = merge(self.known_modes, other.known_modes)
        product = meeting.products(Products([(self.form, other.form)], modes))
        return self.of(product, modes, self.conditions | other.conditions)

    @by_form
    def inverse(self) -> Self:
        """1 over the operator."""
        if not self:
            raise RewriteError("Division by an operator that is zero.")
        if len(self.form.terms) == 1:
            ((word, value),) = self.form.terms.items()
            bare = self.with_terms({word: ONE})
            if (
                word is not IDENTITY
                and not isinstance(self.form, InBasis)
                and (letters := inverted(word.tree)) is not None
            ):
                return NormalForm(letters) * self.with_terms({IDENTITY: inverse(value)})
            if word is IDENTITY or bare._is_unitary():
                return bare.dag() * self.with_terms({IDENTITY: inverse(value)})
        if isinstance(self.form, InBasis) and self.form.words.keys() == {IDENTITY}:
            return self.with_terms({IDENTITY: inverse(self.form.words[IDENTITY])})
        return self._reciprocal()

    def _reciprocal(self) -> Self:
        raise NotImplementedError  # `Operator` has it, from the minimal polynomial.

    def _is_unitary(self) -> bool:
        try:
            return not (self * self.dag() - 1 or self.dag() * self - 1)
        except RewriteError:  # It has no adjoint.
            return False

    __add__ = _coercing(_add)
    __radd__ = _coercing(lambda x, y: y._add(x))
    __sub__ = _coercing(lambda x, y: x._add(-y))
    __rsub__ = _coercing(lambda x, y: y._add(-x))
    __mul__ = _coercing(_multiply)
    __rmul__ = _coercing(lambda x, y: y._multiply(x))
    __matmul__, __rmatmul__ = __mul__, __rmul__
    __truediv__ = _coercing(lambda x, y: x._multiply(y.inverse()))
    __rtruediv__ = _coercing(lambda x, y: y._multiply(x.inverse()))

    def __neg__(self) -> Self:
        return self.scaled(_MINUS_ONE)

    def __pos__(self) -> Self:
        return self

    @by_form
    def __pow__(self, exponent: Any) -> Self:
        number = NormalForm(exponent).as_diagonal("An exponent").as_number()
        if number is None or number.q != 1:
            power = NormalForm(exponent).as_scalar("The exponent of an operator")
            return self.apply(lambda x: x**power).under(NormalForm(exponent).conditions)
        n, base = abs(int(number.p)), self.inverse() if number < 0 else self
        check_power(base.form.terms, n)
        if size(base.form.terms) > 1:
            # Squaring a sum costs more than multiplying by it again.
            check_limit("power", n, "The exponent of a sum of operators")
            if (whole := Packed.power(base.form, n, base.known_modes)) is not None:
                return base.with_terms(whole)
            result = self.with_terms({IDENTITY: ONE})
            for _ in range(n):
                result *= base
            return result
        check_limit("exponent", n, "The exponent")
        if n <= 1:
            return base if n else self.with_terms({IDENTITY: ONE})
        half = base ** (n // 2)
        check_limit("power", 2 * size(half.form.terms) - 2, "The degree of a power")
        return half * half * base if n % 2 else half * half

    def __rpow__(self, base: Any) -> Self:
        scalar = NormalForm(base).as_scalar("The base of a power with an operator as exponent")
        return self.apply(lambda x: scalar**x).under(NormalForm(base).conditions)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NormalForm):
            if isinstance(other, Term) or as_operator.for_types[type(other),] is None:
                return NotImplemented
            try:
                other = NormalForm(other)
            except LimitError:
                raise
            except RewriteError:
                return False
        return meeting.equal(self.form, other.form)

    @lazy
    def _hash(self) -> int:
        return self.form.hashed(self.known_modes)

    def __hash__(self) -> int:
        return self._hash

    def __bool__(self) -> bool:
        return not self.form.is_zero(self.known_modes)

    def __complex__(self) -> complex:
        if self.modes or not (value := self.as_scalar("A number")).is_number:
            raise OperandError(
                f"{self!r} is not a number. Put values in with .subs(), and take "
                ".element(bra, ket) or .to_matrix(dims) of an operator on modes."
            )
        return complex(value)

    def __float__(self) -> float:
        if (value := complex(self)).imag:
            raise OperandError(f"{self!r} is not real. Use complex() for its value.")
        return value.real

    def as_diagonal(self, subject: str) -> Coefficient:
        """The coefficient of a diagonal operator."""
        for word in self.form.words:
            if word is not IDENTITY:
                raise RewriteError(
                    f"{subject} must be diagonal, but has the term {word}. "
                    "Use only number operators and level projectors in it."
                )
        return self.form.words.get(IDENTITY, Coefficient({}))

    def as_scalar(self, subject: str) -> sp.Expr:
        """The SymPy expression that an operator on no mode is."""
        value = self.as_diagonal(subject)
        if value.variables:
            raise RewriteError(f"{subject} must be a scalar, not {self!r}.")
        return to_sympy(value)

    @property
    @by_form
    def modes(self) -> tuple[str, ...]:
        """The names of the modes that the operator acts on, sorted."""
        return tuple(sorted(mode.name for mode in modes_of(self.form.terms)))

    @property
    @by_form
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters."""
        atoms = (atom for value in self.form.terms.values() for atom in value.atoms)
        return {s for atom in atoms for s in atom.parameters} | self.label_symbols

    @property
    def label_symbols(self) -> set[sp.Symbol]:
        """The parameters in the continuous labels of its letters, as α is in D[α]."""
        if not any(mode.algebra.is_continuous for mode in self.known_modes.values()):
            return set()
        return {s for word in self.form.terms for s in word.parameters}

    def dag(self) -> Self:
        """The adjoint. A symbol is complex unless SymPy knows it to be real."""
        return self.with_terms(self.form.adjoint())

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> Self:
        """A SymPy function of a diagonal operator, such as `N.apply(sp.sqrt)`."""
        value, from_floats = apply_noting_floats(
            function, self.as_diagonal("The argument of a function")
        )
        return (
            self.with_terms({IDENTITY: ONE})
            .mapped(lambda _word, _one: value)
            .under(from_floats=from_floats)
        )


def _joined(operators: Sequence[NormalForm]) -> tuple[Modes, Conditions]:
    modes: dict[str, Mode] = {}
    conditions = NO_CONDITIONS
    for operator in operators:
        if type(operator.known_modes) is ModeTable and type(modes) is dict:
            modes = ModeTable(modes)
        include(modes, operator.known_modes)
        conditions |= operator.conditions
    return modes, conditions


def relabelled(operator: T, source: NormalForm) -> T:
    """The operator, with the labels that modes of the same names had in SymPy for another."""
    known = labels_of(source.known_modes)
    labels = {name: known[name] for name in operator.known_modes if name in known}
    if not labels:
        return operator
    return operator.of(operator.form, ModeTable(operator.known_modes, labels), operator.conditions)


keep_out_of_sympy(NormalForm)
