"""`dispersion`, and the band that it gives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

import sympy as sp

from rewrite.coefficients.reduction import reduced
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.errors import RewriteError
from rewrite.operators.mistaken_arguments import warn_of_namesakes_within
from rewrite.operators.operator import Operator
from rewrite.perturbation.lattices.cell_terms import Offset
from rewrite.perturbation.lattices.graph_states import Job
from rewrite.perturbation.lattices.lattice import lattice_of
from rewrite.perturbation.lattices.linked_clusters import expansion
from rewrite.perturbation.lattices.scalar_matrices import scalars_of
from rewrite.pickling import pickled, restores
from rewrite.runtime.arguments import require_order
from rewrite.runtime.console import printable

_DIGITS = 6
_Hoppings = Mapping[tuple[Offset, int, int], sp.Expr]


class Add(sp.Add):  # type: ignore[misc]
    """SymPy's sum, which prints its terms as they were given. It has that name to hash alike."""

    __slots__ = ("_given",)
    func = sp.Add

    def as_ordered_terms(self, *_: Any, **_options: Any) -> list[sp.Expr]:
        """The terms by rising order."""
        return list(self._given)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sp.Add) and self.args == other.args

    __hash__ = sp.Add.__hash__

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return sp.Add, self.args


def _rising(orders: Iterable[sp.Expr]) -> sp.Expr:
    terms = [x for order in orders for x in (order.as_ordered_terms() if order != 0 else ())]
    total = sp.Add(*terms)
    if not total.is_Add or set(total.args) != set(terms):
        return total
    series = sp.Expr.__new__(Add, *total.args)
    series.is_commutative, series._given = True, terms
    return series


class _ByOffset(dict[Offset, Any]):
    """An absent offset gives 0, and on a chain a number stands for its offset."""

    def __missing__(self, offset: Any) -> Any:
        return (
            0 * next(iter(self.values()), sp.S.Zero) if isinstance(offset, tuple) else self[offset,]
        )


@restores("Band")
class Band:
    """The energy of one particle above the vacuum. Several kinds of particle give a matrix.

    ground    the energy of the vacuum, for each cell
    hoppings  {r: ⟨particle in cell r| H |particle in cell 0⟩}, so that ω(k) = Σ t_r exp(−i k·r)
    """

    def __init__(
        self,
        ground: Sequence[sp.Expr],
        orders: Sequence[_Hoppings],
        dimension: int,
        count: int | None,
        from_floats: bool,
    ) -> None:
        self._from_floats = from_floats
        self._ground, self._orders, self._dimension, self._count = ground, orders, dimension, count
        self.order, self.ground = len(orders) - 1, _rising(ground)
        offsets = sorted({r for x in orders for r, _, _ in x}, key=lambda r: (sum(map(abs, r)), r))
        self.hoppings = _ByOffset(
            (
                r,
                self._shaped(
                    lambda a, b, r=r: _rising(x.get((r, a, b), sp.S.Zero) for x in orders)
                ),
            )
            for r in offsets
        )

    def _shaped(self, entry: Any) -> Any:
        return (
            entry(0, 0)
            if self._count is None
            else sp.ImmutableMatrix(self._count, self._count, entry)
        )

    def __call__(self, *k: Any) -> Any:
        """ω(k), with one wave number for each axis."""
        k = tuple(k[0]) if len(k) == 1 and isinstance(k[0], list | tuple) else k
        if len(k) != self._dimension:
            raise RewriteError(
                f"The lattice has {self._dimension} axes. Give a wave number for each."
            )
        if not all(isinstance(x, Number | sp.Expr) for x in k):
            raise RewriteError(
                "A wave number is a number or a symbol. For arrays, use sp.lambdify(k, band(k))."
            )
        k = tuple(map(sp.sympify, k))
        return self._shaped(
            lambda a, b: _rising(_in_waves(x, int(a), int(b), k) for x in self._orders)
        )

    def _formulas(self) -> dict[str, Any]:
        names = ["k"] if self._dimension == 1 else [f"k_{x}" for x in "xyzuvw"[: self._dimension]]
        band = self(*sp.symbols(names, real=True))
        shown = _in_decimals if self._from_floats else lambda x: x
        return {f"ω({', '.join(names)})": shown(band), "E_0": shown(self.ground)}

    def __repr__(self) -> str:
        return printable("\n".join(f"{name} = {x}" for name, x in self._formulas().items()))

    def latex(self) -> str:
        """The band and the energy of the vacuum, for mathematics mode."""
        lines = (f"{name} &= {sp.latex(x)}" for name, x in self._formulas().items())
        return r"\begin{aligned}" + r" \\ ".join(lines).replace("ω", r"\omega") + r"\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Band) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.ground)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(
            "Band", self._ground, self._orders, self._dimension, self._count, self._from_floats
        )


