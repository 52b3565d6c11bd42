"""The slow generator, against the eigenvalues of QuTiP's Liouvillian and the literature."""

import pickle

import numpy as np
import pytest
import qutip
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    RewriteError,
    RewriteWarning,
    adiabatic_elimination,
    boson,
    dissipator,
    effective,
    family,
    indices,
    liouvillian,
    load_rules,
    pauli,
    spre,
    sum_over,
    transitions,
)
from tests.open_systems.matrices import Space, errors, hc, n

g, kappa, gamma, nbar, chi, Omega, omega = sp.symbols(
    "g kappa gamma nbar chi Omega omega", positive=True
)
Delta, t = sp.symbols("Delta t", real=True)
L = sp.Symbol("L", integer=True, positive=True)
i, j = indices("i j", L)
a, b, s, x = boson("a"), boson("b"), transitions("q", ["g", "e"]), transitions("x", [*"gef"])
sigma, atoms = s["g", "e"], family(transitions, "s", ["g", "e"])
CAVITY = liouvillian(Delta * n(a), [(kappa, a)])
EXCHANGE = liouvillian(g * hc(a.dag() * sigma))

QUBIT = {"q": [0, 1]}
MODELS = {
    "Kerr": (
        Space(a=("boson", 6), q=("levels", 2)),
        QUBIT,
        lambda m: (m.u * n(m.a) + m.v * n(m.a * m.a) + 3 * m.q[1, 1], [(m.w, m.a)]),
        lambda m: (hc(m.a) * hc(m.q[0, 1]) + m.u * hc(m.a), [(m.w / 2, m.a + m.q[0, 1])]),
    ),
    "thermal and driven": (
        Space(a=("boson", 13), q=("levels", 2)),
        QUBIT,
        lambda m: (m.u * n(m.a) + m.v * hc(m.a) / 16, [(2 * m.w, m.a), (m.w / 16, m.a.dag())]),
        lambda m: (hc(m.a * m.q[1, 0]) + m.u * n(m.a) * m.q[1, 1], [(m.w, m.q[0, 1])]),
    ),
    "decaying level": (
        Space(y=("levels", 3)),
        {"y": [0, 1]},
        lambda m: (m.u * m.y[2, 2], [(m.w, m.y[0, 2]), (1, m.y[1, 2])]),
        lambda m: (hc(m.y[2, 0] + m.v * m.y[2, 1]) + m.u * m.y[1, 1], [(m.w, m.y[2, 0])]),
    ),
    "driven qubit": (
        Space(f=("levels", 2), q=("levels", 2)),
        QUBIT,
        lambda m: (m.u * m.f[1, 1] + m.v * hc(m.f[0, 1]), [(m.w, m.f[0, 1])]),
        lambda m: (m.f[1, 1] * m.q[1, 1] + hc(m.f[0, 1]) * m.q[1, 1], [(m.w, m.q[0, 1])]),
    ),
    "several parts": (
        Space(a=("boson", 4), y=("levels", 3)),
        {"y": [0, 1]},
        lambda m: (m.u * n(m.a) + m.v * m.y[2, 2] + m.y[1, 1], [(m.w, m.a), (2, m.y[0, 2])]),
        lambda m: (hc(m.y[2, 0] + m.a * m.y[2, 1] + m.v * m.y[0, 1]), []),
    ),
    "coupled parts": (
        Space(a=("boson", 4), y=("levels", 3)),
        {"y": [0, 1]},
        lambda m: (m.u * m.y[2, 2] + m.v * hc(m.a * m.y[2, 1]), [(m.w, m.a), (1, m.y[0, 2])]),
        lambda m: (hc(m.y[2, 0]), [(m.w, m.y[0, 1])]),
    ),
    "dispersive": (
        Space(a=("boson", 4), q=("levels", 2)),
        QUBIT,
        lambda m: (m.u * n(m.a) + (3 + m.v * n(m.a)) * m.q[1, 1], [(m.w, m.a)]),
        lambda m: (hc(m.a * m.q[1, 0] + m.a), []),
    ),
    "Coulomb blockade": (
        Space(c=("fermion", 2), d=("fermion", 2), q=("levels", 2)),
        QUBIT,
        lambda m: (m.u * n(m.c), [(1, m.c.dag() * (1 - n(m.d))), (m.w, m.c), (1, hc(m.d))]),
        lambda m: ((n(m.c) + m.v * n(m.d)) * m.q[1, 1], [(1, m.q[0, 1])]),
    ),
    "fermions": (
        Space(c=("fermion", 2), d=("fermion", 2), e=("fermion", 2)),
        {"c": [0, 1], "e": [0, 1]},
        lambda m: (m.u * n(m.d), [(m.w, m.d), (0.5, m.d.dag())]),
        lambda m: (hc(m.d.dag() * m.c + m.v * m.d * m.e) + m.u * n(m.c) * n(m.e), []),
    ),
}
numbers = st.sampled_from([1, -1, 0.5, -1.5, 2, 0.75])


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=settings.default.max_examples // 20)
@given(u=numbers, v=numbers, w=st.sampled_from([2, 1, 3, 1.5]))
def test_the_slow_eigenvalues_are_met_with_an_error_of_the_next_order(name, u, v, w):
    space, slow, fast, coupling = MODELS[name]
    for m in (space.exact, space.matrices):
        m.u, m.v, m.w = map(m.x, (u, v, w))
    result = adiabatic_elimination(space.generator(fast), space.generator(coupling), 4)
    for order in (2, 4):
        large, small = errors(space, slow, fast, coupling, result, order)
        assert small < max(large / 2 ** (order + 0.5), 2e-12)
    probe = sum((1 + sp.I * k) * X for k, X in enumerate(_letters(space, slow)))
    for term in result.terms:
        assert term.dag()(1) == 0
        assert term(probe.dag()) == term(probe).dag()


