"""The Zₙ parafermion, uⁿ = 1 and u† = u⁻¹. A normal word is a power of u below the n-th.

u v = ω v u for a v on a later mode, with ω = exp(2πi/n). u raises the charge Q by one, modulo n.
"""

from sympy import I, exp, pi

from rewrite import Algebra, Generator, Rule, delta, diagonal, wild

examples = [{"n": 2}, {"n": 3}, {"n": 5}]

u = Generator("u", text="{mode}", latex="{mode}")
f = wild.function("f")


def rules(n=3):
    Q = diagonal("Q", low=0, high=n - 1)
    return Algebra(
        "parafermion",
        [
            Rule("period", u**n, 1),
            Rule("unitary", u.dag(), u ** (n - 1)),
            Rule("raise", u * f(Q), f(Q - 1 + n * delta(Q)) * u),
        ],
        generators=[u],
        variables=[Q],
        grades={u: 1},
        exchange=exp(2 * pi * I / n),
        holds=[(u.dag() * u, 1), lambda x, y: (x.u * y.u, exp(2 * pi * I / n) * y.u * x.u)],
        dimension=n,
    )
