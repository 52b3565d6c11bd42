"""Resonances, supports and zeros are proved, or kept as δ and evaluated on the state."""

import pickle
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    ResonanceError,
    RewriteError,
    channels,
    commutator,
    dumps,
    effective,
    from_sympy,
    loads,
    projector,
    solve_generator,
)
from tests.models import R_, N, Nb, X, a, b, g, hc, w, z
from tests.oracles import rayleigh_schrodinger as oracle

CURVE = N * Nb**2 + N**2 - 4001 * N
f = sp.Function("f")


def up(operator, n, m=0):
    return operator.element({"a": n, "b": m}, {"a": n + 1, "b": m})


@pytest.mark.parametrize("period", [3, 5, 6, 7, 9, 10, 12])
def test_a_periodic_spectrum_is_resonant_where_its_neighbours_are_level(period):
    H1 = effective(w * N.apply(lambda n: sp.cos(2 * sp.pi * n / period)), g * X, 1).term(1)
    for n in [*range(period), *range(10**6, 10**6 + period)]:
        assert up(H1, n) == (sp.sqrt(n + 1) * g if (2 * n + 1) % period == 0 else 0)


def test_a_resonance_on_a_curve_is_kept_however_far_it_is():
    H1 = effective(CURVE, g * X, 1).term(1)
    assert [up(H1, n) for n in (1999, 2000, 2001)] == [0, sp.sqrt(2001) * g, 0]
    assert commutator(CURVE, H1) == 0
    matrix = H1.subs(g, 1).to_matrix({"a": [1999, 2000, 2001], "b": 1})
    assert (matrix != 0).tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 0]]
    assert H1 == loads(dumps(H1)) == pickle.loads(pickle.dumps(H1)) == from_sympy(H1.to_sympy())


def test_a_periodic_pattern_selects_every_other_element():
    pattern = (1 + (-1) ** N) / 2 * a
    H1 = effective(w * N, g * X, 1, eliminate=channels.like(pattern)).term(1)
    assert [up(H1, n) for n in (12, 13, 10**6)] == [0, sp.sqrt(14) * g, 0]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (sp.sqrt(3 + 2 * sp.sqrt(2)), 1 + sp.sqrt(2)),
        (sp.sqrt(5 + 2 * sp.sqrt(6)), sp.sqrt(2) + sp.sqrt(3)),
        (sp.cbrt(2 + sp.sqrt(5)), (1 + sp.sqrt(5)) / 2),
        (sp.cos(sp.pi / 5, evaluate=False), (1 + sp.sqrt(5)) / 4),
        (sp.cos(sp.pi / 7) - sp.cos(2 * sp.pi / 7) + sp.cos(3 * sp.pi / 7), R_(1, 2)),
        (sp.log(6), sp.log(2) + sp.log(3)),
    ],
)
def test_equal_numbers_are_resonant_however_they_are_written(one, other):
    V = g * hc(a.dag() * b)
    assert effective(one * N + other * Nb, V, 1).term(1) == V
    assert effective(one * N + (other + R_(1, 10**40)) * Nb, V, 1).term(1) == 0
    assert hash(Operator(one)) == hash(Operator(other))


def test_a_frequency_that_cannot_be_told_from_zero_is_refused():
    with pytest.raises(RewriteError, match="cannot be told from zero"):
        effective(sp.gamma(w + 1) * N + w * sp.gamma(w) * Nb, hc(a.dag() * b), 1)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ((sp.I**N) ** 2, (-1) ** N),
        ((-1) ** (N * N), (-1) ** N),
        ((1 + sp.I) ** N * (1 - sp.I) ** N, 2**N),
        (N.apply(lambda n: sp.Mod(n, 2)), (1 - (-1) ** N) / 2),
        (1 / (1 + (-1) ** N), (1 + (-1) ** N) / 4),
        (Operator(sp.exp(sp.I * sp.pi / 8)) ** 2, Operator((1 + sp.I) / sp.sqrt(2))),
        (1 / Operator(1 + sp.cbrt(2)), Operator((1 - sp.cbrt(2) + sp.cbrt(4)) / 3)),
    ],
)
def test_periodic_functions_and_roots_of_unity_are_equal_by_value(one, other):
    assert one == other
    assert hash(one) == hash(other)
    assert one != other + projector(a, 10**6)


