"""A Majorana operator, γ² = 1 and γ† = γ. Several anticommute, and generate a Clifford algebra."""

from rewrite import Algebra, Generator, Rule

gamma = Generator("gamma", text="{mode}", latex="{mode}")

rules = Algebra(
    "majorana",
    [Rule("square", gamma * gamma, 1), Rule("Hermitian", gamma.dag(), gamma)],
    generators=[gamma],
    odd=[gamma],
)
