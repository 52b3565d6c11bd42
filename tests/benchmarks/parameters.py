"""Named numbers as SymPy parameters."""

import sympy as sp


def symbols(numbers, make=sp.Symbol):
    """A real symbol for each name. It is declared positive if its number is."""
    signs = {True: {"positive": True}, False: {}}
    return {name: make(name, real=True, **signs[x > 0]) for name, x in numbers.items()}


def rationals(numbers):
    return {name: sp.Rational(x) for name, x in numbers.items()}


def substitution(numbers, make=sp.Symbol):
    return dict(zip(symbols(numbers, make).values(), rationals(numbers).values(), strict=True))
