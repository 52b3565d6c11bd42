"""Opens released pickles that name a class or a function by the module that it was in."""

import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType, SimpleNamespace
from typing import Any

from rewrite.coefficients.polynomials.atoms import Monomials
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.errors import LimitError, RewriteError
from rewrite.pickling import BUILDERS, builder, restore

_MODULES = {
    "": "bounds constructors extras interop",
    "algebra": "actions algebras evaluation expansions loading modes operators words "
    "presentations.degree_bound",
    "coefficients": "atoms coefficient factors harmonics labels loci polynomial rational "
    "analysis.harmonics analysis.taylor",
    "engine": "generators patterns rules terms term_trees",
    "interop": "qutip sweeps sympy_nodes",
    "operators": "commutators closure.minimal_polynomial closure.polynomial_roots",
    "perturbation": "channels frames problems solving spectra transformations validity "
    "diagonalization.eigenmodes",
    "runtime": "bounds optional_libraries sympy_refusal",
    "states": "actions distributions",
    "sums": "families",
    "verification": "reports",
}
"""Those that released pickles name: nearly all in 0.1.0, and in 0.2.0 those of plain classes."""

_ERRORS = {
    f"{name}Error": LimitError if name in {"Degree", "OpenSpan"} else RewriteError
    for name in (
        "Degree", "MissingExtra", "NoClosedForm", "NoSeries", "NotSympy", "OpenSpan", "OutOfFamily",
        "Rule", "UnknownAction", "Unstable",
    )
}  # fmt: skip
"""An error whose own class has gone opens as the public one."""

_CHECKED = {"reload", "restore"}
"""The functions that can fail on sound data, as when a rule file is gone."""


def _polynomial(monomials: Monomials) -> Polynomial:
    """Atoms such as log 6 and i^N are written in others now, so each is read again."""
    polynomial = Polynomial.of(monomials)
    images = {atom: from_sympy(atom.expr).polynomial for atom in polynomial.atoms}
    return polynomial.compose({a: x for a, x in images.items() if x is not None and x.atoms != {a}})


def _find(name: str) -> Any:
    if name == "Polynomial":
        return SimpleNamespace(of=_polynomial)
    if name == "Operator":
        return SimpleNamespace(_of=builder("Operator._of", 1))
    if name in _ERRORS:
        return _ERRORS[name]
    if name in BUILDERS:
        return partial(restore, 1, name) if name in _CHECKED else builder(name, 1)
    if name in (package := sys.modules["rewrite"]).__all__:
        return getattr(package, name)
    raise AttributeError(name)


def install() -> None:
    """Let each old module name resolve. One that still exists gains only what it has lost."""
    for layer, names in _MODULES.items():
        for path in names.split():
            module = sys.modules["rewrite"]
            for part in f"{layer}.{path}".strip(".").split("."):
                name = f"{module.__name__}.{part}"
                if name not in sys.modules:
                    is_there = hasattr(module, "__path__") and find_spec(name)
                    sys.modules[name] = import_module(name) if is_there else ModuleType(name)
                module = sys.modules[name]
            vars(module)["__getattr__"] = _find
