"""Equations for averages, against QuTiP's solvers and closed forms."""

import pickle

import numpy as np
import pytest
import qutip
import sympy as sp

from rewrite import (
    LimitError,
    RewriteError,
    boson,
    coherent,
    dissipator,
    family,
    indices,
    liouvillian,
    load_rules,
    moments,
    spin,
    sum_over,
    transitions,
)
from tests.open_systems.matrices import Space, hc, n

g, kappa, gamma, R = sp.symbols("g kappa gamma R", positive=True)
t, L = sp.Symbol("t", real=True), sp.Symbol("L", integer=True, positive=True)
a, s = boson("a"), family(transitions, "s", ["g", "e"])
N, (i, j) = n(a), indices("i j", L)
TIMES = np.linspace(0, 3, 7)


def laser(index=i):
    sigma = s[index]["g", "e"]
    H = g * sum_over(hc(a.dag() * sigma), index)
    return liouvillian(H, [(kappa, a), (gamma, sigma, index), (R, sigma.dag(), index)])


@pytest.fixture(scope="module")
def lasing():
    return moments(laser(), [N])


@pytest.mark.parametrize(
    ("space", "model", "jump", "order"),
    [
        (
            Space(a=("boson", 12)),
            lambda m: (n(m.a) + hc(m.a * m.a) / 8 + hc(m.a) / 4, [(2, m.a), (0.125, m.a.dag())]),
            lambda m: m.a,
            2,
        ),
        (
            Space(y=("levels", 3)),
            lambda m: (hc(2 * m.y[0, 1] + m.y[1, 2]) + m.y[2, 2], [(1, m.y[0, 1]), (2, m.y[1, 2])]),
            lambda m: m.y[0, 1],
            1,
        ),
        (Space(S=("spin", 3)), lambda m: (hc(m.S) + n(m.S), [(1, m.S)]), lambda m: m.S, None),
        (
            Space(c=("fermion", 2), d=("fermion", 2)),
            lambda m: (n(m.c) + hc(m.c * m.d.dag() + m.c * m.d / 2), [(1, m.c.dag()), (2, m.d)]),
            lambda m: m.c.dag() * m.d,
            2,
        ),
    ],
    ids=["Gaussian", "levels", "spin", "fermions"],
)
def test_equations_that_are_exact_give_qutips_numbers(space, model, jump, order):
    A, B, M = jump(space.exact), jump(space.matrices), space.matrix(model)
    m, rho = (
        moments(space.generator(model), [A, A + A.dag() if order == 2 else n(A)], order),
        qutip.steadystate(M),
    )
    assert m.steady_state({})[A] == pytest.approx(qutip.expect(B, rho), abs=1e-6)
    start = qutip.basis(list(space.dims.values()), [1] * len(space.dims))
    expected = qutip.mesolve(M, start, TIMES, e_ops=[B], options={"rtol": 1e-9}).expect[0]
    state = {name: int(name != "S") for name in space.dims}
    assert m.solve({}, state, TIMES)[A] == pytest.approx(expected, abs=1e-5)
    B, frequencies = B - qutip.expect(B, rho), [-1.5, 0.25, 2]
    line = qutip.spectrum(M, frequencies, [], B.dag(), B)
    assert m.spectrum(A, {}, frequencies) == pytest.approx(line, abs=1e-5)


def test_the_line_of_a_fermion_does_not_feel_the_bath_of_another():
    space = Space(c=("fermion", 2), d=("fermion", 2))
    generator = space.generator(lambda m: (3 * n(m.c), [(1, m.c), (1, m.c.dag()), (5, m.d.dag())]))
    m, w = moments(generator, [n(space.exact.c)]), np.array([0, 3.0])
    assert m.spectrum(space.exact.c, {}, w) == pytest.approx(1 / (1 + (w - 3) ** 2))


def test_the_laser_has_the_published_photon_number_and_line(lasing):
    """The four equations without a phase, and their regression."""
    values = {g: 0.1, kappa: 40, gamma: 0.01, R: 3, L: 10**4}
    steady, (G, k, y, w, size) = lasing.steady_state(values), values.values()
    photons, excited = steady[N], steady[s[i]["e", "e"]]
    pair, flow = steady[s[0]["e", "g"] * s[1]["g", "e"]], steady[a.dag() * s[0]["g", "e"]].imag
    z = 2 * excited - 1
    assert k * photons == pytest.approx(2 * G * size * flow)
    assert w - (w + y) * excited == pytest.approx(2 * G * flow)
    assert (w + y) * pair == pytest.approx(2 * G * z * flow)
    assert (k + w + y) / 2 * flow == pytest.approx(G * (photons * z + excited + (size - 1) * pair))
    assert photons > 100
    assert steady[sum_over(s[j]["e", "e"], j)] == pytest.approx(size * excited)
    M = np.array([[-k / 2, 1j * G * size], [-1j * G * z, -(w + y) / 2]])
    line = 2 * np.linalg.solve(1e-3j * np.eye(2) - M, [photons, -1j * flow])[0].real
    assert lasing.spectrum(a, values, [1e-3]) == pytest.approx([line])


