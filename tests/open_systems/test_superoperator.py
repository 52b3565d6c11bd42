"""Superoperators, against QuTiP's matrices."""

import pickle
from functools import reduce
from operator import mul

import numpy as np
import pytest
import qutip
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    RewriteError,
    Superoperator,
    boson,
    commutator,
    diagonalize,
    displace,
    dissipator,
    dumps,
    effective,
    family,
    fermion,
    indices,
    liouvillian,
    load_rules,
    loads,
    pauli,
    projector,
    rotating_frame,
    spin,
    spost,
    spre,
    sum_over,
    transform,
    transitions,
)
from tests.open_systems.matrices import Space, distance, hc, n

g, kappa, gamma, omega, z = sp.symbols("g kappa gamma omega z", positive=True)
t, L = sp.Symbol("t", real=True), sp.Symbol("L", integer=True, positive=True)
i, j = indices("i j", L)
a, b, c, d = boson("a"), boson("b"), fermion("c"), fermion("d")
s, q = transitions("q", ["g", "e"]), family(pauli, "p")
sigma, N = s["g", "e"], n(a)

SPACE = Space(c=("fermion", 2), y=("levels", 3), d=("fermion", 2), S=("spin", 3))
LETTERS = [
    *(lambda m, k=k: getattr(m, k) for k in "cdS"),
    *(lambda m, k=k: getattr(m, k).dag() for k in "cdS"),
    *(lambda m, k=k: m.y[k] for k in [(0, 1), (1, 2), (2, 0), (1, 1)]),
]
words = st.tuples(st.sampled_from([1, -2, 0.5j, 1 + 1j]), st.lists(st.integers(0, 9), max_size=3))
sums = st.lists(words, min_size=1, max_size=3)


def built(m, terms, parity=None):
    def is_odd(letters):
        return sum(k in {0, 1, 3, 4} for k in letters) % 2

    one = m.c * m.c.dag() + n(m.c)
    chosen = ((x, own) for x, own in terms if parity in {None, is_odd(own)})
    return sum(
        (reduce(mul, (LETTERS[k](m) for k in own), m.x(x) * one) for x, own in chosen), 0 * one
    )


