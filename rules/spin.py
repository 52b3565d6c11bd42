"""A spin j, a number or a symbol. A normal word is a power of S₊ or of S₋, and labels are m."""

from sympy import I, Rational, Symbol, sqrt, sympify

from rewrite import Algebra, Generator, RewriteError, Rule, commutator, diagonal, wild

examples = [
    {"j": Rational(1, 2)},
    {"j": 1},
    {"j": Rational(5, 2)},
    {"j": Symbol("j", positive=True)},
]

Sp = Generator("Sp", text="S+_{mode}", latex="S_+^{({mode})}")
Sm = Generator("Sm", text="S-_{mode}", latex="S_-^{({mode})}")
f = wild.function("f")


def rules(j):
    j = sympify(j, strict=True)
    if j.is_number and not ((2 * j).is_integer and j > 0):
        raise RewriteError(f"The spin j = {j} must be 1/2, 1, 3/2, …, or a symbol.")
    Sz = diagonal("Sz", -j, j)
    algebra = Algebra(
        "spin",
        [
            Rule("up down", Sp * Sm, (j + Sz) * (j - Sz + 1)),
            Rule("down up", Sm * Sp, (j - Sz) * (j + Sz + 1)),
            Rule("up", Sp * f(Sz), f(Sz - 1) * Sp),
            Rule("down", Sm * f(Sz), f(Sz + 1) * Sm),
            Rule("adjoint of up", Sp.dag(), Sm),
            Rule("adjoint of down", Sm.dag(), Sp),
        ],
        generators=[Sp, Sm],
        variables=[Sz],
        operators={"Sx": (Sp + Sm) / 2, "Sy": (Sp - Sm) / (2 * I), "Sz": Sz, "Sp": Sp, "Sm": Sm},
        action={
            Sp: lambda m: {m + 1: sqrt((j - m) * (j + m + 1))},
            Sm: lambda m: {m - 1: sqrt((j + m) * (j - m + 1))},
        },
        states=lambda size: [j - k for k in range(size)],
        holds=[
            lambda S: (commutator(S.Sx, S.Sy), I * S.Sz),
            lambda S: (commutator(S.Sy, S.Sz), I * S.Sx),
            lambda S: (S.Sx**2 + S.Sy**2 + S.Sz**2, j * (j + 1)),
            lambda S: [(S.Sp, S.Sx + I * S.Sy), (S.Sm, S.Sp.dag())],
        ],
    )
    if not j.is_number:
        return algebra
    return algebra.extend(Rule("top", Sp ** (2 * j + 1), 0), Rule("bottom", Sm ** (2 * j + 1), 0))
