"""Operators: terms in normal form."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NoReturn

import sympy as sp

from rewrite import dispatch
from rewrite.algebra import elements, expansions, states, substitutions
from rewrite.algebra.modes import Mode, include, merge
from rewrite.algebra.products import Accumulator, Parts, Terms, adjoint
from rewrite.algebra.words import IDENTITY, Word
from rewrite.bounds import check_limit
from rewrite.caching import lazy
from rewrite.coefficients import ONE, Coefficient, calculus, functions, harmonics, hashing, writing
from rewrite.coefficients.reduction import reduced
from rewrite.dispatch import Printable, as_operator
from rewrite.engine.rule_sets import as_rule_set
from rewrite.engine.rules import Rule
from rewrite.engine.terms import Term
from rewrite.errors import RewriteError
from rewrite.garbage import collecting_seldom

_EAGER_SUMMANDS = 16
"""A longer chain of `+` is added up when it is first used, so that `sum()` takes linear time."""


class NotSympyError(RewriteError, sp.SympifyError):  # type: ignore[misc]
    """On this error SymPy's arithmetic steps back, and its functions tell the user."""

    def __str__(self) -> str:
        return "SymPy cannot take an operator. Use D.apply(sp.sqrt) for sp.sqrt(D), or .to_sympy()."


def _coercing(
    method: Callable[[Operator, Operator], Operator],
) -> Callable[[Operator, Any], Operator]:
    def coerced(self: Operator, other: Any) -> Operator:
        if isinstance(other, Operator):
            return method(self, other)
        convert = None if isinstance(other, Term) else as_operator.for_types[type(other),]
        if convert is not None:
            return method(self, convert(other))
        is_numpy_scalar = getattr(other, "shape", None) == () and hasattr(other, "item")
        return coerced(self, other.item()) if is_numpy_scalar else NotImplemented

    return coerced


