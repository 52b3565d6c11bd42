"""What a user asks of a sum, and what is refused."""

import pickle

import pytest
import sympy as sp
from hypothesis import given, settings
from sympy.physics.quantum import Dagger
from sympy.physics.quantum.boson import BosonOp

from rewrite import (
    ResonanceError,
    RewriteError,
    anticommutator,
    boson,
    coherent,
    commutator,
    dumps,
    effective,
    family,
    fermion,
    from_sympy,
    high_frequency,
    indices,
    load_rules,
    loads,
    pauli,
    projector,
    solve_generator,
    spin,
    sum_over,
    testing,
    transitions,
)
from tests.benchmarks.topics.symbolic_length import expected_ising
from tests.models import Omega, U, g, hc, t, w, z

L, M = sp.symbols("L M", integer=True, positive=True)
i, j = indices("i j", L)
(m,) = indices("m", M)
eps, J, delta = sp.Function("epsilon", real=True), sp.IndexedBase("J", real=True), sp.KroneckerDelta
a, c, q = family(boson, "a"), family(fermion, "c"), family(pauli, "q")
N = a[i].dag() * a[i]
Z, XX = sum_over(q[i][2], i), sum_over(q[i][0] * q[i + 1][0], i)
ISING = effective(-Z, g * XX, 4)


def out(operator, n):
    return operator.subs({L: n}).doit()


def test_free_indices_may_be_equal():
    assert (
        commutator(a[i], a[j].dag()) == anticommutator(c[j, "up"], c[i, "up"].dag()) == delta(i, j)
    )
    assert commutator(a[i + 1], a[j].dag()) == delta(i + 1, j)
    assert commutator(a[i, m], a[j, 0].dag()) == delta(i, j) * delta(m, 0)
    assert anticommutator(c[i, "up"], c[i, "down"].dag()) == 0
    assert sum_over(delta(i, j) * J[i, j] * a[j], j) == J[i, i] * a[i]
    assert commutator(a[3], sum_over(eps(i) * N, i)) == eps(3) * boson("a[3]")


def test_a_sum_that_only_counts_is_a_number():
    s = family(transitions, "s", 3)
    assert sum_over(s[i][0, 0] + s[i][1, 1] + s[i][2, 2], i) == L
    assert hash(sum_over(q[i][0] ** 2, i, m)) == hash(L * M)
    assert not sum_over(1 / (N + w) - 1 / (N.subs({i: i + 3}) + w), i)
    assert sum_over(a[i] * a[i + 1], i) != sum_over(a[i] * a[i + 2], i)


def test_a_function_of_members_or_of_a_collective_sum_is_exact():
    other, b = N.subs({i: j}), boson("b")
    for x, y in (0, 0), (0, 1):
        n, k = (a[site].dag() * a[site] for site in (x, y))
        assert out((1 / (N - other)).subs({i: x, j: y}), 2) == (1 / (n - k) if x != y else 0)
        assert out((N + other).apply(sp.sqrt).subs({i: x, j: y}), 2) == (n + k).apply(sp.sqrt)
    assert out(projector(a[i], 1).subs({i: 1}), 2) == projector(a[1], 1)
    resolvent = 1 / (Z + b.dag() * b)
    assert out(XX * resolvent, 3) == out(XX, 3) * (1 / (out(Z, 3) + b.dag() * b))
    assert loads(dumps(resolvent)) == resolvent == pickle.loads(pickle.dumps(resolvent))
    assert (1 / (Z + w)).expect({q: 1}) == 1 / (w - L)


def test_coefficients_and_decompositions():
    H2, strings = ISING.term(2), [sum_over(q[i][k] * q[i + 1][2] * q[i + 2][k], i) for k in (0, 1)]
    assert H2.decompose([Z, *strings]) == [-(g**2) / 4, -(g**2) / 8, -(g**2) / 8]
    assert (H2 + 3 * L).decompose([1, Z, sum(strings)])[0] == 3 * L
    assert H2.coefficient(Z) == H2.coefficient(q[j][2]) == -(g**2) / 4
    hopping = sum_over(J[i, j] * a[i].dag() * a[j], i, j)
    assert hopping.coefficient(a[j].dag() * a[i]) == J[j, i]
    assert (Z * Z).coefficient(q[i][2] * q[j][2]) == 2
    with pytest.raises(RewriteError, match="remainder"):
        H2.decompose([Z])


def test_averages_over_a_family_and_over_single_members():
    u = sp.Symbol("u")
    assert sum_over(a[i].dag() * a[j], i, j).expect({a: coherent(u)}) == L**2 * u * sp.conjugate(u)
    assert Z.expect({"q[0]": 1}) == Z - q[0][2] - 1
    assert ISING.term(4).element({q: 0}, {q: 0}) == -L * g**4 / 64
    total = sum_over(eps(i) * N, i).expect({a: 2}).to_sympy()
    assert total.subs(L, 2).doit() == 2 * eps(0) + 2 * eps(1)


def test_a_function_that_is_put_in_receives_residues():
    H, k = sum_over(eps(i + 1) * N, i), sp.Symbol("k")
    expected = sum(((x + 1) % 3) ** 2 * a[x].dag() * a[x] for x in range(3))
    assert out(H.subs({eps: sp.Lambda(k, k**2)}), 3) == expected


