"""What a monomial does to the diagonal variables: it shifts their labels, or derives by them."""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from flint import fmpq

from rewrite.algebra.declaration import Algebra
from rewrite.coefficients import Coefficient
from rewrite.coefficients.loci.locus import linear_form
from rewrite.coefficients.polynomials.atoms import Variable
from rewrite.coefficients.polynomials.labels import Labels
from rewrite.coefficients.substitution import Relabelling
from rewrite.engine.patterns import Call
from rewrite.engine.term_trees import Term, factors, run_of, split, summands, term
from rewrite.runtime.caching import Memo, lazy


class Motion:
    """w f(N) = f(images) w, on the labels that w has `reached`."""

    def __init__(
        self, images: dict[Variable, Coefficient], reached: dict[Variable, Labels]
    ) -> None:
        self.images, self.reached = images, reached

    @lazy
    def shift(self) -> Relabelling:
        """Takes f(N) to f(images)."""
        return Relabelling(self.images)

    @lazy
    def _lines(self) -> dict[Variable, tuple[fmpq, fmpq]]:
        """The slope and the constant of each image that is linear in its own variable."""
        forms = {
            v: linear_form(x.polynomial) for v, x in self.images.items() if x.polynomial is not None
        }
        return {
            v: (form.get(v, fmpq(0)), form.get(None, fmpq(0)))
            for v, form in forms.items()
            if form is not None and form.keys() <= {v, None}
        }

    def then(self, right: Motion) -> Motion:
        """The motion of a product."""
        images = {v: self.shift(image) for v, image in right.images.items()}
        return Motion(images, {v: self._preimage(v, x) for v, x in right.reached.items()})

    def within_labels(self) -> Motion:
        """The motion on the bras whose images are labels."""
        return Motion(
            self.images, {v: self._preimage(v, v.labels) for v in self.reached if v.labels}
        )

    def _preimage(self, variable: Variable, target: Labels) -> Labels:
        """The reached labels whose image is in the target, as far as the image is linear."""
        labels = self.reached[variable]
        if variable not in self._lines:
            return labels
        slope, constant = self._lines[variable]
        if not slope:
            return (
                labels if constant in target else labels.between(labels.origin + 1, labels.origin)
            )
        low, high = (
            None if x is None else (x - constant) / slope for x in (target.low, target.high)
        )
        return labels.between(low, high) if slope > 0 else labels.between(high, low)


class Derivations:
    """The variables by which each letter derives, as p in p f = f p − i f′. They have no labels."""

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
