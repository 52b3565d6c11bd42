"""A term-rewriting engine for quantum operator algebra.

>>> import sympy as sp
>>> from rewrite import boson, effective, pauli
>>> w, z, g = sp.symbols("w z g", positive=True)
>>> a, (sx, sy, sz) = boson("a"), pauli("q")
>>> frame = effective(w * a.dag() * a + z / 2 * sz, g * (a + a.dag()) * sx, order=2)
>>> frame.term(2).element({"a": 0, "q": 1}, {"a": 0, "q": 1})
-g**2/(w + z)
"""

from rewrite import dispatch, terms
from rewrite import printing as printing
from rewrite.algebra.algebras import Algebra, diagonal
from rewrite.algebra.brackets import anticommutator, commutator
from rewrite.algebra.loading import load_rules
from rewrite.algebra.operators import Operator
from rewrite.algebra.plain import explain, normalize
from rewrite.bounds import limits
from rewrite.constructors import boson, fermion, pauli, projector, q_boson, shift, spin, transitions
from rewrite.engine import strategies, wild
from rewrite.engine.generators import Generator
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.terms import Term, delta
from rewrite.errors import LimitError, ResonanceError, RewriteError, RewriteWarning
from rewrite.interop import from_sympy
from rewrite.interop.openfermion import from_openfermion
from rewrite.interop.plots import plot_error, plot_spectrum
from rewrite.interop.storage import dump, dumps, load, loads
from rewrite.perturbation import channels
from rewrite.perturbation.effective import effective, high_frequency
from rewrite.perturbation.exact_frames import displace, rotating_frame
from rewrite.perturbation.frames import Frame
from rewrite.perturbation.solving import Solve, solve_generator
from rewrite.perturbation.spectra import transition_frequency
from rewrite.sambe import from_sambe, to_sambe
from rewrite.verification.checking import check_rules
from rewrite.verification.completion import complete

__all__ = [
    "Algebra",
    "Frame",
    "Generator",
    "LimitError",
    "Operator",
    "ResonanceError",
    "RewriteError",
    "RewriteWarning",
    "Rule",
    "RuleSet",
    "Solve",
    "Term",
    "anticommutator",
    "boson",
    "channels",
    "check_rules",
    "commutator",
    "complete",
    "delta",
    "diagonal",
    "displace",
    "dump",
    "dumps",
    "effective",
    "explain",
    "fermion",
    "from_openfermion",
    "from_sambe",
    "from_sympy",
    "high_frequency",
    "limits",
    "load",
    "load_rules",
    "loads",
    "normalize",
    "pauli",
    "plot_error",
    "plot_spectrum",
    "projector",
    "q_boson",
    "rotating_frame",
    "shift",
    "solve_generator",
    "spin",
    "strategies",
    "terms",
    "to_sambe",
    "transition_frequency",
    "transitions",
    "wild",
]

# Rule files are code, and those that nearly every program runs load with the rest of it.
for _name in ("boson", "fermion", "generator", "periodic"):
    load_rules(_name)
load_rules("transitions", levels=2)
dispatch.as_operator.reorder()
dispatch.match.reorder()
