"""The nodes that turn a term into a pattern."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from enum import IntEnum, auto
from typing import Any, NamedTuple

from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.substitution import relabelling
from rewrite.engine.term_trees import Bindings, Scalar, Term, term
from rewrite.errors import RewriteError
from rewrite.runtime.caching import lazy


class Span(IntEnum):
    """How much of a product a wildcard takes."""

    ONE = auto()
    INTEGER = auto()
    OPTIONAL = auto()
    SEVERAL = auto()
    GREEDY = auto()


class Wild(Term):
    """Stands for any term that it accepts. Within one pattern, a name stands for one term."""

    name: str
    span: Span
    kind: Any
    """The node types that it accepts."""
    test: Callable[[Term], object] | None

    def __init__(
        self, name: str, span: Span, kind: Any = Term, test: Callable[[Term], object] | None = None
    ) -> None:
        self.__dict__.update(name=name, span=span, kind=kind, test=test)

    def accepts(self, value: Term) -> bool:
        """Whether the wildcard can stand for a term."""
        return isinstance(value, self.kind) and (self.test is None or bool(self.test(value)))

    @property
    def key(self) -> Hashable:
        """The name and the span."""
        return self.name, self.span

    @property
    def head(self) -> None:
        """A wildcard asks nothing of the node type."""

    def fill(self, bindings: Bindings) -> Term:
        """What the wildcard is bound to."""
        bound = bindings[self.name]
        return bound if isinstance(bound, Term) else term(bound)


class WildFunction(NamedTuple):
    """The f of a pattern f(N)."""

    name: str

    def __call__(self, *args: Any) -> Term:
        """The pattern or the template f(args)."""
        call = Call(*args)
        call.__dict__["name"] = self.name
        return call


class Call(Term):
    """f(N) in a pattern, and f(N + 1) in a replacement."""

    name: str

    @property
    def key(self) -> Hashable:
        """The name and the arguments."""
        return self.name, self.args

    @property
    def head(self) -> object:
        """A call matches scalars."""
        return Scalar

    @lazy
    def variables(self) -> tuple[Variable, ...]:
        """The arguments of a pattern, which are bare variables."""
        return tuple(map(variable_of, self.args))

    def rebuild(self, args: list[Term]) -> Term:
        """The call with other arguments."""
        return WildFunction(self.name)(*args)

    def fill(self, bindings: Bindings) -> Term:
        """The bound function at the arguments."""
        function: BoundFunction = bindings[self.name]
        return function(*(x.fill(bindings) for x in self.args))


class BoundFunction(NamedTuple):
    """What f matched: a coefficient, as a function of some of its variables."""

    value: Coefficient
    variables: tuple[Variable, ...]

    def __call__(self, *args: Any) -> Term:
        """The coefficient with the arguments in place of the variables."""
        values = [x.value for x in map(term, args) if isinstance(x, Scalar)]
        if not len(args) == len(values) == len(self.variables):
            raise RewriteError(f"A function of {self.variables} needs as many scalars, not {args}.")
        return Scalar(relabelling(dict(zip(self.variables, values, strict=True)))(self.value))


def variable_of(value: Term) -> Variable:
    """The diagonal variable that a term is."""
    polynomial = value.value.polynomial if isinstance(value, Scalar) else None
    if polynomial is not None and len(polynomial) == polynomial.degree == 1:
        (atom,) = polynomial.atoms
        if isinstance(atom, Variable) and polynomial.raw.leading_coefficient() == 1:
            return atom
    raise RewriteError(f"{value} is not a diagonal variable. Make one with diagonal().")


def wildcards(pattern: Term) -> set[str]:
    """The names of the wildcards in a pattern."""
    return {node.name for node in pattern.walk() if isinstance(node, Wild | Call)}
