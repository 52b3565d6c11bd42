"""Homomorphisms keep products, and `split` takes tensor products apart."""

import pickle
from functools import reduce
from operator import mul

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    RewriteError,
    boson,
    family,
    fermion,
    homomorphism,
    indices,
    load_rules,
    pauli,
    spin,
    sum_over,
    testing,
)
from tests.spans.algebras import FILES, E, F, K, K_inverse, e, f, gl3, h

g, size = sp.Symbol("g", positive=True), sp.Symbol("L", integer=True, positive=True)
a, b, c, d, (sx, sy, sz) = boson("a"), boson("b"), fermion("c"), fermion("d"), pauli("q")
N, Sx, second = a.dag() * a, spin("s", 1)[0], load_rules(FILES / "uq_sl2.py").operators("v")
(L,), (W,) = (load_rules("virasoro", c=x).operators(name) for x, name in ((g, "L"), (0, "W")))
(i,), site = indices("i", size), family(pauli, "site")
UP = sum_over(site[i][0] + sp.I * site[i][1], i) / 2
OSCILLATORS = [a, b, boson("b2")]
MAPS = {
    "coproduct": (
        {E: E * second.K + second.E, F: F + K_inverse * second.F, K: K * second.K},
        False,
        [E, F, K, K_inverse],
    ),
    "antipode": ({E: -E * K_inverse, F: -K * F, K: K_inverse}, True, [E, F, K, K_inverse]),
    "not unitary": ({a: 2 * a + 1, a.dag(): a.dag() / 2}, False, [a, a.dag(), sx]),
    "transpose": (
        {a: a.dag(), c: c.dag(), d: d.dag(), sx: sx, sy: -sy},
        True,
        [a, a.dag(), 1 / (N + g), c, d.dag(), sy, sz],
    ),
    "oscillators": ({gl3: lambda m, n: OSCILLATORS[m].dag() * OSCILLATORS[n]}, False, [*gl3]),
    "Virasoro": ({L: lambda n: g**n * L[-n]}, True, [L[n] for n in (-4, 1, 4)]),
    "collective spin": ({e: UP, f: UP.dag()}, False, [e, h]),
    "all members": (
        {site[i][0]: site[i][2], site[i][2]: site[i][0]},
        False,
        [sum_over(site[i][0], i), site[0][2]],
    ),
}


@pytest.mark.parametrize("name", MAPS)
def test_a_homomorphism_keeps_products(name):
    images, anti, letters = MAPS[name]
    words = st.lists(st.sampled_from(letters), min_size=1, max_size=1 + (len(letters) > 3))
    image = homomorphism(images, anti=anti)

    @settings(max_examples=3)
    @given(*[words.map(lambda x: reduce(mul, x))] * 3)
    def check(A, B, C):
        first, last = [image(A), image(B)][:: -1 if anti else 1]
        assert image(A * B + sp.I * g * C) == first * last + sp.I * g * image(C)

    check()
    assert all(image(key) == x for key, x in images.items() if not callable(x))


def test_it_differs_from_subs_only_in_adjoints():
    assert homomorphism({a: a + g})(N) == N.subs({a: a + g})
    shear = {a: a + 1, a.dag(): a.dag()}
    assert pickle.loads(pickle.dumps(homomorphism(shear)))(N * UP) == (N + a.dag()) * UP
    with pytest.raises(RewriteError, match="adjoint"):
        N.subs(shear)


def test_a_part_of_a_family_takes_images():
    x, p = load_rules("position").operators("x")
    fields = homomorphism({W: lambda n: -sp.I * x ** (n + 1) * p if n >= -1 else None})
    assert fields(W[2] * W[-1] - W[-1] * W[2]) == 3 * fields(W[1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: homomorphism({a: 2 * a}), "'commutation' of boson.*differ by 3"),
        (lambda: homomorphism({e: e, f: f, h: h}, anti=True), "breaks the rule 'f e'"),
        (lambda: homomorphism({L: lambda n: -L[-n]}), r"L\[2\] · L\[-2\].*differ by -g"),
        (lambda: homomorphism({W: lambda n: (1 + (n == 11)) * W[n]})(W[11]), r"breaks.*W\[11\]"),
        (lambda: homomorphism({a: b, b: b}), r"\[a, b†\] = 0"),
        (lambda: homomorphism({a: b})(N + b), "in which 'b' stays"),
        (lambda: homomorphism({e: 2 * UP, f: UP.dag()}), "breaks the rule"),
        (lambda: homomorphism({site[i][0]: 2 * site[i][0]}), "breaks"),
        (lambda: homomorphism({a: a.dag()}, anti=True)(a * b), r"cannot leave boson\('b'\).*split"),
        (lambda: homomorphism({sx: site[0][0], sz: site[0][2]})(sx * UP), "into a sum"),
        (lambda: homomorphism({L: 3}), "takes a function"),
        (lambda: homomorphism({site: lambda k: site[k]}), r"use a member such as b\[i\]"),
        (lambda: homomorphism([a]), "takes a dictionary"),
        (lambda: (1 / (N + b.dag() * b + 1)).split("a"), "finite sum of products"),
        (lambda: (a * b).split(3), "does not name a mode"),
    ],
)
def test_bad_input_gets_its_witness(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


@settings(max_examples=6)
@given(testing.operators(Sx, sx, symbolic=False, max_terms=5), st.booleans())
def test_a_split_is_as_short_as_the_schmidt_rank(A, is_tied):
    A += is_tied * sx / (spin("s", 1)[2] + sz + 5)
    pairs = A.split("s")
    blocks = A.to_matrix({"s": 3, "q": 2}).reshape(3, 2, 3, 2).swapaxes(1, 2).reshape(9, 4)
    assert len(pairs) == np.linalg.matrix_rank(blocks, 1e-9)
    assert sum(x * y for x, y in pairs) == A
    assert all(set(x.modes) <= {"s"} and "s" not in y.modes for x, y in pairs)


@settings(max_examples=6)
@given(testing.operators(a, c, d, fermion("e")))
def test_a_split_keeps_the_signs_of_fermions(A):
    assert sum(x * y for x, y in A.split(d, "a")) == A
