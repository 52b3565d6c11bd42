"""The splitting for an H0 that is not diagonal, where no word has a frequency of its own."""

from __future__ import annotations

from rewrite.coefficients.fractions.factors import Factor
from rewrite.coefficients.inverses import denominators
from rewrite.errors import ResonanceError, RewriteError
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.frequencies.closure_solver import Solved
from rewrite.perturbation.frequencies.generator_equation import by_closure
from rewrite.perturbation.frequencies.spectrum import Spectrum
from rewrite.perturbation.series.problem import Problem
from rewrite.perturbation.splittings.diagonal import REMEDY, OperatorSplitting


class ByClosure(OperatorSplitting):
    """What is kept is resonant, or lies within blocks that H0 does not connect."""

    def __init__(self, problem: Problem, spectrum: Spectrum) -> None:
        super().__init__(problem)
        self._solve = by_closure(spectrum, problem.statement.rules, problem.zero)
        self._solved: dict[int, tuple[Operator, Solved]] = {}
        """By the identity of P, which is held so that it stays its own."""
        self._blocks: list[Operator] = []
        if self.scheme.kind == "between":
            self._blocks = [*self.scheme.operands, 1 - Operator.sum(self.scheme.operands)]
        elif self.scheme is not nonresonant:
            raise RewriteError(
                f"eliminate={self.scheme!r} chooses among the elements of a diagonal H0, "
                "and this H0 is not diagonal. Use channels.nonresonant or channels.between."
            )
        for P in self._blocks:
            if commutator(spectrum.H0, P):
                raise RewriteError(
                    f"H0 is not diagonal, and leads out of the block {P!r} of channels.between. "
                    "Choose blocks that H0 keeps apart, or move those terms into V."
                )

    def kept(self, P: Operator) -> Operator:
        """The part within the blocks, or else the resonant part."""
        return Operator.sum(Q * P * Q for Q in self._blocks) if self._blocks else self.remainder(P)

    def solve(self, P: Operator) -> Operator:
        """The S for the rest, from the polynomial that [H0, ·] obeys on it."""
        return self._split(P).S

    def remainder(self, P: Operator) -> Operator:
        """P − K(S)."""
        return self._split(P).kept

    def _split(self, P: Operator) -> Solved:
        if id(P) not in self._solved:
            self._solved[id(P)] = P, self._between_blocks(P) if self._blocks else self._solve(P)
        return self._solved[id(P)][1]

    def _between_blocks(self, P: Operator) -> Solved:
        inside = self.kept(P)
        S, left = self._solve(P - inside)
        if left and self.problem.statement.rules is None:
            raise ResonanceError(
                f"{left!r} connects two blocks, and has zero transition frequency. {REMEDY}"
            )
        return Solved(S, inside + left)

    def conditions(self, S: Operator) -> set[Factor]:
        """What S divides by, beyond what the perturbation does."""
        given = set().union(*map(_below, self.problem.statement.parts))
        return _below(S) - (given - _below(self.problem.H(0)))


def _below(X: Operator) -> set[Factor]:
    return {x for value in X.form.terms.values() for x in denominators(value)}
