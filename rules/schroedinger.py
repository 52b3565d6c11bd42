"""Position and momentum, with any function of x. A normal word is a power of p.

A function stands on the left, by p f(x) = f(x) p − iħ f′(x). Each dimension is a mode of its own.
"""

from sympy import I, Symbol

from rewrite import Algebra, Generator, Rule, commutator, diagonal, wild

examples = [{}, {"hbar": Symbol("hbar", positive=True)}]

x, p = diagonal("x", step=None), Generator("p")
f = wild.function("f")


def rules(hbar=1):
    return Algebra(
        "schroedinger",
        [
            Rule("derivation", p * f(x), f(x) * p - I * hbar * f(x).diff(x)),
            Rule("p is Hermitian", p.dag(), p),
        ],
        generators=[p],
        variables=[x],
        operators={"x": x, "p": p},
        holds=[(commutator(x, p), I * hbar), (p.dag(), p)],
        dimension="pbw",
    )
