"""Basis states, the action of words on them, and matrix elements."""
