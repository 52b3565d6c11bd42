"""Huge results are refused before they are computed, and the process is left as it was found."""

import gc
import inspect
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import LimitError, Operator, RewriteError, boson, effective, limits, pauli, q_boson
from rewrite.coefficients.polynomials.sizes import long_product
from rewrite.runtime.caching import forget
from tests.models import COUPLING, RABI, N, a, c, g, s, t, w, z
from tests.models import python as run

HUGE = """
Operator(S) ** 200
Operator(S**200)
Operator(S**-200)
Operator(S / w) ** 200
(S * a) ** 200
(S + a) ** 200
Operator(2**10**6) ** 10**6
Operator(2**10**6 / w) ** 10**6
(2**10**6 * a) ** 10**6
Operator(S**12) * Operator(sum(sp.symbols("y:8")) ** 12)
(w**N).element(far, far)
(3**N).element(far, far)
N.apply(sp.factorial).element(far, far)
Operator(w**100).subs(w, S)
Operator(w**10**7).subs(w, 10**1000)
Operator(w**z).subs({w: 3, z: 10**9})
Operator(sp.factorial(z)).subs(z, 10**9)
Operator(1 / (1 - g * S)).series(g, 200)
effective(w * N, g * X, 1).validity({w: 1, g: 0.1}, {"a": range(10**9)})
effective(w * N, g * X, 1).validity({w: 1, g: 0.1}, {"a": range(10**30)})
"""
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import sympy as sp
from rewrite import LimitError, Operator, effective
from tests.models import N, X, a, g, w, z
S, far = sum(sp.symbols("x:8")), {"a": 10**9}
for line in sys.stdin:
    try:
        eval(line)
    except LimitError:
        print(line, end="", flush=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_huge_result_is_refused_under_a_cap_on_memory():
    result = run("-c", CAPPED, input=HUGE.lstrip())
    assert result.stdout == HUGE.lstrip(), result.stderr


def test_a_small_result_is_not_refused_for_its_estimate():
    total, n = sum(sp.symbols("x:8")), c.dag() * c
    assert (total * s[0, 1]) ** 200 == 0
    assert ((1 + n) ** 200).element({"c": 1}, {"c": 1}) == 2**200
    curve = sum((w * z * g) ** k for k in range(8))
    with limits(terms=100):
        assert Operator(curve**10) == Operator((sp.Poly(curve) ** 10).as_expr())


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(-3, 3)), min_size=2, max_size=9))
def test_a_product_in_slices_is_the_product(monomials):
    p = Operator(sum(x * (w * z) ** k for k, x in monomials) + (w * z) ** 10 + 99)
    raw = p.as_diagonal("").polynomial.raw
    with limits(terms=21):
        assert long_product(raw, raw) == raw * raw
    with limits(terms=1), pytest.raises(LimitError):
        long_product(raw, raw)


def derive(name):
    x, y = sp.symbols(f"x_{name} y_{name}", positive=True)
    mode, deformed, (sx, _, sz) = boson(name), q_boson(f"{name}k", 2)[0], pauli(f"{name}q")
    H0 = x * mode.dag() * mode + y * sz + deformed.dag() * deformed
    effective(H0, (mode + mode.dag() + deformed + deformed.dag()) * sx, 2)
    return [weakref.ref(m) for m in H0.known_modes.values()]


def test_the_modes_of_a_finished_model_are_freed_when_other_models_come():
    modes = derive("passing")
    Operator.sum(sp.symbols("unrelated:600"))
    sp.core.cache.clear_cache()  # It is bounded, but holds the last thousand expressions.
    for _ in range(3):
        gc.collect()
    assert [mode() for mode in modes] == [None] * 3


def test_forgetting_changes_no_result():
    frame = effective(RABI, COUPLING, 2)
    forget()
    assert frame.extend(4).term(4) == effective(RABI, COUPLING, 4).term(4)


def test_threads_leave_the_precision_of_mpmath_alone():
    pytest.importorskip("qutip")
    drive = (sp.erf(t) * sp.cos(t) * a).to_qutip({"a": 2}, time=t)
    seen, interval = set(), sys.getswitchinterval()

    def work(k):
        hash(N / (w + k))
        drive(k / 7)
        seen.add(mpmath.mp.prec)

    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(40)))
    finally:
        sys.setswitchinterval(interval)
    assert seen | {mpmath.mp.prec} == {53}


UNTOUCHED = """
import gc, random, sys, warnings
import flint, mpmath, numpy, sympy as sp
from sympy.core.sympify import _external_converter, _sympy_converter

def state():
    converters = [kind for table in (_external_converter, _sympy_converter) for kind in table]
    return (
        [kind for kind in converters if kind.__module__.startswith("rewrite")],
        gc.get_threshold(), gc.isenabled(), sys.getrecursionlimit(), sys.get_int_max_str_digits(),
        mpmath.mp.prec, flint.ctx.prec, numpy.geterr(), list(warnings.filters), random.getstate(),
    )

before, seen = state(), []
gc.set_threshold = gc.disable = gc.freeze = lambda *values: seen.append(values)  # Not even briefly.
from rewrite import effective
from tests.models import COUPLING, KERR_RABI
str(effective(KERR_RABI, COUPLING, 4).hamiltonian)
print(state() == before, not seen)
"""


def test_importing_and_using_the_package_changes_nothing_outside_it():
    result = run("-c", UNTOUCHED)
    assert result.stdout == "True True\n", result.stderr


def test_sympy_refuses_an_operator_and_steps_back():
    with pytest.raises(RewriteError, match=r"D\.apply"):
        sp.sqrt(N)
    assert (g * N == N * g, g == N, sp.S.One == Operator(1)) == (True, False, True)
    assert "dag" in dict(inspect.getmembers(a))
