"""The q-boson, b b† − q b† b = 1. A normal word is a power of b or of b†."""

from sympy import Rational, Symbol

from rewrite import Algebra, Generator, Rule, commutator, diagonal, wild

examples = [{"q": Rational(1, 2)}, {"q": 1}, {"q": 0}, {"q": Symbol("q", positive=True)}]

b = Generator("b", text="{mode}", latex="{mode}")
N = diagonal("N", low=0)
f = wild.function("f")


def rules(q):
    number = N if q == 1 else (1 - q**N) / (1 - q)
    return Algebra(
        "q_boson",
        [
            Rule("number", b.dag() * b, number),
            Rule("commutation", b * b.dag(), 1 + q * number),
            Rule("lower", b * f(N), f(N + 1) * b),
            Rule("raise", b.dag() * f(N), f(N - 1) * b.dag()),
        ],
        generators=[b.dag(), b],
        variables=[N],
        holds=[(b * b.dag() - q * b.dag() * b, 1), (commutator(N, b), -b)],
    )
