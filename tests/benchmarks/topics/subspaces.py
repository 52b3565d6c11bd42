"""`within=`: one state of a Bose–Hubbard ring, and the dimers of Kitaev's honeycomb model."""

from fractions import Fraction
from math import prod

import sympy as sp

from rewrite import boson, effective, pauli
from tests.benchmarks.jobs import Case, Job
from tests.benchmarks.rows import Comparison, Target
from tests.oracles import rayleigh_schrodinger as oracle

t, U, Jx, Jy, Jz = sp.symbols("t U J_x J_y J_z", positive=True)


def mott(length, order, route="within"):
    if route == "vector":
        return vector_mott(length, order)
    state = {f"a{i}": 1 for i in range(length)}

    def run():
        a = list(map(boson, state))
        H0 = U / 2 * sum(x.dag() ** 2 * x**2 for x in a)
        hop = sum(a[i].dag() * a[i - 1] for i in range(length))
        return effective(H0, -t * (hop + hop.dag()), order, within=state).term(order)

    return Job(run, lambda term: {"energy": term.element(state, state).subs({t: 1, U: 1})})


def vector_mott(length, order):
    """Rayleigh–Schrödinger recursion on a sparse vector of fractions, with t = U = 1."""
    bonds = [(i, (i + step) % length) for i in range(length) for step in (1, -1)]

    def E0(state):
        return sum(n * (n - 1) for n in state) // 2

    def V(state):
        moved = oracle.moved
        return {moved(moved(state, i, -1), j, 1): -state[i] for i, j in bonds if state[i]}

    return Job(lambda: oracle.energies(E0, V, (1,) * length, order), lambda E: {"energy": E[order]})


def expected_mott(length, order):
    """The series of the infinite chain, which holds on a ring that is longer than the order."""
    per_site = {2: -4, 4: 4, 6: Fraction(272, 9), 8: Fraction(-5068, 81)}
    return {"energy": length * per_site[order]}


COUPLINGS = {Jx: 2, Jy: 3, Jz: 5}


def honeycomb(size):
    """The x, y and z bonds of a torus, and the four spins that its first hexagon flips."""

    def site(i, j, side):
        return 2 * (i % size * size + j % size) + side

    cells = [(i, j) for i in range(size) for j in range(size)]
    steps = [(1, 0), (0, 1), (0, 0)]
    bonds = [[(site(i, j, 0), site(i + m, j + n, 1)) for i, j in cells] for m, n in steps]
    return bonds, {site(1, 0, 0), site(1, 0, 1), site(0, 1, 0), site(0, 1, 1)}


def kitaev(size):
    bonds, flipped = honeycomb(size)
    names = [f"q{k:02}" for k in range(2 * size**2)]

    def run():
        q = list(map(pauli, names))
        xx, yy, zz = ([q[i][k] * q[j][k] for i, j in x] for k, x in enumerate(bonds))
        P = prod((1 + dimer) / 2 for dimer in zz)
        return effective(-Jz * sum(zz), -Jx * sum(xx) - Jy * sum(yy), 4, within=P).term(4)

    def values(term):
        up, other = dict.fromkeys(names, 0), {x: int(k in flipped) for k, x in enumerate(names)}
        bras = {"constant": up, "plaquette": other}
        return {name: term.element(bra, up).subs(COUPLINGS) for name, bra in bras.items()}

    return Job(run, values)


def expected_kitaev(size):
    """With G = Q/(E − H0), H4 = V G V G V G V − (V G² V)(V G V), as the last two are constants."""
    (xx, yy, zz), flipped = honeycomb(size)
    up = (0,) * (2 * size**2)

    def after(state, spins):
        return tuple(x ^ (k in spins) for k, x in enumerate(state))

    def V(state):
        signs = {(i, j): -1 if state[i] == state[j] else 1 for i, j in yy}
        terms = dict.fromkeys(xx, COUPLINGS[Jx]) | {k: COUPLINGS[Jy] * x for k, x in signs.items()}
        return {after(state, bond): -x for bond, x in terms.items()}

    def G(state):
        broken = sum(state[i] != state[j] for i, j in zz)
        return {state: Fraction(-1, 2 * COUPLINGS[Jz] * broken)} if broken else {}

    paths = oracle.product(V, G, V, G, V, G, V)(up)
    norm, shift = oracle.product(V, G, G, V)(up)[up], oracle.product(V, G, V)(up)[up]
    return {"constant": paths[up] - norm * shift, "plaquette": paths[after(up, flipped)]}


MOTT = Case("product", "subspaces.mott", (9, 8))
ROWS = [
    Comparison(
        "within: Bose-Hubbard ring of 9 sites 8, one state",
        MOTT,
        "a state-vector recursion",
        MOTT.using(route="vector"),
        Target(at_most=3),
    ),
    Comparison(
        "within: Kitaev's model on 18 spins 4, dimers",
        Case("product", "subspaces.kitaev", (3,)),
        "Pymablock, Kerr-Rabi 6",
        Case("pymablock", "diagonal_term", ("Kerr-Rabi", 6)),
        Target(at_most=1),
    ),
]
