"""Values from exact Rayleigh–Schrödinger recursion and from the literature."""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import product

import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from rewrite import ResonanceError, effective, fermion, projector, q_boson, solve_generator, spin
from tests.models import (
    COUPLING,
    KERR_RABI,
    R_,
    RABI,
    J,
    N,
    Nb,
    Omega,
    R,
    T,
    U,
    X,
    Xb,
    a,
    alpha,
    b,
    corrections,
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
from tests.oracles import rayleigh_schrodinger as oracle


def numbers(text):
    return [R_(x) for x in text.split()]


def before_and_after(H0, V, order, values, **options):
    """The terms with the numbers put in before solving, and after."""
    before = effective(H0.subs(values), V.subs(values), order, **options).terms
    return before, [term.subs(values) for term in effective(H0, V, order, **options).terms]


@pytest.mark.parametrize(
    ("anharmonicity", "n", "level", "expected"),
    [
        ("1/10", 0, 0, "-10/9 250/729 -875000/2184813"),
        ("1/10", 1, 1, "-2/9 -2452/5103 60763552/135989847"),
        ("4/5", 0, 0, "-5/8"),
        ("4/5", 0, 1, "-1/2"),
    ],
)
def test_kerr_rabi(anharmonicity, n, level, expected):
    values = {w: 1, alpha: R_(anharmonicity), z: R_(1, 5), g: 1}
    for terms in before_and_after(KERR_RABI, COUPLING, 6, values):
        found = [expectation(terms[k], a=n, q=level) for k in (2, 4, 6)]
        assert found[: len(numbers(expected))] == numbers(expected)


@pytest.mark.parametrize(
    ("n", "expected"), [(0, "-1/12 -31075/10299072"), (1, "-4187/10764 111240138085/1055286543168")]
)
def test_transmon(n, expected):
    anharmonicity = sp.Symbol("alpha", real=True)
    H0 = w * N + anharmonicity / 2 * N * (N - 1) + z * Nb
    for terms in before_and_after(H0, X * Xb, 4, {w: 5, anharmonicity: -0.3, z: 7}):
        assert [expectation(terms[k], a=n, b=n) for k in (2, 4)] == numbers(expected)


def test_bender_wu_series():
    expected = (
        "3/4 -21/8 333/16 -30885/128 916731/256 -65518401/1024 2723294673/2048 -1030495099053/32768"
    )
    assert corrections(effective(N + R_(1, 2), X**4 / 4, 8), range(1, 9), a=0) == numbers(expected)


def test_mathieu_series_and_its_resonance():
    frame = effective(4 * R**2, g * hc(T), 8)
    expected = numbers("-1/2 7/128 -29/2304 68687/18874368")
    assert corrections(frame, (2, 4, 6, 8), f=0) == [
        x * g**k for x, k in zip(expected, (2, 4, 6, 8), strict=True)
    ]
    assert frame.term(2).element({"f": 1}, {"f": 1}) == g**2 / 6
    assert frame.term(2).element({"f": 1}, {"f": -1}) == g**2 / 4


def test_driven_rabi():
    values = {w: 1, z: R_(3, 2), Omega: R_(9, 7), g: 1}
    for terms in before_and_after(RABI, sp.cos(Omega * t) * COUPLING, 4, values, time=t):
        assert [expectation(terms[k], a=0, q=0) for k in (2, 4)] == numbers(
            "-49/275 62471619/1331000000"
        )
        assert expectation(terms[2], a=1, q=1) == R_(-90601, 247775)


def test_driven_qubit():
    frame = effective(sz / 2, sp.cos(3 * t / 7) * sx, 6, time=t)
    assert corrections(frame, (2, 4, 6), q=0) == numbers("49/80 -93639/128000 137766979/102400000")


@pytest.mark.parametrize("q", [R_(1, 2), 0.5, sp.Symbol("q", positive=True)])
def test_q_boson(q):
    lower, number = q_boson("p", q)
    frame = effective(number, hc(lower), 4)
    for n, expected in enumerate(["-1 1/4", "-1/2 -1/16"]):
        assert [expectation(frame.term(k).subs({"q": 0.5}), p=n) for k in (2, 4)] == numbers(
            expected
        )


def spin_terms(j):
    Sx, _, Sz = spin("s", j)
    return effective(Sz + Sz**2 / 5, Sx, 4).terms


@pytest.mark.parametrize(
    ("m", "expected"), [(-1, "-5/8 75/256"), (0, "5/24 -1625/6912"), (1, "5/12 -25/432")]
)
def test_spin_one(m, expected):
    assert [expectation(spin_terms(1)[k], s=m) for k in (2, 4)] == numbers(expected)


@pytest.mark.parametrize("value", numbers("1/2 1 3/2"))
def test_a_symbolic_spin_agrees_with_a_numeric_one(value):
    j = sp.Symbol("j", positive=True)
    for symbolic, numeric in zip(spin_terms(j), spin_terms(value), strict=True):
        assert symbolic.subs({j: value}) == numeric
        for m in (value - k for k in range(2 * value + 1)):
            assert expectation(symbolic, s=m).subs(j, value) == expectation(numeric, s=m)


def test_an_inverse_between_ladder_operators_misses_the_vacuum():
    assert a.dag() * (1 / (N + 1)) * a == 1 - projector(a, 0) != 1


@pytest.mark.parametrize(
    ("n", "expected"), [(0, "-1/2 1/24 -1/96"), (1, "0 -3/80 1/96"), (2, "0 -1/336 0")]
)
def test_a_spectrum_whose_denominators_cancel_except_at_the_vacuum(n, expected):
    for terms in before_and_after(N * (N + w), X, 6, {w: 1}):
        assert [expectation(terms[k], a=n) for k in (2, 4, 6)] == numbers(expected)


def test_the_resonant_rabi_model_keeps_the_jaynes_cummings_term():
    H0 = RABI.subs(z, w)
    frame = effective(H0, COUPLING, 2)
    assert frame.term(1) == g * hc(a * s[0, 1])
    assert frame.term(2) == g**2 / (2 * w) * (N * s[0, 0] - (N + 1) * s[1, 1])
    with pytest.raises(ResonanceError, match=r"σ(01|10)_q has zero transition frequency"):
        solve_generator(H0, -COUPLING)


@pytest.mark.parametrize(
    ("order", "bra", "ket", "expected"),
    [
        (1, (1, 0), (0, 1), -J),
        (1, (2, 1), (1, 2), -2 * J),
        (1, (2, 0), (1, 1), 0),
        (2, (1, 1), (1, 1), -4 * J**2 / U),
        (2, (2, 0), (0, 2), 2 * J**2 / U),
    ],
)
def test_bose_hubbard_dimer(order, bra, ket, expected):
    frame = effective(U / 2 * (N * (N - 1) + Nb * (Nb - 1)), -J * hc(a.dag() * b), 2)
    assert (
        frame.term(order).element(*(dict(zip("ab", x, strict=True)) for x in (bra, ket)))
        == expected
    )


def test_hubbard_dimer():
    names = ["1d", "1u", "2d", "2u"]
    c = {name: fermion(name) for name in names}
    H0 = U * sum(c[f"{k}u"].dag() * c[f"{k}u"] * c[f"{k}d"].dag() * c[f"{k}d"] for k in "12")
    H = effective(H0, -J * hc(sum(c[f"1{x}"].dag() * c[f"2{x}"] for x in "ud")), 6).hamiltonian
    one, other = (dict(zip(names, x, strict=True)) for x in ([0, 1, 1, 0], [1, 0, 0, 1]))
    diagonal, exchange = H.element(one, one), H.element(one, other)
    assert sp.expand(diagonal + exchange) == 0
    assert sp.expand(diagonal - exchange) == -4 * J**2 / U + 16 * J**4 / U**3 - 128 * J**6 / U**5


@pytest.mark.parametrize("order", [2, 4, 6])
def test_linearly_coupled_harmonic_modes_stay_quadratic(order):
    term = effective(w * N + z * Nb, g * X * Xb, order).term(order)
    for summand in sp.Add.make_args(term.to_sympy(commuting=True)):
        occupations = [x for x in summand.free_symbols if x.name.startswith("N_")]
        assert not occupations or sp.Poly(sp.numer(summand), *occupations).total_degree() == 1


SMALL_NUMBERS = st.fractions(-3, 3, max_denominator=3)


@given(SMALL_NUMBERS, SMALL_NUMBERS, SMALL_NUMBERS)
def test_numbers_put_in_after_solving_give_the_right_energy_or_raise(
    frequency, anharmonicity, splitting
):
    symbols = sp.symbols("w alpha z", real=True)
    frame = effective(symbols[0] * N + symbols[1] * N**2 + symbols[2] / 2 * sz, X * sx, 4)
    V = oracle.product(oracle.position(0), oracle.flip(1))

    def energy(state, detuning=0):
        n, level = state
        bare = frequency * n + anharmonicity * n**2 + splitting * (Fraction(1, 2) - level)
        return bare + detuning * n

    assume(anharmonicity)
    term = frame.term(4).subs(
        dict(zip(symbols, (frequency, anharmonicity, splitting), strict=True))
    )
    for n, level in product(range(4), range(2)):
        try:
            expected = oracle.energies(energy, V, (n, level), 4)[4]
        except ZeroDivisionError:
            # A degenerate state that is too far away leaves this order finite.
            nearby = partial(energy, detuning=Fraction(1, 10**40))
            limit = oracle.energies(nearby, V, (n, level), 4)[4]
            with suppress(ResonanceError):
                assert abs(expectation(term, a=n, q=level) - limit) < 1e-20
        else:
            assert expectation(term, a=n, q=level) == expected
