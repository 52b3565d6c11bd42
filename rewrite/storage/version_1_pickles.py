"""Opens the pickles of format version 1, which name each builder by the module that it was in."""

import sys
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Any

from rewrite.coefficients.polynomials.atoms import Monomials
from rewrite.coefficients.polynomials.polynomial import Polynomial
from rewrite.coefficients.scalar_from_sympy import from_sympy
from rewrite.pickling import BUILDERS, builder, restore

_MODULES = {
    "": "bounds extras interop",
    "algebra.": "actions algebras evaluation expansions loading operators",
    "coefficients.": "atoms factors harmonics labels loci polynomial rational",
    "engine.": "terms",
    "interop.": "qutip sweeps sympy_nodes",
    "perturbation.": "channels frames problems solving spectra transformations validity",
}
"""Those that have since moved. The others still have their builders."""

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
    if name not in BUILDERS:
        raise AttributeError(name)
    return partial(restore, 1, name) if name in _CHECKED else builder(name, 1)


def install() -> None:
    """Let each old module name resolve. Some are packages now, and gain only the old builders."""
    for name in (f"rewrite.{layer}{x}" for layer, xs in _MODULES.items() for x in xs.split()):
        vars(sys.modules.setdefault(name, ModuleType(name)))["__getattr__"] = _find