@settings(max_examples=settings.default.max_examples // 4)
@given(H=sums, jump=sums, A=sums, rho=sums)
def test_application_adjoint_and_matrix_are_those_of_qutip(H, jump, A, rho):
    def model(m):
        return hc(built(m, H)), [(2, built(m, jump, 0)), (-1, built(m, jump, 1))]

    generator, M = SPACE.generator(model), SPACE.matrix(model)
    assert liouvillian(generator.hamiltonian, generator.jumps) == generator
    X, Y = (built(SPACE.exact, x) for x in (A, rho))
    U, V = (built(SPACE.matrices, x) for x in (A, rho))
    mixed = spost(X) * generator + spre(X) * spost(Y), qutip.spost(U) * M + qutip.sprepost(U, V)
    for ours, theirs in [(generator, M), mixed]:
        assert distance(SPACE.to_qutip(ours), theirs) < 1e-10
        assert distance(SPACE.to_qutip(ours(Y)), theirs(V)) < 1e-10
        assert distance(SPACE.to_qutip(ours.dag()(Y)), theirs.dag()(V)) < 1e-10


def test_a_cutoff_keeps_the_trace_as_in_qutip():
    space = Space(a=("boson", 4), q=("levels", 2))

    def model(m):
        return n(m.a * m.a) + hc(m.a * m.q[1, 0]), [(2, m.a.dag() + 1j * m.a * m.q[1, 1] + 3)]

    assert distance(space.to_qutip(space.generator(model)), space.matrix(model)) < 1e-12
    A = qutip.destroy(3)
    assert distance((spre(a.dag()) * spost(a)).to_qutip({a: 3}), qutip.sprepost(A.dag(), A)) < 1e-12
    driven = liouvillian(sp.cos(t) * hc(a), [a + sp.exp(sp.I * t) * a.dag()]).to_qutip({"a": 3})
    expected = qutip.liouvillian(np.cos(2) * hc(A), [A + np.exp(2j) * A.dag()])
    assert distance(driven(2), expected) < 1e-12


def test_a_superoperator_of_qutip_is_read():
    A = qutip.tensor(qutip.destroy(2), qutip.qeye(3))
    B = qutip.tensor(qutip.qeye(2), qutip.projection(3, 0, 2))
    u, v = transitions("u", 2)[0, 1], transitions("v", 3)[0, 2]
    read = Superoperator(qutip.liouvillian(hc(1j * A * B), [A + 2j * B]), ["u", "v"])
    assert read == liouvillian(hc(sp.I * u * v), [u + 2 * sp.I * v])


def algebras():
    x, p = load_rules("position").operators("o")
    yield p**2 + x**3, x + sp.I * p, x * p**2
    x, p = load_rules("schroedinger").operators("w")
    yield p**2 + x.apply(sp.cos), (sp.I * x).apply(sp.exp) * p, p + 1 / x
    B, M = load_rules("q_boson", q=sp.Symbol("q", positive=True)).operators("B")
    yield M, B, B * B + B.dag()
    Sx, Sy, Sz = spin("J", sp.Symbol("j", positive=True))
    yield Sz**2, Sx - sp.I * Sy, Sx * Sz
    e, D, _ = load_rules("displacement").operators("e")
    yield hc(D[sp.I + z]), D[2 - sp.I * z] * e + D[sp.I], D[3 * sp.I] * e.dag()
    (V,) = load_rules("virasoro").operators("V")
    yield V[0], V[2] + sp.I * V[-1], V[-2]
    u, v = (load_rules("parafermion", n=3).operators(name)[0] for name in ("u1", "u2"))
    yield hc(u.dag() * v), u + sp.I * v, u * v * v
    yield N, a / (N + g) + projector(a, 1), a.dag() + 1 / (N + 1)
    yield sum_over(q[i][0] * q[i + 1][0], i), sum_over(q[i][0] + sp.I * q[i][1], i), q[j][2]
    f = family(fermion, "f")
    yield sum_over(n(f[i]), i), f[j] + sp.I * sum_over(f[i], i), f[0].dag()


@pytest.mark.parametrize(("H", "jump", "rho"), list(algebras()), ids=lambda _: "")
def test_a_generator_is_its_formula_in_any_algebra(H, jump, rho):
    generator, loss = liouvillian(H, [(g, jump)]), n(jump) / 2
    once = -sp.I * commutator(H, rho) + g * (jump * rho * jump.dag() - loss * rho - rho * loss)
    assert generator(rho) == once
    assert (spost(H) * spost(jump))(rho) == rho * jump * H
    assert liouvillian(generator.hamiltonian, generator.jumps) == generator
    assert loads(dumps(generator)) == generator == pickle.loads(pickle.dumps(generator))
    assert generator.subs({g: 2}) == liouvillian(H.subs({g: 2}), [(2, jump.subs({g: 2}))])


def test_a_sum_of_jumps_is_the_sum_written_out():
    B, G = family(boson, "B"), sp.IndexedBase("G", real=True)
    bonds = sum_over(dissipator(B[i] - B[i + 1]), i)
    assert bonds.subs({L: 3}).doit() == sum(dissipator(B[k] - B[(k + 1) % 3]) for k in range(3))
    pairs = (G[i, j] * (dissipator(B[i] + B[j]) - dissipator(B[i]))).sum_over(i, j)
    for X in (bonds, pairs, liouvillian(0, [(G[i, i], B[i], i), sum_over(G[i, i] * B[i], i)])):
        assert liouvillian(X.hamiltonian, X.jumps) == X
        assert X.is_completely_positive is not False
        str(X)


def test_it_prints_in_lindblad_form():
    generator = liouvillian(omega * N, [(kappa, a), (gamma, n(sigma))], hbar=2)
    assert generator.jumps == [(kappa, a), (gamma / 4, s["g", "g"] - s["e", "e"])]
    assert generator.hamiltonian == omega * N / 2
    assert generator.is_completely_positive
    assert str(kappa * dissipator(a + 2 * b)) == "kappa D[a + 2 b]"
    assert (kappa * dissipator(a)).latex() == r"\kappa\, \mathcal{D}\left[a\right]"
    assert str(sum_over(g * dissipator(q[i][0]), i)).startswith("Σ_i g D[")
    assert str(2 * spre(a) * spost(b)) == "2 a ρ b"


def test_a_negative_rate_is_given_and_named():
    X = kappa * dissipator(a) - g**2 / (omega**2 + 1) * dissipator(b)
    assert X.jumps == [(kappa, a), (-(g**2) / (omega**2 + 1), b)]
    assert "not completely positive" in str(X)
    assert (dissipator(a + b) - dissipator(a) - dissipator(b)).is_completely_positive is False
    assert ((g - kappa) * dissipator(a)).is_completely_positive is None


def test_the_dressed_decay_of_circuit_qed():
    H0 = omega * N + z * n(sigma)
    frame, ratio = effective(H0, g * hc(a * sigma.dag())), g / (z - omega)
    dressed = frame.transform(kappa * dissipator(a)).secular(H0)
    cavity = dissipator(a + ratio**2 / 2 * a * (2 * n(sigma) - 1)).series(g, 2)
    assert dressed == kappa * cavity + kappa * ratio**2 * dissipator(sigma)
    assert frame.inverse_transform(frame.transform(dissipator(a))).series(g, 2) == dissipator(a)


def test_a_driven_frame_turns_dephasing_into_flips():
    H0, V = z * n(sigma), g * hc(sp.exp(-sp.I * omega * t) * sigma.dag())
    dressed = effective(H0, V, time=t).transform(dissipator(n(sigma))).secular(H0, time=t)
    flips = g**2 / (z - omega) ** 2
    assert dressed.dag()(n(sigma)) == flips * (1 - 2 * n(sigma))


def test_a_secular_part_may_tie_both_sides():
    X = dissipator(a).secular(N**2)
    assert X(projector(a, 2)) == 2 * (projector(a, 1) - projector(a, 2))
    assert X(projector(a, 1) * a) == -sp.Rational(3, 2) * projector(a, 1) * a
    assert "N_~a" in str(X)
    assert abs(X.to_qutip({a: 3})(qutip.projection(3, 1, 2))[0, 1]) == 0
    with pytest.raises(RewriteError, match="a jump for each state"):
        X.jumps  # noqa: B018


def test_exact_changes_of_frame():
    generator, alpha = liouvillian(omega * N, [(kappa, hc(a))]), g * sp.exp(sp.I * t)
    rotating = rotating_frame(generator, omega * N, time=t)
    assert rotating.time_average(t) == kappa * (dissipator(a) + dissipator(a.dag()))
    moved = liouvillian(displace(omega * N, a, alpha, time=t), [(kappa, hc(a + alpha))])
    assert displace(generator, a, alpha, time=t) == moved
    assert dissipator(a).subs({a: a + g}) == dissipator(a + g)
    S = g * (a**2 - a.dag() ** 2)
    assert transform(dissipator(a), S) == dissipator(transform(a, S))
    assert transform(dissipator(a), S, 2) == dissipator(transform(a, S, 2)).series(g, 2)
    modes = diagonalize(omega * (N + n(b)) + g * hc(a * b.dag()))
    assert modes.transform(dissipator(a)) == dissipator(modes.transform(a))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dissipator(c + n(d)), "neither even nor odd"),
        (lambda: dissipator(a) * a, "no superoperator"),
        (lambda: dissipator(a) + N, "no superoperator"),
        (lambda: liouvillian(N, a), "must be a list"),
        (lambda: liouvillian(N, [(a, kappa)]), "no scalar"),
        (lambda: liouvillian(N, [(kappa, a, b)]), "or a pair"),
        (lambda: liouvillian(dissipator(a)), "an operator is needed"),
        (lambda: spre(a).jumps, "changes the trace"),
        (lambda: spre(boson("~a")), "another name"),
        (lambda: dissipator(a * b).to_qutip({a: 2}), "'b'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()
