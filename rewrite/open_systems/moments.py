"""`moments`: Heisenberg's equations for averages, completed and closed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby
from math import prod
from typing import Any

import sympy as sp

from rewrite import dispatch
from rewrite.algebra.members import member_named
from rewrite.algebra.normal_order import canonical_pair
from rewrite.algebra.words import Word
from rewrite.coefficients import ONE, ZERO, Coefficient
from rewrite.coefficients.polynomials.atoms import Atom
from rewrite.coefficients.polynomials.labels import sympy_number
from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.generators import generator_of
from rewrite.errors import LimitError, RewriteError
from rewrite.open_systems.copies import parities, summed_families
from rewrite.open_systems.cumulants import (
    Averages,
    Combination,
    Monomial,
    Monomials,
    Unknown,
    is_odd,
    operator_of,
    partitions,
)
from rewrite.open_systems.integration import Dynamics, Polynomials, SteadyState, lorentzians
from rewrite.open_systems.superoperator import Superoperator, require_generator, spre
from rewrite.operators.from_terms import scalar
from rewrite.operators.mistaken_arguments import warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.operators.parameters import require_symbol
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order
from rewrite.runtime.bounds import current_limits
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import by_name
from rewrite.sums.assembly import in_clusters
from rewrite.sums.families import ModeFamily

Rates = dict[sp.Symbol, Coefficient]
_EQUATIONS_FOR_EACH_FACTOR = 8


class Moments(dispatch.Printable):
    """A closed set of equations for averages. `moments` makes one.

    `m[O]` is the average of an operator in the unknowns of the equations. The methods that give
    numbers take `values`, which maps each parameter to one.
    """

    def __init__(
        self, L: Superoperator, operators: Sequence[Operator], order: int | None, time: sp.Symbol
    ) -> None:
        self._arguments, self.order, self.time = (L, operators, order, time), order, time
        self._monomials = Monomials(L.doubled, operators)
        self._averages = Averages(self._monomials, order)
        self._adjoint = L.dag()
        self._rate = cache(lambda x: self._averages(self._adjoint(self._unknown(x).operator)))
        self._rates = self._completed(map(self._average, operators))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Moments", *self._arguments)

    def _unknown(self, symbol: sp.Symbol) -> Unknown:
        return self._averages.unknowns[symbol]

    def _operand(self, operator: Any) -> Operator:
        self._monomials.admit(X := spre(operator).doubled)
        return self._monomials.on_members(X)

    def _average(self, operator: Any) -> Coefficient:
        return self._averages(self._operand(operator))

    def _symbols(self, value: Coefficient) -> list[sp.Symbol]:
        used = {symbol for atom in value.atoms for symbol in atom.symbols}
        return [x for x in self._averages.unknowns if x in used]

    def _completed(self, wanted: Iterable[Coefficient]) -> Rates:
        """The equations of the unknowns in some polynomials, and of all that those bring in."""
        rates, waiting = Rates(), [x for value in wanted for x in self._symbols(value)]
        for symbol in waiting:
            if symbol not in rates:
                self._require_few(len(rates), self._unknown(symbol).monomial)
                rates[symbol] = self._rate(symbol)
                waiting += self._symbols(rates[symbol])
        return rates

    def _require_few(self, count: int, monomial: Monomial) -> None:
        """With a cutoff on the factors and finitely many letters, the equations are sure to end."""
        ranges = (axis for x in monomial for g in x.mode.algebra.generators for axis in _axes(g))
        is_finite = self.order is not None and all(axis.names for axis in ranges)
        name = "dimension" if is_finite else "span"
        size = max(count, 0 if is_finite else _EQUATIONS_FOR_EACH_FACTOR * len(monomial))
        if size >= getattr(current_limits(), name):
            raise LimitError(
                f"The equations do not close: after {count} of them, {operator_of(monomial)!r} is "
                "still new. Take a lower order=. If they end later, raise the limit: "
                f"`with rewrite.limits({name}=...):`."
            )

    @property
    def operators(self) -> list[Operator]:
        """Those whose averages are the unknowns, in the order of the equations."""
        return [self._unknown(x).operator for x in self._rates]

    def names(self, printer: Any = dispatch.text) -> dict[sp.Expr, str]:
        """What stands between ⟨ and ⟩ for each unknown, and for its conjugate."""
        names = {}
        for x, X, monomial in map(self._unknown, self._rates):
            runs = [operator_of(tuple(own)) for _, own in groupby(monomial)]
            parts = runs if operator_of(monomial) == X else [X]
            names[x] = " ".join(map(printer, parts))
            adjoints = sorted((Y.dag() for Y in parts[::-1]), key=lambda Y: Y.modes)
            is_sorted = prod(adjoints) == X.dag()
            names.setdefault(
                sp.conjugate(x), " ".join(map(printer, adjoints if is_sorted else [X.dag()]))
            )
        return names

    @lazy
    def _functions(self) -> dict[sp.Symbol, sp.Expr]:
        names = self.names()
        return {
            x: sp.Function(f"⟨{names[x]}⟩", **({"real": True} if x.is_real else {}))(self.time)
            for x in self._rates
        }

    @lazy
    def right_sides(self) -> dict[sp.Symbol, list[tuple[Operator, sp.Expr]]]:
        """For each unknown, the factor of each product of unknowns in its rate of change."""
        unknowns = set(self._rates)
        return {
            x: [
                (scalar(c), sp.Mul(*(atom.expr**k for atom, k in monomial)))
                for monomial, c in sorted(
                    rate.split(lambda atom: atom.symbols & unknowns).items(),
                    key=lambda entry: self._rank(entry[0]),
                )
                if c
            ]
            for x, rate in self._rates.items()
        }

    def _rank(self, product: Iterable[tuple[Atom, int]]) -> tuple[int, list[tuple[int, bool]]]:
        """Short products come first, and unknowns in the order of their equations."""
        order, atoms = list(self._rates), [atom for atom, k in product for _ in range(k)]
        return len(atoms), sorted((order.index(*x.symbols), not x.expr.is_Symbol) for x in atoms)

    @lazy
    def equations(self) -> list[sp.Eq]:
        """d⟨O⟩/dt for each of the `operators`. That of an adjoint is the complex conjugate."""
        named, sides = self._functions, self.right_sides
        rates = (
            sp.Add(*(c.to_sympy() * x.xreplace(named) for c, x in own)) for own in sides.values()
        )
        return [
            sp.Eq(sp.Derivative(named[x], self.time), rate, evaluate=False)
            for x, rate in zip(sides, rates, strict=True)
        ]

    def __len__(self) -> int:
        return len(self._rates)

    __iter__ = None

    def __getitem__(self, operator: Any) -> sp.Expr:
        return to_sympy(self.polynomial(operator)).xreplace(self._functions)

    def polynomial(self, operator: Any) -> Coefficient:
        """The average of an operator, which must follow from the unknowns."""
        average = self._average(operator)
        for symbol in (x for x in self._symbols(average) if x not in self._rates):
            raise RewriteError(
                f"The equations have no average of {self._unknown(symbol).operator!r}. Add "
                f"{operator!r} to the operators of moments()."
            )
        return average

    def _flow(self, rates: Rates, values: Mapping[Any, Any]) -> Polynomials:
        return Polynomials(list(rates.values()), list(rates), values, self.time)

    def _start(self, rates: Rates, values: Mapping[Any, Any], state: Any) -> list[complex]:
        """The unknowns in a product state, by default the one with the first label of each mode."""
        if isinstance(state, Result):
            return [state[self._unknown(x).operator] for x in rates]
        labels = {} if state is None else self._labels(state)
        numbers = []
        for X, monomial in (self._unknown(x)[1:] for x in rates):
            own = {}
            for mode in (x.mode for x in monomial):
                names = [mode.name, *([mode.member.family] if mode.member else ())]
                own[mode.name] = next((labels[x] for x in names if x in labels), None)
                if state is None:
                    own[mode.name] = _first_label(mode)
                elif own[mode.name] is None:
                    raise RewriteError(f"The state has no label for {names[-1]!r}. Add one.")
            is_known = None not in own.values()
            numbers.append(X.expect(own).as_diagonal("An average") if is_known else ZERO)
        return list(Polynomials(numbers, [], values, self.time)(0.0, []))

    def _labels(self, state: Any) -> dict[str, Any]:
        if not isinstance(state, Mapping):
            raise RewriteError(
                f"A state is a dictionary such as {{a: coherent(2)}}, not {state!r}."
            )
        L, labels = self._arguments[0].doubled, dict[Any, Any]()
        for key, label in state.items():
            is_named = isinstance(key, ModeFamily | str)
            (name,) = (
                [getattr(key, "family_name", key)] if is_named else by_name({key: label}, {})[0]
            )
            labels[name] = label
        form = in_clusters(L)
        for name in sorted(labels.keys() - {x.name for x in form.members}):
            if (member := member_named(name)) and member.family in summed_families(L):
                raise RewriteError(
                    f"moments takes the members of {member.family!r} to be identical, so {name} "
                    "cannot have a state of its own. Make it a mode beside the family."
                )
        return labels

    def _steady(self, rates: Rates, values: Mapping[Any, Any], state: Any) -> Any:
        F, start = self._flow(rates, values), self._start(rates, values, state)
        counts = [_is_count(self._unknown(x)) for x in rates]
        return (
            SteadyState(F, start, counts, self.order == 1).found(state is not None) if rates else []
        )

    def steady_state(self, values: Mapping[Any, Any], state: Any = None) -> Result:
        """A stable steady state. If there are several, `state` says where to start from."""
        return Result(self, values, self._steady(self._rates, values, state))

    def solve(self, values: Mapping[Any, Any], state: Any, times: Any, **options: Any) -> Result:
        """The averages at some times, from a state {mode: label} or a steady state at the first.

        The options are those of SciPy's `solve_ivp`.
        """
        F, start = self._flow(self._rates, values), self._start(self._rates, values, state)
        return Result(self, values, *Dynamics(F).solve(start, times, options))

    def spectrum(
        self, operator: Any, values: Mapping[Any, Any], frequencies: Any, state: Any = None
    ) -> Any:
        """∫ e^(−iωτ) ⟨A†(τ) A(0)⟩ dτ over all τ in the steady state, without its coherent part."""
        A = self._operand(operator)
        first, rates = self._regression(A)
        starts = [
            self._averages(X * A) - self._averages(X) * self._averages(A)
            for X in map(operator_of, rates)
        ]
        rows = [[own.get(x, ZERO) for x in rates] for own in (first, *rates.values())]
        entries = [*starts, *(x for row in rows for x in row)]
        needed = self._completed([*self._rates.values(), *entries])
        steady = self._steady(needed, values, state)
        numbers = Polynomials(entries, list(needed), values, self.time)(0.0, steady)
        return lorentzians(numbers, len(rates), frequencies)

    def _regression(self, A: Operator) -> tuple[Combination, dict[Monomial, Combination]]:
        """A†, and the rate of each X, in the connected parts ⟨X(τ) A⟩ − ⟨X⟩⟨A⟩ of short monomials.

        A counts as one more factor of each cumulant.
        """
        named = self._monomials.sites(A)
        first = self._monomials(A.dag(), named)
        most = None if self.order is None else max(self.order - 1, *map(len, first), 1)

        def total(parts: Iterable[tuple[Coefficient, Combination]]) -> Combination:
            alike: dict[Monomial, list[Coefficient]] = {}
            for c, x, d in ((c, *entry) for c, own in parts for entry in own.items()):
                alike.setdefault(x, []).append(c * d)
            return {x: c for x, own in alike.items() if (c := reduced(Coefficient.sum(own)))}

        def connected(X: Operator) -> Combination:
            terms = ((c, x) for x, c in self._monomials(X, named).items() if x)
            return total((c, factored(x) if most and x[most:] else {x: ONE}) for c, x in terms)

        @cache
        def factored(monomial: Monomial) -> Combination:
            return total(
                (self._averages.of_factors(rest).scaled(sign), cumulant(part))
                for sign, part, rest in partitions(monomial, most or 0, with_first=False)
            )

        @cache
        def cumulant(monomial: Monomial) -> Combination:
            return total([(ONE, connected(operator_of(monomial))), (-ONE, factored(monomial))])

        graded = Superoperator.of(self._adjoint.doubled.mapped_linearly(_with_bath_sign))
        rates, waiting = dict[Monomial, Combination](), [x for x in first if x]
        for monomial in waiting:
            if monomial not in rates:
                self._require_few(len(rates), monomial)
                adjoint = graded if is_odd(monomial) else self._adjoint
                rates[monomial] = connected(adjoint(operator_of(monomial)))
                waiting += rates[monomial]
        return first, rates

    def evaluated(self, operator: Any, values: Mapping[Any, Any]) -> Polynomials:
        """The average of an operator as a function of the time and the unknowns."""
        return Polynomials([self.polynomial(operator)], list(self._rates), values, self.time)


restores("Moments")(Moments)


def _with_bath_sign(word: Word, value: Coefficient) -> Coefficient:
    """An odd operator anticommutes with the fermions of the bath, which an odd jump brings in."""
    return -value if all(parities(word)) else value


def _axes(letter: Any) -> Any:
    return generator.axes if (generator := generator_of(letter)) else ()


def _first_label(mode: Any) -> Any:
    ranges = [v.labels for v in mode.variables.values()]
    if not ranges or not all(ranges):
        return None
    labels = [x.ends[0][0] if x.low is None and x.ends else sympy_number(x.origin) for x in ranges]
    return tuple(labels) if labels[1:] else labels[0]


def _is_count(unknown: Unknown) -> bool:
    """Whether it is X†X, or a product of projectors, and so is not negative in any state."""
    X = unknown.operator
    is_normal = all(canonical_pair(x.mode) and not x.is_odd for x in unknown.monomial)
    return bool(unknown.symbol.is_real) and (is_normal or X * X == X)


class Result:
    """Averages as numbers, or as arrays over the `times`. `result[O]` looks one up."""

    def __init__(
        self, moments: Moments, values: Mapping[Any, Any], unknowns: Any, times: Any = None
    ) -> None:
        self._moments, self._values, self._unknowns = moments, dict(values), unknowns
        self.times = times

    __iter__ = None

    def __getitem__(self, operator: Any) -> Any:
        return self._moments.evaluated(operator, self._values).first(self.times, self._unknowns)

    def __repr__(self) -> str:
        operators = self._moments.operators
        if self.times is not None:
            return f"Result({len(operators)} averages at {len(self.times)} times)"
        return "{" + ", ".join(f"{X!r}: {self[X]:.6g}" for X in operators) + "}"


def moments(
    L: Superoperator, operators: Any, order: int | None = 2, *, time: sp.Symbol | None = None
) -> Moments:
    """The equations for the averages of some operators, and of all that these need.

    Cumulants of more than `order` factors are dropped, and with None the equations must close by
    themselves. A symbol that is named t is the time, unless `time` names another.

    >>> from rewrite import boson, liouvillian
    >>> a = boson("a")
    >>> m = moments(liouvillian(0, [(3, a), (1, a.dag())]), [a.dag() * a])
    >>> m.equations, m.steady_state({})[a.dag() * a]
    ([Eq(Derivative(⟨a† a⟩(t), t), 1 - 2*⟨a† a⟩(t))], 0.5)
    """
    L = require_generator(L, "L")
    if order is not None and not require_order(order):
        raise RewriteError("The order of moments is at least 1, which is the mean field.")
    is_list = isinstance(operators, Iterable) and not isinstance(operators, str)
    if not (given := [spre(x).doubled for x in (operators if is_list else [operators])]):
        raise RewriteError("moments needs the operators to average, such as [a.dag() * a].")
    warn_of_namesakes_within(L.doubled, *given)
    if time is None:
        time = next((x for x in L.free_symbols if str(x) == "t"), sp.Symbol("t", real=True))
    return Moments(L, given, order, require_symbol(time, "Time"))
