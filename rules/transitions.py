"""Transitions σ[μ, ν] = |μ⟩⟨ν| among some levels. A normal word is one σ[μ, ν] with μ ≠ ν.

σ[μ, μ] is the function δ(L − μ) of the level L, so completeness is the range of L.
Two levels also have the Pauli operators, with z = +1 on level 0.
"""

from sympy import I

from rewrite import Algebra, Generator, Rule, delta, diagonal, wild

examples = [{"levels": 2}, {"levels": ("g", "e", "f")}]

f = wild.function("f")
mu, nu, kappa, lam = wild.integer("mu nu kappa lam")


def rules(levels):
    L = diagonal("L", levels=levels)
    names = levels if isinstance(levels, int) else [str(level) for level in levels]
    s = Generator(
        "s", (names, names), text="σ{indices}_{mode}", latex=r"\sigma_{{indices}}^{({mode})}"
    )
    algebra = Algebra(
        "transitions",
        [
            Rule("product", s[mu, nu] * s[kappa, lam], delta(nu, kappa) * s[mu, lam]),
            Rule("projector", s[mu, mu], delta(L, mu)),
            Rule("adjoint", s[mu, nu].dag(), s[nu, mu]),
            Rule("from level", s[mu, nu] * f(L), f(nu) * s[mu, nu]),
            Rule("to level", f(L) * s[mu, nu], f(mu) * s[mu, nu]),
        ],
        generators=[s],
        variables=[L],
        operators={"s": s},
        projector=lambda level: s[level, level],
        holds=[(s[mu, nu] * s[kappa, nu].dag(), s[mu, kappa])],
    )
    return with_pauli(algebra, s) if len(s.shape[0]) == 2 else algebra


def with_pauli(algebra, s):
    x, y, z = (
        Generator(k, text=f"σ{k}_{{mode}}", latex=rf"\sigma_{k}^{{({{mode}})}}") for k in "xyz"
    )
    return algebra.extend(
        Rule("x", x, s[0, 1] + s[1, 0]),
        Rule("y", y, I * s[1, 0] - I * s[0, 1]),
        Rule("z", z, s[0, 0] - s[1, 1]),
        operators={"s": s, "x": x, "y": y, "z": z},
        holds=[*algebra.holds, (x * y, I * z), (y * z, I * x), (z * s[0, 1], s[0, 1]), (x * x, 1)],
        bases={
            "pauli": {
                s[0, 0]: 1 / 2 + z / 2,
                s[1, 1]: 1 / 2 - z / 2,
                s[0, 1]: x / 2 + I / 2 * y,
                s[1, 0]: x / 2 - I / 2 * y,
            }
        },
    )
