"""Spans, their kernels and their closures, against matrices and the literature."""

import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    LimitError,
    RewriteError,
    RewriteWarning,
    Span,
    anticommutator,
    boson,
    commutator,
    family,
    fermion,
    indices,
    lie_closure,
    limits,
    load_rules,
    monomials,
    pauli,
    span,
    spin,
    sum_over,
    testing,
)
from rewrite.spans import linear_maps
from tests.spans.algebras import E, F, K, K_inverse, e, f, gl3, h, hecke, osp12, q

g, w = sp.symbols("g w", positive=True)
L = sp.Symbol("L", integer=True, positive=True)
a, b, c, d, (sx, sy, sz) = boson("a"), boson("b"), fermion("c"), fermion("d"), pauli("q")
N, Sx = a.dag() * a, spin("s", 1)[0]
(i,), site = indices("i", L), family(pauli, "site")
CASES = {
    "fermions and a qubit": ((c, d, sx), {"c": 2, "d": 2, "q": 2}),
    "a spin": ((Sx,), {"s": 3}),
}


def centre(S, generators):
    return S.kernel(lambda x: [commutator(y, x) for y in generators])


def rank(operators, dims):
    rows = [np.ravel(x.to_matrix(dims)) for x in operators]
    exact = [[sp.nsimplify(z, [sp.sqrt(2)]) if z else 0 for z in row] for row in rows]
    return sp.Matrix(exact).to_DM(extension=True).rank() if rows else 0


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=5)
@given(data=st.data())
def test_a_kernel_is_sent_to_zero_and_has_the_dimension_that_matrices_give(case, data):
    modes, dims = CASES[case]
    operators = testing.operators(*modes, symbolic=False, max_terms=2, max_length=2)
    given, A = data.draw(st.lists(operators, max_size=5)), data.draw(operators)
    function = data.draw(st.sampled_from([lambda x: commutator(A, x), lambda x: A * x]))
    S = span([*given, *(x * A for x in given[:2])])
    kernel = S.kernel(function)
    assert len(S) == rank([*given, *(x * A for x in given[:2])], dims)
    assert len(kernel) == len(S) - rank(list(map(function, S)), dims) == rank(kernel, dims)
    assert all(not function(x) and x in S for x in kernel)
    assert all(function(S.solve(function, function(x))) == function(x) for x in given[:1])


@settings(max_examples=2)
@given(st.lists(st.sampled_from([*gl3]), min_size=1, max_size=4), st.integers(1, 3))
def test_packed_and_narrowed_images_give_the_kernel_of_plain_words(generators, number):
    S, generators = monomials(gl3, 2), [*generators, gl3[0, 0] + number * gl3[1, 1]]
    images = [sum(x * b**k for k, x in enumerate(commutator(y, x) for y in generators)) for x in S]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear_maps, "_MANY", 1)
        kernel = centre(S, generators)
    assert len(kernel) == len(S) - len(span(images))
    assert not any(commutator(x, y) for x in kernel for y in generators)


def test_the_casimir_of_a_quantum_group_and_its_roots_of_unity():
    found = centre(monomials([E, F, K, K_inverse], 3), [E, F, K])
    assert found == span([1, E * F + (K / q + q * K_inverse) / (q - 1 / q) ** 2])
    assert q**2 + q + 1 in found.conditions
    root = sp.exp(2 * sp.pi * sp.I / 3)
    letters = [x.subs(q, root) for x in (E, F, K, K_inverse)]
    assert letters[0] ** 3 in centre(monomials(letters, 3), letters[:3])


def test_the_scasimir_of_a_superalgebra():
    y, _, x = osp12().operators("o")
    found = monomials([y, x], 2).kernel(lambda z: [anticommutator(z, x), anticommutator(z, y)])
    assert found == span([commutator(x, y) + sp.S.Half])


def test_finite_algebras_need_no_degree():
    gamma, T = load_rules("dirac", metric=(1,) * 5).operators("y")[0], hecke().operators("t")
    with limits(span=3):
        clifford = monomials(gamma)
        assert [len(x) for x in (clifford, monomials(T), centre(monomials(T), T))] == [32, 6, 3]
    assert centre(clifford, gamma) == span([1, sp.prod(gamma)])


def test_quadratic_bosons_close_on_the_symplectic_algebra():
    found = lie_closure([a**2, a.dag() ** 2, a.dag() * b + b.dag() * a])
    assert len(found) == 10
    assert N + sp.S.Half in found
    assert N not in found


