"""The formulas of the paper, with ħ = 1."""

import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import (
    channels,
    commutator,
    effective,
    high_frequency,
    solve_generator,
    testing,
    transition_frequency,
)
from tests.models import (
    COUPLING,
    KERR_RABI,
    RABI,
    N,
    Omega,
    X,
    a,
    alpha,
    c,
    expectation,
    g,
    hc,
    s,
    sx,
    sz,
    t,
    w,
    z,
)

PLUS, MINUS = z + w, z - w
DRIVE = sp.cos(Omega * t) * COUPLING
RESPONSE = MINUS / (MINUS**2 - Omega**2) + PLUS / (PLUS**2 - Omega**2)


def antihermitian(operator):
    return operator - operator.dag()


def test_transition_frequencies():
    for mu, nu in ((0, 1), (1, 0)):
        assert (
            transition_frequency(KERR_RABI, a * s[mu, nu])
            == w + alpha * (2 * N + 1) + (-1) ** nu * z
        )


def test_the_generator_of_the_harmonic_rabi_model():
    assert solve_generator(RABI, -COUPLING) == g * antihermitian(
        a * (s[1, 0] / PLUS - s[0, 1] / MINUS)
    )


def test_the_anharmonic_dispersive_shift():
    up, down = alpha * (2 * N + 1), alpha * (2 * N - 1)
    A, B, C, D = (
        (N + 1) / (MINUS - up),
        (N + 1) / (PLUS + up),
        N / (MINUS - down),
        N / (PLUS + down),
    )
    delta, xi = g**2 / 2 * (A - B - C + D), g**2 / 2 * (A + B + C + D)
    term = effective(KERR_RABI, COUPLING, 2).term(2)
    assert term == delta + xi * sz
    assert (term.coefficient(1, "pauli"), term.coefficient(sz)) == (delta, xi)


def test_an_unspecified_spectrum():
    f = sp.Function("f", real=True)
    H0 = N.apply(f)
    assert solve_generator(H0, a) == -1 / ((N + 1).apply(f) - H0) * a
    expected = g**2 / (f(0) - f(1))
    assert sp.simplify(expectation(effective(H0, g * X, 2).term(2), a=0) - expected) == 0
    assert effective(H0, X, 4).term(4).subs({f: sp.Lambda(t, t * (t + 1))}) == effective(
        N * (N + 1), X, 4
    ).term(4)


@given(testing.solvable_pairs(a, sx, c), st.data())
def test_the_generator_has_the_elements_of_the_sum_over_states_and_of_the_integral(pair, data):
    H0, P = pair
    S, ket = solve_generator(H0, P), data.draw(testing.states(a, sx, c))
    for bra in ({"a": n, "q": q, "c": m} for n in range(5) for q in range(2) for m in range(2)):
        gap, element = expectation(H0, **bra) - expectation(H0, **ket), P.element(bra, ket)
        if element == 0:
            assert S.element(bra, ket) == 0
            continue
        frequency = sp.Dummy(positive=True)
        integral = sp.I * sp.integrate(sp.exp(sp.I * frequency * t), t).subs({t: 0}).subs(
            frequency, gap
        )
        for expected in (element / gap, element * integral):
            assert sp.simplify(S.element(bra, ket) - expected) == 0


def test_the_appendix_with_the_anharmonicity_as_a_perturbation():
    frame = effective(KERR_RABI + COUPLING, order=3, small=[g, alpha])
    delta, xi = g**2 / 2 * (1 / MINUS - 1 / PLUS), g**2 / 2 * (1 / MINUS + 1 / PLUS) * (2 * N + 1)
    assert frame.terms[:3] == [RABI, alpha * N**2, delta + xi * sz]
    exact = effective(KERR_RABI, COUPLING, 2).term(2)
    assert frame.term(3) == frame.term({g: 2, alpha: 1}) == alpha * exact.diff(alpha).subs(alpha, 0)


def test_the_periodic_generator():
    forward, backward = sp.exp(sp.I * Omega * t), sp.exp(-sp.I * Omega * t)
    s01 = -g / 2 * (forward / (MINUS + Omega) + backward / (MINUS - Omega))
    s10 = g / 2 * (forward / (PLUS - Omega) + backward / (PLUS + Omega))
    assert solve_generator(RABI, -DRIVE, time=t) == antihermitian(
        a * (s01 * s[0, 1] + s10 * s[1, 0])
    )


def without_constant(term):
    """The paper leaves out what is proportional to the identity."""
    constant = term.coefficient(1, "pauli")
    assert constant.modes == ()
    return term - constant


def test_the_time_dependent_effective_hamiltonian_and_its_average():
    term = effective(RABI, DRIVE, 2, time=t, eliminate=channels.off_diagonal).term(2)
    assert without_constant(term) == g**2 / 2 * RESPONSE * sp.cos(Omega * t) ** 2 * (2 * N + 1) * sz
    floquet = effective(RABI, DRIVE, 2, time=t).term(2)
    assert floquet == term.time_average(t)
    assert without_constant(floquet) == g**2 / 4 * RESPONSE * (2 * N + 1) * sz


def shift_of(term, n):
    return sum(
        (-1) ** q * (expectation(term, a=n, q=q) - expectation(term, a=0, q=q)) for q in (0, 1)
    )


def test_the_floquet_dispersive_shift_with_its_zero_and_its_limits():
    n = sp.Symbol("n", integer=True, nonnegative=True)
    chi = shift_of(effective(RABI, DRIVE, 2, time=t).term(2), n)
    assert sp.simplify(chi - g**2 * RESPONSE * n) == 0
    assert sp.simplify(chi.subs(Omega, sp.sqrt(MINUS * PLUS))) == 0
    assert sp.simplify(chi.subs(Omega, 0) - 2 * g**2 * z / (z**2 - w**2) * n) == 0
    assert sp.limit(sp.factor(chi) * Omega**2, Omega, sp.oo) == -2 * g**2 * z * n


def test_the_low_frequency_limit():
    frame = effective(RABI, DRIVE, 2, time=t, adiabatic=True)
    S = sp.cos(Omega * t) * solve_generator(RABI, -COUPLING)
    assert frame.generator(1) == S == solve_generator(RABI, -DRIVE, time=t, adiabatic=True)
    assert (
        without_constant(frame.term(2))
        == g**2 * z / (z**2 - w**2) * sp.cos(Omega * t) ** 2 * (2 * N + 1) * sz
    )
    assert (
        without_constant(frame.term(2).time_average(t))
        == g**2 * z / (z**2 - w**2) * (2 * N + 1) * sz / 2
    )


def test_the_high_frequency_limit():
    frame = high_frequency(RABI + DRIVE, 2, time=t)
    harmonic = COUPLING / 2
    assert frame.terms == [RABI, 0, commutator(harmonic, commutator(RABI, harmonic)) / Omega**2]
    two_photon = -(g**2) * z / (2 * Omega**2) * hc(a**2) * sz
    assert (
        without_constant(frame.term(2) - two_photon)
        == -(g**2) * z / Omega**2 * (2 * N + 1) * sz / 2
    )
