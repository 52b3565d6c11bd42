"""Modules are representations, with the Gram matrices and characters of the literature."""

import pickle
from functools import reduce
from operator import mul

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rewrite import (
    LimitError,
    RewriteError,
    boson,
    family,
    fermion,
    indices,
    limits,
    load_rules,
    module,
    monomials,
    pauli,
    q_boson,
    span,
    spin,
    sum_over,
    testing,
)
from tests.spans.algebras import E, F, K, K_inverse, affine_sl2, e, f, gl3, h, hecke, osp12, q

lam, g, j = sp.symbols("lambda g j", positive=True)
alpha = sp.Symbol("alpha")
a, b, c, d, (sx, sy, sz) = boson("a"), boson("b"), fermion("c"), fermion("d"), pauli("q")
N, (_, Sy, Sz) = a.dag() * a, spin("long", j)
(L,) = load_rules("virasoro", c=g).operators("L")
(s, t), (Y, H, X) = hecke().operators("t"), osp12().operators("o")
x, p = load_rules("schroedinger").operators("x")[:2]
gamma = load_rules("dirac").operators("y")[0]
MODULES = {
    "Verma, against the normal order": ({e: 0, h: lam}, [e, f, h]),
    "Whittaker": ({e: g}, [e, f, h]),
    "a finite quotient": ({e: 0, h: 2, f**3: 0}, [e, f, h]),
    "gl3": ({gl3: lambda i, k: None if i > k else lam * i if i == k else 0}, [*gl3]),
    "quantum group": ({E: 0, K: lam}, [E, F, K, K_inverse]),
    "superalgebra": ({X: 0, H: lam}, [X, Y, H]),
    "Virasoro": ({L: lambda n: 0 if n > 0 else None if n else lam}, [L[n] for n in range(-4, 5)]),
    "Hecke": ({t: q}, [s, t]),
    "Clifford": ({gamma[0]: 1}, [*gamma]),
    "fermions and a free one": ({c: 0, fermion("e").dag(): 0}, [c, d, fermion("e"), c.dag()]),
    "Fock": ({a: 0}, [a, a.dag(), 1 / (N + g), b, sx]),
    "coherent": ({a: alpha}, [a, a.dag(), N]),
    "spin": ({Sz: j}, [Sy, Sz]),
    "wave functions": ({p: 0}, [p, x, x.apply(sp.sin)]),
}


@pytest.mark.parametrize("name", MODULES)
@settings(max_examples=4)
@given(data=st.data())
def test_a_module_is_a_representation(name, data):
    values, letters = MODULES[name]
    words = st.lists(st.sampled_from(letters), min_size=1, max_size=3).map(lambda x: reduce(mul, x))
    M, (A, B) = module(values), (data.draw(words) + data.draw(words) for _ in range(2))
    assert M(A * B) == M(A * M(B))
    assert M(1) == 1
    assert not any(M(A * (x - value)) for x, value in values.items() if not callable(value))


@settings(max_examples=5)
@given(st.lists(testing.operators(a, c, d, sx, symbolic=False, max_length=2), max_size=3))
def test_the_gram_matrix_is_that_of_the_state(vectors):
    dims = {"a": 4, "c": 2, "d": 2, "q": 2}
    state = np.ravel_multi_index((1, 0, 1, 1), list(dims.values()))
    columns = np.array([x.to_matrix(dims)[:, state] for x in vectors]).reshape(-1, 32).T
    gram = module({N: 1, c: 0, d.dag(): 0, sz: -1}).gram(vectors)
    np.testing.assert_allclose(np.array(gram, dtype=complex), columns.conj().T @ columns, atol=1e-9)


def test_textbook_actions():
    assert module({e: 0, h: lam})(e * f**45) == 45 * (lam - 44) * f**44
    assert module({E: 0, K: lam})(E * F + K_inverse) == (lam - 1 / lam) / (q - 1 / q) + 1 / lam
    assert module({a: alpha})(a * a.dag()) == 1 + alpha * a.dag()
    assert module({p: 0})(p * p * x.apply(sp.sin)) == x.apply(sp.sin)
    assert pickle.loads(pickle.dumps(module({e: 0, h: lam})))(h) == lam
    (i,), B = indices("i", sp.Symbol("L")), family(fermion, "B")
    assert module({c: 0})(c * sum_over(B[i], i) * c.dag()) == -sum_over(B[i], i)
    lower = q_boson("k", g)[0]
    assert module({lower: 0}).gram([lower.dag() ** 2]).applyfunc(sp.cancel) == sp.Matrix([g + 1])


