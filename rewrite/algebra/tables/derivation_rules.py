"""Derivations: letters past which a function leaves further terms, as in p f = f p − i f′."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from rewrite.algebra.declaration import Algebra
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.engine.patterns import Call
from rewrite.engine.term_trees import Term, factors, run_of, split, summands, term
from rewrite.runtime.caching import Memo


class Derivations:
    """The variables by which each letter derives. Only one without labels has derivatives."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra = algebra
        self._by_letter = Memo(self._derived)

    @staticmethod
    def of(algebra: Algebra) -> Derivations | None:
        """None, if no rule can be a derivation."""
        moving = (rule for rule in algebra if isinstance(factors(rule.lhs)[-1], Call))
        may_derive = any(not isinstance(x.rhs, Term) or len(summands(x.rhs)) > 1 for x in moving)
        is_generic = any(variable.labels is None for variable in algebra.variables)
        return Derivations(algebra) if may_derive and is_generic else None

    def variables(self, runs: Iterable[Term]) -> frozenset[Variable]:
        """Those by which a product of powers of letters derives."""
        return frozenset().union(*(self._by_letter[run_of(x)[0]] for x in runs))

    def _derived(self, letter: Term) -> frozenset[Variable]:
        generic = (v for v in self._algebra.variables if v.labels is None)
        return frozenset(v for v in generic if self._leaves_more(letter, v))

    def _leaves_more(self, letter: Term, variable: Variable) -> bool:
        moved = self._algebra(letter * term(sp.Function("f")(variable.expr)))
        return moved is not None and any(split(x)[1] != letter for x in summands(moved))
