"""The laws of an operator algebra, as tests that pytest collects from a subclass."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, ClassVar

from rewrite.algebra.declaration import Algebra
from rewrite.algebra.plain_rewriting import normalize
from rewrite.algebra.presentations.degree_bound import DegreeError
from rewrite.engine.term_trees import Term
from rewrite.operators.commutators import commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.frequencies.generator_equation import solve_generator
from rewrite.runtime.optional_libraries import require
from rewrite.verification.check_rules import check_rules
from rewrite.verification.hypothesis_strategies import (
    as_modes,
    label_variables,
    operators,
    solvable_pairs,
    terms,
)

hypothesis = require("hypothesis")


@lru_cache(maxsize=64)
def _has_adjoints(algebra: Algebra) -> bool:
    findings = check_rules(algebra).findings
    return not any(x.law == "adjoint" and x.status == "skipped" for x in findings)


class Laws:
    """Subclass this in a test file, under a name that starts with `Test`, and set `modes`.

        class TestMyAlgebra(Laws):
            modes = [load_rules("my_algebra.py")]

    An entry is an algebra or an operator. List an algebra twice to test two modes of it.
    """

    modes: ClassVar[Sequence[Any]] = ()
    examples: ClassVar[int] = 30
    """How many examples each law gets. They are the same in every run."""

    def _holds(self, law: Callable[..., bool], *strategies: Any) -> None:
        def test(values: tuple[Any, ...]) -> None:
            try:
                is_obeyed = law(*values)
            except DegreeError:  # A bounded completion claims nothing of longer words.
                is_obeyed = hypothesis.reject()
            if not is_obeyed:
                raise AssertionError(f"The law fails for {', '.join(map(str, values))}.")

        settings = hypothesis.settings(
            max_examples=self.examples,
            derandomize=True,
            deadline=None,
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        settings(hypothesis.given(hypothesis.strategies.tuples(*strategies))(test))()

    def _operators(self, count: int) -> list[Any]:
        return [operators(*self.modes, max_terms=2)] * count

    def _has_adjoints(self) -> bool:
        return all(_has_adjoints(mode.algebra) for mode in as_modes(tuple(self.modes)))

    def _require(self, condition: bool, reason: str) -> None:
        if not condition:
            require("pytest").skip(reason)

    def test_rules_pass_the_check(self) -> None:
        """`check_rules` finds no counterexample."""
        for algebra in {mode.algebra for mode in as_modes(tuple(self.modes))}:
            if not (report := check_rules(algebra)):
                raise AssertionError(str(report))

    def test_products_are_associative(self) -> None:
        """(AB)C = A(BC)."""
        self._holds(lambda A, B, C: (A * B) * C == A * (B * C), *self._operators(3))

    def test_products_distribute(self) -> None:
        """A(B + C) = AB + AC, on either side."""
        self._holds(
            lambda A, B, C: A * (B + C) == A * B + A * C and (B + C) * A == B * A + C * A,
            *self._operators(3),
        )

    def test_commutators_are_differences_of_products(self) -> None:
        """[A, B] = AB − BA, although a commutator skips the pairs of terms that commute."""
        self._holds(lambda A, B: commutator(A, B) == A * B - B * A, *self._operators(2))

    def test_commutators_satisfy_the_jacobi_identity(self) -> None:
        """[A, [B, C]] + [B, [C, A]] + [C, [A, B]] = 0."""

        def law(A: Operator, B: Operator, C: Operator) -> bool:
            return (
                sum(
                    commutator(x, commutator(y, z)) for x, y, z in ((A, B, C), (B, C, A), (C, A, B))
                )
                == 0
            )

        self._holds(law, *self._operators(3))

    def test_adjoints_reverse_products(self) -> None:
        """(AB)† = B†A†, and A†† = A."""
        self._require(self._has_adjoints(), "a letter has no adjoint")
        self._holds(
            lambda A, B: (A * B).dag() == B.dag() * A.dag() and A.dag().dag() == A,
            *self._operators(2),
        )

    def test_equal_operators_hash_alike(self) -> None:
        """However they were computed."""
        self._holds(lambda A, B, C: hash(A * (B + C)) == hash(A * C + A * B), *self._operators(3))

    def test_tables_equal_plain_rewriting(self) -> None:
        """The engine alone gives the same operator, and a normal form that stays as it is."""

        def law(tree: Term) -> bool:
            normal = normalize(tree)
            return Operator(normal) == Operator(tree) and normalize(normal) == normal

        self._holds(law, terms(*self.modes, adjoints=self._has_adjoints()))

    def test_generators_solve_their_equation(self) -> None:
        """[H0, S] = P, and S is anti-Hermitian."""
        has_variables = bool(label_variables(as_modes(tuple(self.modes))))
        self._require(
            has_variables and self._has_adjoints(), "it needs a diagonal variable and adjoints"
        )

        def law(pair: tuple[Operator, Operator]) -> bool:
            H0, P = pair
            S = solve_generator(H0, P)
            return commutator(H0, S) == P and S.dag() == -S

        self._holds(law, solvable_pairs(*self.modes))