def test_identical_members_give_what_the_written_out_ones_do(lasing):
    values, state = {g: 1, kappa: 1, gamma: 0.5, R: 2, L: 3}, {a: coherent(1), s: "e"}
    written = moments(laser().subs({L: 3}).doit(), [N])
    ours, theirs = (m.solve(values, state, TIMES) for m in (lasing, written))
    for X in (N, a, s[1]["e", "g"] * s[2]["g", "e"], s[0]["g", "e"] * s[2]["e", "e"]):
        assert ours[X] == pytest.approx(theirs[X], abs=1e-7)
    A = s[1]["g", "e"] + sum_over(s[i]["g", "e"], i)
    expected = written.spectrum(A.subs({L: 3}).doit(), values, [0.3])
    assert lasing.spectrum(A, values, [0.3]) == pytest.approx(expected)


def test_a_number_of_members_gives_the_same_equations(lasing):
    (k,) = indices("k", 10**9)
    equations = moments(laser(k), [N]).equations
    differences = (
        x.rhs - y.rhs.subs(L, 10**9) for x, y in zip(equations, lasing.equations, strict=True)
    )
    assert not any(map(sp.expand, differences))


def test_the_mean_field_leaves_its_unstable_state():
    values = {g: 1, kappa: 2, gamma: 1, R: 3, L: 100}
    assert moments(laser(), [N], 1).steady_state(values)[N] == pytest.approx(48)
    H = N + sum_over(s[i]["e", "e"] + g * hc(a) * hc(s[i]["g", "e"]), i)
    dicke = moments(liouvillian(H, [(2, a), (1, s[i]["g", "e"], i)]), [a], 1)
    assert dicke.steady_state({g: 0.05, L: 100})[a] == 0
    inversion = 2 * dicke.steady_state({g: 0.1, L: 100})[s[0]["e", "e"]] - 1
    assert inversion == pytest.approx(-(1 + 1) * (1 + 1 / 4) / 4)


def test_a_closure_keeps_real_averages_real():
    x, p = load_rules("position").operators("o")
    m = moments(liouvillian(p**2 / 2 + x**4 / 4, [x + sp.I * p]), [x * p + p * x])
    force = -2 * (3 * m[x**2] ** 2 - 2 * m[x] ** 4) + 2 * m[p**2] - 2 * m[x * p + p * x]
    assert sp.expand(2 * m.equations[0].rhs - force) == 0
    Sx, Sy, Sz = spin("J", 50)
    m = moments(liouvillian(20 * Sx + Sz**2 / 50, [(0.5, Sx - sp.I * Sy)]), [Sz])
    assert m.steady_state({})[Sz] < -20


def test_a_pulse_and_a_quench():
    f = sp.Function("f", real=True)(t)
    m = pickle.loads(pickle.dumps(moments(liouvillian(f * hc(a), [(kappa, a)]), a)))
    pulse = sp.exp(-((t - 50) ** 2)) / sp.sqrt(sp.pi)
    assert m.solve({f: pulse, kappa: 0}, {a: 0}, range(100))[a][-1] == pytest.approx(-1j)
    steady = m.steady_state({f: 1, kappa: 2})
    assert m.solve({f: 0, kappa: 2}, steady, [0, 1])[a][-1] == pytest.approx(-1j / np.e)
    assert str(m) == "d⟨a⟩/dt = -I*f(t) - (kappa/2) ⟨a⟩"


def test_a_conserved_quantity_needs_a_start():
    b = boson("b")
    m = moments(dissipator(a.dag() * b) + dissipator(a * b.dag()), [N])
    with pytest.raises(RewriteError, match="Give state="):
        m.steady_state({})
    assert m.steady_state({}, {a: 3, b: 1})[N] == pytest.approx(2)


DAMPED = moments(liouvillian(g * hc(a), [a]), [a])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moments(dissipator(a.dag()), [N]).steady_state({}), "grow or oscillate"),
        (lambda: moments(liouvillian(N / (N + g)), [a]), "no polynomial"),
        (
            lambda: moments(liouvillian(sum_over(hc(s[i][0, 1] * s[i + 1][1, 0]), i)), [N]),
            "neighbour",
        ),
        (lambda: moments(sum_over(i * dissipator(s[i][0, 1]), i), [N]), "depends on an index"),
        (lambda: moments(dissipator(a), [N], 0), "at least 1"),
        (lambda: moments(N, [N]), "must be a superoperator"),
        (lambda: DAMPED.steady_state({}), "no value for g"),
        (lambda: DAMPED.steady_state({g: 1})[N], "Add N_a"),
        (lambda: DAMPED.steady_state({g: t}), "depends on time"),
        (lambda: DAMPED.solve({g: 1}, {}, TIMES), "no label for 'a'"),
        (lambda: DAMPED.solve({g: 1}, {a: 0}, [1, 0]), "rising"),
        (lambda: moments(liouvillian(a, [a]), [N]).steady_state({}), "Hermitian"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_equations_that_never_close_meet_a_limit():
    with pytest.raises(LimitError, match="do not close"):
        moments(liouvillian(N**2), [a], None)
