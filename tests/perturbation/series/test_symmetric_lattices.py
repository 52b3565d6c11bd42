"""One word of each orbit, against the series that derives every word."""

from math import factorial

import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rewrite import Operator, boson, effective, fermion, spin
from rewrite.operators.commutators import sum_of_products
from rewrite.operators.symmetries import Orbits, adjoint, are_hermitian, permutations_of

U, J = sp.symbols("U J", positive=True)
BONDS = st.sampled_from([(1, 1), (2, 2), (sp.I, -sp.I), (1, 0), (0, 0)])


def hopping(letters, bonds):
    pairs = zip(letters, letters[1:] + letters[:1], bonds, strict=False)
    return Operator.sum(s * x.dag() * y + t * y.dag() * x for x, y, (s, t) in pairs)


@pytest.mark.parametrize("gauge", ["eliminated", "least_action"])
def test_a_dimer_has_the_plain_terms_where_the_change_of_gauge_has_a_third_order(gauge):
    a = [boson("a"), boson("b")]
    H0, N = U * sum(x.dag() ** 2 * x**2 for x in a), [x.dag() * x for x in a]
    V = [J * hopping(a, [(1, 1)]), N[0] * N[1]]
    frame, plain = (effective(H0, V, 5, gauge=gauge, method=x) for x in ("auto", "plain"))
    assert "orbit" in frame.method
    assert frame.term(5) == plain.term(5)
    assert frame.generator(4) == plain.generator(4)


@pytest.mark.parametrize(
    "letter", [boson, fermion, lambda name: spin(name, 1)[0] - sp.I * spin(name, 1)[1]]
)
@settings(max_examples=5)
@given(st.tuples(BONDS, BONDS, BONDS, BONDS))
@example(((1, 1),) * 4)
def test_a_product_is_completed_from_its_leaders_with_all_signs(letter, bonds):
    a = [letter(f"x{i}") for i in range(4)]
    V = hopping(a, bonds) + sum((x.dag() * x) ** 2 for x in a)
    orbits = Orbits([adjoint] * are_hermitian([V]) + permutations_of([V]))
    assert orbits.derived(lambda wanted: sum_of_products([(V, V)], wanted)) == V * V


@pytest.mark.parametrize(
    ("bonds", "size"),
    [
        ([(i, (i + 1) % 6) for i in range(6)], 12),
        ([(i, i + 1) for i in range(5)], 2),
        ([(i, j) for i in range(5) for j in range(i)], factorial(5)),
        ([(0, 1), (0, 2), (2, 3), (0, 4), (4, 5), (5, 6)], 1),
    ],
)
def test_the_permutations_are_the_automorphisms_of_the_graph(bonds, size):
    a = [boson(f"a{i}") for i in range(1 + max(map(max, bonds)))]
    orbits = Orbits(permutations_of([sum(hopping([a[i], a[j]], [(1, 1)]) for i, j in bonds)]))
    (word,) = sp.prod([x ** (k + 1) for k, x in enumerate(a)], Operator(1)).form.words
    assert 1 + len(list(orbits._steps(word))) == size
