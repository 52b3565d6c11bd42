"""Named numbers as SymPy parameters, and random names for them."""

from random import Random
from string import ascii_letters

import sympy as sp


def renamed(names, seed):
    """A distinct random name for each name. Without a seed, each keeps its own."""
    if seed is None:
        return {name: name for name in names}
    random, new = Random(seed), {}
    while len(new) < len(names):
        stem = "".join(random.choices(ascii_letters, k=random.randint(2, 5)))
        new[stem + random.choice(["", "", "_L", "_R", "1", "2"])] = None
    return dict(zip(names, new, strict=True))


def symbols(numbers, make=sp.Symbol):
    """A real symbol for each name. It is declared positive if its number is."""
    signs = {True: {"positive": True}, False: {}}
    return {name: make(name, real=True, **signs[x > 0]) for name, x in numbers.items()}


def named_by(names):
    """A `make` that gives symbols their new names."""
    return lambda name, **assumptions: sp.Symbol(names[name], **assumptions)


def substitution(numbers, make=sp.Symbol):
    return {x: sp.Rational(numbers[name]) for name, x in symbols(numbers, make).items()}
