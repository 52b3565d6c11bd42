"""Dirac's matrices, {γ_μ, γ_ν} = 2 η_μν. A normal word has strictly rising indices.

The metric is its diagonal, by default (+, −, −, −). γ_μ is Hermitian where that is positive, and
anti-Hermitian where it is negative.
"""

from sympy import sign, sympify

from rewrite import Algebra, Generator, RewriteError, Rule, anticommutator, delta, wild

examples = [{}, {"metric": (-1, 1, 1)}]

mu, nu = wild.integer("mu nu")


def rules(metric=(1, -1, -1, -1)):
    eta = [sympify(x) for x in metric]
    if not all(getattr(x, "is_positive", 0) or getattr(x, "is_negative", 0) for x in eta):
        raise RewriteError(f"Give the diagonal of the metric, with known signs, not {metric}.")
    g = Generator("gamma", (len(eta),), text="{mode}[{indices}]", latex="{{mode}}_{{indices}}")
    clifford = [(anticommutator(g[k], g[nu]), 2 * x * delta(k, nu)) for k, x in enumerate(eta)]
    return Algebra(
        "dirac",
        [
            Rule("square", g[mu] * g[mu], lambda mu: eta[mu]),
            Rule("exchange", g[mu] * g[nu], -g[nu] * g[mu], when=lambda mu, nu: mu > nu),
            Rule("adjoint", g[mu].dag(), lambda mu: sign(eta[mu]) * g[mu]),
        ],
        generators=[g],
        holds=[*clifford, *((g[k].dag() * g[k], abs(x)) for k, x in enumerate(eta))],
        dimension=2 ** len(eta),
    )
