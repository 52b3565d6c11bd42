"""`within=P` gives P · (the full term) · P, from the rows under P."""

import pickle
from math import prod

import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st

import rewrite
from rewrite import (
    Algebra,
    Generator,
    ResonanceError,
    RewriteError,
    RewriteWarning,
    Rule,
    boson,
    channels,
    delta,
    diagonal,
    effective,
    fermion,
    load_rules,
    pauli,
    projector,
    spin,
    transitions,
    wild,
)
from rewrite.forms.in_basis import InBasis
from tests.models import R_, N, Nb, Omega, U, X, Xb, a, b, g, hc, s, sx, sz, t, w, z

GAUGES = st.sampled_from(["eliminated", "least_action"])


def phase_algebra():
    E, n, f = Generator("E"), diagonal("N", low=0), wild.function("f")
    rules = [
        Rule("down up", E * E.dag(), 1),
        Rule("up down", E.dag() * E, 1 - delta(n, 0)),
        Rule("lower", E * f(n), f(n + 1) * E),
        Rule("raise", E.dag() * f(n), f(n - 1) * E.dag()),
    ]
    return Algebra("phase", rules, generators=[E.dag(), E], variables=[n])


def assert_projected(H0, V, order, P, by_rows=True, **options):
    full = effective(H0, V, order, **options)
    frame = effective(H0, V, order, within=P, **options)
    assert ("under within=" in frame.method) == by_rows
    P = frame._transformation.problem.statement.within
    assert frame.terms == [P * term * P for term in full.terms]
    return frame


f1, f2, f3 = (fermion(f"f{k}") for k in "123")
n1, n2, n3 = (x.dag() * x for x in (f1, f2, f3))
Sx, Sy, Sz = spin("s", 1)
e = transitions("e", 4)
phase = phase_algebra().operators("p")
E, Ne = phase.E, phase.N

FINITE = {
    "fermions": (
        [n1, n2, n3, n1 * n3],
        [hc(f1.dag() * f3), hc(sp.I * f2.dag() * f1), hc(f2 * f3), hc(f2), hc(f3 * n1)],
        [{f1: 1, f2: 0, f3: 1}, {f1: 0, f3: 1}, {f2: 1}, (n1 - n3) ** 2, 1 - n1 * n2 * n3],
    ),
    "spins": (
        [Sz, Sz**2, sz, Sz * sz],
        [Sx, Sy * sx, Sx**2, sx, Sz * sx, hc((Sx + sp.I * Sy) * s[0, 1])],
        [{"s": 0, "q": 1}, {"s": -1}, {"q": 0}, Sz**2, Sz**2 * s[0, 0] + (1 - Sz**2) * s[1, 1]],
    ),
    "levels": (
        [e[k, k] for k in range(4)],
        [hc(e[0, 1] + e[1, 2]), hc(sp.I * e[0, 2] + 2 * e[2, 3]), hc(e[1, 3]) + e[0, 0], e[3, 0]],
        [{"e": 0}, e[0, 0] + e[1, 1], e[0, 0] + e[3, 3], 1 - e[2, 2]],
    ),
}


@st.composite
def finite_models(draw, kind):
    energies, couplings, subspaces = FINITE[kind]
    H0 = sum(draw(st.sampled_from([0, 0, 1, 1, 2, -3])) * x for x in energies)
    first = draw(st.lists(st.sampled_from(couplings), min_size=2, max_size=3))
    V = [sum(k * x for k, x in enumerate(first, start=1)), draw(st.sampled_from([0, *couplings]))]
    return H0, V, draw(st.sampled_from(subspaces))


