"""What a frame assumed travels with its terms, and a slip in its arguments is named."""

import pickle

import pytest
import sympy as sp

import rewrite as rw
from tests.models import N, Omega, X, a, g, sx, sz, t, w

L = sp.Symbol("L", integer=True, positive=True)
(i,), q = rw.indices("i", L), rw.family(rw.pauli, "q")
Z, XX = rw.sum_over(q[i][2], i), rw.sum_over(q[i][0] * q[i + 1][0], i)
STEPS = {
    "itself": lambda x: x,
    "time_average": lambda x: x.time_average(t),
    "subs": lambda x: x.subs({g: 2 * g}).subs({g: g / 2}),
    "json": lambda x: rw.loads(rw.dumps(x)),
    "pickle": lambda x: pickle.loads(pickle.dumps(x)),
}


@pytest.fixture(scope="module")
def ising():
    return rw.effective(-Z, g * XX, 4)


@pytest.mark.parametrize("step", STEPS)
def test_the_shortest_ring_travels(step, ising):
    term = STEPS[step](ising.term(4))
    for value in (STEPS[step](term.expect({q: 0})), term.coefficient(q[i][2])):
        with pytest.raises(rw.RewriteError, match="too short"):
            value.lambdify(L, g)(4, 1.0)
    assert term.expect({q: 0}).lambdify(L, g)(8, 1.0) == -1 / 8


@pytest.mark.parametrize("step", STEPS)
def test_a_resonance_at_one_occupation_travels(step):
    """The levels 2 and 3 of 5N − N² are equal, so level 2 is pushed by level 1 alone."""
    frame = rw.effective(5 * N - N**2, g * X)
    assert STEPS[step](frame.term(1)).coefficient(a) == g * rw.projector(a, 2)
    assert STEPS[step](frame.term(2)).lambdify("a", g)(2, 1.0) == 2 / (6 - 4)
    late = STEPS[step](rw.effective(w * N - N**2, g * X).term(2).subs({w: 5}))
    with pytest.raises(rw.ResonanceError):
        late.expect({a: 2})


def test_an_average_over_time_keeps_the_states_that_stand_still():
    turned = rw.transform(sx, sp.I * Omega * t * (N - 1) * sz)
    assert turned.time_average(t) == rw.projector(a, 1) * sx


@pytest.mark.parametrize("order", [2, 4, sp.Integer(3)])
def test_an_order_in_the_place_of_the_perturbation_is_named(order):
    with pytest.warns(rw.RewriteWarning, match=rf"{order} looks like an order.*H0, V, {order}"):
        rw.effective(w * N + g * X, order)


@pytest.mark.parametrize("H0", [w * N + N**2 + X, N + X**3, w * N + sz + X * sx], ids=str)
def test_an_h0_whose_commutators_do_not_close_is_told_what_to_move(H0):
    with pytest.raises(rw.LimitError, match=r"do not close.*into V") as caught:
        rw.effective(H0, g * X)
    assert not {"Raise", "Rewriting", "rules"} & set(str(caught.value).split())


def test_a_transformation_that_misses_a_member_on_long_rings_refuses_the_ring_where_it_meets_it():
    turned = rw.transform(q[0][0], sp.I * g * q[L - 1][2])
    assert turned.subs({L: 2}) == q[0][0]
    with pytest.raises(rw.RewriteError, match="too short"):
        turned.subs({L: 1})
