"""Write each polynomial f(N) in the textbook normal order a†^p a^q, by Newton's series:

    f(N) = Σ_k Δᵏf(0) / k! · a†ᵏ aᵏ.

The result is a term, because an operator would gather a†a into N again.
"""

from itertools import pairwise
from math import factorial

from rewrite import Operator, Rule, terms, wild

p = wild.coefficient("p")
w = wild.word("w")


def expand(p, w):
    for N in p.variables:
        mode = terms.mode_of(N)
        a = mode.algebra.operators(mode.name)[0]
        if p.degree(N) and isinstance(a, Operator) and a.dag() * a == Operator(N):
            return newton_series(p, w, N, a.tree())
    return None


def newton_series(f, w, N, a):
    name = terms.mode_of(N).name
    factors = [(terms.mode_of(x).name, x) for x in terms.factors(w) if terms.mode_of(x)]
    before = terms.multiply(*(x for mode, x in factors if mode < name))
    after = terms.multiply(*(x for mode, x in factors if mode > name))
    powers = dict(terms.run_of(x) for mode, x in factors if mode == name)
    up, down = powers.get(a.dag(), 0), powers.get(a, 0)
    # f(N) a†ᵐ = a†ᵐ f(N + m)
    differences, summands = [f.at(N, up + n) for n in range(f.degree(N) + 1)], []
    for k in range(len(differences)):
        word = before * a.dag() ** (up + k) * a ** (down + k) * after
        summands.append(differences[0] / factorial(k) * word)
        differences = [y - x for x, y in pairwise(differences)]
    return terms.add(*summands)


rules = [Rule("normal order", p * w, expand, whole=True)]
