"""The sum over closed walks against the wave operator, which multiplies words by the rules."""

import pytest
import sympy as sp
from hypothesis import assume, example, given
from hypothesis import strategies as st

from rewrite import (
    Algebra,
    Generator,
    Rule,
    delta,
    diagonal,
    effective,
    fermion,
    projector,
    q_boson,
    shift,
    spin,
    transitions,
    wild,
)
from rewrite.perturbation.series.closed_walks import WalkSeries
from tests.models import R_, N, Nb, Omega, X, Xb, a, alpha, b, hc, sx, sz, t, w, z

T, R = shift("f")
s = transitions("atom", 3)
PARAMETERS = st.sampled_from([w, z, alpha, Omega, w + z, R_(17, 13), w + sp.I * alpha, sp.sqrt(2)])
COUPLINGS = st.sampled_from(
    [
        X * sx,
        X**3,
        X * Xb,
        hc(sp.I * a * b * sz),
        N * sx / w,
        hc(sp.sqrt(2) * a**2),
        sz * Nb,
        sp.cos(Omega * t) * X,
        sp.sin(2 * Omega * t) * sx + X,
        hc(N * a * T * R),
    ]
)


def orders_served(H0, V, order, **options):
    """How far the walks go. They must agree with the wave operator that far."""
    solution = effective(H0, V, 0, **options)._transformation
    walks = WalkSeries(solution.problem)
    served = list(filter(walks.applies, range(1, order + 1)))
    for n in served:
        assert solution.wave.applies(n)
        assert not solution.wave.resonant(n)
        assert walks.W(n) == solution.gauged.W(n)
    return len(served)


@given(
    st.tuples(PARAMETERS, PARAMETERS, PARAMETERS, *[st.sampled_from([0, alpha, w, R_(1, 19)])] * 3),
    COUPLINGS,
    COUPLINGS,
)
@example((w, z, alpha, 0, 0, 0), X * Xb, X * sx)
@example((w, w, alpha, 0, 0, 0), X * Xb, X * sx)
@example((w, z, w, 0, 0, 0), X**3, X * sx)
@example((Omega, z, w, 0, 0, 0), sp.cos(Omega * t) * X, X * sx)
def test_closed_walks_equal_the_wave_operator(parameters, V1, V2):
    H0 = sum(x * y for x, y in zip(parameters, (N, Nb, sz, N**2, N * sz, R), strict=True))
    served = orders_served(H0, [V1, V2], 4, time=t)
    assume(served >= 2)


def ladder(stride, loop):
    """x x† = loop(M + stride), and x† x = loop(M)."""
    x, M, f = Generator("x"), diagonal("M", low=0), wild.function("f")
    rules = [
        Rule("down", x.dag() * x, loop(M)),
        Rule("up", x * x.dag(), loop(M + stride)),
        Rule("lower", x * f(M), f(M + stride) * x),
        Rule("raise", x.dag() * f(M), f(M - stride) * x.dag()),
    ]
    return Algebra("ladder", rules, generators=[x, x.dag()], variables=[M]).operators("m")


def weighted_levels():
    """Two levels whose letters multiply to twice a projector."""
    u, L, f = Generator("u"), diagonal("L", levels=2), wild.function("f")
    rules = [
        Rule("there", u * u.dag(), 2 * delta(L, 0)),
        Rule("back", u.dag() * u, 2 * delta(L, 1)),
        Rule("square", u * u, 0),
        Rule("adjoint square", u.dag() * u.dag(), 0),
        Rule("from", u * f(L), f(1) * u),
        Rule("to", f(L) * u, f(0) * u),
        Rule("adjoint from", u.dag() * f(L), f(0) * u.dag()),
        Rule("adjoint to", f(L) * u.dag(), f(1) * u.dag()),
    ]
    return Algebra("weighted", rules, generators=[u, u.dag()], variables=[L]).operators("u")


@pytest.mark.parametrize(
    ("stride", "loop"), [(1, lambda M: M * (M + alpha)), (2, lambda M: M * (M - 1))]
)
def test_a_users_ladder_is_walked_by_its_own_rules(stride, loop):
    x, M = ladder(stride, loop)
    assert orders_served(w * M + z * M**2, hc(x + M * x**2), 4) == 4


def test_three_levels_and_a_drive_are_walked():
    H0 = w * N + z * s[1, 1] + alpha * s[2, 2]
    V = X * hc(s[0, 1] + 2 * s[1, 2]) + sp.cos(Omega * t) * hc(s[0, 2])
    assert orders_served(H0, V, 3, time=t, hbar=sp.Symbol("hbar", positive=True)) == 3


def test_the_walks_end_at_the_first_resonance_even_if_it_cannot_return():
    assert orders_served(w * N + 3 * w * Nb, X + Xb + X * Xb, 4) == 2
    assert orders_served(5 * N - N**2 / 3, X, 4) == 0


def test_what_is_no_ladder_or_no_polynomial_is_left_to_the_wave_operator():
    (Sx, _, Sz), (q, Nq), c = spin("s", 1), q_boson("p", alpha), fermion("c")
    u, L = weighted_levels()
    for H0, V in [
        (z * Sz, Sx),
        (w * Nq, hc(q)),
        (w * N + z * c.dag() * c, X * c.dag() * c),
        (w * N, hc(a * projector(a, 1))),
        (w * N, hc(a / (N + 1))),
        (w * (N + 1).apply(sp.sqrt), X),
        (z * L, hc(u)),
    ]:
        assert orders_served(H0, V, 2) == 0
