"""`within=`: one state of a Bose–Hubbard ring, and a dot between two BCS sites."""

from fractions import Fraction
from functools import reduce

import numpy as np
import sympy as sp

from rewrite import boson, diagonalize, effective, fermion
from tests.benchmarks.jobs import Job
from tests.benchmarks.parameters import renamed, substitution, symbols

t, U = sp.symbols("t U", positive=True)


def mott(length, order):
    state = {f"a{i}": 1 for i in range(length)}

    def run():
        a = list(map(boson, state))
        H0 = U / 2 * sum(x.dag() ** 2 * x**2 for x in a)
        hop = sum(a[i].dag() * a[i - 1] for i in range(length))
        return effective(H0, -t * (hop + hop.dag()), order, within=state).term(order)

    return Job(run, lambda term: {"energy": term.element(state, state).subs({t: 1, U: 1})})


def expected_mott(length, order):
    """The series of the infinite chain, which holds on a ring that is longer than the order."""
    per_site = {2: -4, 4: 4, 6: Fraction(272, 9), 8: Fraction(-5068, 81)}
    return {"energy": length * per_site[order]}


DOT = {"U": 7, "N": Fraction(1, 5), "phi": Fraction(2, 3), "t_L": 2, "t_R": 3}
DOT |= {"xi_L": 3, "Gamma_L": 4, "xi_R": 5, "Gamma_R": 12}
ORBITALS = [site + spin for site in "dLR" for spin in "ud"]


def _dot_model(p, c, dag, one, phase):
    """The dot, the sites and the tunnelling, in operators or in matrices."""
    n = {k: dag(x) * x for k, x in c.items()}
    charge = n["du"] + n["dd"] - p["N"] * one
    pairs = sum(p[f"Gamma_{j}"] * c[j + "d"] * c[j + "u"] for j in "LR")
    sites = sum(p[f"xi_{j}"] * n[j + s] for j in "LR" for s in "ud") + pairs + dag(pairs)
    amplitudes = {"L": p["t_L"] * phase, "R": p["t_R"]}
    hopping = sum(amplitudes[j] * dag(c[j + s]) * c["d" + s] for j in "LR" for s in "ud")
    return p["U"] / 2 * charge * charge, sites, hopping + dag(hopping)


def dot(order, *, renaming=None):
    names = renamed([*DOT, *ORBITALS], renaming)
    empty = {names[k]: 0 for k in ORBITALS}

    def make(name, **assumptions):
        has_any_sign = name in {"xi_L", "xi_R", "N", "phi"}
        return sp.Symbol(names[name], **({"real": True} if has_any_sign else assumptions))

    def run():
        p, c = symbols(DOT, make), {k: fermion(names[k]) for k in ORBITALS}
        H0, sites, V = _dot_model(p, c, lambda x: x.dag(), 1, sp.exp(sp.I * p["phi"]))
        modes = diagonalize(H0 + sites)
        return effective(modes.hamiltonian, modes.transform(V), order, within=empty).term(order)

    def values(term):
        return {"energy": sp.N(term.element(empty, empty).subs(substitution(DOT, make)))}

    return Job(run, values)


def expected_dot(order):
    """The ground state of the 64 × 64 matrix, in which the dot is empty."""
    factors = [np.diag([1, -1])] * 5 + [np.array([[0, 1], [0, 0]])] + [np.eye(2)] * 5
    c = {k: np.asmatrix(reduce(np.kron, factors[5 - i : 11 - i])) for i, k in enumerate(ORBITALS)}
    p = {name: float(x) for name, x in DOT.items()}
    H0, sites, V = _dot_model(p, c, lambda x: x.H, np.eye(64), np.exp(1j * p["phi"]))
    E0, basis = np.linalg.eigh(H0 + sites)
    V, inverse = np.asarray(basis.H * V * basis), np.append(0, 1 / (E0[0] - E0[1:]))
    E, psi = [E0[0]], [np.eye(64)[0]]
    for n in range(1, order + 1):
        E.append(V[0] @ psi[-1])
        psi.append(inverse * (V @ psi[-1] - sum(E[j] * psi[n - j] for j in range(1, n))))
    return {"energy": E[order].real}
