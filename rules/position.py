"""Position and momentum, [x, p] = iħ. A normal word is xᵐ pⁿ, and there is no diagonal variable."""

from sympy import I, Symbol

from rewrite import Algebra, Generator, Rule, commutator

examples = [{}, {"hbar": Symbol("hbar", positive=True)}]

x, p = Generator("x"), Generator("p")


def rules(hbar=1):
    return Algebra(
        "position",
        [
            Rule("commutation", p * x, x * p - I * hbar),
            Rule("x is Hermitian", x.dag(), x),
            Rule("p is Hermitian", p.dag(), p),
        ],
        generators=[x, p],
        holds=[(commutator(x, p), I * hbar), (x.dag(), x), (p.dag(), p)],
        dimension="pbw",
    )
