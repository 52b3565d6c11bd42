"""Limits, tried in a process with 2 GB of memory, and the sizes that must work within them."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from operator import mul

import pytest
import sympy as sp

from rewrite import (
    Algebra,
    Generator,
    LimitError,
    Operator,
    RewriteError,
    boson,
    dumps,
    effective,
    limits,
    loads,
    normalize,
)
from tests.models import COUPLING, KERR_RABI, N, T, X, a, g, python, sx, sz

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
import sympy as sp
from rewrite import *
a, g, x, y = boson("a"), sp.Symbol("g"), Generator("x"), Generator("y")
X, N = a + a.dag(), a.dag() * a

def nested(wrap, value):
    for _ in range(10**5):
        value = wrap(value)
    return value

for case in {cases}:
    try:
        eval(case)
    except LimitError:
        print("refused")
    else:
        print(case)
"""
RUNAWAYS = [
    "X ** 10**9",
    "X ** 10**5",
    "(2 * a) ** 10**9",
    "(N * a) ** 10**6",
    "a ** 10**6 * a.dag() ** 10**6",
    "a * N ** 10**6",
    "Operator((g + 1) ** 10**9)",
    "Operator((1 / g + 1) ** 10**6)",
    "effective(N, X, order=10**6)",
    "N.series(g, 10**6)",
    "loads('[' * 10**5 + ']' * 10**5)",
    "loads(' ' * (2 * 10**8 + 1))",
    "nested(Term.dag, x)",
    "RuleSet([Rule('grow', x, x * y)]).normalize(x)",
    "transitions('r', 10**9)",
    "a.to_matrix({'a': 10**6})",
]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_runaway_input_is_refused_under_a_memory_cap():
    result = python(
        "-c", CAPPED.format(cases=RUNAWAYS), timeout=120, env={"OPENBLAS_NUM_THREADS": "1"}
    )
    assert result.stdout.splitlines() == ["refused"] * len(RUNAWAYS), result.stderr


@pytest.mark.parametrize(
    ("limit", "call"),
    [
        ({"steps": 10}, lambda: normalize(X.tree() ** 4)),
        ({"terms": 4}, lambda: X**5),
        ({"exponent": 5}, lambda: a**6),
        ({"power": 5}, lambda: X**6),
        ({"work": 50}, lambda: a.to_matrix({"a": 8})),
        ({"order": 3}, lambda: effective(N, X, 4)),
        ({"nesting": 3}, lambda: Operator(sp.sin(sp.log(sp.sin(sp.log(sp.sin(g))))))),
        ({"stored_size": 50}, lambda: loads(dumps(X))),
    ],
)
def test_a_limit_holds_within_its_block(limit, call):
    with limits(**limit), pytest.raises(LimitError, match=f"limits\\({next(iter(limit))}="):
        call()
    call()


def test_an_unknown_limit_is_refused():
    with pytest.raises(RewriteError, match="no limit 'step'"), limits(step=5):
        pass


def test_large_exponents():
    assert a**10**6 * N == (N + 10**6) * a**10**6
    assert T ** -(10**6) * T ** (10**6 + 1) == T
    assert (a**200 * a.dag() ** 200).element({"a": 0}, {"a": 0}) == sp.factorial(200)


def test_a_product_of_5000_factors():
    assert reduce(mul, [sx, sz] * 2500) == 1
    x, y = Generator("x"), Generator("y")
    free = Algebra("free", generators=[x, y]).operators("m")
    word = reduce(mul, [reduce(mul, [*free] * 50)] * 50)
    assert len(word.tree().args) == 5000
    assert Operator(word.tree()) == word


def test_a_sum_of_25000_terms():
    modes = [boson(f"m{k}") for k in range(159)]
    raised = [mode.dag() for mode in modes]
    total = sum(x * y for x in raised for y in modes)
    assert len(total.modes) == 159
    assert total.coefficient(raised[5] * modes[150]) == 1
    assert total - total == 0


def test_threads_that_share_operators_get_the_results_of_one():
    def job(k):
        mode = boson(f"shared{k % 2}")
        H0 = KERR_RABI + sp.Symbol(f"nu{k % 3}", positive=True) * mode.dag() * mode
        frame = effective(H0, COUPLING + g * (mode + mode.dag()) * sz, 2 + k % 3)
        return str(frame.hamiltonian), str(frame.generator(2))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            together = list(pool.map(job, range(12)))
    finally:
        sys.setswitchinterval(interval)
    assert together == [job(k) for k in range(12)]


def test_a_comparison_that_meets_a_limit_raises_and_does_not_say_false():
    square = X**2
    with limits(power=1), pytest.raises(LimitError):
        square == X.to_sympy() ** 2  # noqa: B015
