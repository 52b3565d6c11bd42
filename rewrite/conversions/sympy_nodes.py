"""SymPy nodes for what SymPy's quantum module has no class for."""

from __future__ import annotations

from typing import Any

import sympy as sp

from rewrite.coefficients.polynomials.atoms import OwnFunction
from rewrite.operators.operator import Operator
from rewrite.pickling import pickled
from rewrite.sums.questions.plain_parts import fingerprint


class Embedded(sp.AtomicExpr):  # type: ignore[misc]
    """A generator or a diagonal variable of any algebra, as a non-commuting SymPy atom."""

    __slots__ = ("_content", "operator")
    is_commutative = False
    is_number = False
    operator: Operator
    _content: tuple[str, ...]

    def __new__(cls, operator: Operator) -> Embedded:
        """The atom of an operator."""
        atom: Embedded = super().__new__(cls)
        atom.operator = operator
        unprinted = fingerprint(operator) if operator.form.is_indexed else ""
        atom._content = operator.text(), repr(list(operator.known_modes.values())), unprinted
        return atom

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("Embedded", self.operator)

    def _hashable_content(self) -> tuple[str, ...]:
        return self._content

    def sort_key(self, order: Any = None) -> Any:
        """Sorts as a symbol of the same text does."""
        return sp.Symbol(self._content[0]).sort_key(order)

    def _eval_adjoint(self) -> sp.Expr:
        return self.operator.dag().to_sympy()

    def _sympystr(self, _printer: Any) -> str:
        return str(self.operator)

    def _latex(self, _printer: Any) -> str:
        return f"{{{self.operator.latex()}}}"


class delta(OwnFunction):  # noqa: N801 (SymPy's functions are lower case)
    """The projector on the states where a diagonal operator is zero."""

    def _eval_adjoint(self) -> sp.Expr:
        return self


class MemberLabel(sp.Indexed):  # type: ignore[misc]
    """A label with several places. It prints as its member is named, so it reads back as that."""

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return pickled("MemberLabel", *self.args)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.base}[{','.join(map(printer.doprint, self.indices))}]"
