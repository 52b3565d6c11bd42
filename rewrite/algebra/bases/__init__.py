"""Modes in a declared basis: the same operators, with a Pauli string as one term."""
