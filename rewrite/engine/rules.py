"""Rules: named values that rewrite what matches their left side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from inspect import Parameter, signature
from sys import _getframe
from typing import Any

from rewrite.coefficients import Coefficient
from rewrite.dispatch import Printable
from rewrite.engine.generators import Generator, OutOfFamilyError, mode_of
from rewrite.engine.patterns import BoundFunction, Call, Wild, variable_of, wildcards
from rewrite.engine.searching import Context, Searcher, outline
from rewrite.engine.step_counting import record
from rewrite.engine.sympy_manners import as_sympy, sympy_parameters
from rewrite.engine.term_trees import (
    Bindings,
    Computed,
    Power,
    Product,
    Scalar,
    Sum,
    Term,
    factors,
    summands,
    term,
)
from rewrite.errors import RewriteError
from rewrite.runtime.caching import lazy


class RuleError(RewriteError):
    """A rule is malformed. The message starts with the file and the line that define it."""


class Rule(Printable):
    """lhs → rhs, wherever the guard `when` holds.

    The right side is a term, or a function that returns one (or None, to decline). Functions and
    guards receive the wildcards that they name, as SymPy expressions where a parameter is annotated
    `sympy.Expr`. A `whole` rule matches only an entire summand of the term being rewritten.

    >>> from rewrite import Generator, Rule, wild
    >>> x, n = Generator("x"), wild.integer("n")
    >>> rule = Rule("period", x**n, x ** (n - 3), when=lambda n: n >= 3)
    >>> rule(x**5)
    x²
    """

    name: str
    lhs: Term
    rhs: Term | Callable[..., Any]
    when: Callable[..., object] | None
    whole: bool
    origin: str
    _is_modeless = False

    def __init__(
        self,
        name: str,
        lhs: Any,
        rhs: Any,
        *,
        when: Callable[..., object] | None = None,
        whole: bool = False,
    ) -> None:
        caller = _getframe(1)
        origin = f"{caller.f_code.co_filename}, line {caller.f_lineno}"
        if not isinstance(name, str):
            raise RuleError(f"{origin}: a rule starts with its name, as in Rule('name', lhs, rhs).")
        if when is not None and not callable(when):
            raise RuleError(f"{origin}: when= must be a function of wildcards, not {when!r}.")
        is_function = callable(rhs) and not hasattr(rhs, "is_commutative")
        rhs = rhs if is_function else term(rhs)
        self.__dict__.update(
            name=name, lhs=term(lhs), rhs=rhs, when=when, whole=whole, origin=origin
        )
        used = {x.name for x in self.nodes if isinstance(x, Wild | Call)}
        used.update(() if isinstance(rhs, Term) else _named(rhs) or ())
        if unbound := sorted(used.union(_named(when) or ()) - wildcards(self.lhs)):
            raise RuleError(
                f"{origin}: the wildcard {unbound[0]!r} of the rule {name!r} appears only on the "
                "right. Add it to the left side, or remove it."
            )
        for part in _computed_parts(self.lhs):
            raise RuleError(
                f"{origin}: the left side of the rule {name!r} computes {part}, so it would never "
                "match. Use a wildcard of its own there, and a guard, as in "
                "when=lambda m, n: m == n + 1."
            )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A rule is immutable, so {name!r} cannot be set.")

    @property
    def sides(self) -> list[Term]:
        """The left side, and the right one unless it is a function."""
        return [side for side in (self.lhs, self.rhs) if isinstance(side, Term)]

    @lazy
    def nodes(self) -> list[Term]:
        """All that stands in the factors of the sides. An object that recurs comes once."""
        parts = {id(x): x for side in self.sides for y in summands(side) for x in factors(y)}
        return list({id(x): x for part in parts.values() for x in part.walk()}.values())

    @lazy
    def searcher(self) -> Searcher:
        """The left side, prepared for searching."""
        named = [_named(self.when), () if isinstance(self.rhs, Term) else _named(self.rhs)]
        everything = wildcards(self.lhs)
        return Searcher(self.lhs, {x for n in named for x in (everything if n is None else n)})

    @lazy
    def _guard(self) -> Callable[[Bindings], object]:
        return _on_bindings(self.when) if self.when else lambda _: True

    @lazy
    def right_side(self) -> Callable[[Bindings], Any]:
        """The right side as a function of values of the wildcards. It does not ask the guard."""
        if isinstance(self.rhs, Term):
            return self.rhs.fill
        function = _on_bindings(self.rhs)

        def modeless(bindings: Bindings) -> Term | None:
            if (result := function(bindings)) is None:
                return None
            if (modes := _modes(result := term(result))) and modes - _modes(
                self.lhs.fill(bindings)
            ):
                raise RuleError(
                    f"{self.origin}: the function of the rule {self.name!r} returns {result}, in "
                    "the operators of a mode and not in the algebra's own letters. If the name of "
                    "a generator was later bound to operators, give those another name."
                )
            return result

        return modeless if self._is_modeless else function

    def in_own_letters(self) -> Rule:
        """The rule as one of an algebra, whose function may not return the operators of a mode."""
        if self._is_modeless or isinstance(self.rhs, Term):
            return self
        rule = copy(self)
        rule.__dict__.pop("right_side", None)
        rule.__dict__["_is_modeless"] = True
        return rule

    def replacement(self, bindings: Bindings) -> Term | None:
        """The right side for values of the wildcards, or None if the rule declines them."""
        try:
            result = self.right_side(bindings) if self._guard(bindings) else None
        except OutOfFamilyError as error:
            word = self.lhs.fill(bindings)
            named = OutOfFamilyError(
                f"The rule {self.name!r} takes {word} out of its family. {error} "
                "Give the rule a guard, or the family more members."
            )
            named.word = word
            raise named from None
        return None if result is None else term(result)

    def __call__(self, value: Term) -> Term | None:
        """The term after one application at its top, or None if that would not change it."""
        value = term(value)
        if self.whole:
            return self._apply(value, self.searcher.whole(value))
        starts = self.searcher.starts(outline(value))
        return self._apply(value, self.searcher.occurrences(value, starts)) if starts else None

    def _apply(self, value: Term, found: Iterable[tuple[Bindings, Context]]) -> Term | None:
        """The term after the first of some matches that changes it."""
        for bindings, context in found:
            if (replacement := self.replacement(bindings)) is not None:
                result: Term = context(replacement)
                if result != value:
                    record(self.name)
                    return result
        return None

    def renamed(self, name: str) -> Rule:
        """The same rule under another name."""
        rule = copy(self)
        rule.__dict__["name"] = name
        return rule

    def with_lhs(self, lhs: Term) -> Rule:
        """The same rule for another way to write its left side."""
        rule = copy(self)
        rule.__dict__.pop("searcher", None)
        rule.__dict__.pop("nodes", None)
        rule.__dict__["lhs"] = lhs
        return rule

    def translated(
        self, name: str, there: Callable[[Term], Term], back: Callable[[Term], Term]
    ) -> Rule:
        """The rule for terms with leaves renamed by `there`. Its functions see the old names."""

        def restored(bindings: Bindings) -> Bindings:
            return {key: _renamed(value, back) for key, value in bindings.items()}

        def replacement(bindings: Bindings) -> Term | None:
            result = self.right_side(restored(bindings))
            return None if result is None else term(result).map_leaves(there)

        rule = self.with_lhs(self.lhs.map_leaves(there)).renamed(name)
        if isinstance(self.rhs, Term):
            rhs = self.rhs.map_leaves(there)
            rule.__dict__.update(rhs=rhs, right_side=rhs.fill)
        else:
            rule.__dict__.update(right_side=replacement)
        if self.when:
            rule.__dict__.update(_guard=lambda bindings: self._guard(restored(bindings)))
        return rule


def _modes(value: Term) -> set[object]:
    return {mode_of(x) for x in value.walk() if isinstance(x, Generator | Scalar)} - {None}


def _computed_parts(pattern: Term) -> Iterator[Term]:
    """The indices, exponents and scalars that are worked out from wildcards."""
    for node in pattern.walk():
        if isinstance(node, Computed) and wildcards(node):
            yield node
        elif isinstance(node, Generator | Power):
            numbers = node.indices if isinstance(node, Generator) else (node.exponent,)
            yield from (x for x in numbers if isinstance(x, Sum | Product | Power))


def _renamed(value: Any, rename: Callable[[Term], Term]) -> Any:
    if isinstance(value, BoundFunction):
        scalar = rename(Scalar(value.value))
        assert isinstance(scalar, Scalar)
        return BoundFunction(
            scalar.value,
            tuple(variable_of(rename(Scalar(Coefficient.of(v)))) for v in value.variables),
        )
    return value.map_leaves(rename) if isinstance(value, Term) else value


def _named(function: Callable[..., Any] | None) -> tuple[str, ...] | None:
    """The wildcards that a function asks for. None if it takes them all, as keywords."""
    parameters = signature(function).parameters.values() if function else ()
    if any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return tuple(p.name for p in parameters if p.default is Parameter.empty)


def _on_bindings(function: Callable[..., Any]) -> Callable[[Bindings], Any]:
    names = _named(function)
    if wanted := sympy_parameters(function):
        return lambda bindings: function(
            **{k: as_sympy(bindings[k]) if k in wanted else bindings[k] for k in names or bindings}
        )
    return lambda bindings: function(
        **(bindings if names is None else {k: bindings[k] for k in names})
    )
