"""The values that 0.2.0 wrote into released/0.2.0/stored.json.xz. Neither they nor it ever change.

The file maps a format and a name to what was written, as the files of `values.py` do.
"""

# ruff: noqa: PLW0108 (each value is made on demand)
import numpy as np
import sympy as sp
from sympy.physics.quantum import HermitianOperator, hbar
from sympy.physics.quantum.boson import BosonOp
from sympy.physics.quantum.fermion import FermionOp

import rewrite as rw
from rewrite import channels, effective, family, load_rules, sum_over
from tests.compatibility import values
from tests.compatibility.values import (
    RABI,
    RULE_FILE,
    M,
    N,
    Omega,
    V,
    X,
    a,
    alpha,
    b,
    c,
    d,
    eps,
    error,
    f,
    g,
    itself,
    mixture,
    phi,
    public_classes,
    s,
    sx,
    sz,
    t,
    w,
    z,
)

L, J = sp.Symbol("L", integer=True, positive=True), sp.IndexedBase("J", real=True)
i, k = rw.indices("i k", L)
Q, B, C = family(rw.pauli, "Q"), family(rw.boson, "B"), family(rw.fermion, "C")
Z, XX = sum_over(Q[i][2], i), sum_over(Q[i][0] * Q[i + 1][0], i)
HOPPING = sum_over(B[i].dag() * B[i + 1] + B[i + 1].dag() * B[i], i)
QUBITS = [rw.pauli(f"p{m}") for m in range(5)]
LEVELS = np.diag([0, 1, 3, 7, 12, 20]), np.ones((6, 6), dtype=int)


def n(x):
    return x.dag() * x


def product(factors):
    return np.prod(list(factors))


def packed():
    x, p = load_rules("position").operators("x")
    return (x + g * p + 1) ** 4 * (p - x + w) ** 4


def dense():
    A = rw.Operator(np.arange(36).reshape(6, 6) + 1j * np.eye(6))
    return A * A.dag()


def transmons():
    H0 = 4.873 * N - 0.113 * N * (N - 1) + 5.211 * M - 0.131 * M * (M - 1)
    return effective(H0, 0.02 * (a.dag() * b + b.dag() * a) + 0.01 * N, 3)


def bose_hubbard(order):
    return effective(sum_over(n(B[i]) * (n(B[i]) - 1) / 2, i), g * HOPPING, order)


def tavis_cummings():
    up = sum_over(Q[i][0] + sp.I * Q[i][1], i) / 2
    return effective(w * N + z * Z + alpha * N * Z, g * (a * up + a.dag() * up.dag()), 2)


def oscillator():
    x, p = load_rules("position").operators("x")
    return effective((x**2 + p**2) / 2, g * x**3, 2)


def derivation():
    r, p = load_rules("schroedinger").operators("r")
    return p**2 * r.apply(f)


def shaken(G):
    return rw.rotating_frame(G * sz + g * sx, G * sz, time=t)


def fermi_sea():
    H0 = sum_over(f(k) * n(C[k]), k) + w * n(d)
    return effective(H0, sum_over(J[k] * (C[k].dag() * d + d.dag() * C[k]), k), 2)


def flips_a_pair(channel):
    return channel.delta["Q"] == 2


def ring_of_qubits():
    bonds = (QUBITS[m][0] * QUBITS[m - 1][0] for m in range(5))
    return effective(z * sum(x[2] for x in QUBITS), g * sum(bonds), 2)


