"""Rules that replace a letter. An operator holds a†a as N, which has to follow a."""

from __future__ import annotations

from rewrite.algebra.declaration import variables_in
from rewrite.algebra.modes import Mode
from rewrite.coefficients import Coefficient
from rewrite.coefficients.polynomials.atoms import Variable, atom_key
from rewrite.engine.generators import generator_of
from rewrite.engine.patterns import Span, Wild
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Power, Scalar, Term, add
from rewrite.errors import RewriteError


def rewritten(tree: Term, rules: RuleSet) -> Term:
    """The normal form of an operator's tree, with no variable left behind by its letters."""
    result = rules.normalize(tree)
    stranded = {
        variable: rule
        for variable in sorted(variables_in(tree) & variables_in(result), key=atom_key)
        for rule in rules
        if _replaces_a_letter(rule, variable.owner)
    }
    for variable, rule in stranded.items():
        tree = _in_letters(tree, variable, rule)
    return rules.normalize(tree) if stranded else result


def _replaces_a_letter(rule: Rule, mode: Mode) -> bool:
    """Whether a rule is written for a single letter, and applies to one of a mode."""
    lhs = rule.lhs
    lhs = lhs.base if isinstance(lhs, Power) and isinstance(lhs.exponent, Term) else lhs
    is_wild = isinstance(lhs, Wild) and lhs.span is Span.ONE
    if rule.whole or not (is_wild or ((g := generator_of(lhs)) and g.mode is mode)):
        return False
    letters = [x.map_leaves(mode.bind) for x in mode.algebra.sampled_letters]
    return any(rule(x) is not None for x in letters)


def _in_letters(tree: Term, variable: Variable, rule: Rule) -> Term:
    """The tree with each polynomial in a variable N = a†a written in a† and a."""
    mode, bare = variable.owner, Scalar(Coefficient.of(variable))
    letters = (x.map_leaves(mode.bind) for x in mode.algebra.sampled_letters)
    pairs = ((x.dag(), x) for x in letters if generator_of(x.dag()))
    number = next((x * y for x, y in pairs if _is_word_for(x * y, bare, mode)), None)

    def written(leaf: Term) -> Term:
        if not isinstance(leaf, Scalar) or variable not in leaf.value.variables:
            return leaf
        if number is None or leaf.degree(bare) is None:
            raise RewriteError(
                f"The rule {rule.name!r} replaces a letter of the mode {mode.name!r}, but {leaf} "
                "is no polynomial in its letters, and cannot follow. Build the operator from the "
                "new letters. To replace only whole terms, give the rule whole=True."
            )
        parts = leaf.value.split(lambda atom: atom is variable).items()
        return add(*(Scalar(c) * number ** sum(n for _, n in powers) for powers, c in parts))

    return tree.map_leaves(written)


def _is_word_for(word: Term, variable: Scalar, mode: Mode) -> bool:
    return mode.algebra(word.map_leaves(mode.unbind)) == mode.unbind(variable)
