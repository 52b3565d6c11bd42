"""Exact Rayleigh–Schrödinger recursion on basis states. It uses no operator algebra.

In the basis a|n⟩ = n|n−1⟩, a†|n⟩ = |n+1⟩ all arithmetic is rational, and nothing is truncated.
A state is a tuple of labels, and a vector is a dict from states to amplitudes.
"""

from collections import defaultdict
from fractions import Fraction


def moved(state, mode, step):
    return (*state[:mode], state[mode] + step, *state[mode + 1 :])


def lower(mode):
    return lambda state: {moved(state, mode, -1): state[mode]} if state[mode] else {}


def raise_(mode):
    return lambda state: {moved(state, mode, 1): 1}


def position(mode):
    return total(lower(mode), raise_(mode))


def flip(mode):
    return lambda state: {moved(state, mode, 1 - 2 * state[mode]): 1}


def cosine(mode):
    """cos(Ωt) in Sambe space."""
    return lambda state: {moved(state, mode, step): Fraction(1, 2) for step in (-1, 1)}


def applied(operator, vector):
    result = defaultdict(Fraction)
    for state, amplitude in vector.items():
        for image, element in operator(state).items():
            result[image] += amplitude * element
    return result


def total(*operators):
    def act(state):
        result = defaultdict(Fraction)
        for operator in operators:
            for image, element in operator(state).items():
                result[image] += element
        return result

    return act


def product(*operators):
    def act(state):
        vector = {state: 1}
        for operator in reversed(operators):
            vector = applied(operator, vector)
        return vector

    return act


def energies(E0, V, state, order):
    """[E_0, …, E_order] of a level that V does not connect to a degenerate one."""
    E, psi = [Fraction(E0(state))], [{state: Fraction(1)}]
    for n in range(1, order + 1):
        source = applied(V, psi[-1])
        E.append(source.pop(state, Fraction(0)))
        for j in range(1, n):
            for other, amplitude in psi[n - j].items():
                source[other] -= E[j] * amplitude
        if n < order:
            psi.append({other: x / (E[0] - E0(other)) for other, x in source.items() if x})
    return E
