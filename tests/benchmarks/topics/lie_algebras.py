"""Products in users' algebras without a variable, against Singular.

Both start from a declared algebra and empty tables, and end with a result whose terms they have
counted. All terms are compared through a digest, and the oracle acts on a state of a module.
"""

from collections import Counter
from fractions import Fraction
from hashlib import sha256
from itertools import combinations, product
from math import prod

import sympy as sp

from rewrite import load_rules
from rewrite.coefficients.scalar_to_sympy import to_sympy
from rewrite.engine.term_trees import factors, run_of
from tests.benchmarks.engines import singular
from tests.benchmarks.jobs import Case, Job
from tests.benchmarks.measuring import ROOT
from tests.benchmarks.rows import PEERS, Comparison, Outcome, Target

FILES = ROOT / "tests" / "algebra" / "packed" / "rule_files"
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


def _gl3_relations():
    for (m, (i, j)), (n, (k, l)) in combinations(enumerate(GL3.values(), 1), 2):
        yield f"D[{m},{n}] = {int(l == i)}*E{k}{j} - {int(j == k)}*E{i}{l};"


RELATIONS = {
    "sl2": "D[1,2] = -h; D[1,3] = 2*e; D[2,3] = -2*f;",
    "weyl": "D[1,2] = 1;",
    "gl": "".join(_gl3_relations()),
    "uq_sl2": "D[1,2] = (L-K)/(q-1/q); C[1,3] = q2; C[1,4] = 1/q2; C[2,3] = 1/q2; C[2,4] = q2;",
}
"""In Singular's form, xⱼ xᵢ = C[i,j] xᵢ xⱼ + D[i,j]."""


def _amplitude(algebra, powers):
    """The sum of the amplitudes that a product of powers of sums makes of one state."""
    vector = {(20, 30, 40) if algebra == "gl" else 70: 1}
    for letters in (x.split("+") for x, n in reversed(powers) for _ in range(n)):
        before, vector = vector, Counter()
        for (state, c), letter in product(before.items(), letters):
            amplitude, image = MODULES[algebra][letter](state)
            vector[image] += c * amplitude
    return sum(vector.values())


def _values(algebra, terms):
    """The checks of a sum, which is given as pairs of exponents and coefficient."""
    at_q = {sp.Symbol("q"): sp.Rational(Q)}
    terms = sorted((exponents, Fraction(c.xreplace(at_q))) for exponents, c in terms)
    words = ((c, list(zip(MODULES[algebra], exponents, strict=True))) for exponents, c in terms)
    amplitude = sum(c * _amplitude(algebra, word) for c, word in words)
    digest = sha256(repr([(x, hash(c)) for x, c in terms]).encode()).hexdigest()
    return {"terms": len(terms), "digest": int(digest, 16), "amplitude": hash(Fraction(amplitude))}


def expected_multiply(algebra, powers):
    """A hash of a fraction is its value modulo a large prime."""
    return {"amplitude": hash(Fraction(_amplitude(algebra, powers)))}


def multiply(algebra, powers):
    is_family = algebra == "gl"
    exports = load_rules(FILES / f"{algebra}.py", **({"n": 3} if is_family else {})).operators("m")
    letters = dict(zip(MODULES[algebra], exports[0] if is_family else exports, strict=True))

    def run():
        first, *others = (sum(map(letters.get, x.split("+"))) ** n for x, n in powers)
        result = prod(others, start=first)
        return result, len(result.terms())

    def values(outcome):
        result, count = outcome
        order = [x.tree() for x in letters.values()]
        words = [(dict(map(run_of, factors(w.tree))), c) for w, c in result._words.items()]
        assert len(words) == count
        terms = [(tuple(w.get(x, 0) for x in order), to_sympy(c)) for w, c in words]
        return _values(algebra, terms)

    return Job(run, values)


def singular_multiply(algebra, powers):
    """K L = 1 needs a quotient. Reducing after each factor is faster than doing so at the end."""
    session, size, is_quantum = singular.Session(), len(MODULES[algebra]), algebra == "uq_sl2"
    session(
        f"ring R = {'(0,q)' if is_quantum else 0}, ({','.join(MODULES[algebra])}), dp;"
        f"matrix C[{size}][{size}] = {','.join('1' * size**2)};"
        f"matrix D[{size}][{size}]; {RELATIONS[algebra]}"
        f"def A = nc_algebra(C, D); setring A; {'qring U = twostd(K*L - 1);' * is_quantum}"
        "ideal none = std(0); int k;"
    )
    command = f"poly result = {'*'.join(f'({x})^{n}' for x, n in powers)};"
    if is_quantum:
        step = "for (k = 0; k < {1}; k++) {{result = reduce(result*({0}), none);}}"
        command = "poly result = 1;" + "".join(step.format(*x) for x in powers)

    def values(_):
        lines = session(
            "short = 0; while (result != 0) {"
            'string(leadexp(result)) + ":" + string(leadcoef(result));'
            "result = result - lead(result);}"
        )
        terms = (line.split(":") for line in lines)
        return _values(algebra, [(tuple(map(int, x.split(","))), sp.S(c)) for x, c in terms])

    return Job(lambda: session(command + "size(result);"), values)


class AgainstSingular(Comparison):
    def outcome(self, bench):
        if bench.peers and not singular.is_installed():
            return Outcome(f"skipped, for want of Singular: `{singular.INSTALL}`")
        return super().outcome(bench)


_PRODUCTS = {
    "sl₂: (e + f + h)²⁰": ("sl2", (("e+f+h", 20),)),
    "sl₂: f³⁰ e³⁰": ("sl2", (("f", 30), ("e", 30))),
    "Weyl: (x + p)⁶⁰": ("weyl", (("x+p", 60),)),
    "gl₃: (Σ Eᵢⱼ)⁶": ("gl", (("+".join(GL3), 6),)),
    "gl₃: (Σ Eᵢⱼ)⁸": ("gl", (("+".join(GL3), 8),)),
    "U_q(sl₂): (E + F + K + K⁻¹)¹⁰": ("uq_sl2", (("E+F+K+L", 10),)),
    "U_q(sl₂): F¹² E¹²": ("uq_sl2", (("F", 12), ("E", 12))),
}
_CASES = {work: Case("product", "lie_algebras.multiply", x) for work, x in _PRODUCTS.items()}

ROWS = [
    AgainstSingular(
        f"user's algebra, {work}", case, PEERS["singular"], case.on("singular"), Target(at_most=5)
    )
    for work, case in _CASES.items()
]
