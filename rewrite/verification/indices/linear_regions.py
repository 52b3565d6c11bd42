"""Sets of integer points that linear conditions describe, and computations that branch on them.

Emptiness is decided by Fourier–Motzkin elimination. A region that is called empty is empty. One
that is not may still hold no integer point, which can cost a proof but never makes a false one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import gcd
from typing import NamedTuple, TypeVar

import sympy as sp

from rewrite.coefficients.loci.linear_equations import eliminated

T = TypeVar("T")
_MOST_PATHS, _MOST_DECISIONS, _MOST_BOUNDS, _VALUES_TRIED = 6000, 60, 400, 5


class Undecided(BaseException):
    """Why there is no proof. It is no `Exception`, so that a rule's function cannot swallow it."""


@lru_cache(maxsize=1 << 10)
def symbol(name: str) -> sp.Symbol:
    """The SymPy symbol of an index. No parameter has its name."""
    return sp.Symbol(f"index {name}", integer=True)


class Linear(NamedTuple):
    """Σ weight · index + constant, in integers."""

    weights: tuple[tuple[str, int], ...] = ()
    constant: int = 0

    @staticmethod
    def of(value: sp.Expr) -> Linear:
        """A SymPy expression that is linear in indices."""
        weights, constant = [], 0
        for part, weight in sp.expand(value).as_coefficients_dict().items():
            is_index = part.is_Symbol and part.name.startswith("index ")
            if not (weight.is_Integer and (is_index or part == 1)):
                raise Undecided(f"{str(value).replace('index ', '')} is not linear in the indices")
            if is_index:
                weights.append((part.name.removeprefix("index "), int(weight)))
            else:
                constant = int(weight)
        return Linear(tuple(sorted(weights)), constant)

    @property
    def expr(self) -> sp.Expr:
        """The form in SymPy."""
        return _expr(self)

    def minus(self, other: Linear | int) -> Linear:
        """The difference."""
        if isinstance(other, int):
            return Linear(self.weights, self.constant - other)
        return _combined(((1, self), (-1, other)))

    @property
    def negated(self) -> Linear:
        """Minus the form."""
        return Linear(tuple([(name, -k) for name, k in self.weights]), -self.constant)

    def at(self, values: Mapping[str, Linear]) -> Linear:
        """The form with others in place of some indices."""
        parts = [(k, values.get(name) or index(name)) for name, k in self.weights]
        return _combined((*parts, (self.constant, _ONE)))


_ONE = Linear((), 1)


def index(name: str) -> Linear:
    """The form that is one index."""
    return Linear(((name, 1),))


@lru_cache(maxsize=1 << 12)
def _expr(form: Linear) -> sp.Expr:
    return sp.Add(form.constant, *(k * symbol(name) for name, k in form.weights))


@lru_cache(maxsize=1 << 14)
def _combined(parts: tuple[tuple[int, Linear], ...]) -> Linear:
    total: dict[str, int] = {}
    for factor, form in parts:
        for name, k in form.weights:
            total[name] = total.get(name, 0) + factor * k
    weights = tuple(sorted((name, k) for name, k in total.items() if k))
    return Linear(weights, sum(factor * form.constant for factor, form in parts))