OPERATORS = values.OPERATORS | {
    "pauli string": lambda: g * product(x[0] for x in QUBITS) + product(x[1] for x in QUBITS) * a,
    "packed": packed,
    "dense": dense,
    "postponed": lambda: transmons().term(3),
    "chained": lambda: sum((m + g) * a**m for m in range(40)),
    "floats": lambda: 0.1 * N + (2.5e-7 + 1j) * a,
    "SymPy labels": lambda: rw.from_sympy(
        BosonOp(1) * BosonOp(sp.IndexedBase("A")[2]) + BosonOp(0.5) * FermionOp(g)
    ),
    "free": lambda: rw.from_sympy(HermitianOperator("H") * sp.Symbol("Y", commutative=False)),
    "indexed parameters": lambda: J[0, 1] / (J[1, 0] + N) * a + hbar * b,
    "dirac": lambda: product(load_rules("dirac").operators("m").gamma[m] + g for m in range(4)),
    "virasoro": lambda: product(load_rules("virasoro").operators("m").L[m] for m in (2, -1, -2)),
    "parafermion": lambda: mixture("parafermion") * mixture("parafermion", "k"),
    "hubbard": lambda: load_rules("hubbard_x").operators("m").X["up", "0"] * c,
    "derivation": derivation,
    "numbered roots": lambda: rw.Operator(np.array([[0, 1, 1], [1, 1, 0], [1, 0, 3]])).apply(
        sp.exp
    ),
    "integral": lambda: shaken(eps),
    "bessel": lambda: shaken(Omega + alpha * sp.cos(Omega * t)).time_average(t),
    "period integral": lambda: shaken(sp.cos(t) + alpha * sp.cos(2 * t)).time_average(t),
    "jumps": lambda: sp.sign(sp.sin(t)) * a + sp.Piecewise((t, t < 1), (0, True)) * sx,
    "thermal average": lambda: (a.dag() * b * a / (N + w)).expect({"a": rw.thermal(alpha)}),
    "sum": lambda: g * XX + Z * a,
    "double sum": lambda: sum_over(J[i, k] * B[i].dag() * B[k], i, k),
    "sum of fermions": lambda: sum_over(f(k) * C[k + i, "up"].dag() * C[k, "down"], k, i),
    "sum on a plane": lambda: sum_over(Q[i, k][2] * Q[i + 1, k][0], i, k),
    "free indices": lambda: B[i] * B[k].dag() * sp.exp(sp.I * phi * i),
    "ends of the ring": lambda: Q[L - 1][0] * Q[0][0] + Z,
    "fixed member": lambda: Q[3][2] * XX,
    "shortest ring": lambda: effective(-Z, g * XX, 2).term(2),
    "average of a sum": lambda: effective(-Z, g * XX, 2).term(2).expect({Q: 0}),
    "collective sum": lambda: tavis_cummings().term(2),
    "sum of numeric length": lambda: XX.subs({L: 4}),
    "user's sum": lambda: sum_over(family(load_rules(RULE_FILE).operators, "E")[i][0], i),
}

EXTENDABLE_FRAMES = values.EXTENDABLE_FRAMES | {
    "wave operator": lambda: effective(w * N + z * sz + alpha * N * sz, V, 2, gauge="least_action"),
    "ladders": lambda: effective(w * N + z * M, g * X * (b + b.dag()), 2),
    "matrices": lambda: effective(*LEVELS, 2),
    "flips": ring_of_qubits,
    "closure": lambda: effective(z * sz + w * sx, g * sz, 2),
    "oscillator": oscillator,
    "within a state": lambda: effective(RABI, V, 2, within={"a": 0}),
    "within a block": lambda: effective(
        RABI, V, 2, within=s[0, 0], eliminate=channels.between(s[0, 0])
    ),
    "harmonics": lambda: effective(
        z * sz, g * sp.sign(sp.sin(Omega * t)) * sx, 2, time=t, harmonics=1
    ),
    "chain": lambda: effective(-Z, g * XX, 2),
    "uniform state": lambda: effective(-Z, g * XX, 2, within={Q: 0}),
    "driven sum": lambda: rw.high_frequency(Z + g * sp.cos(Omega * t) * XX, 2, time=t),
    "Fermi sea": fermi_sea,
}

FINISHED_FRAMES = values.FINISHED_FRAMES | {
    "decimals": transmons,
    "collective": tavis_cummings,
    "coded sum": lambda: effective(-Z, g * XX, 2, eliminate=channels.where(flips_a_pair)),
}


def of_a_frame(frame):
    return frame.order, frame.terms, set(frame.conditions), frame.generator(1)