def _in_decimals(expr: Any) -> Any:
    fractions = (x for x in expr.atoms(sp.Rational) if x.q > 1 and x != sp.S.Half)
    return expr.xreplace({x: sp.Float(x, _DIGITS) for x in fractions})


def _in_waves(hoppings: _Hoppings, a: int, b: int, k: Sequence[sp.Expr]) -> sp.Expr:
    """One order of an entry, in cosines and sines, with what they share in front."""
    own = {r: x for (r, *particles), x in hoppings.items() if particles == [a, b]}
    terms = []
    for r in {max(r, tuple(-x for x in r)) for r in own}:
        there, back = own.get(r, 0), own.get(tuple(-x for x in r), 0) if any(r) else 0
        phase = sp.Add(*(x * y for x, y in zip(r, k, strict=True)))
        terms += [(there + back, sp.cos(phase)), (sp.I * (back - there), sp.sin(phase))]
    if all(wave.is_Number for _, wave in terms):
        total = sp.Add(*(x * wave for x, wave in terms))
        return total if total.has(sp.Float) else to_sympy(reduced(from_sympy(total)))
    alike: dict[sp.Expr, list[sp.Expr]] = {}
    for x, wave in terms:
        number, rest = sp.sympify(x).as_coeff_Mul()
        alike.setdefault(rest, []).append(number * wave)
    return sp.Add(*(rest * sp.Add(*waves) for rest, waves in alike.items()))


def job_of(H0: Operator, V: Operator, order: int, vacuum: Any, particles: Sequence[Any]) -> Job:
    """The tables of a model, for its graphs."""
    lattice = lattice_of(H0, V, order, vacuum, particles)
    if V.dag() != V or H0.dag() != H0:
        raise RewriteError(
            "H0 and V must be Hermitian. Add the adjoint of each term, and declare the couplings "
            "real, as in sp.Symbol('g', real=True)."
        )
    return Job(lattice, scalars_of(lattice), order, H0.conditions.from_floats)


def dispersion(
    H0: Any, V: Any, order: int, *, vacuum: Any, particle: Any, executor: Any = None
) -> Band:
    """The band of one particle above a uniform vacuum of a diagonal H0, through an order in V.

    A state gives labels to families, and a label may be a symbol. A list of particles gives a
    matrix. Graphs run on the `executor`, from `concurrent.futures` or from Dask.

    >>> from rewrite import family, indices, pauli, sum_over
    >>> g, L = sp.Symbol("g", real=True), sp.Symbol("L", integer=True, positive=True)
    >>> q, (i,) = family(pauli, "q"), indices("i", L)
    >>> H0, V = -sum_over(q[i][2], i), -g * sum_over(q[i][0] * q[i + 1][0], i)
    >>> dispersion(H0, V, 2, vacuum={q: 0}, particle={q: 1})
    ω(k) = 2 - 2*g*cos(k) + g**2*(1/2 - cos(2*k)/2)
    E_0 = -1 - g**2/4
    """
    H0, V, is_list = Operator(H0), Operator(V), isinstance(particle, list | tuple)
    warn_of_namesakes_within(H0, V)
    job = job_of(
        H0, V, require_order(order), vacuum, particle if is_list and particle else [particle]
    )
    scales, orders = job.lattice.scales, expansion(job, executor)
    hoppings = [
        {
            k: to_sympy(value)
            for k, x in total.items()
            if k and (value := reduced(x * from_sympy(scales[k[1]] / scales[k[2]])))
        }
        for total in orders
    ]
    ground = [to_sympy(reduced(x[None])) if None in x else sp.S.Zero for x in orders]
    count = len(scales) if is_list or len(scales) > 1 else None
    return Band(
        ground, hoppings, job.lattice.dimension, count, (H0.conditions | V.conditions).from_floats
    )
