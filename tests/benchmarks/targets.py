"""The rows of the table, with their targets."""

from tests.benchmarks import topics
from tests.benchmarks.jobs import Case
from tests.benchmarks.rows import PEERS, Comparison, GeometricMean, Target

ORDERS = {"Rabi": 6, "Kerr-Rabi": 6, "quartic": 4, "transmon": 4, "coupler": 4, "driven Rabi": 4}
REACH = {"Rabi": 20, "Kerr-Rabi": 14, "quartic": 40, "transmon": 8, "coupler": 6, "driven Rabi": 8}


def _product(work, *problem):
    return Case("product", work, problem)


def _term(*problem):
    return _product("diagonal_term", *problem)


def _versus(peer, work, case, at_least):
    return Comparison(work, case, PEERS[peer], case.on(peer), Target(at_least))


def _perturbation_theory():
    terms = tuple(
        _versus("pymablock", f"diagonal term: {name} {order}", _term(name, order), 200)
        for name, order in ORDERS.items()
    )
    yield from terms
    yield GeometricMean("diagonal term: geometric mean", "Pymablock", terms, Target(1000))
    kerr = _term("Kerr-Rabi", 6)
    yield _versus("pymablock", "unitary: Kerr-Rabi 4", _product("unitary", "Kerr-Rabi", 4), 100)
    yield _versus("pymablock", "two blocks: Rabi 6", _product("two_blocks", "Rabi", 6), 100)
    for name, order in ("Rabi", 4), ("Kerr-Rabi", 2), ("driven Rabi", 2):
        yield _versus("sympt", f"low order: {name} {order}", _term(name, order), 100)
    for name, order in REACH.items():
        yield Comparison(
            f"reach: {name} {order}",
            _term(name, order),
            "Pymablock, Kerr-Rabi 6",
            kerr.on("pymablock"),
            Target(5, memory=2 * 10**9),
        )


def _algebra():
    power = _product("power", 40)
    yield _versus("openfermion", "power: (a + a†)^40", power, 50)
    textbook = power.using(route="textbook")
    yield _versus("openfermion", "power: (a + a†)^40 in the order a†^p a^q", textbook, None)
    yield _versus("openfermion", "Hubbard: 7 commutators, t = 1, U = 4", _product("hubbard", 7), 3)
    plain = _product("power", 8).using(route="plain")
    for route, label in ("stepwise", "ordering after each factor"), ("expanded", "in one call"):
        other = plain.on("sympy").using(route=route)
        yield Comparison("plain rewriting: (a + a†)^8", plain, f"SymPy, {label}", other, Target(10))


def _scaling():
    quantities = {"seconds": "time", "traced": "traced memory"}
    for order, length in (2, 100), (4, 40):
        for quantity, label in quantities.items():
            yield Comparison(
                f"chain: order {order}, L = {length}, {label}",
                _product("chain", length, order),
                "L = 10",
                _product("chain", 10, order),
                Target(at_most=1.5 * length / 10),
                quantity,
            )
    long, short = (_product("long_sum", number) for number in (10**5, 10**4))
    yield Comparison("sum: 10^5 distinct terms", long, "10^4 terms", short, Target(at_most=15))


def _overheads():
    ours, sympy = (Case("imports", "startup").using(package=x) for x in ("rewrite", "sympy"))
    yield Comparison("import and one product", ours, "import sympy", sympy, Target(at_most=1.5))
    symbolic = {f"{name} {order}": _term(name, order) for name, order in ORDERS.items()}
    resonant = {
        "transmon 4, resonant at N = 40": _term("transmon", 4, "resonant"),
        "coupler 4, with three decimals": _term("coupler", 4, "decimal"),
    }
    for work, case in (symbolic | resonant).items():
        numeric = case.using(numeric=True)
        yield Comparison(f"numeric: {work}", numeric, "symbolic", case, Target(at_most=1))
    for factor in "I", "exp(I*phi)", "sqrt(2)":
        for work, case in symbolic.items():
            with_factor = _term(*case.problem, "generic", factor)
            yield Comparison(
                f"{factor} in V: {work}", with_factor, "without it", case, Target(at_most=5)
            )
    copy, shipped = (_term("Kerr-Rabi", 10).using(rule_file=x) for x in ("copy", "shipped"))
    yield Comparison(
        "copy of the boson file: Kerr-Rabi 10", copy, "shipped file", shipped, Target(at_most=1.1)
    )


def _against_the_release():
    cases = {
        f"{name} {order}": _term(name, order) for x in (ORDERS, REACH) for name, order in x.items()
    }
    cases |= {
        "unitary": _product("unitary", "Kerr-Rabi", 4),
        "two blocks": _product("two_blocks", "Rabi", 6),
        "power": _product("power", 40),
        "Hubbard": _product("hubbard", 7),
        "chain": _product("chain", 10, 4),
        "long sum": _product("long_sum", 10**4),
    }
    rows = tuple(_versus("release", f"release: {work}", x, None) for work, x in cases.items())
    yield from rows
    yield GeometricMean("release: geometric mean", PEERS["release"], rows, Target(0.9))


ROWS = (
    *_perturbation_theory(),
    *_algebra(),
    *_scaling(),
    *_overheads(),
    *_against_the_release(),
    *topics.rows(),
)
