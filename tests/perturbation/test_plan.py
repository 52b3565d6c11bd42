"""Every route of the plan equals method="plain", and follows the rule files.

A new route or splitting joins by one line in `ROUTES`.
"""

import pickle
from itertools import pairwise

import pytest
import sympy as sp
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from rewrite import (
    Operator,
    ResonanceError,
    RewriteError,
    boson,
    channels,
    effective,
    family,
    fermion,
    indices,
    load_rules,
    pauli,
    projector,
    spin,
    sum_over,
    transitions,
)
from tests.models import R_, N, Nb, Omega, U, X, Xb, a, alpha, b, g, hc, sx, sz, t, w, z

pytestmark = pytest.mark.filterwarnings("ignore::rewrite.RewriteWarning")

one = st.sampled_from
L = sp.Symbol("L", integer=True, positive=True)
(i,) = indices("i", L)
e, (Sx, _, Sz) = transitions("levels", 4), spin("s", 1)
x, p = load_rules("position").operators("x")
sites, qubits = [boson(f"a{k}") for k in range(3)], [pauli(f"q{k}") for k in range(4)]
f = [fermion(f"f{k}") for k in range(3)]
members = family(pauli, "m")


def n(letter):
    return letter.dag() * letter


def mix(operators, factors):
    """Sums of the operators, each with one of the factors."""
    drawn = st.tuples(*[one(factors)] * len(operators))
    return drawn.map(lambda c: Operator.sum(k * A for k, A in zip(c, operators, strict=True)))


def problems(H0, *V, order=4, **options):
    """The arguments of `effective`, in either gauge."""
    given = {"H0": H0, "V": st.tuples(*V).map(list), "order": st.just(order), **options}
    return st.fixed_dictionaries({"gauge": one(["eliminated", "least_action"]), **given})


GENERIC = mix([N, Nb, sz], [w, z, R_(17, 13), w + sp.I * alpha, sp.sqrt(2)])
KERR = st.tuples(GENERIC, one([0, alpha, R_(1, 19)])).map(lambda x: x[0] + x[1] * N**2)
COUPLINGS = one([X * sx, X**3, X * Xb, hc(sp.I * a * b * sz), N * sx, a**2, sp.cos(Omega * t) * X])
RESONANT = mix([Omega * N, Omega * sz, Omega * N * (N - 1)], [1, R_(1, 2), 0, 2, -1])
NEAR = one([X * sx + X + sx, X * sx, X + sx, sp.cos(Omega * t) * X, hc(sp.I * a**2)])
SECOND, TIME = one([0, sx, N * sz, hc(a * projector(a, 1))]), st.just(t)
SPIN_DRIVE = st.just(hc(sp.I * sp.exp(sp.I * t) * Sz * Sx) - 2 * sp.sin(t) * Sx**2)
MATRICES = mix([e[j, k] for j in range(4) for k in range(4)], [1, -2, R_(1, 3), sp.I, 0])
DENSE = MATRICES.map(
    lambda A: g * hc(A + Operator.sum(e[j, k] for j in range(4) for k in range(j)))
)
DENSE2 = MATRICES.map(lambda A: g**2 * A)
LEVELS = mix([e[k, k] for k in range(4)], [0, 1, 3, 7])
APART = st.just(e[1, 1] + 5 * e[2, 2] + 11 * e[3, 3])
SCHEMES = one(
    [
        channels.nonresonant,
        channels.off_diagonal,
        channels.between(e[0, 0] + e[1, 1]),
        channels.between(e[0, 0], e[3, 3]),
        channels.like(e[0, 2] + e[1, 3]),
        channels.nonresonant & ~channels.like(e[0, 1]),
        channels.where(lambda c: abs(c.omega) > 2),
    ]
)
HUBBARD = st.just(U * sum(y.dag() ** 2 * y**2 for y in sites))
RING = st.just(hc(sp.I * sum(y.dag() * v for y, v in pairwise([*sites, sites[0]]))))
FIELDS = mix([q[2] for q in qubits], [w, z, 1])
BONDS = one([0, 1]).map(lambda k: sum(q[0] * r[0] + k * q[1] * r[1] for q, r in pairwise(qubits)))
DOTS = mix([*map(n, f), n(f[0]) * n(f[2])], [1, 2, -3, 0])
HOPS = mix([hc(f[0].dag() * f[2]), hc(sp.I * f[1].dag() * f[0]), hc(f[1] * f[2])], [1, 2])
DECIMAL = st.just(
    R_(4873, 1000) * N + R_(41, 8) * Nb - R_(107, 1000) * N**2 - R_(227, 2000) * Nb**2
)
CHAIN = mix([sum_over(members[i][2], i)], [w, -1])
LINKS = mix([sum_over(members[i][k] * members[i + 1][k], i) for k in (0, 1)], [g, 1])