def test_the_square_lattice_has_the_energy_of_a_torus():
    bonds = sum_over(q[i, m][0] * (q[i + 1, m][0] + q[i, m + 1][0]), i, m)
    H = effective(-sum_over(q[i, m][2], i, m), g * bonds, 4).hamiltonian
    expected = sum(expected_ising(2, n)["energy"] * g**n for n in (2, 4))
    assert H.expect({q: 0}) == L * M * (expected - 1)


def test_the_generator_drives_and_other_operators():
    P = sum_over(hc(a[i] * a[i + 1]), i)
    H0 = sum_over(eps(i) * N, i)
    assert commutator(H0, solve_generator(H0, P)) == P
    H = -Z + g * sp.cos(Omega * t) * XX
    assert out(high_frequency(H, 2, time=t).term(2), 4) == high_frequency(
        out(H, 4), 2, time=t
    ).term(2)
    driven, ring = (effective(x, order=2, small=g, time=t) for x in (H, out(H, 3)))
    assert out(driven.term(2), 3) == ring.term(2)
    ring = effective(-out(Z, 5), g * out(XX, 5), 2)
    assert out(ISING.transform(q[i][2], order=2).subs({i: 0}), 5) == ring.transform(q[0][2])
    assert out(ISING.transform(Z, order=2), 5) == ring.transform(out(Z, 5))


def test_denominators_between_members_are_conditions_and_coincidences_are_kept():
    frame = effective(sum_over(eps(i) * N, i), sum_over(a[i].dag() * a[j], i, j), 2)
    assert frame.term(1) == sum_over(N, i)
    assert abs(eps(i) - eps(j)) in map(abs, frame.conditions)
    with pytest.raises(ResonanceError):
        out(frame.term(2).subs({eps: sp.Lambda(z, (z - 1) ** 2)}), 3)


def test_the_average_of_a_postponed_term_is_that_of_the_whole():
    H0, V = U * sum_over(N * (N - 1), i), sum_over(hc(a[i].dag() * a[i + 1]) + hc(a[i] ** 2), i)
    frame = effective(H0, [0, V, w + L * sum_over(N, i)], 3)
    early = frame.term(3).expect({a: 1})
    assert early == (frame.term(3) * 1).expect({a: 1}) == w + L**2
    assert effective(H0, V, 2, within={a: 1}).term(2) == effective(H0, V, 2).term(2).expect({a: 1})


@pytest.mark.parametrize(
    "there_and_back", [lambda x: loads(dumps(x)), lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_frame_is_stored_and_extended(there_and_back):
    assert there_and_back(ISING.extend(2)).extend(4).terms == ISING.terms
    within = effective(-Z, g * XX, 2, within={q: 0})
    assert there_and_back(within).extend(4).term(4) == -L * g**4 / 64


def test_sympy_sums_are_read():
    k, label = sp.Symbol("k", integer=True), sp.IndexedBase("a")
    b = BosonOp(label[k])
    assert from_sympy(sp.Sum(eps(k) * Dagger(b) * b, (k, 0, L - 1))) == sum_over(eps(i) * N, i)
    spins = sum_over(family(spin, "S", 1)[i][0], i)
    assert from_sympy(spins.to_sympy()) == spins


def test_a_sum_prints_with_its_conditions():
    assert str(g * XX - Z) == "Σ_i (-σz_q[i] + g σx_q[i] σx_q[i+1])"
    assert (-XX).latex() == r"-\sum_{i}\, \sigma^x_{i}\, \sigma^x_{i+1}"
    assert str(sum_over(a[i].dag() * a[j], i, j)) == "Σ_i N_a[i] + Σ_{i≠j} a[i]† a[j]"
    assert str(commutator(a[i], a[j].dag())) == "δ(i - j)"


FAMILIES = [
    family(load_rules("su11", k=1).operators, "K"),
    family(load_rules("position").operators, "x"),
    c,
]


@settings(max_examples=10)
@given(*[testing.sums(*FAMILIES, over=i)] * 3)
def test_sums_in_any_algebra_obey_the_laws(A, B, C):
    assert (A * B) * C == A * (B * C)
    assert out(commutator(A, B), 4) == commutator(out(A, 4), out(B, 4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sum_over(Z, i), "index i is summed twice"),
        (lambda: sum_over(N, i, i), "index i is summed twice"),
        (lambda: sum_over(N, sp.Symbol("i")), "indices"),
        (lambda: a[i + m], "do not agree.*i has L"),
        (lambda: a[i] * a[m].dag(), "do not agree"),
        (lambda: Z + sum_over(q[m][2], m), "do not agree"),
        (lambda: a[i] + family(fermion, "a")[j], "two algebras"),
        (lambda: a[i / 2], "no index"),
        (lambda: a[-1], "no index"),
        (lambda: Z.to_matrix({}), r"index i of the symbolic size L.*doit"),
        (lambda: ISING.term(4).subs({L: 4}), "ring of i is too short.*L ≥ 5"),
        (lambda: ISING.term(4).expect({q: 0}).subs({L: 2}), "too short"),
        (lambda: (Z * q[3][0]).subs({L: 3}), "too short"),
        (lambda: Z.subs({L: 0}), "cannot have 0 values"),
        (lambda: indices("i", 2.5), "cannot have"),
        (lambda: effective(XX, Z), "not diagonal"),
        (lambda: effective(q[i][2], XX), "free index i"),
        (lambda: effective(sum_over(J[i, j] * q[i][2] * q[j][2], i, j), XX), "Move that term"),
        (lambda: sum_over(eps(i) * N, i).subs({eps(0): 1}), "one value of epsilon"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()