def _tightest(bounds: Iterable[Linear]) -> frozenset[Linear]:
    """In lowest terms, rounded to the integers, and the strongest in each direction."""
    least: dict[tuple[tuple[str, int], ...], int] = {}
    for weights, constant in bounds:
        d = gcd(*[k for _, k in weights]) or 1
        direction = weights if d == 1 else tuple((name, k // d) for name, k in weights)
        least[direction] = min(constant // d, least.get(direction, constant // d))
    return frozenset(Linear(k, x) for k, x in least.items() if k or x < 0)


@lru_cache(maxsize=1 << 15)
def _shadow(bounds: frozenset[Linear], kept: str | None = None) -> frozenset[Linear]:
    """What bounds imply for one index. With none kept, it is nothing unless they contradict."""
    bounds = _tightest(bounds)
    if any(not x.weights for x in bounds):
        return frozenset([_ONE.negated])
    name = min((name for x in bounds for name, _ in x.weights if name != kept), default=None)
    if name is None:
        return bounds
    if len(bounds) > _MOST_BOUNDS:
        raise Undecided("the conditions on the indices are too many")
    weighted = [(dict(x.weights).get(name, 0), x) for x in bounds]
    return _shadow(frozenset(eliminated(weighted, _combined)), kept)


class Region(NamedTuple):
    """The points at which each bound is ≥ 0, and no gap is 0."""

    bounds: frozenset[Linear] = frozenset()
    gaps: frozenset[Linear] = frozenset()

    def where(self, *bounds: Linear) -> Region:
        """The part in which more forms are ≥ 0."""
        return Region(self.bounds.union(bounds), self.gaps)

    @property
    def is_empty(self) -> bool:
        """Whether it is known to hold no point."""
        return _is_empty(self)

    @property
    def solution(self) -> dict[sp.Symbol, sp.Expr]:
        """Some indices in terms of the others, by the equations that hold throughout."""
        return _solution(self)

    def points(self, names: Sequence[str]) -> Iterator[dict[str, Linear]]:
        """Some of the points, near the origin or the edges."""
        if self.is_empty:
            return
        if not names:
            yield {}
            return
        shadow = _shadow(self.bounds, names[0])
        lows = [-x.constant for x in shadow if x.weights and x.weights[0][1] > 0]
        highs = [x.constant for x in shadow if x.weights and x.weights[0][1] < 0]
        centre = min([max([0, *lows]), *highs])
        near = sorted(range(centre - _VALUES_TRIED, centre + _VALUES_TRIED + 1), key=abs)
        inside = [x for x in near if max([x, *lows]) == x == min([x, *highs])]
        for value in inside[:_VALUES_TRIED]:
            point = {names[0]: Linear((), value)}
            rest = Region(*(frozenset(x.at(point) for x in forms) for forms in self))
            yield from (point | more for more in rest.points(names[1:]))


@lru_cache(maxsize=1 << 15)
def _is_empty(region: Region) -> bool:
    if _shadow(region.bounds):
        return True
    for gap in region.gaps:
        for side in gap, gap.negated:
            if _shadow(region.bounds | {side.negated.minus(1)}):  # A gap at an edge moves it in.
                return _is_empty(Region(region.bounds | {side.minus(1)}, region.gaps - {gap}))
    return False


@lru_cache(maxsize=1 << 10)
def _solution(region: Region) -> dict[sp.Symbol, sp.Expr]:
    solved: dict[sp.Symbol, sp.Expr] = {}
    for form in sorted(region.bounds):
        if region.where(form.minus(1)).is_empty and (zero := form.expr.xreplace(solved)) != 0:
            unknown = max(zero.free_symbols, key=str, default=None)
            if unknown is not None:
                step = {unknown: unknown - zero / zero.coeff(unknown)}
                solved = {k: x.xreplace(step) for k, x in solved.items()} | step
    return solved


class Decision(NamedTuple):
    """Whether a form was taken to be 0, for an equation, or else ≥ 0."""

    form: Linear
    is_equation: bool
    outcome: bool


class Path:
    """One run of a computation. A question that the region leaves open is answered by a script."""

    def __init__(self, region: Region, script: Sequence[bool] = ()) -> None:
        self.region, self._script = region, script
        self.decisions: list[Decision] = []
        self._known: dict[tuple[Linear, bool], bool] = {}

    def holds(self, form: Linear, is_equation: bool = False) -> bool:
        """Whether a form is ≥ 0, or for an equation whether it is 0."""
        if not form.weights:
            return form.constant == 0 if is_equation else form.constant >= 0
        if (form, is_equation) not in self._known:
            self._known[form, is_equation] = self._decide(form, is_equation)
        return self._known[form, is_equation]

    def are_equal(self, one: Linear, other: Linear) -> bool:
        """Whether two forms have one value."""
        return one == other or self.holds(one.minus(other), True)

    def _decide(self, form: Linear, is_equation: bool) -> bool:
        region, count = self.region, len(self.decisions)
        if is_equation:
            yes, no = region.where(form, form.negated), Region(region.bounds, region.gaps | {form})
        else:
            yes, no = region.where(form), region.where(form.negated.minus(1))
        if yes.is_empty:
            return False
        if no.is_empty:
            self.region = yes if is_equation else region  # So that its solution knows the equation.
            return True
        if count == _MOST_DECISIONS:
            raise Undecided("the number of steps depends on the indices")
        outcome = self._script[count] if count < len(self._script) else True
        self.decisions.append(Decision(form, is_equation, outcome))
        self.region = yes if outcome else no
        return outcome


def explored(computation: Callable[[Path], T], region: Region) -> Iterator[tuple[Path, T]]:
    """Each way in which a computation can run, with its result. Together they cover the region."""
    scripts: list[list[bool]] = [[]]
    for _ in range(_MOST_PATHS):
        if not scripts:
            return
        script = scripts.pop()
        path = Path(region, script)
        yield path, computation(path)
        taken = [decision.outcome for decision in path.decisions]
        scripts += ([*taken[:k], False] for k in range(len(script), len(taken)))
    raise Undecided(f"the indices fall into more than {_MOST_PATHS} cases")