def test_functions_of_the_occupation_are_vectors_too():
    S = span([1 / (N + g), 1 / (N + g + 1), 1 / ((N + g) * (N + g + 1)), N.apply(sp.sqrt) * a])
    assert len(S) == 3
    assert S.coordinates(w / ((N + g) * (N + g + 1))) == [w, -w, 0]
    assert S.solve(lambda x: commutator(a, x), -a / ((N + g) * (N + g - 1))) == 1 / (N + g)


def test_the_matrix_has_a_column_for_each_member():
    S = span([e, f, h])
    assert S.matrix(lambda x: commutator(e, x)) == sp.Matrix([[0, 0, -2], [0, 0, 0], [0, 1, 0]])
    assert span([e]).matrix(lambda x: [x, commutator(x, f)], into=S).T.tolist() == [
        [1, 0, 0, 0, 0, 1]
    ]


def test_conditions_say_where_a_rank_drops():
    S = span([g * a + b, a + g * b])
    assert S.conditions == (g - 1, g + 1)
    kernel = span([a.dag() * b, N]).kernel(lambda x: commutator(g * N + w * b.dag() * b, x))
    assert (list(kernel), kernel.conditions) == ([N], (g - w,))
    copy = pickle.loads(pickle.dumps(kernel))
    assert (copy, copy.conditions) == (kernel, kernel.conditions)
    assert (str(S), "operatorname{span}" in S._repr_latex_()) == ("span([g a + b, a + g b])", True)


def test_typed_decimals_are_exact_and_rounded_ones_get_a_warning():
    assert len(Span([0.1 * a + 0.2 * b, 0.3 * a + 0.6 * b])) == 1
    with pytest.warns(RewriteWarning, match="rounded floats"):
        span([a, b]).kernel(lambda x: commutator(np.sqrt(2) * N, x))


def test_sums_are_independent_on_the_rings_that_the_conditions_name():
    sums = [sum_over(site[i][2] * site[i + n][2], i) for n in (1, 2)]
    (ring,) = span(sums).conditions
    assert len(span(x.subs({L: 3}).doit() for x in sums)) == 1
    assert len(span(x.subs({L: ring.rhs}).doit() for x in sums)) == 2
    assert span([1, *sums]).coordinates(sum_over(site[i][0] ** 2, i)) == [L, 0, 0]
    assert len(lie_closure([sum_over(x, i) for x in site[i][:2]])) == 3


ONSAGER = [sum_over(site[i][0], i), sum_over(site[i][2] * site[i + 1][2], i)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda S: S.kernel(lambda x: x * x), r"not linear. For x = f_g, y = h_g.*h_g²"),
        (lambda S: S.kernel(lambda x: x + 1), "not linear"),
        (lambda _: span([a, a.dag()]).kernel(lambda x: x - x.dag()), "not linear.*dag"),
        (lambda _: span([a, g * b]).kernel(lambda x: x.diff(g)), "not linear.*c = g"),
        (
            lambda _: span([1, a, b, N, c]).kernel(lambda x: x + x.coefficient(c) ** 2),
            "not linear. For x = c, y = 1",
        ),
        (lambda _: span([N]).kernel(lambda x: x.to_matrix({"a": 2})), "symbols as weights"),
        (lambda S: S.kernel(e), "not a function"),
        (lambda S: S.solve(lambda x: commutator(e, x), f + h), "With x = f_g there remains f_g"),
        (lambda S: S.solve(lambda x: [x, x], e), "gives 2 operators"),
        (lambda S: S.matrix(lambda x: e * x), "e_g², an image of e_g, is not in.*into="),
        (lambda S: S.coordinates(e + f * f), "leaves f_g²"),
        (lambda _: span(a), "takes a list"),
        (lambda _: monomials([a], -1), "from 0 up"),
    ],
)
def test_bad_input_gets_its_witness(call, message):
    with pytest.raises(RewriteError, match=message):
        call(span([e, f, h]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: monomials([a, a.dag()]), r"Give a degree.*limits\(span="),
        (lambda: monomials(gl3, 100), r"lower degree.*limits\(dimension="),
        (lambda: lie_closure([N**2, a + a.dag()]), "commutators.*still grow"),
        (lambda: lie_closure(ONSAGER), "commutators.*still grow"),
    ],
)
def test_what_does_not_end_stops_at_a_limit(call, message):
    with limits(span=10, dimension=100), pytest.raises(LimitError, match=message):
        call()
