"""Exact matrices of the generators, built without the package, and recipes for operators.

Bosons are in the basis a|n⟩ = n|n−1⟩, a†|n⟩ = |n+1⟩, where all entries are rational. A *recipe* is
a list of (number, letters), which both this oracle and the package can multiply out.
"""

from fractions import Fraction
from functools import reduce
from itertools import product
from math import factorial, prod
from operator import mul

import sympy as sp
from flint import fmpq, fmpq_mat

KINDS = {
    "a": "boson",
    "b": "boson",
    "c": "fermion",
    "d": "fermion",
    "e": "fermion",
    "f": "shift",
    "q": 2,
    "r": 3,
}


def rational(x):
    return fmpq(Fraction(x).numerator, Fraction(x).denominator)


class Space:
    def __init__(self, names, cutoff):
        self.names = sorted(names)
        ranges = {"boson": range(cutoff), "fermion": range(2), "shift": range(-cutoff, cutoff + 1)}
        self.states = list(product(*(ranges.get(KINDS[x]) or range(KINDS[x]) for x in self.names)))
        self.index = {state: k for k, state in enumerate(self.states)}
        self.one = self.diagonal(lambda _: 1)
        self.zero = 0 * self.one

    def named(self, state):
        return dict(zip(self.names, state, strict=True))

    def inner(self, reach):
        """The states whose labels are far enough from the cutoff."""
        unbounded = [k for k, x in enumerate(self.names) if KINDS[x] in {"boson", "shift"}]
        return [x for x in self.states if all(abs(x[k]) <= reach for k in unbounded)]

    def diagonal(self, function):
        matrix = fmpq_mat(len(self.states), len(self.states))
        for k, state in enumerate(self.states):
            matrix[k, k] = rational(function(self.named(state)))
        return matrix

    def letter(self, name, what, *arguments):
        """("a", "up"), ("a", "down"), ("q", "jump", μ, ν), or a function of the label."""
        if what in FUNCTIONS:
            return self.diagonal(lambda state: FUNCTIONS[what](state[name], *arguments))
        if what == "difference":
            return self.diagonal(lambda state: pseudo_inverse(state[name] - state[arguments[0]], 1))
        k, matrix = self.names.index(name), 0 * self.one
        for ket in self.states:
            if what == "jump":
                label, value = arguments[0], int(ket[k] == arguments[1])
            else:
                label = ket[k] + (1 if what == "up" else -1)
                value = ket[k] if KINDS[name] == "boson" and what == "down" else 1
            if KINDS[name] == "fermion":
                value *= (-1) ** sum(ket[j] for j in range(k) if KINDS[self.names[j]] == "fermion")
            if (bra := (*ket[:k], label, *ket[k + 1 :])) in self.index:
                matrix[self.index[bra], self.index[ket]] = value
        return matrix

    def matrix(self, recipe):
        terms = (
            rational(x) * reduce(mul, (self.letter(*y) for y in word), self.one)
            for x, word in recipe
        )
        return sum(terms, self.zero)

    def element(self, matrix, bra, ket):
        """The element between orthonormal states."""
        value = matrix[self.index[bra], self.index[ket]]
        bosons = [k for k, x in enumerate(self.names) if KINDS[x] == "boson"]
        norms = sp.Rational(
            prod(factorial(bra[k]) for k in bosons), prod(factorial(ket[k]) for k in bosons)
        )
        return sp.Rational(int(value.p), int(value.q)) * sp.sqrt(norms)


def pseudo_inverse(n, offset):
    return Fraction(1, n + offset) if n + offset else 0


FUNCTIONS = {"label": lambda n: n, "inverse": pseudo_inverse, "projector": lambda n, k: int(n == k)}


def mirrored(recipe):
    """The recipe of the adjoint."""

    def adjoint(name, what, *arguments):
        return (
            name,
            {"up": "down", "down": "up"}.get(what, what),
            *(arguments[::-1] if what == "jump" else arguments),
        )

    return [(x, [adjoint(*letter) for letter in reversed(word)]) for x, word in recipe]
