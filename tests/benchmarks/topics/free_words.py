"""log(eˣeʸ) in free letters, written out."""

from fractions import Fraction

import sympy as sp

import rewrite
from tests.benchmarks.jobs import Job


def logarithm(order):
    t, letters = sp.Symbol("t", positive=True), [rewrite.Generator(x) for x in "xy"]
    x, y = rewrite.Algebra("free", generators=letters).operators("m")
    to = {"small": t, "order": order}

    def run():
        return ((t * x).apply(sp.exp, **to) * (t * y).apply(sp.exp, **to)).apply(sp.log, **to)

    def values(Z):
        weight = Z.coefficient(x**2 * y ** (order - 4) * x * y).subs(t, 1)
        return {"words": len(Z.terms()), "weight": weight.to_sympy()}

    return Job(run, values)


def expected_logarithm(order):
    """The weight of one word, from all its cuts into pieces xᵐyⁿ."""
    word = "xx" + "y" * (order - 4) + "xy"
    ways = [{0: Fraction(1)}]
    for end in range(1, order + 1):
        ways.append({})
        for start in range(end):
            if "yx" not in (piece := word[start:end]):
                weight = int(sp.factorial(piece.count("x")) * sp.factorial(piece.count("y")))
                for k, x in ways[start].items():
                    ways[end][k + 1] = ways[end].get(k + 1, 0) + x / weight
    return {"weight": sum(x * (-1) ** (k + 1) / k for k, x in ways[order].items())}
