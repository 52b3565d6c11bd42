"""One model for each route. Run as a program, it prints what the rule files in use make of them."""

import json
import sys
import warnings
from itertools import pairwise

import sympy as sp

import rewrite as rw
from rewrite.perturbation.frequencies import compiled_rules

w, U, g = sp.symbols("w U g", positive=True)
L = sp.Symbol("L", integer=True, positive=True)


def hc(A):
    return A + A.dag()


def n(x):
    return x.dag() * x


def models():
    """Each has a boson and fermions whose signs matter, as far as its route allows."""
    a, b, c, d = rw.boson("a"), rw.boson("b"), rw.fermion("c"), rw.fermion("d")
    H0, V = w * n(a) + U * n(c) + 3 * U * n(d), hc(a**2 + c + d + c.dag() * d)
    yield "Bloch's series on words", H0, V + hc(a * c), {}
    yield "Lie series on words", H0 + w * n(b), V + hc(b), {}
    yield "Bloch's series on the rows", H0, V, {"within": {a: 1, c: 1, d: 1}}
    yield "Rows of", w * n(a) + U * (n(c) + n(d)), V, {"within": (n(c) - n(d)) ** 2}
    yield "by closure", H0 + hc(a), V, {}
    yield "orbit", U * (n(a) ** 2 + n(b) ** 2), hc(a.dag() * b), {}
    decimals = 4.873 * n(a) + 5.125 * n(b) - 0.107 * n(a) ** 2 - 0.113 * n(b) ** 2
    yield "Deferred", decimals, hc(a.dag() * b), {}
    q = [rw.pauli(f"q{k}") for k in range(4)]
    yield "Flips", sum(x[2] for x in q), sum(x[0] * y[0] for x, y in pairwise(q)), {}
    ones = sp.ones(4)
    yield "Bloch's series on FLINT's", sp.diag(0, 1, 3, 7), ones, {}
    yield "Lie series on FLINT's", sp.diag(0, 0, 3, 7), ones, {}
    x, p = rw.load_rules("position").operators("x")
    yield "Ladder operators", p**2 + x**2, x**3, {}
    (i,), f = rw.indices("i", L), rw.family(rw.fermion, "f")
    pairs = rw.sum_over(hc(f[i] * f[i + 1] * a), i)
    yield "clusters", w * n(a) + U * rw.sum_over(n(f[i]), i), pairs, {}


def written_out(A):
    A = rw.Operator(A)
    return A.subs({L: 4}).doit() if A.form.is_indexed else A


def outcome(route, H0, V, options):
    """Whether the model takes its route, whether it equals the plain method, and its text."""
    frame = rw.effective(H0, V, 3, **options)
    plain = rw.effective(written_out(H0), written_out(V), 3, **options, method="plain")
    H = written_out(frame.term(2) + frame.term(3))
    return route in frame.method, plain.term(2) + plain.term(3) == H, str(H)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if "trusting" in sys.argv:  # The plan then keeps its routes under rules that are not exact.
        compiled_rules._is_exact = lambda *_: True
    print(json.dumps({model[0]: outcome(*model) for model in models()}))
