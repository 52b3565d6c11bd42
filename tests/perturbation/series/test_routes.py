"""The wave operator, with and without resonances, against the plain Lie series."""

import sympy as sp
from hypothesis import assume, example, given
from hypothesis import strategies as st

from rewrite import effective, projector, spin
from rewrite.perturbation.series.lie_series import LieSeries
from tests.models import R_, N, Nb, Omega, X, Xb, a, alpha, b, hc, sx, sz, t, w, z

PARAMETERS = st.sampled_from([w, z, alpha, R_(17, 13), R_(101, 47), w + sp.I * alpha, sp.sqrt(2)])
COUPLINGS = st.sampled_from(
    [X * sx, X**3, X * Xb, hc(sp.I * a * b * sz), N * sx, hc(a**2), sz * Nb, sp.cos(Omega * t) * X]
)
MULTIPLES = st.sampled_from([0, 1, 2, -1, R_(1, 2)])


def agreeing_solution(H0, V, order, **options):
    solution = effective(H0, V, 0, **options)._transformation
    lie = LieSeries(solution.problem)
    for n in filter(solution.wave.applies, range(1, order + 1)):
        assert solution.gauged.W(n) == lie.W(n)
    return solution


@given(
    st.tuples(PARAMETERS, PARAMETERS, PARAMETERS, st.sampled_from([0, alpha, R_(1, 19)])),
    COUPLINGS,
    COUPLINGS,
)
def test_the_wave_operator_route_equals_the_plain_lie_series(parameters, V1, V2):
    H0 = sum(x * y for x, y in zip(parameters, (N, Nb, sz, N**2), strict=True))
    assume(agreeing_solution(H0, [V1, V2], 4, time=t).wave.applies(2))


@given(
    st.tuples(MULTIPLES, MULTIPLES, MULTIPLES),
    st.sampled_from([X * sx, X + sx, X * sx + X + sx, sp.cos(Omega * t) * X, hc(sp.I * a**2)]),
    st.sampled_from([0, sx, N * sz, hc(a * projector(a, 1))]),
    st.sampled_from(["eliminated", "least_action"]),
)
@example((1, R_(1, 2), 0), X * sx + X + sx, 0, "eliminated")
@example((1, R_(1, 2), 0), X * sx + X + sx, 0, "least_action")
def test_it_does_so_in_either_gauge_where_resonances_are_kept(multiples, V1, V2, gauge):
    H0 = Omega * sum(x * y for x, y in zip(multiples, (N, sz, N * (N - 1)), strict=True))
    time = None if (V1 + V2).diff(t) == 0 else t
    solution = agreeing_solution(H0, [V1, V2], 4, time=time, gauge=gauge)
    assume(solution.wave.applies(4) and any(map(solution.wave.resonant, (1, 2))))


def test_fractions_that_cancel_only_on_the_three_states_of_a_spin_leave_nothing():
    Sx, _, Sz = spin("s", 1)
    V = hc(sp.I * sp.exp(sp.I * t) * Sz * Sx) - 2 * sp.sin(t) * Sx**2
    assert agreeing_solution(2 * Sz**2, [V, 2 * sp.cos(w * t) * Sx], 4, time=t).wave.applies(4)
