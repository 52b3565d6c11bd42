"""The shipped generator rules are compiled. A copy of them is applied term by term."""

import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rewrite import load_rules, solve_generator, testing
from tests.models import Omega, a, c, phi, sx, t

DRIVES = [sp.cos(Omega * t + phi), sp.sin(t / 7), sp.cos(Omega * t) * sp.cos(3 * t / 11)]


def interpreted(name):
    return load_rules(name).extend()


@given(testing.solvable_pairs(a, sx, c))
def test_the_compiled_static_solution_is_that_of_the_rules(pair):
    assert solve_generator(*pair) == solve_generator(*pair, rules=interpreted("generator"))


@given(testing.solvable_pairs(a, sx), st.sampled_from(DRIVES), st.booleans())
def test_the_compiled_driven_solution_is_that_of_the_rules(pair, drive, adiabatic):
    H0, P = pair
    rules = interpreted("adiabatic" if adiabatic else "periodic")
    options = {"time": t, "adiabatic": adiabatic}
    expected = solve_generator(H0, drive * P, rules=rules, **options)
    assert solve_generator(H0, drive * P, **options) == expected