@pytest.mark.filterwarnings("ignore::rewrite.RewriteWarning")
@pytest.mark.parametrize("kind", FINITE)
@settings(max_examples=max(12, settings().max_examples // 8))
@given(data=st.data(), gauge=GAUGES, order=st.sampled_from([6, 5, 4]))
def test_degenerate_blocks_are_those_of_the_full_series(kind, data, gauge, order):
    H0, V, P = data.draw(finite_models(kind))
    assert_projected(H0, V, order, P, gauge=gauge)


SCHEMES = [
    channels.off_diagonal,
    channels.between(e[0, 0] + e[1, 1]),
    channels.between(e[0, 0] + e[1, 1], e[2, 2]),
    channels.like(e[0, 1] + e[1, 2]),
    ~channels.like(e[0, 2]) & channels.nonresonant,
    channels.between(e[0, 0]) | channels.like(e[2, 3]),
]


@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_every_scheme_is_served_in_both_gauges(scheme, gauge):
    H0 = e[1, 1] + 3 * e[2, 2] + 7 * e[3, 3]
    V = hc(e[0, 1] + 2 * e[1, 2] + sp.I * e[0, 2] + e[2, 3] + 3 * e[1, 3]) + e[1, 1]
    for P in {"e": 0}, e[0, 0] + e[1, 1]:
        assert_projected(H0, V, 5, P, eliminate=scheme, gauge=gauge)


@settings(max_examples=max(12, settings().max_examples // 8))
@given(
    st.sampled_from([w * N + z * sz, N + sz / 2, N * (N - 3) + 2 * sz, 2 * N + sz]),
    st.sampled_from([X * sx, X + sx, hc(sp.I * a**2) * sx + X, hc(N.apply(sp.sqrt) * a) * sx]),
    st.sampled_from(
        [
            {"a": 0},
            {"q": 1},
            {"a": 2, "q": 0},
            projector(a, 0) + projector(a, 3),
            projector(a, 1) * s[1, 1] + projector(a, 0) * s[0, 0],
            (1 - projector(a, 1)) * s[0, 0],
        ]
    ),
    GAUGES,
)
@example(N + sz / 2, X * sx, {"q": 1}, "eliminated")
def test_bosons_may_be_confined_or_free(H0, V, P, gauge):
    assert_projected(H0, V, 4, P, gauge=gauge)


@pytest.mark.parametrize("P", [{"p": 0}, {"p": 1, "q": 1}, {"q": 0}])
@pytest.mark.parametrize("H0", [Ne + sz / 2, w * Ne + z * sz])
def test_a_users_algebra_needs_no_declared_action(H0, P):
    assert_projected(H0, [hc(E) * sx, hc(E**2)], 5, P)


def test_an_algebra_may_have_symbols_in_its_rules():
    A = load_rules("q_boson", q=sp.Symbol("q", positive=True)).operators("A")
    assert_projected(w * A.N, g * hc(A.b), 4, {"A": 1})


def test_a_mode_without_labels_stays_free():
    beta, odd = Generator("beta"), Generator("O")
    rules = [Rule("square", beta * beta, 1), Rule("odd", odd * beta, -beta * odd)]
    rules += [Rule(f"real {x}", x.dag(), x) for x in (beta, odd)]
    dirac = Algebra("dirac", rules, generators=[beta, odd]).operators("D")
    assert_projected(w * N, X * (dirac.O + dirac.beta), 4, {"a": 1})


def test_labels_that_are_too_far_apart_to_share_a_ladder_are_still_exact():
    P = projector(a, 0) + projector(a, 3)
    assert_projected(N**2 + sz / 3, X * sx, 2, P * s[0, 0])
    assert_projected(N**2 + sz / 3, hc(a**2) * sx, 4, P)
    assert_projected(N**2, X, 2, projector(a, 0) + projector(a, 4) + projector(a, 11))


def test_rules_that_do_not_divide_by_the_frequency_are_run_on_the_whole_space():
    H0, P, Solve = (wild.term("H0"), wild.term("P"), rewrite.Solve)
    rules = rewrite.RuleSet([Rule("no generator", Solve(H0, P), 0)])
    frame = assert_projected(w * N, X + N, 2, {"a": 1}, by_rows=False, rules=rules)
    assert frame.terms[1:] == [projector(a, 1), 0]


def test_a_projector_that_confines_nothing_is_applied_to_the_full_term():
    assert_projected(w * N + z * sz, g * X * sx, 2, 1 - projector(a, 0), by_rows=False)
    assert_projected(w * N, g * X, 2, {}, by_rows=False)


def test_so_is_one_under_an_h0_that_is_not_diagonal():
    H0, V, P = w * N + z * sx, g * X * sz, projector(a, 0)
    assert effective(H0, V, within=P).term(2) == P * effective(H0, V).term(2) * P


def test_and_one_with_too_many_states_near_it(monkeypatch):
    monkeypatch.setattr("rewrite.perturbation.plan.MOST_STATES", 2)
    assert_projected(w * N + z * sz, g * X * sx, 4, {"a": 1}, by_rows=False)


@pytest.mark.parametrize("order", [4, 5, 6])
@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
@pytest.mark.parametrize("first", [0, e[0, 0], hc(e[0, 1])], ids=str)
def test_the_gauge_of_a_degenerate_pair_is_left_out_only_where_it_cannot_matter(
    first, gauge, order
):
    V = first + hc(e[0, 2] + 2 * e[1, 2] + sp.I * e[0, 3] + 3 * e[1, 3] + e[2, 3])
    for P in {"e": 0}, e[0, 0] + e[1, 1]:
        assert_projected(e[2, 2] + 3 * e[3, 3], V, order, P, gauge=gauge)


def test_a_total_number_confines_its_modes():
    one = (N + Nb).apply(lambda n: sp.KroneckerDelta(n, 1))
    assert_projected(w * (N + Nb) + z * sz, g * (X + 2 * Xb) * sx, 4, one)


def test_a_projector_may_be_spelled_in_pauli_strings():
    q = [pauli(f"k{k}") for k in range(6)]
    bonds = [q[k][2] * q[k + 1][2] for k in (0, 2, 4)]
    V = sum(g * q[k][0] * q[k - 1][0] + z * q[k][1] * q[k - 3][1] for k in (0, 2, 4))
    P = prod((1 + x) / 2 for x in bonds)
    assert isinstance(P.form, InBasis)
    assert_projected(-sum(bonds), V, 2, P)
    with pytest.raises(RewriteError, match="must be diagonal"):
        effective(-sum(bonds), V, within=(1 + prod(x[0] for x in q)) / 2)


eps = sp.Function("epsilon", real=True)(t)


@pytest.mark.parametrize("P", [{"q": 1}, {"q": 0, "a": 1}, {"a": 0}])
@pytest.mark.parametrize(
    ("H0", "V", "options"),
    [
        (w * N + z * sz, sp.cos(Omega * t) * X * sx, {}),
        (Omega * (N + sz), sp.cos(Omega * t) * (sx + X) + sz * sp.sin(Omega * t), {}),
        (w * N + z * sz, hc(eps * sp.exp(sp.I * Omega * t) * a) * sx, {"slow": eps, "hbar": U}),
        (w * N + z * sz, eps * sx + g * pauli("q")[1] * X, {"adiabatic": True}),
        (z * sz + w * N, sp.cos(Omega * t) * (sx + sz * N), {"eliminate": channels.off_diagonal}),
    ],
)
def test_drives(H0, V, options, P):
    assert_projected(H0, V, 3, P, time=t, **options)


def test_a_users_choice_of_channels():
    two = channels.where(lambda c: c.delta["a"] == 2)
    assert_projected(w * N + z * sz, (X + X**2) * sx, 3, {"a": 1}, eliminate=two)


def test_small_parameters_and_their_terms():
    H = w * N + g * X**3 + z * X**4
    frame = assert_projected(H, None, 4, {"a": 0}, small={g: 1, z: 2})
    assert frame.term({g: 2}) == -11 * g**2 / w * projector(a, 0)


def test_extending_gives_the_longer_series():
    H0, V, P = N + sz / 2, X * sx + X, {"a": 1}
    assert effective(H0, V, 1, within=P).extend(4).terms == effective(H0, V, 4, within=P).terms


@pytest.mark.parametrize(
    "copy", [lambda x: pickle.loads(pickle.dumps(x)), lambda x: rewrite.loads(rewrite.dumps(x))]
)
def test_a_stored_frame_stays_within_its_subspace(copy):
    frame = effective(w * N + z * sz, g * X * sx, 2, within={"a": 0})
    assert copy(frame).extend(4).terms == frame.extend(4).terms
    assert copy(frame).conditions == frame.conditions


def test_the_generator_is_that_of_the_whole_space():
    frame, full = (effective(w * N + z * sz, g * X * sx, within=P) for P in ({"a": 0}, None))
    assert frame.generator() == full.generator()


def test_the_conditions_are_those_of_the_subspace():
    frame = effective(w * N + z * sz, g * X * sx, within={"a": 0, "q": 0})
    assert [sp.expand(x**2) for x in frame.conditions] == [sp.expand((w - 2 * z) ** 2)]


def test_only_a_resonance_that_the_subspace_meets_is_refused():
    H0, options = N * (N - 9), {"eliminate": channels.off_diagonal}
    assert effective(H0, X, within={"a": 0}, **options).term(2) == projector(a, 0) * R_(1, 8)
    with pytest.raises(ResonanceError, match="zero transition frequency"):
        effective(H0, X, within={"a": 4}, **options)


def test_a_resonance_that_floats_miss_is_warned_of():
    with pytest.warns(RewriteWarning):
        effective((0.1 + 0.2) * N + 0.3 * Nb, g * hc(a.dag() * b), within={"a": 1, "b": 0})


@pytest.mark.parametrize(
    ("within", "message"),
    [
        ({"cavity": 0}, "'cavity', which is not in the Hamiltonian"),
        ({"a": -1}, "out of range"),
        ({"q": 2}, "out of range"),
        ({"a": sp.Symbol("n")}, "needs a number"),
        (N, "not a projector"),
        (2 * s[0, 0], "not a projector"),
        (g * s[0, 0], "not a projector"),
        ((1 + sx) / 2, "must be diagonal"),
        (0, "is zero"),
        ([{"a": 0}, {"a": 1}], "add up their projectors"),
        (projector(boson("q"), 0), "two algebras"),
    ],
    ids=str,
)
def test_bad_input_is_named(within, message):
    with pytest.raises(RewriteError, match=message):
        effective(w * N + z * sz, g * X * sx, within=within)
