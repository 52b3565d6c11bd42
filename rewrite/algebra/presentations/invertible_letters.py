"""Negative powers. The inverse of a letter x is a word y with the rules x y → c and y x → c."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from rewrite.engine import wild
from rewrite.engine.generators import Generator, generator_of
from rewrite.engine.matching import matches
from rewrite.engine.patterns import Wild, wildcards
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule, RuleError
from rewrite.engine.strategies import bottom_up
from rewrite.engine.term_trees import Power, Scalar, Term, factors, multiply, run_of
from rewrite.errors import RewriteError

_LONGEST_PERIOD = 40


def inverted(word: Term, rules: RuleSet | None = None) -> Term | None:
    """The inverse of a product, if each letter has one. The rules serve the letters of no mode."""
    parts = []
    for base, copies in map(run_of, reversed(factors(word))):
        generator = generator_of(base)
        if isinstance(base, Scalar) and not base.value.variables:
            inverse: Term | None = 1 / base
        elif generator and (mode := generator.mode):
            inverse = _of_letter(mode.algebra, base.map_leaves(mode.unbind))
            inverse = inverse and inverse.map_leaves(mode.bind)
        else:
            inverse = _of_letter(rules, base) if generator and rules else None
        if inverse is None:
            return None
        parts.append(inverse**copies)
    return multiply(*parts)


def no_inverse(word: Term) -> str:
    """What to tell a user who divides by a word that has no inverse."""
    return (
        f"The rules give {word} no inverse. Add a generator for it, such as Kinv for K, with the "
        "two rules K*Kinv → 1 and Kinv*K → 1."
    )


def inverse_rule(rules: RuleSet | None = None) -> Rule:
    """The rule that writes a negative power in inverse letters."""

    def written(u: Term, n: int) -> Term | None:
        return (inverse := inverted(u, rules)) and inverse**-n

    power = wild.term("u") ** wild.integer("n")
    return Rule("negative power", power, written, when=lambda n: n < 0)


def in_inverse_letters(rules: RuleSet) -> Callable[[Term], Term]:
    """A function that writes all negative powers in a term in inverse letters, where it can."""
    rewriter = bottom_up(inverse_rule(rules))
    return lambda value: (rewriter(value) or value) if has_negative_power(value) else value


def has_negative_power(value: Term) -> bool:
    """Whether a term divides by a letter anywhere."""
    return any(
        isinstance(x, Power) and isinstance(x.exponent, int) and x.exponent < 0
        for x in value.walk()
    )


def with_letters_on_the_left(rules: RuleSet) -> list[Rule]:
    """The rules with each K⁻¹ of a left side as its letter, so that they match normal words."""
    dividing = [rule for rule in rules if has_negative_power(rule.lhs)]
    if not dividing:
        return list(rules)
    written = in_inverse_letters(RuleSet(rule for rule in rules if rule not in dividing))
    for rule in dividing:
        if has_negative_power(written(rule.lhs)):
            base = next(
                x.base for x in rule.lhs.walk() if isinstance(x, Power) and has_negative_power(x)
            )
            raise RuleError(
                f"{rule.origin}: the rule {rule.name!r} has the left side {rule.lhs}, which is "
                f"neither a product of letters nor of their inverses. {no_inverse(base)}"
            )
    return [rule.with_lhs(written(rule.lhs)) if rule in dividing else rule for rule in rules]


@lru_cache(maxsize=1 << 12)
def _of_letter(rules: RuleSet, letter: Term) -> Term | None:
    if wildcards(letter):
        return None
    for other in _candidates(rules, letter):
        try:
            value = rules(letter * other)
            is_constant = isinstance(value, Scalar) and value.value and not value.value.variables
            if is_constant and rules(other * letter) == value:
                return other / value
        except RewriteError:
            continue  # The rules refuse this word, so it is not 1.
    return None


def _candidates(rules: RuleSet, letter: Term) -> Iterator[Term]:
    """What follows the letter in a left side. An open index is tried as ± the letter's own."""
    generator = generator_of(letter)
    assert isinstance(generator, Generator)
    own = [x for x in generator.indices if isinstance(x, int)]
    for rule in rules:
        first, *rest = factors(rule.lhs)
        base, copies = run_of(first)
        if isinstance(base, Power):  # A wildcard exponent.
            yield from (letter**n for n in range(1, _LONGEST_PERIOD) if base.base == letter)
            continue
        after = multiply(base ** (copies - 1), *rest)
        if after == multiply() or not all(generator_of(run_of(x)[0]) for x in factors(after)):
            continue
        for bindings in matches(base, letter, {}):
            names = [*dict.fromkeys(x.name for x in after.walk() if isinstance(x, Wild))]
            names = [name for name in names if name not in bindings]
            for guess in (own, [-x for x in own], own[::-1]) if names else ([],):
                if len(guess) == len(names):
                    try:
                        yield after.fill({**bindings, **dict(zip(names, guess, strict=True))})
                    except RewriteError:
                        continue  # The family has no such member.
