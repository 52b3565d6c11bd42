"""su(1,1) in the discrete series of Bargmann index k: K₀ = k + N, and labels are N = 0, 1, …."""

from sympy import Rational, Symbol, sqrt

from rewrite import Algebra, Generator, Rule, commutator, diagonal, wild

examples = [{"k": Rational(1, 4)}, {"k": Symbol("k", positive=True)}]

Kp = Generator("Kp", text="K+_{mode}", latex="K_+^{({mode})}")
Km = Generator("Km", text="K-_{mode}", latex="K_-^{({mode})}")
N = diagonal("N", low=0)
f = wild.function("f")


def rules(k):
    return Algebra(
        "su11",
        [
            Rule("up down", Kp * Km, N * (N + 2 * k - 1)),
            Rule("down up", Km * Kp, (N + 1) * (N + 2 * k)),
            Rule("up", Kp * f(N), f(N - 1) * Kp),
            Rule("down", Km * f(N), f(N + 1) * Km),
            Rule("adjoint of up", Kp.dag(), Km),
            Rule("adjoint of down", Km.dag(), Kp),
        ],
        generators=[Kp, Km],
        variables=[N],
        operators={"Kp": Kp, "Km": Km, "K0": N + k},
        action={
            Kp: lambda n: {n + 1: sqrt((n + 1) * (n + 2 * k))},
            Km: lambda n: {n - 1: sqrt(n * (n + 2 * k - 1))},
        },
        holds=[
            lambda K: [(commutator(K.K0, K.Kp), K.Kp), (commutator(K.Km, K.Kp), 2 * K.K0)],
            lambda K: (K.K0 * (K.K0 - 1) - K.Kp * K.Km, k * (k - 1)),
        ],
    )
