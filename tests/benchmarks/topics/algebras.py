"""Users' algebras: products, completion and a centre.

The product and Singular both start from a declared algebra and empty tables. Their texts are read
back as commutative polynomials and compared. The oracle of a product acts on a state of a module.
"""

import re
from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path
from zlib import crc32

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

import rewrite
from tests.benchmarks.jobs import Job

FILES = Path(__file__).parents[2] / "algebra" / "packed" / "rule_files"
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
Q, WEIGHT = Fraction(7, 5), Fraction(1, 3)
"""The value of q at which results are compared, and the highest weight of the modules."""
GL3 = {f"E{i}{j}": (i, j) for i, j in product(range(3), repeat=2)}


def _unit(i, j):
    """xᵢ ∂ⱼ on a monomial."""
    return lambda m: (m[j], tuple(n + (k == i) - (k == j) for k, n in enumerate(m)))


def _quantum_raising(n):
    return (Q**n - Q**-n) * (WEIGHT * Q ** (1 - n) - Q ** (n - 1) / WEIGHT) / (
        Q - 1 / Q
    ) ** 2, n - 1


MODULES = {
    "sl2": {
        "e": lambda n: (n * (WEIGHT - n + 1), n - 1),
        "f": lambda n: (1, n + 1),
        "h": lambda n: (WEIGHT - 2 * n, n),
    },
    "weyl": {"x": lambda n: (1, n + 1), "p": lambda n: (n, n - 1)},
    "gl": {name: _unit(*indices) for name, indices in GL3.items()},
    "uq_sl2": {
        "E": _quantum_raising,
        "F": lambda n: (1, n + 1),
        "K": lambda n: (WEIGHT * Q ** (-2 * n), n),
        "L": lambda n: (Q ** (2 * n) / WEIGHT, n),
    },
}
"""For each letter in order, the amplitude and the state that it makes of a state."""


def _amplitude(algebra, powers):
    """The sum of the amplitudes that a product of powers of sums makes of one state."""
    vector = {(20, 30, 40) if algebra == "gl" else 70: 1}
    for letters in (x.split("+") for x, n in reversed(powers) for _ in range(n)):
        before, vector = vector, Counter()
        for (state, c), letter in product(before.items(), letters):
            amplitude, image = MODULES[algebra][letter](state)
            vector[image] += c * amplitude
    return sum(vector.values())


def _in_ascii(text):
    """The product's text in Singular's notation."""
    text = re.sub("[⁰¹²³⁴-⁹]+", lambda x: "^" + x[0].translate(SUPERSCRIPTS), text)
    text = re.sub(r"\[(\d), (\d)\]", r"\1\2", text)
    return re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text.replace("_m", "")).replace(" ", "")


def _terms(text, letters):
    """Pairs of exponents and coefficient."""
    polynomial = fmpq_mpoly(text.replace("q", f"({Q})"), fmpq_mpoly_ctx.get(tuple(letters)))
    return [(tuple(map(int, x)), Fraction(int(c.p), int(c.q))) for x, c in polynomial.terms()]


def _digest(terms):
    return crc32(repr([(exponents, hash(c)) for exponents, c in terms]).encode())


def product_values(algebra, text):
    terms = _terms(text, MODULES[algebra])
    words = ((c, list(zip(MODULES[algebra], exponents, strict=True))) for exponents, c in terms)
    amplitude = sum(c * _amplitude(algebra, word) for c, word in words)
    return {"digest": _digest(terms), "amplitude": hash(Fraction(amplitude))}


def expected_multiply(algebra, powers):
    """A hash of a fraction is its value modulo a large prime."""
    return {"amplitude": hash(Fraction(_amplitude(algebra, powers)))}


def _letters(algebra):
    is_family = algebra == "gl"
    rules = rewrite.load_rules(FILES / f"{algebra}.py", **({"n": 3} if is_family else {}))
    exports = rules.operators("m")
    return dict(zip(MODULES[algebra], exports[0] if is_family else exports, strict=True))


def multiply(algebra, powers):
    letters = _letters(algebra)

    def run():
        first, *others = (sum(map(letters.get, x.split("+"))) ** n for x, n in powers)
        return prod(others, start=first)

    def values(result):
        if algebra == "uq_sl2":
            result = result.subs({sp.Symbol("q"): sp.Rational(Q)})
        return product_values(algebra, _in_ascii(str(result)))

    return Job(run, values)


RELATIONS = {
    "Sklyanin": "x*y + 2*y*x + 3*z*z, y*z + 2*z*y + 3*x*x, z*x + 2*x*z + 3*y*y",
    "braid": "y*x*y - z*y*z, x*y*x - z*x*y, z*x*z - y*z*x, x*x*x + y*y*y + z*z*z + x*y*z",
}


def completion_values(relations):
    """A reduced basis of monic relations is unique, up to their sequence."""
    return {"rules": len(relations), "digest": sum(_digest(_terms(x, "xyz")) for x in relations)}


def completion(name, degree):
    """By length and then from the left, with x < y < z."""

    def run():
        letters = {x: rewrite.Generator(x) for x in "xyz"}
        relations = list(eval(RELATIONS[name], {}, letters))
        return rewrite.complete(relations, list(letters.values()), degree=degree)

    def values(algebra):
        rules = [x for x in algebra if isinstance(x.rhs, rewrite.Term)]  # Not the bound on degree.
        return completion_values([_in_ascii(f"{x.lhs} - ({x.rhs})") for x in rules])

    return Job(run, values)


def expected_completion(name, degree):
    """Counted with Singular's Letterplace."""
    counts = {"Sklyanin": {4: 7, 8: 21, 11: 39}, "braid": {8: 86, 10: 352}}
    return {"rules": counts[name][degree]}


def centre(degree):
    E = list(_letters("gl").values())

    def brackets(x):
        return [rewrite.commutator(e, x) for e in E]

    def values(basis):
        return {"dimension": len(basis), "not central": sum(any(brackets(x)) for x in basis)}

    def run():
        return list(rewrite.monomials(E, degree).kernel(brackets))

    return Job(run, values, lambda basis: "\n".join(map(str, basis)))


def expected_centre(degree):
    """The centre of U(gl₃) is the polynomials in Casimirs of degree 1, 2 and 3."""
    exponents = product(range(degree + 1), repeat=3)
    return {
        "dimension": sum(i + 2 * j + 3 * k <= degree for i, j, k in exponents),
        "not central": 0,
    }
