"""Letters whose label is any scalar, and the displacement against SciPy's matrix exponential."""

import pickle
from functools import reduce

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from rewrite import (
    Algebra,
    Generator,
    Operator,
    RewriteError,
    Rule,
    check_rules,
    diagonal,
    dumps,
    effective,
    family,
    indices,
    load_rules,
    loads,
    rotating_frame,
    terms,
    wild,
)
from rewrite.engine.generators import generator_of
from tests.models import ROOT, N, g, t

DISPLACEMENT = load_rules("displacement")
a, D, _ = DISPLACEMENT.operators("r")
alpha, beta = sp.symbols("alpha beta")
x, y = wild.coefficient("x y")
E = Generator("E", (sp.S.Reals,))
GROUP = [Rule("add", E[x] * E[y], E[x + y]), Rule("unit", E[0], 1)]
LOWER = np.diag(np.sqrt(np.arange(1, 60)), 1)


def matrix(value):
    """That of a term, from the matrices of its letters."""
    if isinstance(value, terms.Scalar):
        return complex(sp.sympify(value)) * np.eye(len(LOWER))
    if isinstance(value, terms.Sum | terms.Product):
        return reduce(
            np.add if isinstance(value, terms.Sum) else np.matmul, map(matrix, value.args)
        )
    if isinstance(value, terms.Power):
        return np.linalg.matrix_power(matrix(value.base), value.exponent)
    if isinstance(value, terms.Adjoint):
        return matrix(value.args[0]).conj().T
    if not generator_of(value).indices:
        return LOWER
    u, v = (complex(sp.sympify(z)) for z in value.indices)
    return expm(u * LOWER.T - v * LOWER)


@settings(max_examples=settings.default.max_examples // 4)
@given(st.lists(st.sampled_from([a, a.dag(), D[alpha], D[-alpha], D[beta], D[0.25j]]), max_size=4))
def test_products_and_adjoints_are_those_of_the_matrices(letters):
    values = {alpha: 0.3 + 0.4j, beta: -0.5 + 0.2j}
    product = reduce(Operator.__mul__, letters, Operator(1))
    expected = reduce(np.matmul, (matrix(z.subs(values).tree()) for z in letters), np.eye(60))
    for operator, array in ((product, expected), (product.dag(), expected.conj().T)):
        found = matrix(operator.subs(values).tree())
        np.testing.assert_allclose(found[:6, :6], array[:6, :6], atol=1e-10)


def test_a_label_is_a_value():
    assert D[(alpha**2 - 1) / (alpha - 1)] == D[alpha + 1] != D[alpha]
    assert (D[alpha] - D[beta]).subs({beta: alpha}) == 0
    assert (g * D[alpha]).subs({"alpha": 0}) == g
    assert (g * D[alpha]).free_symbols == {g, alpha}
    assert D[alpha] ** -2 == D[-2 * alpha]
    total = D[alpha] * D[sp.sqrt(2)] + a * D[1] + D[beta] + D[0.5]
    assert loads(dumps(total)) == pickle.loads(pickle.dumps(total)) == total
    assert "[beta, conjugate(beta)]" in str(total)
    assert r"\beta" in total.latex()


def test_a_label_may_shift_a_variable():
    X, f = diagonal("X", step=None), wild.function("f")
    rules = [*GROUP, Rule("shift", E[x] * f(X), f(X + x) * E[x])]
    algebra = Algebra("translations", rules, generators=[E], variables=[X])
    assert check_rules(algebra)
    T, position = algebra.operators("p")
    assert T[g] * position**2 * T[-g] == (position + g) ** 2


@pytest.mark.parametrize(
    ("old", "new", "law"),
    [
        ("y * u) / 2)", "y * u * u) / 2)", "confluence"),
        ("-y.apply(conjugate)", "-y", "adjoint"),
    ],
)
def test_a_slip_is_found_on_generic_labels(old, new, law, tmp_path):
    text = (ROOT / "rules" / "displacement.py").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "slip.py").write_text(text.replace(old, new), encoding="utf-8")
    assert [finding.law for finding in check_rules(tmp_path / "slip.py").failures] == [law]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: E[alpha], "Use a real scalar"),
        (lambda: D[N], "without a diagonal variable"),
        (lambda: D["alpha"], "Use a scalar"),
        (lambda: list(D), "cannot be listed"),
        (lambda: D[g].diff(g), "label of a letter"),
        (lambda: D[g].series(g, 2), "label of a letter"),
        (lambda: D[t].time_average(t), "label of a letter"),
        (lambda: rotating_frame(D[t], N, time=t), "label of a letter"),
        (lambda: effective(N + g * D[g], small=[g]), "label of a letter"),
        (
            lambda: family(lambda k: DISPLACEMENT.operators(k).a, "f")[
                indices("i j", sp.Symbol("L", integer=True, positive=True))[0]
            ],
            "continuous",
        ),
    ],
)
def test_what_cannot_follow_a_label_says_so(call, message):
    with pytest.raises(RewriteError, match=message):
        call()