def _letters(space, slow):
    modes = [getattr(space.exact, name) for name in slow]
    return [
        y for m in modes for y in ([m, n(m)] if isinstance(m, Operator) else [m[0, 1], m[1, 1]])
    ]


def test_the_purcell_rate_through_order_four():
    slow, R = adiabatic_elimination(CAVITY, EXCHANGE, 4), g**2 / (Delta**2 + kappa**2 / 4)
    assert slow.term(2) == liouvillian(-Delta * R * n(sigma), [(kappa * R, sigma)])
    assert slow.term(2).hamiltonian == -Delta * R * n(sigma)
    fourth = 16 * g**4 * kappa * (12 * Delta**2 - kappa**2) / (4 * Delta**2 + kappa**2) ** 3
    assert slow.liouvillian.dag()(n(sigma)) == -(kappa * R - fourth) * n(sigma)
    assert slow.transform(a, 1) == -sp.I * g / (kappa / 2 + sp.I * Delta) * sigma
    assert slow.transform(n(a), 2) == R * n(sigma)
    assert sp.expand(sp.prod(slow.conditions) / kappa) in {
        c * (4 * Delta**2 + kappa**2) for c in (1, -1)
    }


def test_two_photon_loss():
    V = liouvillian(g * hc(a**2 * b.dag()))
    slow = adiabatic_elimination(kappa * dissipator(b), V)
    assert slow.term(2) == 4 * g**2 / kappa * dissipator(a**2)


def test_sideband_rates():
    L0 = CAVITY + liouvillian(omega * n(b))
    slow = adiabatic_elimination(L0, liouvillian(g * hc(a) * hc(b)))
    down, up = (g**2 / ((Delta + k * omega) ** 2 + kappa**2 / 4) for k in (-1, 1))
    shift = -down * (Delta - omega) - up * (Delta + omega)
    assert slow.term(0) == liouvillian(omega * n(b))
    assert slow.term(2) == liouvillian(shift * n(b), [(kappa * down, b), (kappa * up, b.dag())])


def test_dephasing_by_thermal_photons():
    L0 = liouvillian(0, [(kappa * (nbar + 1), a), (kappa * nbar, a.dag())])
    slow = adiabatic_elimination(L0, liouvillian(chi * n(a) * n(sigma)))
    assert slow.term(2)(sigma) == -(chi**2) * nbar * (nbar + 1) / kappa * sigma
    assert slow.transform(n(a)) == nbar


