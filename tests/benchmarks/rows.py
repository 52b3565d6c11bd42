"""The rows of the benchmark, by group. The number after a model is its order."""

from tests.benchmarks.jobs import Case
from tests.benchmarks.report import GeometricMean, Growth, Row, Spread


def case(work, *problem):
    return Case(work, problem)


def term(model, order):
    return case("effective_terms.diagonal_term", model, order)


def versus(peer, name, case):
    return Row(name, case, case.on(peer))


def latex(case):
    return case._replace(latex=True)


def multiply(algebra, *powers):
    return case("algebras.multiply", algebra, powers)


def gl3(exponent):
    return multiply("gl", ("+".join(f"E{i}{j}" for i in "012" for j in "012"), exponent))


def slug(model, order):
    return f"{model.lower().replace(' ', '-')}-{order}"


ORDERS = {"Rabi": 6, "Kerr-Rabi": 6, "quartic": 4, "transmon": 4, "coupler": 4, "driven Rabi": 4}
MODELS = tuple(versus("Pymablock", slug(*x), term(*x)) for x in ORDERS.items())
LARGE = {
    "coupler-6": term("coupler", 6),
    "kerr-rabi-14": term("Kerr-Rabi", 14),
    "bose-hubbard-ring-4": case("cliffs.ring", 4, 4),
}
TRANSMONS, DOT = case("decimals.transmons", 4), case("subspaces.dot", 4)
BAND = case("bands.band", 10)
GENERATOR = term("coupler", 4).using(generator="copy")

GROUPS = {
    "models": [*MODELS, GeometricMean("geometric-mean", MODELS)],
    "large": [
        *(Row(name, x) for name, x in LARGE.items()),
        *(Row(f"{name}-latex", latex(x)) for name, x in LARGE.items()),
    ],
    "products": [
        versus("Singular", "sl2-sum-20", multiply("sl2", ("e+f+h", 20))),
        versus("Singular", "sl2-f30-e30", multiply("sl2", ("f", 30), ("e", 30))),
        versus("Singular", "weyl-sum-60", multiply("weyl", ("x+p", 60))),
        versus("Singular", "gl3-sum-6", gl3(6)),
        versus("Singular", "gl3-sum-8", gl3(8)),
        versus("Singular", "uq-sl2-sum-8", multiply("uq_sl2", ("E+F+K+L", 8))),
    ],
    "algebras": [
        *(
            versus("Singular", f"complete-{slug(*x)}", case("algebras.completion", *x))
            for x in [("Sklyanin", 8), ("Sklyanin", 11), ("braid", 8), ("braid", 10)]
        ),
        *(versus("Singular", f"centre-gl3-{n}", case("algebras.centre", n)) for n in (4, 5)),
        versus("FORM", "logarithm-12", case("free_words.logarithm", 12)),
    ],
    "open": [
        Row(
            "purcell-8", case("open_systems.purcell", 8), case("open_systems.closed", 8), "no loss"
        ),
        Row(
            "laser-of-a-billion",
            case("open_systems.laser", 10**9),
            case("open_systems.laser", 10),
            "10 atoms",
        ),
    ],
    "bands": [
        Row("square-band-8", case("bands.band", 8)),
        Row("square-energy-6", case("bands.energy")),
        Row("two-workers-10", BAND.using(workers=2), BAND.using(workers=0), "no executor"),
    ],
    "decimals": [Row("three-transmons-4", TRANSMONS.using(decimals=True), TRANSMONS, "symbols")],
    "routes": [
        Row("wave-operator-rabi-14", term("Rabi", 14)),
        Row("lie-series-unitary-4", case("effective_terms.unitary", "Kerr-Rabi", 4)),
        Row("lie-series-two-blocks-6", case("effective_terms.two_blocks", "Rabi", 6)),
        Row("lie-series-kerr-chain-4", case("cliffs.chain", 4, 4)),
        Row("closure-rabi-4", case("effective_terms.rotated_rabi", 4)),
        Row("oscillator-x-p-6", case("x_and_p.quartic", 6)),
        Row("flips-ising-ring-8", case("pauli_strings.ising_ring", 8, 8)),
        Row("pauli-strings", case("pauli_strings.strings", 100)),
        Row("within-mott-8", case("subspaces.mott", 9, 8)),
        Row("within-bcs-dot-4", DOT),
        Row("matrices-decimals-3", case("many_levels.matrix", 37, 3)),
        Row("many-levels-atom-2", case("many_levels.atom", 8)),
        Row("chained-sum", case("normal_order.long_sum", 3000)),
        Row("symbolic-sums-ising-8", case("symbolic_length.ising", 1, 8)),
        Row("drive-harmonics-4", case("cliffs.harmonics", "q", 6)),
        Row("decimals-three-transmons-2", case("decimals.transmons", 2).using(decimals=True)),
        Row("symbols-three-transmons-4", TRANSMONS),
        Row("normal-modes", case("normal_modes.coupled_modes", 30)),
        Row("own-generator-coupler-4", GENERATOR),
    ],
    "printing": [
        Growth("text-kerr-rabi", term("Kerr-Rabi", 14), term("Kerr-Rabi", 8)),
        Growth("latex-kerr-rabi", latex(term("Kerr-Rabi", 14)), latex(term("Kerr-Rabi", 8))),
        Growth("text-gl3", gl3(8), gl3(5)),
    ],
    "renaming": [
        *(Spread(f"renamed-{row.name}", row.case) for row in MODELS),
        Spread("renamed-bcs-dot-4", DOT),
    ],
    "peers": [
        versus("Pymablock", "unitary-kerr-rabi-4", case("effective_terms.unitary", "Kerr-Rabi", 4)),
        versus("Pymablock", "two-blocks-rabi-6", case("effective_terms.two_blocks", "Rabi", 6)),
        versus("Pymablock", "floats-matrix-3", case("many_levels.matrix", 37, 3)),
        versus("SymPT", "rabi-4", term("Rabi", 4)),
        versus("SymPT", "driven-rabi-2", term("driven Rabi", 2)),
        versus("OpenFermion", "boson-power-40", case("normal_order.power", 40)),
        versus("OpenFermion", "hubbard-commutators-5", case("normal_order.hubbard", 5)),
        versus("SymPy", "plain-boson-power-8", case("normal_order.power", 8).using(plain=True)),
    ],
    "long-lived": [
        Row(f"new-{kind}-{count}", case("long_lived.derivations", kind, count))
        for kind in ("names", "numbers")
        for count in (1000, 4000)
    ],
}
