"""A Majorana operator, γ² = 1 and γ† = γ. Several anticommute, and generate a Clifford algebra."""

from rewrite import Algebra, Generator, Rule, anticommutator

gamma = Generator("gamma", text="{mode}", latex="{mode}")

rules = Algebra(
    "majorana",
    [Rule("square", gamma * gamma, 1), Rule("Hermitian", gamma.dag(), gamma)],
    generators=[gamma],
    odd=[gamma],
    holds=[(gamma.dag() * gamma, 1), lambda x, y: (anticommutator(x.gamma, y.gamma), 0)],
    dimension=2,
)