class Operator(Printable):
    """A sum of coefficient × word, with the coefficient on the left. It is immutable.

    Each word is irreducible under the rules of its modes, and no coefficient is zero on the states
    that its word reaches. `Operator(x)` evaluates a term, a number or a SymPy expression.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> (a + a.dag()) ** 2
    2*N_a + 1 + a†² + a²
    """

    __array_ufunc__: ClassVar[None] = None
    _op_priority = 100.0  # A SymPy matrix on the left leaves the product to the operator.
    _chain: tuple[Operator, Operator] | None = None
    _summands = 1
    _from_floats = False

    def __new__(cls, value: Any = 0) -> Operator:
        """The normal form of a value."""
        convert = as_operator.for_types[type(value),]
        if convert is None:
            raise RewriteError(f"{value!r} is not an operator, a number or a SymPy expression.")
        result: Operator = convert(value)
        return result

    @staticmethod
    def _of(words: Terms, modes: Mapping[str, Mode], from_floats: bool = False) -> Operator:
        """An operator from its normal form, and the modes that went into it."""
        operator = object.__new__(Operator)
        operator.__dict__.update(_words=words, _modes=modes, _from_floats=from_floats)
        return operator

    def _with(self, words: Terms, other: Operator | None = None) -> Operator:
        """An operator derived from this one, and perhaps from another."""
        other = self if other is None else other
        return Operator._of(
            words, merge(self._modes, other._modes), self._from_floats or other._from_floats
        )

    def _map(self, function: Callable[[Word, Coefficient], Coefficient]) -> Operator:
        """The operator with a function applied to each coefficient."""
        total = Accumulator()
        for word, value in self._words.items():
            total.add(word, function(word, value))
        return self._with(total.result())

    @lazy
    def _total(self) -> Operator:
        leaves, waiting = [], [self]
        while waiting:
            operator = waiting.pop()
            chain = operator._chain
            if chain is None:
                leaves.append(operator.__dict__.get("_total", operator))
            else:
                waiting += chain[::-1]
        total = Operator.sum(leaves)
        self.__dict__.update(_total=total, _chain=None)
        return total

    @lazy
    def _words(self) -> Terms:
        return self._total._words

    @lazy
    def _modes(self) -> Mapping[str, Mode]:
        return self._total._modes

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"An operator is immutable, so {name!r} cannot be set.")

    def _sympy_(self) -> NoReturn:
        raise NotSympyError(None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Operator._of, (self._words, self._modes, self._from_floats)

    @staticmethod
    @collecting_seldom()
    def sum(summands: Iterable[Any]) -> Operator:
        """The sum of many operators, in time linear in their number."""
        alike: dict[Word, list[Coefficient]] = {}
        modes: dict[str, Mode] = {}
        from_floats = False
        for summand in summands:
            operator = summand if isinstance(summand, Operator) else Operator(summand)
            include(modes, operator._modes)
            from_floats |= operator._from_floats
            for word, value in operator._words.items():
                alike.setdefault(word, []).append(value)
        check_limit("terms", len(alike), "The number of terms of an operator")
        totals = (
            (w, x[0] if len(x) == 1 else reduced(Coefficient.sum(x), w.box))
            for w, x in alike.items()
        )
        return Operator._of({word: total for word, total in totals if total}, modes, from_floats)

    def _add(self, other: Operator) -> Operator:
        count = self._summands + other._summands
        # Only a chain that grows by short links waits, so no summand is shared many times over.
        if count <= _EAGER_SUMMANDS or min(self._summands, other._summands) > _EAGER_SUMMANDS:
            total = Operator.sum((self, other))
        else:
            total = object.__new__(Operator)
            total.__dict__.update(
                _chain=(self, other), _from_floats=self._from_floats or other._from_floats
            )
        total.__dict__["_summands"] = min(count, _EAGER_SUMMANDS + 1)
        return total

    def _multiply(self, other: Operator) -> Operator:
        result = self._with({}, other)
        total = Accumulator()
        total.add_products(self._words, other._words)
        return result._with(total.result())

    def _inverse(self) -> Operator:
        if not self._words:
            raise RewriteError("Division by an operator that is zero.")
        if len(self._words) == 1:
            ((word, value),) = self._words.items()
            bare = self._with({word: ONE})
            if word is IDENTITY or bare * bare.dag() == 1 == bare.dag() * bare:
                return bare.dag() * self._with({IDENTITY: functions.inverse(value)})
        raise RewriteError(
            f"Cannot divide by {self!r}, which is not diagonal. Divide only by functions of number "
            "operators and level projectors, or expand the inverse as a series."
        )

    __add__ = _coercing(_add)
    __radd__ = _coercing(lambda x, y: y._add(x))
    __sub__ = _coercing(lambda x, y: x._add(-y))
    __rsub__ = _coercing(lambda x, y: y._add(-x))
    __mul__ = _coercing(_multiply)
    __rmul__ = _coercing(lambda x, y: y._multiply(x))
    __truediv__ = _coercing(lambda x, y: x._multiply(y._inverse()))
    __rtruediv__ = _coercing(lambda x, y: y._multiply(x._inverse()))

    def __neg__(self) -> Operator:
        return self._with({word: -value for word, value in self._words.items()})

    def __pos__(self) -> Operator:
        return self

    def __pow__(self, exponent: Any) -> Operator:
        number = Operator(exponent)._diagonal("An exponent").as_number()
        if number is None or number.q != 1:
            power = Operator(exponent)._scalar("The exponent of an operator")
            return self.apply(lambda x: x**power)
        n, base = abs(int(number.p)), self._inverse() if number < 0 else self
        if sum(value.size for value in base._words.values()) > 1:
            # Squaring a sum costs more than multiplying by it again.
            check_limit("power", n, "The exponent of a sum of operators")
            result = self._with({IDENTITY: ONE})
            for _ in range(n):
                result *= base
            return result
        check_limit("exponent", n, "The exponent")
        if n <= 1:
            return base if n else self._with({IDENTITY: ONE})
        half = base ** (n // 2)
        size = sum(value.size for value in half._words.values())
        check_limit("power", 2 * size - 2, "The degree of a power")
        return half * half * base if n % 2 else half * half

    def __rpow__(self, base: Any) -> Operator:
        scalar = Operator(base)._scalar("The base of a power with an operator as exponent")
        return self.apply(lambda x: scalar**x)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator):
            if isinstance(other, Term) or as_operator.for_types[type(other),] is None:
                return NotImplemented
            try:
                other = Operator(other)
            except RewriteError:
                return False
        mine, theirs = self._words, other._words
        return mine.keys() == theirs.keys() and all(
            value is theirs[word] or not reduced(value - theirs[word], word.box)
            for word, value in mine.items()
        )

    @lazy
    def _hash(self) -> int:
        samples = {word: hashing.sample(value, word.box) for word, value in self._words.items()}
        if samples.keys() <= {IDENTITY}:
            return hash(samples.get(IDENTITY, 0))
        return hash(frozenset(samples.items()))

    def __hash__(self) -> int:
        return self._hash

    def __bool__(self) -> bool:
        return bool(self._words)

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
        return writing.to_sympy(value)

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the modes that the operator acts on, sorted."""
        return tuple(sorted(mode.name for mode in states.modes_of(self._words)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters."""
        atoms = (atom for value in self._words.values() for atom in value.atoms)
        return {s for atom in atoms for s in atom.parameters}

    def dag(self) -> Operator:
        """The adjoint. A symbol is complex unless SymPy knows it to be real."""
        return self._with(adjoint(self._words))

    def apply(self, function: Callable[[sp.Expr], sp.Expr]) -> Operator:
        """A SymPy function of a diagonal operator, such as `N.apply(sp.sqrt)`."""
        value = functions.apply(function, self._diagonal("The argument of a function"))
        return self._with({IDENTITY: ONE})._map(lambda _word, _one: value)

    def subs(self, mapping: Any, value: Any = None, /) -> Operator:
        """Put values in for parameters, all at once: `H.subs({g: 0.1})` or `H.subs(g, 0.1)`.

        A state on which a denominator then vanishes raises `ResonanceError` in `element`.
        """
        return substitutions.substitute(self, mapping if value is None else {mapping: value})

    def element(self, bra: Mapping[Any, Any], ket: Mapping[Any, Any]) -> sp.Expr:
        """The exact matrix element between orthonormal states, each given as {mode name: label}.

        >>> from rewrite import boson
        >>> boson("a").element({"a": 1}, {"a": 2})
        sqrt(2)
        """
        return elements.element(self._words, self._modes, bra, ket)

    def terms(self, basis: str | None = None) -> expansions.TermTable:
        """The coefficient of each word, as a mapping between operators. An absent word gives 0.

        Level projectors count as words. With `basis="pauli"`, qubits use the Pauli operators.
        """
        return expansions.term_table(self, basis)

    def coefficient(self, word: Any, basis: str | None = None) -> Operator:
        """The diagonal factor of a word such as `a * s[0, 1]`, `sz` or `N_a * N_b`."""
        return expansions.coefficient(self, Operator(word), basis)

    def tree(self, basis: str | None = None) -> Term:
        """The operator as a term, which rules can match and rewrite."""
        return expansions.tree(self._words, basis)

    def rewrite(self, rules: Iterable[Rule] | Rule) -> Operator:
        """The operator after rewriting its tree until no rule applies."""
        return Operator(as_rule_set(rules).normalize(self))

    def factor(self) -> sp.Expr:
        """A diagonal operator as one factored fraction in SymPy, with N_a for a number operator."""
        return writing.one_fraction(self._diagonal("An operator to be factored"))

    def series(self, small: Any, order: int) -> Operator:
        """The Taylor series through an order, in a symbol, several, or {symbol: weight}."""
        return Operator.sum(substitutions.taylor(self, substitutions.weights_of(small), order))

    def diff(self, parameter: sp.Symbol) -> Operator:
        """The derivative by a parameter, such as time."""
        parameter = substitutions.require_symbol(parameter, "The variable of a derivative")
        return self._map(lambda _, value: calculus.derivative(value, parameter))

    def time_average(self, time: sp.Symbol) -> Operator:
        """The average over long times of an operator that is a sum of harmonics."""
        clock = harmonics.Clock(substitutions.require_symbol(time, "Time"))
        for word, value in self._words.items():
            clock.require_harmonic(value, word)
        return self._map(lambda _, value: clock.average(value))

    def to_sympy(self, *, commuting: bool = False) -> sp.Expr:
        """SymPy's quantum operators. With `commuting`, a diagonal one in symbols such as N_a."""
        return dispatch.to_sympy(self, commuting=commuting)

    def to_matrix(self, dims: Mapping[str, Any], *, sparse: bool = False) -> Any:
        """The exact elements as a NumPy array. `dims` is {mode name: size}, in tensor order."""
        return dispatch.to_matrix(self, dims=dims, sparse=sparse)

    def to_qutip(self, dims: Mapping[str, Any], *, time: sp.Symbol | None = None) -> Any:
        """A `Qobj`, or a `QobjEvo` if the operator depends on time."""
        return dispatch.to_qutip(self, dims=dims, time=time)

    def to_openfermion(self, modes: Iterable[str] | None = None) -> Any:
        """An OpenFermion operator, whose indices count through `modes`."""
        return dispatch.to_openfermion(self, modes=modes)

    def lambdify(self, *arguments: sp.Symbol | str) -> Callable[..., Any]:
        """A diagonal operator as a NumPy function of parameters and of the labels of modes."""
        function: Callable[..., Any] = dispatch.to_function(self, arguments=arguments)
        return function

    def text(self, basis: str | None = None, names: Mapping[sp.Symbol, Any] | None = None) -> str:
        """Plain text in a basis, "pauli" or "transitions", with names such as {Δ: z - ω}."""
        return str(dispatch.text(self, basis=basis, names=names))

    def latex(self, basis: str | None = None, names: Mapping[sp.Symbol, Any] | None = None) -> str:
        """LaTeX for mathematics mode, with the options of `text`."""
        return str(dispatch.latex(self, basis=basis, names=names))

    @lazy
    def _parts(self) -> Parts:
        return Parts(self._words)
