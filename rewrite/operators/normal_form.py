"""Sums of coefficient × word in normal form, with their arithmetic and equality."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeVar, cast

import sympy as sp
from flint import fmpq

from rewrite.algebra.modes import Mode, ModeTable, include, labels_of, merge
from rewrite.algebra.packed import packed_sums
from rewrite.algebra.powers import check_power
from rewrite.algebra.presentations.invertible_letters import inverted
from rewrite.algebra.products import Accumulator, Parts, Terms, adjoint
from rewrite.algebra.twins import arithmetic
from rewrite.algebra.twins.derivation import has_twin, is_twin
from rewrite.algebra.twins.shared_hash import hash_of
from rewrite.algebra.twins.spelling import plain, shortened, twins_in
from rewrite.algebra.words import IDENTITY, Word
from rewrite.coefficients import ONE, Coefficient
from rewrite.coefficients.analysis.near_misses import apply_noting_floats
from rewrite.coefficients.inverses import inverse
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.dispatch import Printable, as_operator
from rewrite.engine.term_trees import Term
from rewrite.errors import LimitError, OperandError, RewriteError
from rewrite.operators.numpy_functions import universal_function
from rewrite.operators.postponed import Choices, Postponed
from rewrite.pickling import pickled
from rewrite.runtime.bounds import check_limit
from rewrite.runtime.caching import lazy
from rewrite.runtime.garbage_collection import collecting_seldom
from rewrite.runtime.sympy_refusal import keep_out_of_sympy
from rewrite.states.basis_states import modes_of

T = TypeVar("T", bound="NormalForm")

_EAGER_SUMMANDS = 16
"""A longer chain of `+` is added up when it is first used, so that `sum()` takes linear time."""
_FEW_QUBITS, _FEW_PAIRS, _GAIN = 3, 16, 2
"""A product beyond these is spelled in Pauli letters, if that divides its cost by the gain."""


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
    """The arithmetic of `Operator`, on which the questions that it answers are built."""

    __array_ufunc__ = universal_function
    _op_priority = 100.0  # A SymPy matrix on the left leaves the product to the operator.
    _chain: tuple[Self, Self] | None = None
    _postponed: Postponed | None = None
    _summands = 1
    _from_floats = False
    _is_indexed = False
    """Whether it has free or summed indices. Its own class then has the arithmetic."""
    _is_spelled = False
    """Whether `_terms` may be on twins. `_words` never is, and is then built on demand."""

    def __new__(cls, value: Any = 0) -> Self:
        """The normal form of a value."""
        convert = as_operator.for_types[type(value),]
        if convert is None:
            raise RewriteError(f"{value!r} is not an operator, a number or a SymPy expression.")
        result: Self = convert(value)
        return result

    @classmethod
    def _of(cls, words: Terms, modes: Mapping[str, Mode], from_floats: bool = False) -> Self:
        """An operator from its normal form, and the modes that went into it."""
        operator = object.__new__(cls)
        operator.__dict__.update(_words=words, _modes=modes, _from_floats=from_floats)
        return operator

    @classmethod
    def _holding(cls, terms: Terms, modes: Mapping[str, Mode], from_floats: bool = False) -> Self:
        """The same as `_of`, for a normal form that may be spelled on the twins of its modes."""
        if not any(is_twin(x.mode) for word in terms for x in word.syllables):
            return cls._of(terms, modes, from_floats)
        operator = object.__new__(cls)
        operator.__dict__.update(
            _terms=terms, _modes=modes, _from_floats=from_floats, _is_spelled=True
        )
        return operator

    def _with_terms(self, terms: Terms, other: NormalForm | None = None) -> Self:
        """The same as `_with`, for a normal form made from `_terms`."""
        if other is None and not self._is_spelled:
            return self._with(terms)
        like = self._with({}, other)
        return self._holding(terms, like._modes, like._from_floats)

    def _with(self, words: Terms, other: NormalForm | None = None) -> Self:
        """An operator derived from this one, and perhaps from another."""
        other = self if other is None else other
        return self._of(
            words, merge(self._modes, other._modes), self._from_floats or other._from_floats
        )

    def _later(self, postponed: Postponed) -> Self:
        """An operator derived from this one, whose words are found when they are needed."""
        operator = object.__new__(type(self))
        operator.__dict__.update(
            _postponed=postponed, _modes=self._modes, _from_floats=self._from_floats
        )
        return operator

    @property
    def _pending(self) -> Postponed | None:
        """What stands for the words, until they have been found."""
        return None if "_words" in self.__dict__ else self._postponed

    def _between(self, bras: Choices, kets: Choices) -> Self:
        """An operator with the same elements between the states that have these labels."""
        pending = self._pending
        return self._with(pending.between(self._modes, bras, kets)) if pending else self

    def _marked(self, from_floats: bool) -> Self:
        """The same operator, known to stem from floats if it was, or if they went in since."""
        if not from_floats or self._from_floats:
            return self
        marked = self._of({}, self._modes, True)
        return (
            marked._later(self._pending) if self._pending else self._with_terms(self._terms, marked)
        )

    def _map(self, function: Callable[[Word, Coefficient], Coefficient]) -> Self:
        """The operator with a function applied to each coefficient."""
        total = Accumulator()
        for word, value in self._words.items():
            total.add(word, function(word, value))
        return self._with(total.result())

    def _scaled(self, factor: fmpq) -> Self:
        """The product with a non-zero number."""
        return self._with_terms({word: x.scaled(factor) for word, x in self._terms.items()})

    def _map_linear(self, function: Callable[[Word, Coefficient], Coefficient]) -> Self:
        """The same as `_map`, for a linear function that does not tell levels apart."""
        total = Accumulator()
        for word, value in self._terms.items():
            total.add(word, function(word, value))
        return self._with_terms(total.result())

    @lazy
    def _total(self) -> NormalForm:
        leaves, waiting = [], [self]
        while waiting:
            operator = waiting.pop()
            chain = operator._chain
            if chain is None:
                leaves.append(operator.__dict__.get("_total", operator))
            else:
                waiting += chain[::-1]
        total = self.sum(leaves)
        self.__dict__.update(_total=total, _chain=None)
        return total

    @lazy
    def _words(self) -> Terms:
        if self._is_spelled:
            return plain(self._terms)
        return self._postponed.whole() if self._postponed else self._total._words

    @lazy
    def _terms(self) -> Terms:
        """The normal form as it is held, plain or spelled."""
        return self._total._terms if self._is_spelled else self._words

    @property
    def _coefficients(self) -> Iterable[Coefficient]:
        return self._terms.values()

    @lazy
    def _shortened(self) -> Terms:
        return shortened(self._terms)

    def _spelled_beside(self, other: NormalForm) -> tuple[Terms, Terms] | None:
        """The factors of a product that is not to be taken on the plain modes."""
        if self._is_spelled or other._is_spelled:
            return self._shortened, other._shortened
        mine, theirs, size = self._modes, other._modes, arithmetic.size
        if len(mine) + len(theirs) <= _FEW_QUBITS or not (mine and theirs):
            return None
        if sum(map(has_twin, {*mine.values(), *theirs.values()})) <= _FEW_QUBITS:
            return None
        pairs = size(self._words) * size(other._words)
        if pairs <= _FEW_PAIRS or _GAIN * size(self._shortened) * size(other._shortened) > pairs:
            return None
        return self._shortened, other._shortened

    @lazy
    def _modes(self) -> Mapping[str, Mode]:
        return self._total._modes

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"An operator is immutable, so {name!r} cannot be set.")

    def __reduce__(self) -> tuple[Any, ...]:
        kind = "Operator._holding" if self._is_spelled else "Operator._of"
        return pickled(kind, self._terms, self._modes, self._from_floats)

    @classmethod
    @collecting_seldom()
    def sum(cls, summands: Iterable[Any]) -> Self:
        """The sum of many operators, in time linear in their number."""
        alike: dict[Word, list[Coefficient]] = {}
        modes: dict[str, Mode] = {}
        from_floats, is_spelled, sums, pending = False, False, [], []
        operators = [x if isinstance(x, NormalForm) else cls(x) for x in summands]
        if indexed := [x for x in operators if x._is_indexed]:
            return cast("Self", indexed[-1].sum(operators))
        for operator in operators:
            if type(operator._modes) is ModeTable and type(modes) is dict:
                modes = ModeTable(modes)
            include(modes, operator._modes)
            from_floats |= operator._from_floats
            if operator._postponed and operator._pending:
                pending.append(operator._postponed)
                continue
            is_spelled |= operator._is_spelled
            sums.append(operator._terms if operator._is_spelled else operator._words)
        if not (is_spelled or pending) and (whole := packed_sums.added(sums)) is not None:
            return cls._of(whole, modes, from_floats)
        for terms in arithmetic.aligned(sums) if is_spelled else sums:
            for word, value in terms.items():
                alike.setdefault(word, []).append(value)
        check_limit("terms", len(alike), "The number of terms of an operator")
        totals = (
            (w, x[0] if len(x) == 1 else reduced(Coefficient.sum(x), w.box))
            for w, x in alike.items()
        )
        make = cls._holding if is_spelled else cls._of
        known = make({word: total for word, total in totals if total}, modes, from_floats)
        return (
            known._later(Postponed.sum([Postponed.of(known._words), *pending]))
            if pending
            else known
        )

    def _add(self, other: NormalForm) -> Self:
        count = self._summands + other._summands
        # Only a chain that grows by short links waits, so no summand is shared many times over.
        if count <= _EAGER_SUMMANDS or min(self._summands, other._summands) > _EAGER_SUMMANDS:
            total = self.sum((self, other))
        else:
            total = object.__new__(type(self))
            total.__dict__.update(
                _chain=(self, other),
                _from_floats=self._from_floats or other._from_floats,
                _is_spelled=self._is_spelled or other._is_spelled,
            )
        total.__dict__["_summands"] = min(count, _EAGER_SUMMANDS + 1)
        return total

    def _multiply(self, other: NormalForm) -> Self:
        result = self._with({}, other)
        if factors := self._spelled_beside(other):
            return self._holding(arithmetic.product(*factors), result._modes, result._from_floats)
        if (whole := packed_sums.product(self._words, other._words, result._modes)) is not None:
            return result._with(whole)
        total = Accumulator()
        total.add_products(self._words, other._words)
        return result._with(total.result())

    def _inverse(self) -> Self:
        if not self:
            raise RewriteError("Division by an operator that is zero.")
        if self._is_spelled and len(self._terms) == 1:
            ((word, value),) = self._terms.items()
            bare = self._with_terms({word: ONE})
            if not bare * bare.dag() - 1:
                return bare.dag() * self._with({IDENTITY: inverse(value)})
        if len(self._words) == 1:
            ((word, value),) = self._words.items()
            bare = self._with({word: ONE})
            if word is not IDENTITY and (letters := inverted(word.tree)) is not None:
                return NormalForm(letters) * self._with({IDENTITY: inverse(value)})
            if word is IDENTITY or bare._is_unitary():
                return bare.dag() * self._with({IDENTITY: inverse(value)})
        raise RewriteError(
            f"Cannot divide by {self!r}, which is not diagonal. Divide only by functions of number "
            "operators and level projectors, and by letters that the rules give an inverse, as in "
            "K*Kinv → 1 and Kinv*K → 1. Or expand the inverse as a series."
        )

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
    __truediv__ = _coercing(lambda x, y: x._multiply(y._inverse()))
    __rtruediv__ = _coercing(lambda x, y: y._multiply(x._inverse()))

    def __neg__(self) -> Self:
        return self._with_terms(packed_sums.negative(self._terms))

    def __pos__(self) -> Self:
        return self

    def __pow__(self, exponent: Any) -> Self:
        number = NormalForm(exponent)._diagonal("An exponent").as_number()
        if number is None or number.q != 1:
            power = NormalForm(exponent)._scalar("The exponent of an operator")
            return self.apply(lambda x: x**power)._marked(NormalForm(exponent)._from_floats)
        n, base = abs(int(number.p)), self._inverse() if number < 0 else self
        check_power(base._terms, n)
        if arithmetic.size(base._terms) > 1:
            # Squaring a sum costs more than multiplying by it again.
            check_limit("power", n, "The exponent of a sum of operators")
            if (whole := packed_sums.power(base._terms, n, base._modes)) is not None:
                return base._with(whole)
            result = self._with({IDENTITY: ONE})
            for _ in range(n):
                result *= base
            return result
        check_limit("exponent", n, "The exponent")
        if n <= 1:
            return base if n else self._with({IDENTITY: ONE})
        half = base ** (n // 2)
        check_limit("power", 2 * arithmetic.size(half._terms) - 2, "The degree of a power")
        return half * half * base if n % 2 else half * half

    def __rpow__(self, base: Any) -> Self:
        scalar = NormalForm(base)._scalar("The base of a power with an operator as exponent")
        return self.apply(lambda x: scalar**x)._marked(NormalForm(base)._from_floats)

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
        mine, theirs = self._terms, other._terms
        if (self._is_spelled or other._is_spelled) and twins_in(mine) != twins_in(theirs):
            if hash(self) != hash(other):
                return False
            mine, theirs = arithmetic.aligned([mine, theirs])
        if (difference := packed_sums.difference(mine, theirs)) is not None:
            return not difference
        return mine.keys() == theirs.keys() and all(
            value is theirs[word] or not reduced(value - theirs[word], word.box)
            for word, value in mine.items()
        )

    @lazy
    def _hash(self) -> int:
        return hash_of(self._terms, self._modes.values())

    def __hash__(self) -> int:
        return self._hash

    def __bool__(self) -> bool:
        return bool((self._pending and self._pending.is_surely_nonzero(self._modes)) or self._terms)

    def __complex__(self) -> complex:
        if self.modes or not (value := self._scalar("A number")).is_number:
            raise OperandError(
                f"{self!r} is not a number. Put values in with .subs(), and take "
                ".element(bra, ket) or .to_matrix(dims) of an operator on modes."
            )
        return complex(value)

    def __float__(self) -> float:
        if (value := complex(self)).imag:
            raise OperandError(f"{self!r} is not real. Use complex() for its value.")
        return value.real

    def _diagonal(self, subject: str) -> Coefficient:
        """The coefficient of a diagonal operator."""
        for word in self._words:
            if word is not IDENTITY:
                raise RewriteError(
                    f"{subject} must be diagonal, but has the term {word}. "
                    "Use only number operators and level projectors in it."
                )
        return self._words.get(IDENTITY, Coefficient({}))

    def _scalar(self, subject: str) -> sp.Expr:
        value = self._diagonal(subject)
        if value.variables:
            raise RewriteError(f"{subject} must be a scalar, not {self!r}.")
        return to_sympy(value)

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the modes that the operator acts on, sorted."""
        return tuple(sorted(mode.name for mode in modes_of(self._terms)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters."""
        atoms = (atom for value in self._terms.values() for atom in value.atoms)
        return {s for atom in atoms for s in atom.parameters}

    def dag(self) -> Self:
        """The adjoint. A symbol is complex unless SymPy knows it to be real."""
        return self._with_terms(adjoint(self._terms))

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> Self:
        """A SymPy function of a diagonal operator, such as `N.apply(sp.sqrt)`."""
        value, from_floats = apply_noting_floats(
            function, self._diagonal("The argument of a function")
        )
        return self._with({IDENTITY: ONE})._map(lambda _word, _one: value)._marked(from_floats)

    @lazy
    def _parts(self) -> Parts:
        return Parts(self._words)


def relabelled(operator: T, source: NormalForm) -> T:
    """The operator, with the labels that modes of the same names had in SymPy for another."""
    known = labels_of(source._modes)
    labels = {name: known[name] for name in operator._modes if name in known}
    if not labels:
        return operator
    return operator._holding(
        operator._terms, ModeTable(operator._modes, labels), operator._from_floats
    )


keep_out_of_sympy(NormalForm)
