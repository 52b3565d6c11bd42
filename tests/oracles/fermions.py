"""Fermions on basis states, in the conventions of the oracle."""

from tests.oracles.rayleigh_schrodinger import moved, product


def _ladder(orbital, creates):
    def act(state):
        if state[orbital] == creates:
            return {}
        return {moved(state, orbital, 2 * creates - 1): (-1) ** sum(state[:orbital])}

    return act


def word(*letters):
    """A product of letters (orbital, 1) for c† and (orbital, 0) for c."""
    return product(*(_ladder(*letter) for letter in letters))
