"""What a recurrence is written over: the arithmetic of a form, and a splitting.

Neither is asked for an adjoint, so H0 and V need not be Hermitian.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeVar

from flint import fmpq

from rewrite.coefficients.fractions.factors import Factor
from rewrite.forms.form import Form
from rewrite.forms.meeting import FORMS
from rewrite.operators.commutators import sum_of_commutators, sum_of_products
from rewrite.operators.operator import Operator
from rewrite.operators.symmetries import Orbits, adjoint, are_hermitian, permutations_of

X = TypeVar("X")


class Arithmetic(ABC, Generic[X]):
    """The operations on operators that are held as values of a type X.

    `wanted` is None, or comes from a splitting. It allows a result to lack the other elements.
    """

    @abstractmethod
    def sum(self, summands: Sequence[X]) -> X:
        """The sum, which may have no summand."""

    @abstractmethod
    def scaled(self, A: X, factor: fmpq) -> X:
        """The product with a number that is not zero."""

    @abstractmethod
    def products(self, pairs: Sequence[tuple[X, X]], wanted: Any = None) -> X:
        """Σ A B."""

    def brackets(self, pairs: Sequence[tuple[X, X]], wanted: Any = None) -> X:
        """Σ [A, B]."""
        return self.products([*pairs, *((self.negative(B), A) for A, B in pairs)], wanted)

    def negative(self, A: X) -> X:
        """−A."""
        return self.scaled(A, fmpq(-1))


class Operators(Arithmetic[Operator]):
    """The arithmetic of `Operator`, in the first of some forms that takes the operands.

    With `symmetries_of` a Hamiltonian, it derives one word of each orbit, and renames that. Its
    permutations must then leave all products alone, and its adjoint all brackets.
    """

    def __init__(
        self, kinds: Sequence[type[Form]] = FORMS, symmetries_of: Sequence[Operator] = ()
    ) -> None:
        permutations = permutations_of(symmetries_of) if symmetries_of else []
        adjoints = [adjoint] if symmetries_of and are_hermitian(symmetries_of) else []
        self._kinds, self._permuted = kinds, Orbits(permutations)
        self.orbits = Orbits(adjoints + permutations)

    def sum(self, summands: Sequence[Operator]) -> Operator:
        """The sum."""
        return Operator.sum(summands)

    def scaled(self, A: Operator, factor: fmpq) -> Operator:
        """The product with a number."""
        return A.scaled(factor)

    def products(self, pairs: Sequence[tuple[Operator, Operator]], wanted: Any = None) -> Operator:
        """Σ A B."""
        return self._permuted.derived(lambda x: sum_of_products(pairs, x, self._kinds), wanted)

    def brackets(self, pairs: Sequence[tuple[Operator, Operator]], wanted: Any = None) -> Operator:
        """Σ [A, B]."""
        return self.orbits.derived(lambda x: sum_of_commutators(pairs, x, self._kinds), wanted)


OPERATORS = Operators()


class Splitting(ABC, Generic[X]):
    """What H0 and a scheme do to an operator: P = remainder(P) + K(solve(P)).

    K(S) is [H0, S] − iħ ∂S/∂t, without the slow part of the derivative. A new splitting needs
    `kept` and `solve`, and `K` for the gauge of least action and for the rows.
    """

    wanted: Any = None
    """Tells the arithmetic which elements `remainder` looks at. None stands for all."""

    @abstractmethod
    def kept(self, P: X) -> X:
        """The projection on the elements that the scheme keeps."""

    @abstractmethod
    def solve(self, P: X) -> X:
        """The S that the generator's rules give for the rest of P."""

    def remainder(self, P: X) -> X:
        """P − K(solve(P)). It is the kept part, if the rules are exact and nothing is refused."""
        return self.kept(P)

    def K(self, S: X) -> X:
        """[H0, S] − iħ ∂S/∂t, for the fast part of the derivative."""
        raise NotImplementedError

    def slow(self, S: X) -> Iterable[X]:  # noqa: ARG002
        """The slow part of −iħ ∂S/∂t, if there is one. It counts one order higher than S."""
        return ()

    def refused(self, P: X) -> X:
        """The projection on the elements that are resonant, and yet are not kept."""
        raise NotImplementedError

    def conditions(self, S: X) -> set[Factor]:  # noqa: ARG002
        """The factors that `solve` took to be non-zero to give S."""
        return set()