ROUTES = {
    "Bloch's series on words": problems(KERR, COUPLINGS, COUPLINGS, order=3, time=TIME),
    "on words, as only": problems(RESONANT, NEAR, SECOND, time=TIME),
    "only resonances are kept": problems(st.just(2 * Sz**2), SPIN_DRIVE, time=TIME),
    "on words, as more": problems(
        LEVELS.map(lambda E: sp.sqrt(2) * E),
        DENSE,
        st.just(w * e[0, 1]),
        order=3,
        eliminate=SCHEMES,
    ),
    "one word of each orbit": problems(HUBBARD, RING, order=3),
    "Lie series on FLINT's": problems(LEVELS, DENSE, DENSE2, eliminate=SCHEMES),
    "Bloch's series on FLINT's": problems(APART, DENSE, DENSE2),
    "Flips": problems(FIELDS, BONDS, order=3),
    "Ladder operators": problems(mix([p**2, x**2], [1, 4]), one([x**3, x**4, hc(x * p)]), order=2),
    "by closure": problems(one([w * N + z * sx, N + 3 * sx]), st.just(X * sz), order=2),
    "Bloch's series on the rows": problems(
        KERR, COUPLINGS, time=TIME, within=st.just({a: 1, b: 0, "q": 1})
    ),
    "Rows of": problems(DOTS, HOPS, within=one([(n(f[0]) - n(f[2])) ** 2, {f[1]: 1}])),
    "Deferred": problems(DECIMAL, one([X * Xb, hc(a.dag() * b) + X]), order=3),
    "linked clusters": problems(CHAIN, LINKS, order=2),
}
"""Some words of `frame.method`, and problems that mostly take that route."""


def on_a_ring(operator):
    operator = Operator(operator)
    return operator.subs({L: 5}).doit() if operator.form.is_indexed else operator


def results(problem, method):
    try:
        frame = effective(**problem, method=method)
    except ResonanceError:
        return "resonant", None
    return list(map(on_a_ring, [*frame.terms, frame.generator(2)])), frame.method


@pytest.mark.parametrize("route", ROUTES)
@settings(max_examples=settings().max_examples // 8, phases=[Phase.generate])
@given(data=st.data())
def test_each_route_equals_the_plain_method(route, data):
    problem = data.draw(ROUTES[route])
    found, method = results(problem, "auto")
    written_out = {"H0": on_a_ring(problem["H0"]), "V": list(map(on_a_ring, problem["V"]))}
    assert found == results(problem | written_out, "plain")[0]
    assume(method and route in method)


def test_the_plain_method_names_itself_and_stays_plain_when_it_is_extended_or_stored():
    frame = effective(w * N + z * sz, g * X * sx, within={a: 0}, method="plain")
    for same in (frame, frame.extend(4), pickle.loads(pickle.dumps(frame))):
        assert 'method="plain"' in same.method


def test_an_unknown_method_is_answered_with_the_known_ones():
    with pytest.raises(RewriteError, match=r"no method 'fast'.*'auto', 'plain'"):
        effective(w * N, X, method="fast")


def test_the_plain_method_refuses_a_sum_of_symbolic_length():
    with pytest.raises(RewriteError, match=r"plain words.*doit"):
        effective(sum_over(members[i][2], i), sum_over(members[i][0], i), method="plain")


@pytest.mark.parametrize(
    ("filling", "needs_the_whole"), [(0, False), (1, True), (sp.Symbol("n", integer=True), True)]
)
def test_the_energy_from_graphs_is_the_average_of_the_whole_term(filling, needs_the_whole):
    c = family(boson, "site")
    H0 = w * sum_over(n(c[i]), i)
    term = effective(H0, g * sum_over(hc(c[i] * c[i + 1]) + n(c[i]) ** 2, i), 3).term(3)
    average = term.expect({c: filling})
    assert term.form.is_pending != needs_the_whole
    assert average == (term * 1).expect({c: filling})
    with pytest.raises(RewriteError, match="too short"):
        average.subs({L: 3})
