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
from rewrite.algebra.declaration import Algebra, diagonal
from rewrite.algebra.exchange_law import is_graded_law
from rewrite.algebra.plain_rewriting import explain, normalize
from rewrite.algebra.rule_files import load_rules
from rewrite.constructors import boson, fermion, pauli, projector, q_boson, shift, spin, transitions
from rewrite.conversions.on_first_use import from_openfermion, from_sympy
from rewrite.displacements import displacement
from rewrite.engine import strategies, wild
from rewrite.engine.generators import Generator
from rewrite.engine.rule_sets import RuleSet
from rewrite.engine.rules import Rule
from rewrite.engine.term_trees import Term, delta
from rewrite.errors import LimitError, ResonanceError, RewriteError, RewriteWarning
from rewrite.numerics.plots import plot_error, plot_spectrum
from rewrite.open_systems.adiabatic_elimination import adiabatic_elimination
from rewrite.open_systems.moments import moments
from rewrite.open_systems.superoperator import Superoperator, dissipator, liouvillian, spost, spre
from rewrite.operators.commutators import anticommutator, commutator
from rewrite.operators.operator import Operator
from rewrite.perturbation.diagonalization.diagonalize import diagonalize
from rewrite.perturbation.driven.high_frequency import high_frequency
from rewrite.perturbation.driven.magnus import magnus
from rewrite.perturbation.driven.sambe import from_sambe, to_sambe
from rewrite.perturbation.effective import effective
from rewrite.perturbation.elimination import channels
from rewrite.perturbation.exact.conjugation import transform
from rewrite.perturbation.exact.displacement import displace
from rewrite.perturbation.exact.rotating_frame import rotating_frame
from rewrite.perturbation.frames.frame import Frame
from rewrite.perturbation.frequencies.generator_equation import Solve, solve_generator
from rewrite.perturbation.frequencies.spectrum import transition_frequency
from rewrite.perturbation.lattices.dispersion import dispersion
from rewrite.runtime.bounds import limits
from rewrite.spans.generated import lie_closure, monomials
from rewrite.spans.homomorphisms import homomorphism
from rewrite.spans.modules import module
from rewrite.spans.span import Span, span
from rewrite.states.distributions import coherent, thermal
from rewrite.storage import version_1_pickles
from rewrite.storage.json_files import dump, dumps, load, loads
from rewrite.sums.families import family, product_over, sum_over
from rewrite.sums.indexing.index_forms import indices
from rewrite.verification.check_rules import check_rules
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
    "Span",
    "Superoperator",
    "Term",
    "adiabatic_elimination",
    "anticommutator",
    "boson",
    "channels",
    "check_rules",
    "coherent",
    "commutator",
    "complete",
    "delta",
    "diagonal",
    "diagonalize",
    "dispersion",
    "displace",
    "displacement",
    "dissipator",
    "dump",
    "dumps",
    "effective",
    "explain",
    "family",
    "fermion",
    "from_openfermion",
    "from_sambe",
    "from_sympy",
    "high_frequency",
    "homomorphism",
    "indices",
    "lie_closure",
    "limits",
    "liouvillian",
    "load",
    "load_rules",
    "loads",
    "magnus",
    "module",
    "moments",
    "monomials",
    "normalize",
    "pauli",
    "plot_error",
    "plot_spectrum",
    "product_over",
    "projector",
    "q_boson",
    "rotating_frame",
    "shift",
    "solve_generator",
    "span",
    "spin",
    "spost",
    "spre",
    "strategies",
    "sum_over",
    "terms",
    "thermal",
    "to_sambe",
    "transform",
    "transition_frequency",
    "transitions",
    "wild",
]

__version__ = "0.3.0"

# Rule files are code, and those that nearly every program runs load with the rest of it.
for _name in ("boson", "fermion", "generator", "periodic"):
    load_rules(_name)
load_rules("transitions", levels=2)
is_graded_law()
dispatch.as_operator.reorder()
dispatch.match.reorder()
version_1_pickles.install()
