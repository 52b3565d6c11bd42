"""Opens the pickles of format version 1, which name each builder by the module that it was in."""

import sys
from functools import partial
from types import ModuleType
from typing import Any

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


def _find(name: str) -> Any:
    if name not in BUILDERS:
        raise AttributeError(name)
    return partial(restore, 1, name) if name in _CHECKED else builder(name, 1)


def install() -> None:
    """Let each old module name resolve. Some are packages now, and gain only the old builders."""
    for name in (f"rewrite.{layer}{x}" for layer, xs in _MODULES.items() for x in xs.split()):
        vars(sys.modules.setdefault(name, ModuleType(name)))["__getattr__"] = _find
