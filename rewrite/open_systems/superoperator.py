"""`Superoperator`, and the functions that make one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce
from typing import Any

import sympy as sp

from rewrite import dispatch
from rewrite.algebra.modes import Mode
from rewrite.algebra.words import IDENTITY
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import OperandError, RewriteError
from rewrite.open_systems.copies import (
    RIGHT,
    is_right,
    left_copy,
    mirrored,
    on_identity,
    product,
    require_separated,
    terms_of,
    with_other_rules,
)
from rewrite.open_systems.lindblad_form import LindbladForm, lindblad_form
from rewrite.open_systems.sandwiches import sandwiches, summed
from rewrite.operators.operator import Operator
from rewrite.perturbation.elimination.channels import nonresonant
from rewrite.perturbation.exact.transformable import Transformable
from rewrite.perturbation.plan import splitting_of
from rewrite.perturbation.series.power_series import Series, conjugated
from rewrite.perturbation.series.problem import Statement
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order
from rewrite.runtime.caching import lazy
from rewrite.runtime.sympy_refusal import keep_out_of_sympy
from rewrite.sums.assembly import in_clusters
from rewrite.sums.families import sum_over
from rewrite.sums.indexing.index_forms import Index

from_matrix = dispatch.Dispatcher("from_matrix", doc="(matrix, modes): a `Superoperator`.")


class Jump(tuple[sp.Expr, Operator]):
    """A pair (γ, c). It stands for the sum of γ D[c] over its `indices`, if it has any."""

    indices: tuple[Index, ...] = ()

    def __repr__(self) -> str:
        return repr((*self, *self.indices))


def _with_scalars(
    method: Callable[[Operator, Operator], Operator],
) -> Callable[[Superoperator, Any], Superoperator]:
    def coerced(self: Superoperator, other: Any) -> Any:
        if not isinstance(other, Superoperator):
            if dispatch.as_operator.for_types[type(other),] is None:
                return NotImplemented
            other = Superoperator(other)
        return Superoperator.of(method(self.doubled, other.doubled))

    return coerced


class Superoperator(dispatch.Printable, Transformable):
    """A linear map of operators. `liouvillian`, `dissipator`, `spre` and `spost` make one.

    `Superoperator(x)` takes a scalar, or a superoperator of QuTiP with names for its `modes`.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> L = liouvillian(3 * a.dag() * a, [(2, a)])
    >>> L, L.dag()(a)
    (-I [3*N_a, ·] + 2 D[a], -(1 + 3*I) a)
    """

    doubled: Operator
    """It as an operator on each mode, and on a right copy of it whose name starts with ~."""
    __array_ufunc__ = None
    _op_priority = 200.0

    def __new__(cls, value: Any = 0, modes: Any = "levels") -> Superoperator:
        """The superoperator that a value is."""
        if isinstance(value, Superoperator):
            return value
        if getattr(value, "issuper", False):
            read: Superoperator = from_matrix(value, modes)
            return read
        operator = Operator(value)
        if any(word is not IDENTITY or c.variables for word, c in terms_of(operator)):
            raise OperandError(
                f"{operator!r} is an operator, and no superoperator. Say how it acts on ρ, with "
                "spre(), spost(), dissipator() or liouvillian(). To apply L to it, write L(rho)."
            )
        return cls.of(operator)

    @classmethod
    def of(cls, doubled: Operator) -> Superoperator:
        """The superoperator that an operator on both copies is."""
        _require_apart(doubled.known_modes.values())
        result = object.__new__(cls)
        vars(result)["doubled"] = doubled
        return result

    @lazy
    def stored(self) -> Operator:
        """`doubled` in the algebras of the modes themselves, which can be stored."""
        return with_other_rules(self.doubled)

    @classmethod
    def restored(cls, stored: Operator) -> Superoperator:
        """The superoperator that was `stored`."""
        return cls.of(with_other_rules(stored))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Superoperator", self.stored)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A superoperator is immutable, so {name!r} cannot be set.")

    __add__ = __radd__ = _with_scalars(lambda X, Y: X + Y)
    __sub__ = _with_scalars(lambda X, Y: X - Y)
    __rsub__ = _with_scalars(lambda X, Y: Y - X)
    __mul__ = __matmul__ = _with_scalars(product)
    __rmul__ = _with_scalars(lambda X, Y: product(Y, X))

    def __truediv__(self, scalar: Any) -> Superoperator:
        return self * (1 / Operator(scalar))

    def __neg__(self) -> Superoperator:
        return self.of(-self.doubled)

    def __pos__(self) -> Superoperator:
        return self

    def __pow__(self, exponent: int) -> Superoperator:
        return self.of(reduce(product, [self.doubled] * require_order(exponent), Operator(1)))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Superoperator):
            return self.doubled == other.doubled
        return not self.modes and self.doubled == other

    def __hash__(self) -> int:
        return hash(self.doubled)

    def __bool__(self) -> bool:
        return bool(self.doubled)

    def __call__(self, rho: Any) -> Operator:
        """The image of an operator."""
        return on_identity(product(self.doubled, spre(rho).doubled))

    def dag(self) -> Superoperator:
        """The adjoint for Tr A†B. For a generator, `L.dag()(O)` is dO/dt."""
        return self.of(self.doubled.dag())

    @property
    def modes(self) -> tuple[str, ...]:
        """The names of the modes that it acts on, sorted."""
        return tuple(sorted({name.removeprefix(RIGHT) for name in self.doubled.modes}))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters."""
        return self.doubled.free_symbols

    @lazy
    def keeps_trace(self) -> bool:
        """Whether Tr L(ρ) = 0 for all ρ, as for any generator of an evolution."""
        return not on_identity(self.doubled.dag())

    @lazy
    def lindblad_form(self) -> LindbladForm:
        """What `hamiltonian`, `jumps` and `is_completely_positive` give."""
        if not self.keeps_trace:
            raise RewriteError(
                "This superoperator changes the trace, so it has no Lindblad form: L.dag()(1) is "
                f"{self.dag()(1)!r}. Build a generator with liouvillian() or dissipator()."
            )
        return lindblad_form(self.doubled)

    @property
    def hamiltonian(self) -> Operator:
        """The H of the Lindblad form, with ħ = 1 and without a constant."""
        return self.lindblad_form.hamiltonian

    @property
    def jumps(self) -> list[Jump]:
        """The pairs (γ, c) of the Lindblad form. A rate may be negative."""
        jumps = []
        for rate, c, indices in self.lindblad_form.channels:
            value = rate.to_sympy() if rate.form.is_indexed else _paired(rate)
            jumps.append(Jump((value, c.under(rate.conditions))))
            jumps[-1].indices = indices
        return jumps

    @property
    def is_completely_positive(self) -> bool | None:
        """Whether the evolution that it generates is. None, if the symbols leave that open."""
        return self.lindblad_form.is_completely_positive

    def subs(self, mapping: Any, value: Any = None, /) -> Superoperator:
        """Replace parameters and generators, as `Operator.subs` does."""
        images = mapping if value is None else {mapping: value}
        pairs = list(images.items() if isinstance(images, Mapping) else images)
        if any(isinstance(x, Operator) and x.known_modes for pair in pairs for x in pair):
            return self.mapped(lambda X: (X + self._zero).subs(pairs))
        return self.restored(self.stored.subs(pairs))

    @property
    def _zero(self) -> Operator:
        modes = map(left_copy, self.doubled.known_modes.values())
        return Operator.of({}, {mode.name: mode for mode in modes})

    def mapped(self, homomorphism: Callable[[Operator], Operator]) -> Superoperator:
        """With f(A) ρ f(B) for each A ρ B."""
        f, terms = cache(homomorphism), []
        for c, A, B, indices in sandwiches(self.doubled):
            for _, value in terms_of(c):
                require_separated(value, "its operators cannot be replaced one by one")
            terms.append(summed(product(f(c) * f(A), mirrored(f(B.dag()).dag())), indices))
        return self.of(Operator.sum(terms))

    def in_frame(self, change: Callable[[Operator], Operator], hbar: Any = 1) -> Superoperator:
        """The generator after an exact change of frame, given by what it does to a Hamiltonian."""
        inertial = change(self._zero)
        return self.mapped(lambda X: change(X) - inertial) + liouvillian(inertial, hbar=hbar)

    def conjugated(self, S: Series, order: int, sign: int) -> Superoperator:
        """With e^(∓S) A e^(±S) for each of its operators A, through an order."""
        generator = cache(lambda n: (spre(S(n)) - spost(S(n))).doubled)
        return self.of(conjugated(self.doubled, generator, order, sign))

    def secular(self, H0: Any, *, time: sp.Symbol | None = None, hbar: Any = 1) -> Superoperator:
        """Its part that commutes with [H0, ·]. With `time`, a drive may make up a difference.

        >>> from rewrite import boson
        >>> a = boson("a")
        >>> dissipator(a + 2 * a.dag()).secular(a.dag() * a)
        D[a] + 4 D[a†]
        """
        parts = ((spre(H0) - spost(H0)).doubled, self.doubled)
        splitting = splitting_of(Statement(parts, nonresonant, {}, time=time, hbar=hbar))
        splitting.problem.require_harmonic(self.doubled)
        return self.of(splitting.kept(self.doubled))

    def sum_over(self, *indices: Index) -> Superoperator:
        """The sum over all values of some indices. The function `sum_over` gives the same."""
        return self.of(sum_over(self.doubled, *indices))

    def doit(self) -> Superoperator:
        """With each sum whose size is a number written out."""
        return self.of(self.doubled.doit())

    def series(self, small: Any, order: int) -> Superoperator:
        """The Taylor series through an order, as `Operator.series` gives it."""
        return self.of(self.doubled.series(small, order))

    def diff(self, parameter: sp.Symbol) -> Superoperator:
        """The derivative by a parameter."""
        return self.of(self.doubled.diff(parameter))

    def time_average(self, time: sp.Symbol) -> Superoperator:
        """The exact average over long times."""
        return self.of(self.doubled.time_average(time))

    def to_qutip(
        self,
        dims: Mapping[Any, Any],
        *,
        time: sp.Symbol | None = None,
        fermion_order: Iterable[Any] | None = None,
    ) -> Any:
        """A superoperator of QuTiP. A generator keeps the trace at the cutoff, as QuTiP's do."""
        return dispatch.to_qutip(self, dims=dims, time=time, fermion_order=fermion_order)

    def text(self, *arguments: Any, **options: Any) -> str:
        """Plain text, with the options of `Operator.text`."""
        return str(dispatch.text(self, **dict(zip(_OPTIONS, arguments, strict=False)), **options))

    def latex(self, *arguments: Any, **options: Any) -> str:
        """LaTeX for mathematics mode, with the same options."""
        return str(dispatch.latex(self, **dict(zip(_OPTIONS, arguments, strict=False)), **options))


