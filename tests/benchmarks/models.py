"""The Hamiltonians, written once for the product, the peers and the oracle.

The modes a, b and c are bosons, q is a qubit and f is the drive. This file imports no library,
because SymPT reads it from an environment of its own.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from math import prod
from random import Random
from types import SimpleNamespace
from typing import NamedTuple

# Each frequency has its own prime denominator, so no few photons are resonant at any occupation.
GENERIC = {
    "w_a": 5 + Fraction(1, 29),
    "w_b": 7 + Fraction(1, 31),
    "w_c": 9 + Fraction(1, 37),
    "z": 3 + Fraction(1, 41),
    "Omega": 1 + Fraction(1, 43),
    "alpha_a": Fraction(-3, 10),
    "alpha_b": Fraction(-1, 5),
    "g": Fraction(1, 20),
}

# Results are checked on this state, and off the diagonal between it and two more quanta in a.
STATE = {"a": 2, "b": 1, "c": 1, "q": 1, "f": 0}

# The open Hubbard chain. Orbital 2i is spin up on site i, and 2i + 1 is spin down.
SITES, HOPPING, REPULSION = 6, 1, 4
HUBBARD_BRA = (0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 0, 1)
HUBBARD_KET = (1, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1)


class Model(NamedTuple):
    """H0 + g Σ Π x, where x is a + a† for a boson, σx for the qubit and cos(Ωt) for the drive."""

    energy: Callable
    """H0 from the parameters p and the diagonal operators n: N for a boson, σz for the qubit."""
    couplings: tuple[str, ...]
    """The modes of each product in V."""

    @property
    def modes(self):
        return sorted(set("".join(self.couplings)))

    @property
    def bosons(self):
        return [mode for mode in self.modes if mode in "abc"]

    def H0(self, parameters, diagonal):
        return self.energy(SimpleNamespace(**parameters), SimpleNamespace(**diagonal))

    def V(self, x):
        """The perturbation without its factor g."""
        first, *rest = (prod(x[mode] for mode in modes) for modes in self.couplings)
        return sum(rest, first)


def anharmonic(w, alpha, N):
    return w * N + alpha / 2 * N * (N - 1)


def levels(size):
    """The decimal energies of an atom, and a coupling between every two of its levels."""
    random = Random(size)
    E = [round(5.1 * i + 0.011 * i * i + random.random(), 3) for i in range(size)]
    g = {}
    for i, j in combinations(range(size), 2):
        g[i, j] = g[j, i] = round(random.uniform(0.01, 0.2), 3)
    return E, g


def _rabi(p, n):
    return p.w_a * n.a + p.z / 2 * n.q


def _coupler(p, n):
    return anharmonic(p.w_a, p.alpha_a, n.a) + anharmonic(p.w_b, p.alpha_b, n.b) + p.w_c * n.c


MODELS = {
    "Rabi": Model(_rabi, ("aq",)),
    "Kerr-Rabi": Model(lambda p, n: _rabi(p, n) + p.alpha_a * n.a**2, ("aq",)),
    "quartic": Model(lambda p, n: p.w_a * n.a, ("aaaa",)),
    "transmon": Model(lambda p, n: anharmonic(p.w_a, p.alpha_a, n.a) + p.w_b * n.b, ("ab",)),
    "coupler": Model(_coupler, ("ac", "bc")),
    "driven Rabi": Model(_rabi, ("faq",)),
}
