"""Products and sums of bosons and fermions."""

from itertools import islice, permutations
from math import comb, isqrt

from rewrite import Operator, boson, commutator, fermion, normalize
from tests.benchmarks.jobs import Job
from tests.benchmarks.models import HOPPING, HUBBARD_BRA, HUBBARD_KET, REPULSION, SITES, STATE
from tests.oracles import rayleigh_schrodinger as oracle
from tests.oracles.fermions import word


def power(exponent, *, plain=False):
    state = {"a": STATE["a"]}

    def run():
        a = boson("a")
        if plain:
            return normalize((a.tree() + a.tree().dag()) ** exponent)
        return (a + a.dag()) ** exponent

    return Job(run, lambda result: {"diagonal": Operator(result).element(state, state)})


def expected_power(exponent):
    state = (STATE["a"],)
    return {"diagonal": oracle.product(*[oracle.position(0)] * exponent)(state)[state]}


def hubbard(depth):
    """Nested commutators of the open Hubbard chain with one occupation."""
    names = [f"c{i:02}" for i in range(2 * SITES)]

    def run():
        c = list(map(fermion, names))
        n = [x.dag() * x for x in c]
        hopping = Operator.sum(x.dag() * y for x, y in zip(c, c[2:], strict=False))
        pairs = Operator.sum(up * down for up, down in zip(n[::2], n[1::2], strict=True))
        H = REPULSION * pairs - HOPPING * (hopping + hopping.dag())
        result = n[0]
        for _ in range(depth):
            result = commutator(H, result)
        return result

    bra, ket = (dict(zip(names, state, strict=True)) for state in (HUBBARD_BRA, HUBBARD_KET))
    return Job(run, lambda result: {"element": result.element(bra, ket)})


def expected_hubbard(depth):
    bonds = [pair for i in range(2 * SITES - 2) for pair in ((i, i + 2), (i + 2, i))]
    hopping = oracle.total(*(word((i, 1), (j, 0)) for i, j in bonds))
    H = oracle.total(
        oracle.product(lambda n: {n: -HOPPING}, hopping),
        lambda n: {n: REPULSION * sum(map(min, n[::2], n[1::2]))},
    )
    element = 0
    for k in range(depth + 1):
        term = oracle.product(*[H] * (depth - k), word((0, 1), (0, 0)), *[H] * k)
        element += (-1) ** k * comb(depth, k) * term(HUBBARD_KET)[HUBBARD_BRA]
    return {"element": element}


def long_sum(number):
    """Distinct terms k a_i† a_j, added one by one with +."""
    names = [f"a{i}" for i in range(isqrt(number) + 2)]
    hops = list(islice(permutations(range(len(names)), 2), number))

    def run():
        a = list(map(boson, names))
        created = [x.dag() for x in a]
        return sum(k * created[i] * a[j] for k, (i, j) in enumerate(hops, 1))

    def values(result):
        bra, ket = (dict.fromkeys(names, 0) | {names[i]: 1} for i in hops[-1])
        return {"terms": len(result.terms()), "last": result.element(bra, ket)}

    return Job(run, values)


def expected_long_sum(number):
    return {"terms": number, "last": number}