def of_a_change(*operators):
    return lambda x: (x.hamiltonian, x.digits, *map(x.transform, operators))


def in_decimals(x):
    energies = x.hamiltonian.to_matrix({"a": 2, "b": 2})
    return x.digits, energies.round(9).tolist(), x.transform(X).text(digits=8)


OTHERS = values.OTHERS | {
    "postponed sum": (lambda: bose_hubbard(3).term(3), lambda x: x.expect({B: 1})),
    "index": (lambda: i + 1, lambda x: B[x]),
    "family of modes": (lambda: B, lambda x: (x[i], x[2], HOPPING.expect({x: 1}))),
    "coherent": (lambda: rw.coherent(alpha), lambda x: (N**2).expect({"a": x})),
    "thermal": (lambda: rw.thermal(alpha), lambda x: (N**2).expect({"a": x})),
    "normal modes": (
        lambda: rw.diagonalize(5 * N + 2 * (a**2 + a.dag() ** 2) + g * X),
        of_a_change(a),
    ),
    "eigenstates": (lambda: rw.diagonalize(z * sz + g * sx), of_a_change(sz)),
    "modes in decimals": (
        lambda: rw.diagonalize(N + 1.3 * M + 0.4 * X * (b + b.dag())),
        in_decimals,
    ),
    "packed words": (lambda: packed().terms(), dict),
    "to_sympy of a sum": (lambda: (g * XX).to_sympy(), rw.from_sympy),
    "sweep of a sum": (lambda: (g * Z).expect({Q: 0}).lambdify(L, g), lambda x: float(x(5, 0.5))),
    "report": (lambda: rw.check_rules("majorana"), lambda x: (x.ok, x.proved, x.failures)),
    "limits": (lambda: _limits(), lambda x: x.power),
    "wildcard": (lambda: rw.wild.term("x") * rw.Generator("y"), str),
    "unstable error": (
        lambda: error(lambda: rw.diagonalize(N + a**2 + a.dag() ** 2)),
        public_classes,
    ),
    "series error": (
        lambda: error(lambda: (a / g).series(g, 1) * (N + g).apply(sp.sqrt).series(g, 1)),
        public_classes,
    ),
    "index error": (lambda: error(lambda: rw.Generator("y", (2,))[5]), public_classes),
    "phase": (lambda: (-1) ** N * sp.exp(2 * sp.pi * sp.I / 5) * a, itself),
    "ring error": (lambda: error(lambda: XX.to_matrix({})), public_classes),
}


def _limits():
    with rw.limits(power=77) as limits:
        return limits


def of_an_operator(A):
    return A, hash(A), A * a, rw.loads(rw.dumps(A), algebras=[load_rules(RULE_FILE)])


FRAMES = EXTENDABLE_FRAMES | FINISHED_FRAMES
VALUES = (
    {name: (make, of_an_operator) for name, make in OPERATORS.items()}
    | {name: (make, of_a_frame) for name, make in FRAMES.items()}
    | OTHERS
)

# What 0.2.0 wrote whole but could not open itself, in released/0.2.0/unopened.json.xz.
UNOPENED = {
    "second from the end": lambda: Q[L - 2][0],
    "dressed member": lambda: effective(-Z, g * XX, 2).transform(Q[0][2]),
    "steep ramp": lambda: sp.erf(t / 2e-8) * a,
    "late steps": lambda: sp.Heaviside(t - 5000) * a + sp.Piecewise((t, t < 4000), (0, True)) * sx,
    "large arguments": lambda: sp.besselj(0, 3000 * g) * sp.besselj(2500, w) + sp.zeta(4001) * a,
    "large binomial": lambda: N.apply(lambda x: sp.binomial(5000, x) * sp.factorial(x + 3000)),
    "Fermi level": lambda: sp.Symbol("p", below_fermi=True) * a,
    "counted arguments": lambda: sp.Function("h", nargs=1)(t) + sp.Function("k", nargs=2)(t, g) * a,
}
