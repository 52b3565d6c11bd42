"""`Operator`, and the questions that a user can ask of one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from rewrite import dispatch
from rewrite.algebra.products import Terms
from rewrite.coefficients.analysis.calculus import derivative
from rewrite.coefficients.analysis.harmonics import Clock
from rewrite.coefficients.analysis.near_misses import missed_tone
from rewrite.coefficients.periodic.fourier_series import resonant_harmonics
from rewrite.coefficients.scalar_to_sympy import one_fraction
from rewrite.engine.rule_sets import as_rule_set
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term
from rewrite.forms.conditions import Conditions
from rewrite.forms.form import Choices, Modes
from rewrite.operators.by_form import by_form
from rewrite.operators.closure.operator_functions import applied, reciprocal
from rewrite.operators.decomposition import decompose, split
from rewrite.operators.normal_form import NormalForm, relabelled
from rewrite.operators.parameters import require_symbol, series
from rewrite.operators.replaced_letters import rewritten
from rewrite.operators.replacement.replaced_generators import substituted
from rewrite.operators.term_table import TermTable, coefficient, term_table
from rewrite.operators.written_out import tree
from rewrite.pickling import restores
from rewrite.runtime.caching import lazy
from rewrite.states.basis_states import by_name, label
from rewrite.states.matrix_elements import Elements, element
from rewrite.states.partial_elements import PartialElement


class Operator(NormalForm):
    """A sum of coefficient × word, with the coefficient on the left. It is immutable.

    Each word is irreducible under the rules of its modes, and no coefficient is zero on the states
    that its word reaches. `Operator(x)` evaluates a term, a number or a SymPy expression.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> (a + a.dag()) ** 2
    2*N_a + 1 + a†² + a²
    """

    @by_form
    def subs(self, mapping: Any, value: Any = None, /) -> Operator:
        """Replace parameters and generators, all at once: `H.subs({g: 0.1})` or `H.subs(g, 0.1)`.

        A state on which a denominator then vanishes raises `ResonanceError` in `element`.
        A key may be any operator on one mode. Adjoints and products follow, and the images must
        keep the rules of the algebra.

        >>> from rewrite import boson
        >>> a = boson("a")
        >>> (a.dag() * a).subs({a: a + 2})
        N_a + 4 + 2 a† + 2 a
        """
        return substituted(self, mapping if value is None else {mapping: value})

    @by_form
    def element(
        self,
        bra: Mapping[Any, Any],
        ket: Mapping[Any, Any],
        *,
        fermion_order: Iterable[Any] | None = None,
    ) -> sp.Expr:
        """The exact matrix element between orthonormal states, each given as {mode name: label}.

        `fermion_order` lists the fermions as their creators stand in a ket, from the left.

        >>> from rewrite import boson
        >>> boson("a").element({"a": 1}, {"a": 2})
        sqrt(2)
        """
        part = self.between(self._choice(bra), self._choice(ket)) if self.form.is_pending else self
        return element(part._elements, self.known_modes, bra, ket, fermion_order)

    def _choice(self, state: Mapping[Any, Any]) -> Choices:
        named, _ = by_name(state, self.known_modes)
        return {k: [label(k, self.known_modes.get(k), x)] for k, x in named.items()}

    @lazy
    def _elements(self) -> Elements:
        return Elements(self.form.terms)

    @by_form
    def expect(self, state: Mapping[Any, Any]) -> Operator:
        """The average over the modes in {mode: state}, as an operator on the others.

        A state is a label, which may be a symbol, `coherent(alpha)` or `thermal(nbar)`.

        >>> from rewrite import boson, pauli
        >>> a, (_, _, sz) = boson("a"), pauli("q")
        >>> ((a + a.dag()) ** 2 * sz).expect({"a": 1})
        3 σz_q
        """
        return self._contracted(PartialElement(self.known_modes, state))

    @by_form
    def partial_element(
        self,
        bra: Mapping[Any, Any],
        ket: Mapping[Any, Any],
        *,
        fermion_order: Iterable[Any] | None = None,
    ) -> Operator:
        """⟨bra| … |ket⟩ over the named modes, as an operator on the others.

        The named fermions stand to the left of the others in a ket, in their `fermion_order`.
        What does not act on them, or keeps their parity, passes them without a sign.

        >>> from rewrite import boson
        >>> a, b = boson("a"), boson("b")
        >>> (a.dag() * b + a * b.dag()).partial_element({"a": 2}, {"a": 1})
        sqrt(2) b
        """
        return self._contracted(PartialElement(self.known_modes, bra, ket, fermion_order))

    def _contracted(self, element: PartialElement) -> Operator:
        rows = self.between(*element.choices) if self.form.is_pending else self
        return self.with_terms(element(rows.form.terms)).under(from_floats=element.from_floats)

    @by_form
    def decompose(self, operators: Iterable[Any], within: Any = None) -> list[sp.Expr]:
        """The scalars c with P self P = Σ c_k P B_k P, for a list of operators B_k.

        `within` is the projector P, or a state {mode: label}. A remainder is an error, and so are
        dependent operators.

        >>> from rewrite import boson, projector
        >>> a = boson("a")
        >>> N = a.dag() * a
        >>> (N**2 + 3).decompose([1, N], within=projector(a, 1) + projector(a, 2))
        [1, 3]
        """
        return decompose(self, operators, within)

    def split(self, *modes: Any) -> list[tuple[Operator, Operator]]:
        """A shortest list of pairs with self = Σ A B, each A on these modes, each B on the others.

        >>> from rewrite import boson
        >>> a, b = boson("a"), boson("b")
        >>> (a * b + a.dag() * b + 2).split("a")
        [(a† + a, b), (1, 2)]
        """
        return split(self, modes)

    @by_form
    def doit(self) -> Operator:
        """The operator with each sum whose size is a number written out."""
        return self

    @by_form
    def terms(self, basis: str | None = None) -> TermTable[Operator]:
        """The coefficient of each word, as a mapping between operators. An absent word gives 0.

        Level projectors count as words. With `basis="pauli"`, qubits use the Pauli operators.
        With `basis="normal"`, a polynomial in N is written as a†^p a^q, all creators first.
        """
        return term_table(self, basis)

    @by_form
    def coefficient(self, word: Any, basis: str | None = None) -> Operator:
        """The diagonal factor of a word such as `a * s[0, 1]`, `sz` or `N_a * N_b`."""
        return coefficient(self, Operator(word), basis).under(self.conditions)

    def tree(self, basis: str | None = None) -> Term:
        """The operator as a term, which rules can match and rewrite."""
        return tree(self.form.terms, basis)

    def rewrite(self, rules: Iterable[Rule] | Rule) -> Operator:
        """The operator after rewriting its tree until no rule applies. N = a†a follows a."""
        result = Operator(rewritten(self.tree(), as_rule_set(rules))).under(self.conditions)
        return relabelled(result, self)

    @by_form
    def apply(
        self, function: Callable[[sp.Expr], sp.Expr], *, small: Any = (), order: int | None = None
    ) -> Operator:
        """A SymPy function of the operator, or with `small` and `order` its Taylor series.

        It is exact if the operator is diagonal or has a finite minimal polynomial. Of what is
        linear in bosons, exp, cos and sin are exact too, as sums of displacements.

        >>> from rewrite import pauli
        >>> (sp.I * sp.Symbol("t", real=True) * pauli("q")[0]).apply(sp.exp)
        cos(t) + I*sin(t) σx_q
        """
        return applied(self, function, small, order)

    _reciprocal = reciprocal

    def factor(self) -> sp.Expr:
        """A diagonal operator as one factored fraction in SymPy, with N_a for a number operator."""
        return one_fraction(self.as_diagonal("An operator to be factored"))

    @by_form
    def series(self, small: Any, order: int) -> Operator:
        """The Taylor series through an order, in a symbol, several, or {symbol: weight}.

        In `1 / j`, it has the terms through 1/j^order, and the positive powers of j.
        """
        return series(self, small, order)

    @by_form
    def diff(self, parameter: sp.Symbol) -> Operator:
        """The derivative by a parameter, such as time."""
        parameter = require_symbol(parameter, "The variable of a derivative", self)
        return self.mapped_linearly(lambda _, value: derivative(value, parameter))

    @by_form
    def time_average(self, time: sp.Symbol) -> Operator:
        """The exact average over long times, of harmonics and of any periodic functions.

        >>> A, t = sp.symbols("A t", real=True)
        >>> Operator(sp.exp(sp.I * A * sp.sin(t))).time_average(t)
        besselj(0, A)
        """
        clock = Clock(require_symbol(time, "Time", self))
        waves = self.mapped_linearly(
            lambda _, x: resonant_harmonics(x, clock, self.conditions.from_floats)
        )
        for word, value in waves.form.terms.items():
            clock.require_harmonic(value, word)
        if self.conditions.from_floats and (
            miss := missed_tone(waves.form.terms.values(), clock, self.conditions.digits)
        ):
            miss.warn("A frequency that is averaged out")
        return waves.mapped_linearly(lambda _, value: clock.average(value))

    @by_form
    def to_sympy(self, *, commuting: bool = False, matrix: Any = None) -> sp.Expr:
        """SymPy's quantum operators. With `commuting`, a diagonal one in symbols such as N_a.

        `matrix` names a finite mode, over which the result is a `Matrix` with operator entries.
        """
        return dispatch.to_sympy(self, commuting=commuting, matrix=matrix)

    @by_form
    def to_matrix(
        self,
        dims: Mapping[Any, Any],
        *,
        sparse: bool = False,
        fermion_order: Iterable[Any] | None = None,
    ) -> Any:
        """The exact elements as a NumPy array. `dims` is {mode name: size}, in tensor order."""
        return dispatch.to_matrix(self, dims=dims, sparse=sparse, fermion_order=fermion_order)

    @by_form
    def to_qutip(
        self,
        dims: Mapping[Any, Any],
        *,
        time: sp.Symbol | None = None,
        fermion_order: Iterable[Any] | None = None,
    ) -> Any:
        """A `Qobj`, or a `QobjEvo` if the operator depends on time."""
        return dispatch.to_qutip(self, dims=dims, time=time, fermion_order=fermion_order)

    def to_openfermion(self, modes: Iterable[Any] | None = None) -> Any:
        """An OpenFermion operator, whose indices count through `modes`, or are {name: index}."""
        return dispatch.to_openfermion(self, modes=modes)

    def lambdify(self, *arguments: Any) -> Callable[..., Any]:
        """A diagonal operator as a NumPy function of parameters and of the labels of modes."""
        function: Callable[..., Any] = dispatch.to_function(self, arguments=arguments)
        return function

    def text(
        self,
        basis: str | None = None,
        names: Mapping[sp.Symbol, Any] | None = None,
        *,
        digits: int | None = None,
        hc: bool = False,
        factor: bool = False,
    ) -> str:
        """Plain text in "pauli", "transitions" or "normal", with names such as {Δ: z - ω}.

        `digits` rounds numbers to significant digits, `hc` writes "± h.c." for the terms that are
        adjoints of others, and `factor` makes each coefficient one factored fraction.

        >>> from rewrite import boson
        >>> a = boson("a")
        >>> ((a + a.dag()) / 3).text(digits=2, hc=True)
        '0.33 a† + h.c.'
        """
        return str(
            dispatch.text(self, basis=basis, names=names, digits=digits, hc=hc, factor=factor)
        )

    def latex(
        self,
        basis: str | None = None,
        names: Mapping[sp.Symbol, Any] | None = None,
        *,
        digits: int | None = None,
        hc: bool = False,
        factor: bool = False,
    ) -> str:
        """LaTeX for mathematics mode, with the options of `text`."""
        return str(
            dispatch.latex(self, basis=basis, names=names, digits=digits, hc=hc, factor=factor)
        )


@restores("Operator._of", "Operator._holding")
def _unpickled(terms: Terms, modes: Modes, *conditions: Any) -> Operator:
    return Operator.of(terms, modes, Conditions(*conditions))
