"""Models with many harmonics or crossing resonances, whose sums are reduced only in part."""

from itertools import product
from math import factorial, prod

import pytest
import sympy as sp
from flint import fmpq, fmpq_mat

from rewrite import LimitError, Operator, boson, effective, limits
from tests.benchmarks.topics import cliffs
from tests.oracles import schrieffer_wolff

a, b, c = map(boson, "abc")


@pytest.mark.parametrize("problem", [("q", 7), ("aq", 4)])
def test_many_harmonics_give_the_quasienergy_of_the_oracle(problem):
    job = cliffs.harmonics(*problem)
    assert job.values(job.run()) == cliffs.expected_harmonics(*problem)


@pytest.mark.parametrize(("sites", "order", "quanta"), [(3, 4, 5), (4, 3, 4)])
def test_a_degenerate_ring_has_the_elements_of_the_matrix_oracle(sites, order, quanta):
    states = [n for n in product(range(quanta + 1), repeat=sites) if sum(n) == quanta]
    size = len(states)
    one, H0, V, zero = (fmpq_mat(size, size) for _ in range(4))
    for k, n in enumerate(states):
        one[k, k], H0[k, k] = 1, fmpq(sum(x * (x - 1) for x in n), 2)
        for i, step in product(range(sites), (-1, 1)):
            if n[i]:
                moved = [x - (j == i) + (j == (i + step) % sites) for j, x in enumerate(n)]
                V[states.index(tuple(moved)), k] -= n[i]
    H = [H0, V, *[zero] * (order - 1)]
    W = schrieffer_wolff.solve(H, one, lambda i, j: H0[i, i] != H0[j, j])[0][order]

    term = cliffs.ring(sites, order).run()
    units = dict.fromkeys(term.free_symbols, 1)
    labels = [{f"a{i}": x for i, x in enumerate(n)} for n in states]
    norms = [sp.sqrt(prod(map(factorial, n))) for n in states]
    for i, j in product(range(0, size, 3), range(size)):
        expected = sp.Rational(str(W[i, j])) * norms[i] / norms[j]
        assert term.element(labels[i], labels[j]).subs(units) == expected


def test_a_sum_over_crossing_resonances_is_zero_only_if_it_is_so_on_every_state():
    A, B, C = (x.dag() * x for x in (a, b, c))

    def delta(x):
        return 1 - x / x

    crossings = [(A - B + k, B - C + 2 * k) for k in range(1, 7)]
    sides = (
        sum(delta(x) * delta(y) for x, y in crossings) + 1 / (A - C) * 1 / (B - C),
        sum(delta(x + y) * delta(y) for x, y in crossings) + 1 / ((A - C) * (B - C)),
    )
    assert not sides[0] - sides[1]
    hidden = 1 / ((A - B) * (B - C)) - (1 / (A - B) + 1 / (B - C)) / (A - C)
    rest = sides[0] + hidden - sides[1]
    assert rest
    state = {"a": 1, "b": 3, "c": 1}
    assert rest.element(state, state) == sp.Rational(-1, 4)


def test_a_huge_single_fraction_is_refused_and_a_small_one_is_not():
    term = cliffs.product.diagonal_term("coupler", 4).run()
    with pytest.raises(LimitError, match=r"fractions would need.*subs"):
        term.factor()
    x, y, z = sp.symbols("x y z", positive=True)
    N = a.dag() * a
    small = effective(x * N + y * N**2, z * (a + a.dag()), 2).term(2)
    assert Operator(small.factor()) == small
    with limits(fraction=1), pytest.raises(LimitError, match="fraction="):
        small.factor()
