"""A dot between two BCS sites, whose nested roots once made its cost hang on their names."""

from functools import reduce

import numpy as np
import pytest
import sympy as sp

from rewrite import Operator, diagonalize, effective, fermion, limits

NUMBERS = [0.3, 0.8, 0.5, 1.1, 0.002, 0.003, 2, 0.1, 1]


def hamiltonian(values, c, dag, one, exp):
    xi_L, Gamma_L, xi_R, Gamma_R, t_L, t_R, U, N, phi = values
    n = [dag(c[k]) @ c[k] + dag(c[k + 1]) @ c[k + 1] for k in (0, 2, 4)]
    pairs = Gamma_L * c[1] @ c[0] + Gamma_R * c[3] @ c[2]
    hops = sum((t_L * exp(1j * phi) * dag(c[s]) + t_R * dag(c[2 + s])) @ c[4 + s] for s in (0, 1))
    charging = U / 2 * (n[2] - N * one) @ (n[2] - N * one)
    return xi_L * n[0] + xi_R * n[1] + pairs + dag(pairs) + charging, hops + dag(hops)


def current_of_the_matrix():
    factors = [np.diag([1, -1])] * 5 + [np.array([[0, 1], [0, 0]])] + [np.eye(2)] * 5
    c = [reduce(np.kron, factors[5 - k : 11 - k]) for k in range(6)]

    def at(phi):
        return sum(hamiltonian([*NUMBERS[:-1], phi], c, lambda x: x.conj().T, np.eye(64), np.exp))

    ground = np.linalg.eigh(at(1))[1][:, 0]
    return (ground.conj() @ (at(1 + np.pi / 2) - at(1 - np.pi / 2)) @ ground).real / 2


@pytest.mark.parametrize(
    ("names", "modes", "kind"),
    [
        ("xi_L Gamma_L xi_R Gamma_R t_L t_R U N phi", "Lu Ld Ru Rd du dd", "real"),
        ("z a y b x c w d v", "m3 m1 m4 m0 m5 m2", "positive"),
    ],
)
def test_the_current_is_that_of_the_matrix_whatever_things_are_called(names, modes, kind):
    symbols = [
        sp.Symbol(x, **{kind if k in {0, 2} else "positive": True})
        for k, x in enumerate(names.split())
    ]
    c, vacuum = list(map(fermion, modes.split())), dict.fromkeys(modes.split(), 0)
    H0, V = hamiltonian(symbols, c, Operator.dag, 1, sp.exp)
    with limits(terms=20_000):
        frame = diagonalize(H0)
        energy = effective(frame.hamiltonian, frame.transform(V), 4, within=vacuum).term(4)
    current = energy.expect(vacuum).diff(symbols[-1])
    found = float(current.subs(dict(zip(symbols, NUMBERS, strict=True))))
    assert found == pytest.approx(current_of_the_matrix(), rel=1e-4, abs=0)
    assert len(str(current)) < 1000
