"""An algebra: its rules, and what a rule file declares about their letters and variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from rewrite.algebra.allowed_rules import require_shape
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.dispatch import as_operator
from rewrite.engine.generators import Generator, generator_of, level_names
from rewrite.engine.patterns import variable_of
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Adjoint, Scalar, Term, term
from rewrite.errors import RewriteError
from rewrite.pickling import pickled
from rewrite.runtime.caching import lazy

Action = Callable[..., Mapping[Any, Any]]
"""Takes a state's label and a generator's indices to {label: amplitude}."""


def diagonal(
    name: str,
    low: Any = None,
    high: Any = None,
    *,
    step: Any = 1,
    levels: int | Sequence[str] | None = None,
) -> Term:
    """A diagonal variable with the labels low, low + step, …, high. A bound may be left out.

    With `step=None` its values are generic, like those of a parameter. With `levels`, a number or
    a list of names, it only tells levels apart, and its functions are sums of projectors.
    A bound may be a symbol, if the other is a number or its negative.
    """
    labels = None
    if levels is not None:
        names = level_names(levels)
        if len(names) < 2 or len(set(names)) < len(names):
            raise RewriteError(f"The levels {levels!r} must be two or more, with distinct names.")
        labels = Labels(fmpq(0), fmpq(len(names) - 1), fmpq(1), names)
    elif step is not None:
        labels = _range(name, low, high, _rational(step, name))
        if (
            labels.step <= 0
            or labels.size in {0, 1}
            or (labels.high is not None and labels.high not in labels)
        ):
            raise RewriteError(
                f"The labels of {name} must rise from {low} to {high} in whole steps."
            )
    return Scalar(Coefficient.of(Variable(name, labels, None)))


def _range(name: str, low: Any, high: Any, step: fmpq) -> Labels:
    bounds = ((low, step), (high, -step))
    ends = tuple((x, inward) for x, inward in bounds if getattr(x, "free_symbols", None))
    if len(ends) == 2 and low == -high:
        return Labels(None, None, step / 2, ends=ends)  # The labels are all whole or all half.
    numbers = [None if x is None or (x, k) in ends else _rational(x, name) for x, k in bounds]
    if ends and numbers == [None, None]:
        raise RewriteError(
            f"The labels of {name} need a bound that is a number. Count them from 0, and add "
            f"{ends[0][0]} in the operators."
        )
    return Labels(numbers[0], numbers[1], step, ends=ends)


def _rational(value: Any, name: str) -> fmpq:
    scalar = term(value)
    if not isinstance(scalar, Scalar) or scalar.number is None:
        raise RewriteError(
            f"The range of {name} needs rational numbers, not {value}. Leave it open."
        )
    return scalar.number


class Origin(NamedTuple):
    """The arguments with which `load_rules` made an algebra."""

    source: str
    parameters: tuple[tuple[str, Any], ...]
    digest: str = ""
    """Of the user's files that were run."""

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Origin", *self)


