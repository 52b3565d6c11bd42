"""Hubbard operators X[μ, ν] = |μ⟩⟨ν| on one site. A normal word is one X[μ, ν] with μ ≠ ν.

Those that join an odd level to an even one are odd, so they anticommute with fermions. With the
levels ("0", "up", "down") no site is doubly occupied, as in the t–J model.
"""

from rewrite import Algebra, Generator, Rule, delta, diagonal, wild

examples = [{}, {"levels": ("0", "up", "down")}]

f = wild.function("f")
mu, nu, kappa, lam = wild.integer("mu nu kappa lam")


def rules(levels=("0", "up", "down", "double"), odd=("up", "down")):
    L = diagonal("L", levels=levels)
    X = Generator("X", (levels, levels), text="X[{indices}]_{mode}", latex="X_{{mode}}^{{indices}}")

    def exchange(one, other):
        signs = {(i, j): -1 if (i in odd) != (j in odd) else 1 for i in levels for j in levels}
        return [(one.X[k] * other.X[k], s * other.X[k] * one.X[k]) for k, s in signs.items()]

    return Algebra(
        "hubbard_x",
        [
            Rule("product", X[mu, nu] * X[kappa, lam], delta(nu, kappa) * X[mu, lam]),
            Rule("projector", X[mu, mu], delta(L, mu)),
            Rule("adjoint", X[mu, nu].dag(), X[nu, mu]),
            Rule("from level", X[mu, nu] * f(L), f(nu) * X[mu, nu]),
            Rule("to level", f(L) * X[mu, nu], f(mu) * X[mu, nu]),
        ],
        generators=[X],
        variables=[L],
        odd=[x for i in odd for j in levels if j not in odd for x in (X[i, j], X[j, i])],
        operators={"X": X},
        projector=lambda level: X[level, level],
        holds=[
            (X[mu, nu] * X[kappa, nu].dag(), X[mu, kappa]),
            (sum(X[i, i] for i in levels), 1),
            exchange,
        ],
    )