def test_the_determinant_and_the_conditions_at_level_two_are_kacs():
    M = module(MODULES["Virasoro"][0])
    kac = 16 * lam**2 + 2 * (g - 5) * lam + g
    assert sp.expand(M.gram(M.level(L[0], 2)).det() - 2 * lam * kac) == 0
    singular = M.level(L[0], 2).kernel(lambda x: [M(L[1] * x), M(L[2] * x)])
    assert (len(singular), singular.conditions) == (0, (sp.expand(kac),))
    assert [len(M.level(L[0], n)) for n in (-1, 0, sp.S.Half, 7)] == [0, 1, 0, 15]


def test_the_vacuum_of_affine_sl2_has_a_singular_vector_at_level_one():
    J, count = affine_sl2(1).operators("J")
    M = module({J: lambda _, n: 0 if n >= 0 else None, count: 0})
    assert [len(M.level(count, n)) for n in range(4)] == [1, 3, 9, 22]
    singular = M.level(count, 2).kernel(lambda x: [M(J[2, 0] * x), M(J[0, 1] * x)])
    assert list(singular) == [J[2, -1] ** 2]


def test_what_follows_from_the_values_is_found():
    highest = {gl3[0, 1]: 0, gl3[1, 2]: 0, gl3[0, 0]: 2, gl3[1, 1]: 1, gl3[2, 2]: 0}
    octet = module(highest | {gl3[1, 0] ** 2: 0, gl3[2, 1] ** 2: 0})
    assert [len(octet.level(gl3[0, 0] - gl3[2, 2], -n)) for n in range(6)] == [1, 2, 2, 2, 1, 0]
    assert len(span(map(module({t: q}), monomials([s, t])))) == 3
    assert module({e: 0, f: 0})(h) == 0
    assert module({sx: 1})(sy) == -sp.I * sz
    assert len(module({c: 0, d: 0}).level(c.dag() * c - d.dag() * d, 0)) == 2


MAJORANAS = [load_rules("majorana").operators(name)[0] for name in ("m1", "m2")]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: module({e: 1, h: lam}), r"h_g \(-1 \+ e_g\) v must be 0, but it is \(2\) v"),
        (lambda: module({e: 0, f: 0, h: 1}), r"contradict.* it is \(-1\) v"),
        (lambda: module({a: 0, N: 2}), r"a† \(a\) v must be 0, but it is \(2\) v"),
        (lambda: module({c: 1}), "contradict"),
        (lambda: module({s: q, t: -1}), "contradict"),
        (lambda: module({e: 0, h: 3, f**3: 0}), "contradict"),
        (lambda: module(dict.fromkeys(MAJORANAS, 1)), "contradict"),
        (lambda: module({L: lambda n: 0 if n in {1, 2} else None}), r"it is \(L\[3\]\) v"),
        (lambda: module({L[5]: 0, L[6]: 0}), r"L\[11\].*function of its index"),
        (lambda: module({L: lambda n: int(n == 30) if n > 0 else None})(L[29]), r"\(28\) v"),
        (lambda: module({N: sp.S.Half}), "cannot be 1/2"),
        (lambda: module({Sz**2: j**2}), "variable a value"),
        (lambda: module({x: 0}), "does not move it by a step"),
        (lambda: module({L: 0}), "takes a function"),
        (lambda: module({e: f}), "must be diagonal"),
        (lambda: module({a * b: 0}), "one mode each"),
        (lambda: module([e]), "takes a dictionary"),
        (lambda: module({a: 1})(1 / (N + 1)), "only polynomials"),
        (lambda: module({e: 0, h: 1}).gram([f]), "does not know f†"),
        (lambda: module({a: 0}).gram([b]), r"norm of \(b\) v"),
        (lambda: module({L: lambda n: 0 if n > 0 else None}).gram([1, L[0]]), "do not tell"),
        (lambda: module({e: 0}).level(h, 2), "no eigenvector of h_g"),
        (lambda: module({E: 0, K: 1}).level(K, 1), "does not grade"),
    ],
)
def test_bad_input_gets_its_witness(call, message):
    with pytest.raises(RewriteError, match=message):
        call()


def test_an_infinite_level_stops_at_a_limit():
    with limits(span=20), pytest.raises(LimitError, match=r"may be infinite\. Grade by"):
        module({a: 0, b: 0}).level(N - b.dag() * b, 0)
    with pytest.raises(LimitError, match="ever longer relations"):
        module({gl3: lambda i, k: None if i > k else int(k == 0), gl3[1, 0] ** 2: 0})
