"""An algebra: its rules, and what a rule file declares about their letters and variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from numbers import Integral
from typing import Any

import sympy as sp
from flint import fmpq

from rewrite.algebra.allowed_rules import require_shape
from rewrite.algebra.declared_letters import (
    applied,
    dimension_in,
    families,
    generator_in,
    key_of,
    kind_of,
    listed,
    multiplied_out,
    relations_in,
    require_unbound,
)
from rewrite.algebra.presentations.dimensions import NormalWords
from rewrite.algebra.presentations.invertible_letters import with_letters_on_the_left
from rewrite.algebra.rule_files import Origin, shipped_names
from rewrite.algebra.tables.exchange_factors import COMMUTING, SIGN, Grade, Grading
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.dispatch import as_operator
from rewrite.engine.axes import Axis, extent
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.patterns import variable_of, wildcards
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Adjoint, Scalar, Term, delta, factors, run_of, term
from rewrite.errors import RewriteError, warn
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
    if (levels is not None or step is None) and (low is not None or high is not None):
        other = "step=None" if levels is None else "levels="
        raise RewriteError(f"The bounds of {name} would be ignored beside {other}. Give only one.")
    if levels is not None:
        if step != 1:
            raise RewriteError(
                f"The step of {name} would be ignored beside levels=. Give only one."
            )
        names = _level_names(name, levels)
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


def _level_names(name: str, levels: Any) -> tuple[str, ...]:
    if isinstance(levels, sp.Set) and not levels.is_finite_set:
        raise RewriteError(f"{name} cannot have the levels {levels}. Give it bounds, or none.")
    axis = Axis.of(extent(levels))
    if axis.names or not axis.listed(name):
        return axis.names
    warn(
        f"The levels {levels!r} of {name} are only names: the first has the label 0. Write them "
        f"as strings, or use diagonal({name!r}, low, high)."
    )
    return tuple(map(str, levels))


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


class Algebra(RuleSet):
    """The rules of one kind of mode, with its declarations.

    generators  the letters of normal words, in the order in which words are sorted
    variables   the diagonal variables, whose labels name the states
    odd         the generators, or members, that anticommute with the odd ones of other modes
    grades      {letter: g}, for x y = q^(g g′) y x where x is on the mode with the earlier name
    exchange    that q. `odd` is the case q = −1
    operators   what `operators()` gives a user, by name; by default the generators and variables
    action      each generator's action on a state; by default the rules give it, with positive sign
    states      the labels of a matrix of a given size, in order; by default from the lowest up
    projector   how to write the projector on a level
    bases       other ways to write the letters and projectors, by name, for printing
    holds       what `check_rules` must find true: pairs (lhs, rhs) of terms, or functions that
                take the `operators` of one mode or several, and return a pair or a list of pairs
    dimension   the number of normal words, a list of it for each length, or "pbw" if they are the
                sorted monomials. `check_rules` checks that too
    """

    conditions: tuple[sp.Expr, ...] = ()
    """The expressions in the parameters that `complete` took to be non-zero."""
    is_checked = False
    """Whether the overlaps of the rules have been looked at, so that first use need not."""

    def __init__(
        self,
        name: str,
        rules: Iterable[Rule] = (),
        *,
        generators: Sequence[Term],
        variables: Sequence[Term] = (),
        odd: Sequence[Term] = (),
        grades: Mapping[Term, Grade] | None = None,
        exchange: Any = None,
        operators: Mapping[str, Any] | None = None,
        action: Mapping[Term, Action] | None = None,
        states: Callable[[int], Sequence[Any]] | None = None,
        projector: Callable[[int], Term] | None = None,
        bases: Mapping[str, Mapping[Term, Term]] | None = None,
        holds: Iterable[Any] = (),
        dimension: Any = None,
    ) -> None:
        if not isinstance(name, str):
            raise RewriteError(
                "An algebra starts with its name, as in Algebra('name', rules, ...)."
            )
        super().__init__(x.in_own_letters() for x in with_letters_on_the_left(RuleSet(rules)))
        self.name = name
        generators, variables = listed("generators", generators), listed("variables", variables)
        odd = listed("odd", odd)
        mappings = {"operators": operators, "action": action, "bases": bases, "grades": grades}
        for key, value in mappings.items():
            if not isinstance(value or {}, Mapping):
                raise RewriteError(f"{key}= must be a dictionary, not {value!r}.")
        functions = [("states", states), ("projector", projector)]
        for key, function in [*functions, *(("action", f) for f in (action or {}).values())]:
            if function is not None and not callable(function):
                raise RewriteError(f"{key}= takes a function, not {function!r}.")
        self._declarations: dict[str, Any] = {
            "generators": generators, "variables": variables, "odd": odd, "operators": operators,
            "action": action, "states": states, "projector": projector, "bases": bases,
            "grades": grades, "exchange": exchange,
        }  # fmt: skip
        self.holds, self.declared_dimension = relations_in(holds), dimension_in(dimension)
        self._declarations |= {"holds": self.holds, "dimension": self.declared_dimension}
        self.generators = tuple(generators)
        self.variables = tuple(map(variable_of, variables))
        if len({variable.name for variable in self.variables}) < len(variables):
            raise RewriteError(f"Two of variables={list(variables)} have one name. Rename one.")
        for rule in self:
            require_shape(rule, self.variables)
        self.origin: Origin | None = None
        self._read_letters(odd, grades or {}, action or {})
        self.grading = Grading(odd, grades or {}, exchange)
        written = [*generators, *(x for rule in self for x in rule.nodes)]
        adjoints = (x for x in written if isinstance(x, Adjoint))
        self.grading.require_fit(filter(generator_of, adjoints))
        self.states, self.projector = states, projector and self._checked_projector(projector)
        self.exports = self._exports(operators or self._own_operators(variables))
        self.bases = {key: self._basis(key, basis) for key, basis in (bases or {}).items()}

    def _read_letters(
        self, odd: Sequence[Term], grades: Iterable[Term], action: Mapping[Term, Action]
    ) -> None:
        for letter in self.generators:
            generator_in("generators", letter)
        in_rules = (x for rule in self for x in rule.nodes if isinstance(x, Generator))
        known = families([*self.generators, *in_rules])
        for declaration, letters in {"odd": odd, "grades": grades, "action": action}.items():
            for letter in letters:
                if generator_in(declaration, letter).name not in known:
                    raise RewriteError(
                        f"{letter} in {declaration}= is not a letter of {self.name!r}. "
                        "List it among the generators, or leave it out."
                    )
        families([*known.values(), *odd, *grades, *action])
        self.labelled = {k: x for k, x in known.items() if not all(a.names for a in x.axes)}
        """The families with an index whose labels are not 0, 1, …."""
        self.is_continuous = any(x.is_continuous for x in self.labelled.values())
        """Whether parameters may stand in the labels of letters."""
        self._declared = set(map(key_of, self.generators))
        self.action = {key_of(letter): function for letter, function in action.items()}

    def _own_operators(self, variables: Sequence[Term]) -> dict[str, Term]:
        """The generators and the variables. Several members of a family stand for it."""
        own: dict[str, Term] = {}
        for letter in self.generators:
            generator = generator_in("generators", letter)
            if own.setdefault(generator.name, generator) != generator:
                own[generator.name] = generator.replace(indices=())
        for variable, value in zip(self.variables, variables, strict=True):
            if own.setdefault(variable.name, value) != value:
                raise RewriteError(
                    f"A generator and a variable have the name {variable.name!r}. Rename one."
                )
        return own

    def _exports(self, operators: Mapping[str, Any]) -> dict[str, Term]:
        exports = {key: term(value) for key, value in operators.items()}
        for value in exports.values():
            require_unbound("operators", value)
            for variable in sorted(variables_in(value).difference(self.variables), key=str):
                raise RewriteError(f"{variable} in operators= is not among variables=. List it.")
        return exports

    def _are_equal(self, one: Term, other: Term) -> bool:
        return not as_operator(self, "mode", one - other)

    def _checked_projector(self, projector: Callable[[int], Term]) -> Callable[[int], Term]:
        """There may be many levels, so each projector is checked when it is first written."""
        levels = [Scalar(Coefficient.of(v)) for v in self.variables if v.is_level]
        if len(levels) != 1:
            raise RewriteError(
                f"projector= needs one variable with levels=, but {self.name!r} has {len(levels)}. "
                "Leave it out."
            )

        @cache
        def checked(level: int) -> Term:
            written, meant = term(projector(level)), delta(levels[0], level)
            if self(written) != meant and not self._are_equal(written, meant):
                raise RewriteError(
                    f"projector= gives {written} for the level {level}, but by the rules of "
                    f"{self.name!r} that is not the projector on it. Mend one of them."
                )
            return written

        return checked

    def _basis(self, name: str, basis: Mapping[Term, Term]) -> dict[Term, Term]:
        if not isinstance(basis, Mapping):
            raise RewriteError(f"bases= maps a name to a dictionary {{word: sum}}, not to {basis}.")
        for word, value in basis.items():
            require_unbound("bases", word)
            require_unbound("bases", written := term(value))
            if not self._is_written(word):
                fault = "but that is neither a normal word nor a projector. Leave it out"
            elif variables_in(written):
                fault = "but a basis holds only letters and constants. Leave the variable out"
            elif not self._are_equal(word, written):
                fault = "which by the rules is another operator. Mend one of them"
            else:
                continue
            raise RewriteError(f"The basis {name!r} in bases= writes {word} as {value}, {fault}.")
        return {word: multiplied_out(term(value)) for word, value in basis.items()}

    def _is_written(self, word: Term) -> bool:
        """Whether a word can come up when an operator is written out."""
        letters = [run_of(factor)[0] for factor in factors(word)]
        if all(generator_of(x) and self.declares(x) for x in letters) and self(word) is None:
            return True
        projector = self._declarations["projector"]
        names = (x for v in self.variables if v.labels for x in range(len(v.labels.levels)))
        return projector is not None and word in map(projector, names)

    def extend(
        self,
        *rules: Rule,
        without: Iterable[str] = (),
        name: str | None = None,
        **declarations: Any,
    ) -> Algebra:
        """A new algebra with more or other rules and declarations. This one stays as it is.

        It is then no longer what a shipped file says in `holds` and `dimension`, so those go.
        """
        if (rules or name or declarations) and self.is_shipped:
            declarations = {"holds": (), "dimension": None} | declarations
        if unknown := sorted(declarations.keys() - self._declarations.keys()):
            known = ", ".join(self._declarations)
            raise RewriteError(f"An algebra has no declaration {unknown[0]!r}. Use {known}.")
        merged = super().extend(*rules, without=without)
        extended = Algebra(name or self.name, merged, **self._declarations | declarations)
        extended.conditions = self.conditions
        return extended

    @property
    def is_shipped(self) -> bool:
        """Whether it comes from a shipped file."""
        return self.origin is not None and self.origin.source in shipped_names()

    @lazy
    def letters(self) -> tuple[Term, ...]:
        """The declared letters in order, with each family written out."""
        return self._letters(Generator.members)

    @lazy
    def sampled_letters(self) -> tuple[Term, ...]:
        """The same, with only a few members of an infinite family."""
        return self._letters(Generator.samples)

    def _letters(self, members: Callable[[Generator], Iterable[Generator]]) -> tuple[Term, ...]:
        return tuple(
            member.dag() if isinstance(declared, Adjoint) else member
            for declared in self.generators
            for member in members(generator_in("generators", declared))
        )

    def normal_words(self, length: int, *, indices: Iterable[int] | None = None) -> list[Term]:
        """The words of at most this many letters to which no rule applies, 1 among them.

        An index that has infinitely many values takes only the given `indices`.
        """
        among = None if indices is None else tuple(indices)
        letters = self._letters(lambda family: family.members(among))
        words = longest = [term(1)]
        for _ in range(length):
            candidates = (word * letter for word in longest for letter in letters)
            longest = [word for word in candidates if self.normalize(word) == word]
            words = words + longest
        return words

    def dimensions(self, degree: int) -> list[int]:
        """The number of normal words of each length from 0 to a degree, without listing them.

        >>> from rewrite import load_rules
        >>> load_rules("dirac").dimensions(5)
        [1, 4, 6, 4, 1, 0]
        """
        if not isinstance(degree, Integral) or isinstance(degree, bool) or degree < 0:
            raise RewriteError(f"The degree must be an integer from 0 up, not {degree!r}.")
        return NormalWords(self, self.letters, int(degree)).dimensions(int(degree))

    def dimension(self) -> int | sp.Expr:
        """The number of all normal words, or `sympy.oo`. Variables count as scalars."""
        # Infinitely many letters are normal, unless a rule could take single ones away.
        single = {kind_of(x.lhs) for x in self if len(factors(x.lhs)) == 1 and wildcards(x.lhs)}
        for letter in self.generators:
            family = generator_in("generators", letter)
            is_infinite = family.is_family and not all(x.is_finite for x in family.axes)
            if is_infinite and letter not in single and all(x.head for x in single):
                return sp.oo
        return NormalWords(self, self.letters).dimension()

    def declares(self, letter: Term) -> bool:
        """Whether a letter may stand in a normal word."""
        adjoint, name, indices = key_of(letter)
        generator = generator_of(letter)
        if generator is None or generator.is_family:
            return False
        return not self._declared.isdisjoint([(adjoint, name, ()), (adjoint, name, indices)])

    def on_own_axes(self, leaf: Term) -> Term:
        """A leaf from a pickle, with the indices that it has in this algebra."""
        return leaf.within(self.labelled.get(leaf.name)) if isinstance(leaf, Generator) else leaf

    def is_odd(self, letter: Term) -> bool:
        """Whether a letter has a grade. With `odd=`, it anticommutes with those of other modes."""
        return self.is_graded and bool(self.grading.total([letter]))

    def grade(self, letter: Term) -> int:
        """The grade of a letter, modulo n if the exchange factor is an n-th root of 1."""
        return self.grading.grade(letter)

    @property
    def exchange(self) -> sp.Expr:
        """The q in x y = q^(g g′) y x. It is −1 for fermions, and 1 if no letter has a grade."""
        return sp.S.One if self.grading.declared is COMMUTING else self.grading.factor

    def action_of(self, letter: Term) -> Action | None:
        """The declared action of a letter, or else of its family, on the labels of a state."""
        adjoint, name, indices = key_of(letter)
        if indices and (own := self.action.get((adjoint, name, indices))):
            return lambda *ket: applied(own, ket, indices)
        shared = self.action.get((adjoint, name, ()))
        return shared and (lambda *ket: shared(*ket, *map(_as_argument, indices)))

    @property
    def is_graded(self) -> bool:
        """Whether, by the exchange law, some letter may fail to commute with other modes."""
        return self.grading.exchange is not COMMUTING

    @property
    def is_anyonic(self) -> bool:
        """Whether it may do so by more than a sign."""
        return self.grading.exchange not in (COMMUTING, SIGN)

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


def _as_argument(label: Any) -> Any:
    return sp.sympify(label) if isinstance(label, Scalar) else label


def variables_in(value: Term) -> set[Variable]:
    """The diagonal variables in the scalars of a term."""
    return {v for x in value.walk() if isinstance(x, Scalar) for v in x.value.variables}
