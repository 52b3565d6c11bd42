"""The one name that pickles refer to, `restore`. This file must never move.

A pickle holds the format version, a *kind*, and the arguments of that kind's builder. A builder
must go on taking the arguments that it ever took. It may move or be renamed: put `@restores(kind)`
above it, or, if its module loads on first use, change its line in `_PLACES`.
"""

from collections.abc import Callable
from functools import reduce
from pkgutil import resolve_name
from typing import Any, TypeVar

from rewrite.errors import RewriteError

VERSION = 2
B = TypeVar("B", bound=Callable[..., Any])

_PLACES = {
    "algebra.declaration": "Origin",
    "algebra.modes": "Mode ModeTable",
    "algebra.rule_files": "reload",
    "algebra.words": "Syllable Word",
    "coefficients.analysis.harmonics": "Clock",
    "coefficients.coefficient": "Coefficient",
    "coefficients.fractions.factors": "Factor Indicator",
    "coefficients.fractions.rational": "_rebuild",
    "coefficients.loci.locus": "Locus",
    "coefficients.periodic.antiderivatives": "PhaseIntegral",
    "coefficients.polynomials.atoms": "DiagonalSymbol Exponential Parameter Pole Root Unity "
    "Variable pinv",
    "coefficients.polynomials.labels": "Labels",
    "coefficients.polynomials.polynomial": "Polynomial",
    "coefficients.polynomials.numbered_roots": "root_of",
    "coefficients.polynomials.weighted_sums": "WeightedSum",
    "conversions.qutip": "_Function _at",
    "conversions.sympy_nodes": "Embedded MemberLabel delta",
    "engine.generators": "Generator",
    "engine.patterns": "Call Wild",
    "engine.term_trees": "Adjoint Anticommutator Commutator Power Product Scalar Sum Term",
    "numerics.lambdify": "Sweep",
    "operators.from_terms": "Exports Family",
    "operators.operator": "Operator",
    "operators.term_table": "TermTable",
    "perturbation.diagonalization.diagonalize": "Diagonalization",
    "perturbation.diagonalization.finite_levels": "Eigenstates",
    "perturbation.diagonalization.quadratic_forms": "Bogoliubov",
    "perturbation.elimination.channels": "rebuild",
    "perturbation.frames.frame": "Frame restore",
    "perturbation.frames.transformations": "Record",
    "perturbation.frames.validity": "Ratio",
    "perturbation.frequencies.generator_equation": "Solve",
    "perturbation.frequencies.time": "Time",
    "perturbation.series.problem": "Statement",
    "runtime.bounds": "Limits",
    "states.distributions": "Coherent Thermal",
    "sums.families": "ModeFamily",
    "sums.indexing.index_forms": "Index",
    "verification.reports": "Finding Report",
}
BUILDERS: dict[str, Any] = {
    kind: f"rewrite.{place}:{kind}" for place, kinds in _PLACES.items() for kind in kinds.split()
}
"""The builder of each kind, or its address."""


def restores(*kinds: str) -> Callable[[B], B]:
    """Make a class or a function the builder of some kinds."""

    def register(build: B) -> B:
        BUILDERS.update(dict.fromkeys(kinds, build))
        return build

    return register


def builder(kind: str, version: int) -> Any:
    """The class or the function of a kind, such as "Word", or a member, such as "Polynomial.of"."""
    head, *members = [kind] if kind in BUILDERS else kind.split(".")
    if (found := BUILDERS.get(head)) is None:
        raise unreadable(version, f"it holds a {kind!r}, which this release does not know")
    return reduce(getattr, members, resolve_name(found) if isinstance(found, str) else found)


def unreadable(version: object, cause: object) -> RewriteError:
    """The error for a pickle that cannot be opened."""
    return RewriteError(f"The pickle, of format version {version}, cannot be opened: {cause}")


def restore(version: int, kind: str, *arguments: Any) -> Any:
    """A pickled value. The kind "blank" is an instance whose attributes are yet to come."""
    if not isinstance(version, int) or version > VERSION:
        raise unreadable(version, f"this release reads up to {VERSION}. Upgrade operator-rewrite.")
    if kind == "blank":
        blank = builder(arguments[0], version)
        return object.__new__(blank)
    build = builder(kind, version)
    try:
        return build(*arguments)
    except Exception as error:
        raise unreadable(version, error) from error


def pickled(kind: str, *arguments: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for a value that the builder of a kind makes from arguments."""
    return restore, (VERSION, kind, *arguments)


class PickledByAttributes:
    """Pickles as its attributes. A user's subclass is pickled under its own name."""

    __slots__ = ()

    def __reduce_ex__(self, protocol: Any) -> Any:
        kind = type(self)
        if kind.__name__ not in BUILDERS or builder(kind.__name__, VERSION) is not kind:
            return super().__reduce_ex__(protocol)
        return (*pickled("blank", kind.__name__), self.__getstate__())