def _paired(rate: Operator) -> sp.Expr:
    return to_sympy(rate.as_diagonal("A rate"), is_paired=True)


_OPTIONS = ("basis", "names")
keep_out_of_sympy(Superoperator)
restores("Superoperator")(Superoperator.restored)


def _require_apart(modes: Iterable[Mode]) -> None:
    """The two copies must commute, and so must not share an exchange factor other than −1."""
    anyons = [mode for mode in modes if mode.algebra.is_anyonic]
    for x, y in ((x, y) for x in anyons for y in anyons if is_right(y) and not is_right(x)):
        if x.algebra.grading.exchange is y.algebra.grading.exchange:
            raise RewriteError(
                f"A superoperator cannot hold {x} with {left_copy(y)}, whose exchange factors are "
                "complex conjugates. Write them in transitions(), with their strings."
            )


def spre(A: Any) -> Superoperator:
    """ρ → A ρ."""
    if isinstance(A, Superoperator):
        raise OperandError(f"{A!r} is a superoperator, and an operator is needed. Compose with *.")
    operator = Operator(A)
    families = in_clusters(operator).families if operator.form.is_indexed else ()
    for name in (x for x in (*operator.known_modes, *families) if x.startswith(RIGHT)):
        raise RewriteError(
            f"The mode {name!r} needs another name: {RIGHT} marks what acts from the right of ρ."
        )
    return Superoperator.of(operator)


