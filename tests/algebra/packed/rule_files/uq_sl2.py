import sympy as sp

from rewrite import Algebra, Generator, Rule

E, F, K, L = map(Generator, "EFKL")
q = sp.Symbol("q")


def rules(q=q):
    return Algebra(
        "uq_sl2",
        [
            Rule("F E", F * E, E * F - (K - L) / (q - 1 / q)),
            Rule("K E", K * E, q**2 * E * K),
            Rule("K F", K * F, q**-2 * F * K),
            Rule("L E", L * E, q**-2 * E * L),
            Rule("L F", L * F, q**2 * F * L),
            Rule("K L", K * L, 1),
            Rule("L K", L * K, 1),
        ],
        generators=[E, F, K, L],
    )