def test_raman_pumping_has_the_effective_jumps():
    L0 = liouvillian(Delta * x["e", "e"], [(gamma, x["f", "e"])])
    slow, R = adiabatic_elimination(L0, liouvillian(Omega / 2 * hc(x["e", "g"]))), Omega**2
    R /= 4 * Delta**2 + gamma**2
    assert slow.term(2) == liouvillian(-Delta * R * x["g", "g"], [(gamma * R, x["f", "g"])])
    assert slow.transform(x["e", "e"]) == R * x["g", "g"]
    up = (Omega * x["e", "g"] + g * x["e", "f"]) / 2
    both = adiabatic_elimination(L0 + kappa * dissipator(x["g", "e"]), liouvillian(hc(up)))
    G = 1 / (Delta - sp.I * (gamma + kappa) / 2)
    jumps = [(gamma, G * x["f", "e"] * up), (kappa, G * x["g", "e"] * up)]
    assert both.term(2) == liouvillian(-(G + G.conjugate()) / 2 * n(up), jumps)


def test_a_transformed_operator_has_the_average_of_the_steady_state():
    space = Space(a=("boson", 9), y=("levels", 3))

    def fast(m):
        return m.y[2, 2] + m.x(0.25) * hc(m.a), [(2, m.a), (1, m.y[0, 2]), (2, m.y[1, 2])]

    def coupling(m):
        return hc(m.y[2, 0] + m.y[0, 1]) + hc(m.a) * m.y[1, 1], [(1, m.y[0, 1])]

    def observable(m):
        return n(m.a) * m.y[1, 1] + m.a + 2 * m.y[2, 2] + m.y[2, 0]

    size = sp.Rational(1, 100)
    slow = adiabatic_elimination(space.generator(fast), size * space.generator(coupling), 3)
    rho = qutip.steadystate(space.matrix(fast) + float(size) * space.matrix(coupling))
    block = np.ix_(*[[0, 1, 3, 4]] * 2)
    kernel = np.linalg.svd(slow.liouvillian.to_qutip({"y": 3}).full()[block])[2][-1].conj()
    rho_s = kernel.reshape(2, 2).T / (kernel[0] + kernel[3])
    found = np.trace(slow.transform(observable(space.exact)).to_matrix({"y": 3})[:2, :2] @ rho_s)
    assert found == pytest.approx(qutip.expect(observable(space.matrices), rho), abs=1e-6)


def test_what_is_not_damped_is_eliminated_as_effective_does():
    H0, V = omega * n(b) + Delta * n(sigma), g * hc(b) * hc(sigma)
    slow = adiabatic_elimination(liouvillian(H0, [(kappa, a)]), liouvillian(V), 4)
    assert slow.terms == [liouvillian(H) for H in effective(H0, V, 4).terms]


def test_a_mode_that_is_traced_out_leaves_no_label_behind():
    L0 = CAVITY + liouvillian((omega + chi * n(a)) * n(sigma))
    (rate, jump), *others = adiabatic_elimination(L0, EXCHANGE).term(2).jumps
    assert (jump, others) == (sigma, [])
    assert Operator(rate) == g**2 * kappa / ((Delta - omega) ** 2 + kappa**2 / 4)


def test_a_driven_atom_cools_at_the_rates_of_its_spectrum():
    L0 = liouvillian(omega * n(b) + Delta * n(sigma) + Omega * hc(sigma), [(gamma, sigma)])
    jumps = adiabatic_elimination(L0, liouvillian(hc(b) * hc(sigma))).term(2).jumps
    values, X = {omega: 2, Delta: 1, Omega: 0.75, gamma: 3}, qutip.destroy(2)
    M = qutip.liouvillian(n(X) + 0.75 * hc(X), [3**0.5 * X])
    expected = qutip.spectrum(M, [-2, 2], [], hc(X), hc(X))
    assert [c for _, c in jumps] == [b, b.dag()]
    assert [complex(rate.subs(values)) for rate, _ in jumps] == pytest.approx(expected)


def test_a_drive_gives_what_its_rotating_frame_does():
    V = g * hc(sp.exp(-sp.I * omega * t) * a.dag() * sigma)
    driven = adiabatic_elimination(CAVITY, liouvillian(V), 4, time=t)
    static = adiabatic_elimination(CAVITY.subs({Delta: Delta - omega}), EXCHANGE, 4)
    assert driven.terms == static.terms
    with pytest.warns(RewriteWarning, match="pass time=t"):
        adiabatic_elimination(CAVITY, liouvillian(V))


