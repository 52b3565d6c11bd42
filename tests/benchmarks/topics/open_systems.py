"""A qubit in a cavity, with and without loss, and a laser of L atoms."""

import numpy as np
import sympy as sp

import rewrite
from tests.benchmarks.jobs import Job

g, kappa, gamma, R = sp.symbols("g kappa gamma R", positive=True)
Delta, L = sp.Symbol("Delta", real=True), sp.Symbol("L", integer=True, positive=True)
VALUES = {g: 1, Delta: 2, kappa: 3}


def _jaynes_cummings():
    a, s = rewrite.boson("a"), rewrite.transitions("q", ["g", "e"])
    return a, s, Delta * a.dag() * a, g * (a.dag() * s["g", "e"] + a * s["e", "g"])


def purcell(order):
    a, s, *_ = _jaynes_cummings()

    def run():
        *_, H0, V = _jaynes_cummings()
        L0, L1 = rewrite.liouvillian(H0, [(kappa, a)]), rewrite.liouvillian(V)
        return rewrite.adiabatic_elimination(L0, L1, order).term(order)

    def values(term):
        return {"rate": -term.dag()(s["e", "e"]).subs(VALUES).element({"q": 1}, {"q": 1})}

    return Job(run, values)


def closed(order):
    def values(term):
        return {"energy": term.subs(VALUES).element(*[{"a": 0, "q": 1}] * 2)}

    return Job(lambda: rewrite.effective(*_jaynes_cummings()[2:], order).term(order), values)


def _energy(order, detuning):
    """One order of the root of E (E − Δ) = g² that starts from 0, at g = 1."""
    return sp.expand_complex((-1 / detuning) ** (order - 1) * sp.catalan(order // 2 - 1)) * (
        -1
    ) ** (order // 2 - 1)


def expected_purcell(order):
    return {"rate": -2 * sp.im(_energy(order, VALUES[Delta] - sp.I * VALUES[kappa] / 2))}


def expected_closed(order):
    return {"energy": _energy(order, sp.Integer(VALUES[Delta]))}


def laser(size):
    """The equations for a number of atoms, or for a symbol if that is 0."""
    a, s = rewrite.boson("a"), rewrite.family(rewrite.transitions, "s", ["g", "e"])

    def run():
        (i,) = rewrite.indices("i", size or L)
        sigma = s[i]["g", "e"]
        H = g * rewrite.sum_over(a.dag() * sigma + a * sigma.dag(), i)
        jumps = [(kappa, a), (gamma, sigma, i), (R, sigma.dag(), i)]
        return rewrite.moments(rewrite.liouvillian(H, jumps), [a.dag() * a])

    def values(equations):
        steady = equations.steady_state({g: 1, kappa: 2, gamma: 1, R: 3, L: 1000})
        return {"photons": round(steady[a.dag() * a] / (size or 1000), 6)}

    return Job(run, values)


def expected_laser(size):
    """The four equations without phases leave a quadratic one in the flow f = Im⟨a†σ⟩."""
    count, f = size or 1000, np.polynomial.Polynomial([0, 1])
    excited = (3 - 2 * f) / 4
    z, photons = 2 * excited - 1, count * f
    balance = photons * z + excited + (count - 1) * f * z / 2 - 3 * f
    return {"photons": round(float(balance.roots().max()), 6)}