@pytest.mark.parametrize("expr", [g, 2 * g, g**2 - w * z / 3, sp.Integer(7)])
def test_a_scalar_hashes_as_its_polynomial_does(expr):
    roundabout = Operator(expr) * (1 / Operator(w) - 1 / Operator(w + 1)) * w * (w + 1)
    assert hash(Operator(expr)) == hash(expr) == hash(roundabout)


@pytest.mark.parametrize(
    ("d", "zeros"),
    [
        (1 - g**N, [0]),
        (g**N - g**40, [40]),
        (2**N - 2**50, [50]),
        (2**N - N**2, [2, 4]),
        (N.apply(sp.sqrt) - 30, [900]),
        ((N + 1).apply(sp.sqrt) - N.apply(sp.sqrt), []),
        (N.apply(f) - (N + 1).apply(f), []),
        (N.apply(f) - f(77), [77]),
        (N.apply(sp.cos) - (N + 1).apply(sp.cos), []),
    ],
)
def test_the_zeros_of_a_function_are_proved(d, zeros):
    assert d * (1 / d) == 1 - sum(projector(a, n) for n in zeros)


def test_a_denominator_with_unknown_zeros_is_a_pseudo_inverse():
    d = N**2 - 2 * Nb**2 - 1
    one, inverse = d / d, 1 / (1 + 1 / d)
    assert one != 1
    assert one * d == d
    for n, m, value in (577, 408, 0), (578, 408, 1155):
        state = {"a": n, "b": m}
        assert one.element(state, state) == (value != 0)
        assert inverse.element(state, state) == (R_(value, value + 1) if value else 1)


def test_eliminating_a_resonance_on_a_curve_is_refused_on_its_states():
    S = solve_generator(CURVE, X)
    assert up(S, 1999) == sp.sqrt(2000) / 2
    with pytest.raises(ResonanceError):
        up(S, 2000)
    with pytest.raises(ResonanceError):
        up(effective(CURVE, X, 1, eliminate=channels.off_diagonal).term(1), 2000)


@pytest.mark.parametrize(("d", "n"), [(N**2 - z * Nb - 1, 3), (z + 8 * (-1) ** N, 13)])
def test_a_value_that_makes_new_zeros_leaves_poles(d, n):
    value = (1 / d).subs(z, 8)
    assert value.element(*[{"a": 2, "b": 1}] * 2) == 1 / d.subs(z, 8).element(
        *[{"a": 2, "b": 1}] * 2
    )
    with pytest.raises(ResonanceError):
        value.element(*[{"a": n, "b": 1}] * 2)


SPECTRA = {
    "cubic": lambda n, m, k: n**3 - 3 * k * (k + 1) * n - n + n * m**2,
    "curve": lambda n, m, k: n * m**2 + n**2 - (2 * k + 1) * n,
    "parity": lambda n, m, k: (-1) ** n * (n - k) + n + m * n,
    "modulo": lambda n, m, k: _mod(n**2 + k, 5) + m * n,
}


def _mod(x, period):
    return x % period if isinstance(x, int) else x.apply(lambda y: sp.Mod(y, period))


@settings(max_examples=16)
@given(
    st.sampled_from(sorted(SPECTRA)), st.integers(2, 10**6), st.integers(-2, 2), st.integers(0, 1)
)
@example("curve", 2000, 0, 0)
@example("cubic", 10**6 - 2, 1, 0)
def test_two_orders_equal_the_sum_over_states(name, k, offset, m):
    n, spectrum = k + offset, SPECTRA[name]
    frame = effective(spectrum(N, Nb, k), X, 2)
    gaps = {x: spectrum(n, m, k) - spectrum(x, m, k) for x in (n - 1, n + 1) if x >= 0}
    assert up(frame.term(1), n, m) == (0 if gaps[n + 1] else sp.sqrt(n + 1))
    shift = sum(Fraction(max(n, x), gap) for x, gap in gaps.items() if gap)
    assert frame.term(2).element(*[{"a": n, "b": m}] * 2) == shift


def test_order_four_away_from_a_curve_is_the_state_recursion():
    def energy(state):
        return SPECTRA["curve"](*state, 2000)

    expected = oracle.energies(energy, oracle.position(0), (5, 3), 4)[4]
    assert effective(CURVE, X, 4).term(4).element(*[{"a": 5, "b": 3}] * 2) == expected