class Algebra(RuleSet):
    """The rules of one kind of mode, with its declarations.

    generators  the letters of normal words, in the order in which words are sorted
    variables   the diagonal variables, whose labels name the states
    odd         the generators that anticommute with the odd ones of other modes
    operators   what `operators()` gives a user, by name; by default the generators and variables
    action      each generator's action on a state; by default the rules give it, with positive sign
    states      the labels of a matrix of a given size, in order; by default from the lowest up
    projector   how to write the projector on a level
    bases       other ways to write the letters and projectors, by name, for printing
    """

    def __init__(
        self,
        name: str,
        rules: Iterable[Rule] = (),
        *,
        generators: Sequence[Term],
        variables: Sequence[Term] = (),
        odd: Sequence[Term] = (),
        operators: Mapping[str, Any] | None = None,
        action: Mapping[Term, Action] | None = None,
        states: Callable[[int], Sequence[Any]] | None = None,
        projector: Callable[[int], Term] | None = None,
        bases: Mapping[str, Mapping[Term, Term]] | None = None,
    ) -> None:
        if not isinstance(name, str):
            raise RewriteError(
                "An algebra starts with its name, as in Algebra('name', rules, ...)."
            )
        super().__init__(rules)
        self.name = name
        generators, variables, odd = map(_listed, (generators, variables, odd))
        for key, value in {"operators": operators, "action": action, "bases": bases}.items():
            if not isinstance(value or {}, Mapping):
                raise RewriteError(f"{key}= must be a dictionary, not {value!r}.")
        self._declarations: dict[str, Any] = {
            "generators": generators, "variables": variables, "odd": odd, "operators": operators,
            "action": action, "states": states, "projector": projector, "bases": bases,
        }  # fmt: skip
        self.generators = tuple(generators)
        self.variables = tuple(map(variable_of, variables))
        self._declared = {(isinstance(x, Adjoint), _generator(x).name) for x in generators}
        self._odd = {_generator(x).name for x in odd}
        self.action = {
            (isinstance(x, Adjoint), _generator(x).name): f for x, f in (action or {}).items()
        }
        self.states, self.projector, self.bases = states, projector, dict(bases or {})
        own = {_generator(x).name: _generator(x) for x in generators}
        own_variables = {variable_of(x).name: x for x in variables}
        self.exports = {k: term(x) for k, x in (operators or own | own_variables).items()}
        self.origin: Origin | None = None
        for rule in self:
            require_shape(rule, self.variables)

    def extend(
        self,
        *rules: Rule,
        without: Iterable[str] = (),
        name: str | None = None,
        **declarations: Any,
    ) -> Algebra:
        """A new algebra with more or other rules and declarations. This one stays as it is."""
        if unknown := sorted(declarations.keys() - self._declarations.keys()):
            known = ", ".join(self._declarations)
            raise RewriteError(f"An algebra has no declaration {unknown[0]!r}. Use {known}.")
        merged = super().extend(*rules, without=without)
        return Algebra(name or self.name, merged, **self._declarations | declarations)

    @lazy
    def letters(self) -> tuple[Term, ...]:
        """The declared letters in order, with each family written out."""
        return tuple(
            member.dag() if isinstance(declared, Adjoint) else member
            for declared in self.generators
            for member in _generator(declared).members()
        )

    def normal_words(self, length: int) -> list[Term]:
        """The words of at most this many letters to which no rule applies, 1 among them."""
        words = longest = [term(1)]
        for _ in range(length):
            candidates = (word * letter for word in longest for letter in self.letters)
            longest = [word for word in candidates if self.normalize(word) == word]
            words = words + longest
        return words

    def declares(self, letter: Term) -> bool:
        """Whether a letter may stand in a normal word."""
        return (isinstance(letter, Adjoint), _generator(letter).name) in self._declared

    def is_odd(self, letter: Term) -> bool:
        """Whether a letter anticommutes with the odd letters of other modes."""
        return _generator(letter).name in self._odd

    @property
    def is_graded(self) -> bool:
        """Whether some letter is odd."""
        return bool(self._odd)

    def operators(self, name: str) -> Any:
        """The operators of the mode with this name. Unpack them, or take each as an attribute."""
        return as_operator(self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.origin is None:
            raise RewriteError(
                f"The algebra {self.name!r} cannot be pickled, because it does not come from a "
                "file. Put it in a rule file and use load_rules."
            )
        return pickled("reload", self.origin)


def _listed(declared: Term | Iterable[Term]) -> tuple[Term, ...]:
    return tuple(declared) if isinstance(declared, Iterable) else (declared,)


def _generator(letter: Term) -> Generator:
    generator = generator_of(letter) if isinstance(letter, Term) else None
    if generator is None:
        raise RewriteError(f"{letter} is neither a generator nor the adjoint of one.")
    return generator