def spost(A: Any) -> Superoperator:
    """ρ → ρ A."""
    return Superoperator.of(mirrored(spre(A).doubled.dag()))


def dissipator(c: Any) -> Superoperator:
    """D[c] ρ = c ρ c† − ½ {c†c, ρ}.

    >>> from rewrite import boson
    >>> a = boson("a")
    >>> dissipator(a).dag()(a.dag() * a)
    -N_a
    """
    jump = spre(c).doubled
    if len({sum(x.is_fermionic for x in word.syllables) % 2 for word, _ in terms_of(jump)}) > 1:
        raise RewriteError(
            f"The jump {jump!r} is neither even nor odd in fermions, so it would superpose states "
            "of different parity. Give its even and its odd part as two jumps."
        )
    loss = jump.dag() * jump / 2
    return Superoperator.of(product(jump, mirrored(jump)) - loss - mirrored(loss))


def liouvillian(H: Any, jumps: Iterable[Any] = (), *, hbar: Any = 1) -> Superoperator:
    """−(i/ħ) [H, ·] + Σ γ D[c]. A jump is c, a pair (γ, c), or (γ, c, i) for a sum over i."""
    if isinstance(jumps, str | Mapping) or not isinstance(jumps, Iterable):
        raise RewriteError(f"The jumps must be a list, such as [(kappa, a)], not {jumps!r}.")
    H = 0 if H is None else H
    terms = [((spre(H) - spost(H)) * -sp.I / hbar).doubled]
    for jump in jumps:
        given = jump if isinstance(jump, tuple | list) else (1, jump)
        if len(given) < 2 or not all(isinstance(index, Index) for index in given[2:]):
            raise RewriteError(f"A jump is an operator c, or a pair (rate, c), not {jump!r}.")
        rate, c, indices = given[0], given[1], jump.indices if isinstance(jump, Jump) else given[2:]
        if any(word is not IDENTITY or x.variables for word, x in terms_of(Operator(rate))):
            raise RewriteError(f"The rate {rate!r} is no scalar. A jump is a pair (rate, c).")
        terms.append(summed(Operator(rate) * dissipator(c).doubled, indices))
    return Superoperator.of(Operator.sum(terms))


def require_generator(L: Any, name: str) -> Superoperator:
    """An argument that must generate an evolution."""
    if not isinstance(L, Superoperator):
        raise RewriteError(f"{name} must be a superoperator, not {L!r}. Use liouvillian(H, jumps).")
    if L.doubled.form.is_indexed and (free := sorted(map(str, in_clusters(L.doubled).free))):
        raise RewriteError(
            f"{name} has the free index {free[0]}. For a jump on each member, add "
            f"sum_over(rate * dissipator(c), {free[0]}), or give it as (rate, c, {free[0]})."
        )
    if not L.keeps_trace:
        raise RewriteError(
            f"{name} changes the trace: its adjoint takes 1 to {L.dag()(1)!r}. Build it with "
            "liouvillian() and dissipator()."
        )
    return L