def test_a_pulse_is_remembered_for_the_lifetime_of_the_cavity():
    f = sp.Function("f", real=True)(t)
    slow = adiabatic_elimination(kappa * dissipator(a), f / g * EXCHANGE, 3, time=t, slow=f)
    assert slow.term(3) == -8 * f * f.diff(t) / kappa**2 * dissipator(sigma)


def test_small_symbols_and_lists_give_the_orders():
    decay = g**2 * dissipator(sigma)
    by_symbol = adiabatic_elimination(CAVITY + EXCHANGE + decay, order=4, small=g)
    listed = adiabatic_elimination(CAVITY, [EXCHANGE, decay]).extend(4)
    assert by_symbol.terms == listed.terms == pickle.loads(pickle.dumps(listed)).terms


@pytest.mark.parametrize(
    ("fast", "order"),
    [
        (CAVITY, 2),
        (liouvillian(0, [(gamma, atoms[i][0, 1], i), (nbar, atoms[i][1, 0], i)]), 2),
        (liouvillian(sum_over(sp.Function("w", real=True)(i) * atoms[i][1, 1], i)) + CAVITY, 2),
    ],
    ids=["bad cavity", "pumped atoms", "unlike atoms"],
)
def test_a_sum_gives_what_it_does_written_out(fast, order):
    V = liouvillian(g * sum_over(hc(a * atoms[i][1, 0]), i))
    whole = adiabatic_elimination(fast, V, order)
    written = adiabatic_elimination(*(X.subs({L: 2}).doit() for X in (fast, V)), order)
    assert whole.liouvillian.subs({L: 2}).doit() == written.liouvillian != 0
    assert whole.transform(n(a)).subs({L: 2}).doit() == written.transform(n(a))


def test_the_levels_of_all_members_drop_out():
    X = family(transitions, "X", [*"gef"])
    L0 = liouvillian(Delta * sum_over(X[i]["e", "e"], i), [(gamma, X[i]["f", "e"], i)])
    slow = adiabatic_elimination(L0, liouvillian(g * sum_over(hc(a * X[i]["e", "g"]), i)))
    R = g**2 / (Delta**2 + gamma**2 / 4)
    H = -Delta * R * n(a) * sum_over(X[i]["g", "g"], i)
    assert slow.term(2) == liouvillian(H, [(gamma * R, a * X[i]["f", "g"], i)])


def test_the_slow_part_may_be_any_algebra():
    X, _ = load_rules("position").operators("o")
    slow = adiabatic_elimination(kappa * dissipator(a), liouvillian(g * X * hc(a)))
    assert slow.term(2) == 4 * g**2 / kappa * dissipator(X)


sx, _, sz = pauli("p")


@pytest.mark.parametrize(
    ("L0", "message"),
    [
        (kappa * dissipator(a.dag()), "gain"),
        (dissipator(hc(a)), "gain"),
        (-kappa * dissipator(sigma), "gain"),
        (liouvillian(hc(a**2), [a]), "gain"),
        (dissipator(a**2), "no single steady state of 'a'"),
        (dissipator(n(a)), "no single steady state of 'a'"),
        (dissipator(a + b), "no single steady state of 'a' and 'b'"),
        (dissipator(sz), "no single steady state"),
        (dissipator(sigma + transitions("r", 2)[0, 1]), "no single steady state of 'q' and 'r'"),
        (liouvillian(hc(a) + n(a) * sz, [a]), "depends on the state of another mode"),
        (liouvillian(hc(a) + n(a) ** 2, [a]), "neither Gaussian nor"),
        (liouvillian(hc(a) + hc(a * sigma.dag()), [a]), "neither Gaussian nor"),
        (dissipator(sum_over(atoms[i][0, 1], i)), "takes a sum in L0 only if"),
        (dissipator(atoms[i][0, 1]), "free index i"),
        (spre(n(a)), "changes the trace"),
        (n(a), "must be a superoperator"),
    ],
)
def test_an_L0_without_one_steady_state_is_refused(L0, message):
    with pytest.raises(RewriteError, match=message):
        adiabatic_elimination(L0, EXCHANGE)


def test_an_L0_that_depends_on_time_is_refused():
    with pytest.raises(RewriteError, match="L0 depends on the time"):
        adiabatic_elimination(CAVITY + liouvillian(sp.cos(t) * hc(a)), EXCHANGE, time=t)
