"""Words whose indices are linear forms, and the rules of an algebra on them.

Each rule is run once for each case of its guard, on indices without values. Rewriting a word then
only asks which case holds.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import product
from typing import NamedTuple, TypeAlias

import sympy as sp

from rewrite.algebra.declared_letters import kind_of
from rewrite.algebra.rule_instances import factor_list
from rewrite.coefficients.coefficient import vanishes
from rewrite.coefficients.inverses import zero_indicator
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.engine.axes import Axis
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import Wild, wildcards
from rewrite.engine.rules import Rule
from rewrite.engine.sympy_manners import sympy_parameters
from rewrite.engine.term_trees import (
    Adjoint,
    Anticommutator,
    Commutator,
    Computed,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
)
from rewrite.verification.indices.linear_regions import (
    Linear,
    Path,
    Region,
    Undecided,
    explored,
    index,
    symbol,
)
from rewrite.verification.indices.symbolic_index import Index, require_no_pole

_MOST_STEPS, _NARROW, _FEW_LABELS = 2000, 8, 16


class Letter(NamedTuple):
    """A member of a family, or its adjoint."""

    kind: Term
    """The letter without its indices."""
    indices: tuple[Linear, ...]

    @property
    def family(self) -> Generator:
        """The generator without its indices."""
        generator = generator_of(self.kind)
        assert generator is not None
        return generator

    @property
    def bounds(self) -> list[Linear]:
        """The forms that are ≥ 0 if the letter exists."""
        found = []
        for form, (low, high) in zip(self.indices, map(ends, self.family.axes), strict=True):
            found += [] if low is None else [form.minus(low)]
            found += [] if high is None else [form.minus(high).negated]
        return found

    def dag(self) -> Letter:
        """The adjoint."""
        is_adjoint = isinstance(self.kind, Adjoint)
        return Letter(self.family if is_adjoint else self.kind.dag(), self.indices)

    def at(self, values: Mapping[str, Linear]) -> Letter:
        """The letter with forms in place of its indices."""
        return Letter(self.kind, tuple([x.at(values) for x in self.indices]))

    def ground(self) -> Term:
        """The letter as a term, if its indices are numbers."""
        member = self.family[tuple(x.constant for x in self.indices)]
        return member.dag() if isinstance(self.kind, Adjoint) else member


SymbolicWord: TypeAlias = tuple[Letter, ...]
Combination: TypeAlias = list[tuple[sp.Expr, SymbolicWord]]


@lru_cache(maxsize=256)
def ends(axis: Axis) -> tuple[int | None, int | None]:
    """The lowest and the highest label of an axis that has no holes."""
    labels = axis.labels
    if isinstance(labels, sp.Set):
        if labels in {sp.S.Integers, sp.S.Naturals, sp.S.Naturals0} or (
            isinstance(labels, sp.Range) and abs(labels.step) == 1
        ):
            low, high = (int(x) if x.is_finite else None for x in (labels.inf, labels.sup))
            return low, high
    elif labels:
        corners = (labels[0], labels[-1]) if isinstance(labels, range) else labels
        if max(corners) - min(corners) + 1 == len(labels):
            return min(corners), max(corners)
    raise Undecided(f"the labels {labels} have holes")


def region_of(word: SymbolicWord) -> Region:
    """The indices at which the letters of a word exist."""
    return Region(frozenset(bounds_of(word)))


def adjoint(value: Combination) -> Combination:
    """The adjoint, letter by letter."""
    return [(sp.conjugate(c), tuple(x.dag() for x in reversed(word))) for c, word in value]


def difference(one: Combination, other: Combination) -> Combination:
    """The difference, not collected."""
    return [*one, *((-c, word) for c, word in other)]


def _times(left: Combination, right: Combination) -> Combination:
    return [(c * d, u + v) for (c, u), (d, v) in product(left, right)]


def read(path: Path, value: Term) -> Combination:
    """A term multiplied out, with each δ decided."""
    if isinstance(value, Index | Wild | Computed | Scalar):
        return [(c, ())] if (c := _leaf(path, value)) != 0 else []
    if isinstance(value, Generator):
        forms = (sp.Integer(x) if isinstance(x, int) else _scalar(path, x) for x in value.indices)
        return [(sp.S.One, (Letter(kind_of(value), tuple(map(Linear.of, forms))),))]
    if isinstance(value, Sum):
        return [x for part in value.args for x in read(path, part)]
    if isinstance(value, Product):
        return reduce(_times, (read(path, part) for part in value.args))
    if isinstance(value, Power) and isinstance(value.exponent, int) and value.exponent > 0:
        return reduce(_times, [read(path, value.base)] * value.exponent)
    if isinstance(value, Adjoint):
        return adjoint(read(path, value.args[0]))
    if isinstance(value, Commutator | Anticommutator):
        x, y = (read(path, part) for part in value.args)
        is_anti = isinstance(value, Anticommutator)
        return _times(x, y) + _times(y, x) if is_anti else difference(_times(x, y), _times(y, x))
    raise Undecided("its right side is no polynomial in letters and indices")


def _leaf(path: Path, value: Index | Wild | Computed | Scalar) -> sp.Expr:
    if isinstance(value, Index):
        return value.expr
    if isinstance(value, Wild):
        return symbol(value.name)
    if isinstance(value, Scalar):
        return sp.sympify(value)
    arguments = [_scalar(path, x) for x in value.args]
    if value.function is zero_indicator:
        return sp.Integer(path.holds(Linear.of(arguments[0]), True))
    if value.name != "power":
        raise Undecided(f"it applies {value.name} to an index")
    require_no_pole(power := sp.Pow(*arguments))
    return power


def _scalar(path: Path, value: Term) -> sp.Expr:
    parts = read(path, value)
    if any(word for _, word in parts):
        raise Undecided("it has a letter where a number belongs")
    return sp.Add(*(c for c, _ in parts))


def are_same(path: Path, one: SymbolicWord, other: SymbolicWord) -> bool:
    """Whether two words have the same letters."""
    return [x.kind for x in one] == [x.kind for x in other] and all(
        path.are_equal(*pair)
        for x, y in zip(one, other, strict=True)
        for pair in zip(x.indices, y.indices, strict=True)
    )


def is_zero(path: Path, value: Combination) -> bool:
    """Whether the coefficients of equal words add up to zero throughout the region."""
    alike: dict[SymbolicWord, sp.Expr] = {}
    for c, word in _collected(value):
        if not _vanishes(path, c):
            same = next((other for other in alike if are_same(path, word, other)), word)
            alike[same] = alike.get(same, 0) + c
    if all(_vanishes(path, c) for c in alike.values()):
        return True
    # A polynomial that is not zero may still vanish on the few layers of a narrow region.
    for bound in sorted(path.region.bounds):
        if path.region.where(bound.minus(_NARROW)).is_empty:
            any(path.holds(bound.minus(k), True) for k in range(_NARROW))
    return all(_vanishes(path, c) for c in alike.values())


def _collected(value: Combination) -> Combination:
    alike: dict[SymbolicWord, list[sp.Expr]] = {}
    for c, word in value:
        alike.setdefault(word, []).append(c)
    return [(c, word) for word, parts in alike.items() if (c := sp.Add(*parts)) != 0]


def _vanishes(path: Path, value: sp.Expr) -> bool:
    if value.is_Rational:
        return not value
    return _is_identically_zero(value.xreplace(path.region.solution))


@lru_cache(maxsize=1 << 12)
def _is_identically_zero(value: sp.Expr) -> bool:
    return vanishes(from_sympy(sp.expand(value)))


class SymbolicRule:
    """A rule whose only wildcards are indices, as a list of cases."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        letters = factor_list(rule.lhs)
        if not all(map(generator_of, letters)):
            raise Undecided("it has a wildcard that is no index")
        self.kinds = tuple(map(kind_of, letters))
        self.pattern: SymbolicWord = read(Path(Region()), rule.lhs)[0][1]
        try:
            self.cases = list(explored(partial(self._run, {}), region_of(self.pattern)))
        except Undecided:
            # An index with few values, which may select structure constants, can take each in turn.
            if not (few := self._few_labels()):
                raise
            self.cases = list(explored(partial(self._run, few), region_of(self.pattern)))

    def _few_labels(self) -> dict[str, Sequence[int]]:
        places = (pair for x in self.pattern for pair in zip(x.indices, x.family.axes, strict=True))
        return {
            form.weights[0][0]: axis.labels
            for form, axis in places
            if form.weights and axis.is_finite and len(axis.labels) <= _FEW_LABELS
        }

    def _run(self, few: Mapping[str, Sequence[int]], path: Path) -> Combination | None:
        rule = self.rule
        exact = () if isinstance(rule.rhs, Term) else sympy_parameters(rule.rhs)
        bindings: dict[str, Index | int] = {
            x: Index(symbol(x), path, x not in exact) for x in wildcards(rule.lhs)
        }
        for name, labels in few.items():
            bindings[name] = next(
                k for k in sorted(labels) if path.holds(index(name).minus(k).negated)
            )
        try:
            rhs = rule.replacement(bindings)
        except Exception as error:
            raise Undecided(f"it needs numbers for its indices ({type(error).__name__})") from None
        if rhs is None:
            return None
        value, lhs = _collected(read(path, rhs)), [(sp.S.One, self.pattern)]
        returns = any(are_same(path, word, self.pattern) for _, word in value)
        if returns and is_zero(path, difference(value, lhs)):
            return None  # A step that changes nothing is not taken.
        # The edges of a family are cases of their own, in which a coefficient may be zero.
        inside = [all(path.holds(x) for x in bounds_of(word)) for _, word in value]
        return [x for x, ok in zip(value, inside, strict=True) if ok or not is_zero(path, [x])]

    def applied(self, path: Path, word: SymbolicWord, start: int = 0) -> Combination | None:
        """The word after the rule has been applied at a place, if it applies there."""
        window = word[start : start + len(self.kinds)]
        if tuple([x.kind for x in window]) != self.kinds:
            return None
        values: dict[str, Linear] = {}
        for mine, letter in zip(self.pattern, window, strict=True):
            for wanted, form in zip(mine.indices, letter.indices, strict=True):
                known = values.setdefault(wanted.weights[0][0], form) if wanted.weights else wanted
                if not path.are_equal(known, form):
                    return None
        for case, rhs in self.cases:
            if all(path.holds(x.at(values), eq) == outcome for x, eq, outcome in case.decisions):
                before, after = word[:start], word[start + len(window) :]
                symbols = {symbol(name): form.expr for name, form in values.items()}
                return rhs and [
                    (c.xreplace(symbols), (*before, *(x.at(values) for x in new), *after))
                    for c, new in rhs
                ]
        return None


def bounds_of(word: SymbolicWord) -> Iterator[Linear]:
    """The bounds of the letters of a word."""
    return (bound for letter in word for bound in letter.bounds)


def normal_form(path: Path, rules: Iterable[SymbolicRule], value: Combination) -> Combination:
    """A combination, rewritten until no rule applies."""
    finished: Combination = []
    steps = 0
    while value := _collected(value):
        waiting: Combination = []
        for c, word in value:
            results = (x.applied(path, word, k) for k in range(len(word)) for x in rules)
            if (result := next((x for x in results if x is not None), None)) is None:
                finished.append((c, word))
            else:
                waiting += ((c * d, new) for d, new in result)
        if (steps := steps + len(value)) > _MOST_STEPS:
            raise Undecided(f"a word needs more than {_MOST_STEPS} steps")
        value = waiting
    return finished


def generic_word(kinds: Iterable[Term]) -> SymbolicWord:
    """The word of these families in which each index is free."""
    return tuple(
        Letter(kind, tuple(index(f"{k}.{j}") for j in range(len(Letter(kind, ()).family.shape))))
        for k, kind in enumerate(kinds)
    )
