"""The problems with many modes: their numbers, and the states on which they are checked."""

from fractions import Fraction
from itertools import count, islice, permutations
from math import isqrt

from sympy import prime

from tests.benchmarks.models import GENERIC


def chain_numbers(length):
    """As in `GENERIC`, each frequency has a prime denominator of its own."""
    frequencies = {f"w_{i}": 5 + i + Fraction(1, prime(10 + i)) for i in range(length)}
    return frequencies | {"alpha": GENERIC["alpha_a"], "g": GENERIC["g"]}


def chain_state(length):
    """Quanta at both ends and in the middle. More would make the oracle slow."""
    occupied = {0: 2, 1: 1, length // 2: 3, length - 1: 1}
    return tuple(occupied.get(i, 0) for i in range(length))


def hops(number):
    """A number of distinct terms k a_i† a_j as (k, i, j), and the number of their modes."""
    modes = isqrt(number) + 2
    pairs = islice(permutations(range(modes), 2), number)
    return [(k, i, j) for k, (i, j) in zip(count(1), pairs)], modes


# The open Hubbard chain. Orbital 2i is spin up on site i, and 2i + 1 is spin down.
SITES, HOPPING, REPULSION = 6, 1, 4
ORBITALS = 2 * SITES
HUBBARD_BRA = (0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 0, 1)
HUBBARD_KET = (1, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1)
