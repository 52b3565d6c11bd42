import pickle
from math import comb, factorial, prod
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import rewrite
from rewrite import (
    Algebra,
    Generator,
    LimitError,
    Operator,
    Rule,
    anticommutator,
    boson,
    commutator,
    limits,
    load_rules,
    normalize,
)
from rewrite.forms import packed as packed_sums
from rewrite.forms.packed import Packed

FILES = Path(__file__).parent / "rule_files"
q, g = sp.symbols("q g")
t = sp.Symbol("t", real=True)


def from_file(name, mode="m", **parameters):
    return tuple(load_rules(FILES / f"{name}.py", **parameters).operators(mode))


def declared(names, relations, odd="", modes="m"):
    letters = {name: Generator(name) for name in names}
    rules = [Rule(str(k), *sides) for k, sides in enumerate(relations(*letters.values()))]
    algebra = Algebra(names, rules, generators=[*letters.values()], odd=[letters[x] for x in odd])
    return tuple(x for mode in modes for x in algebra.operators(mode))


def su2(x, y, z):
    return [(y * x, x * y - sp.I * z), (z * y, y * z - sp.I * x), (z * x, x * z + sp.I * y)]


def osp(e, x, h, y, f):
    """osp(1|2), with the odd letters x and y."""
    return [
        *[(x * x, e), (y * y, -f), (y * x, h - x * y), (x * e, e * x), (f * y, y * f)],
        *[(h * e, e * h + 2 * e), (h * x, x * h + x), (y * h, h * y + y), (f * h, h * f + 2 * f)],
        *[(f * e, e * f - h), (y * e, e * y + x), (f * x, x * f - y)],
    ]


def higgs(e, f, h):
    return [(f * e, e * f - h**3 - g * h), (h * e, e * h + e), (h * f, f * h - f)]


def quantum_matrices(a, b, c, d):
    swaps = [(y * x, x * y / q) for x, y in ((a, b), (a, c), (b, d), (c, d))]
    return [*swaps, (c * b, b * c), (d * a, a * d - (q - 1 / q) * b * c)]


def jordan_plane(x, y):
    return [(y * x, x * y + x * x)]


def oscillators(b, c, d):
    """c and d anticommute to the central b, and have no square."""
    return [(c * c, 0), (d * d, 0), (d * c, b - c * d), (c * b, b * c), (d * b, b * d)]


def anyonic_weyl():
    x, p = Generator("x"), Generator("p")
    swap = Rule("p x", p * x, x * p + 1)
    algebra = Algebra("anyons", [swap], generators=[x, p], grades={x: 1, p: -1}, exchange=q)
    return (*algebra.operators("m"), *algebra.operators("n"))


e, f, h = SL2 = from_file("sl2")
E, F, K, L = UQ = from_file("uq_sl2")
SORTED = {
    "sl2": SL2,
    "gl3": tuple(from_file("gl", n=3)[0]),
    "Weyl": from_file("weyl", c=-sp.I * g),
    "q-Weyl": from_file("weyl", q=1 + q),
    "quantum torus": from_file("weyl", c=0, q=sp.exp(sp.I * t)),
    "U_q(sl2)": UQ,
    "U_q(sl2) at a root of 1": from_file("uq_sl2", q=sp.exp(2 * sp.pi * sp.I / 5)),
    "su(2)": declared("xyz", su2),
    "Higgs": declared("efh", higgs),
    "quantum matrices": declared("abcd", quantum_matrices),
    "Jordan plane": declared("xy", jordan_plane),
    "osp(1|2) twice": declared("exhyf", osp, odd="xy", modes="mn"),
    "graded oscillators": declared("bcd", oscillators, odd="cd", modes="mn"),
    "anyonic Weyl": anyonic_weyl(),
    "sl2 beside Weyl": (*SL2, *from_file("weyl", "w")),
}
SCALARS = [1, -2, sp.Rational(2, 3), 1 + sp.I, sp.sqrt(2), g, 1 / (g + q), sp.sqrt(q), 1 / q]


def is_packed(operator):
    return isinstance(operator.form, Packed)


def sums(letters):
    words = st.lists(st.sampled_from(letters), min_size=1, max_size=3).map(prod)
    terms = st.builds(lambda c, word: c * word, st.sampled_from(SCALARS), words)
    return st.lists(terms, min_size=1, max_size=2).map(Operator.sum)


def as_words(operator):
    return operator.with_terms(dict(operator.form.terms))


def packed_product(A, B):
    """A B by the packed route, however short they are."""
    packing = packed_sums._packing([packed_sums._survey(x.form) for x in (A, B)])
    return packing and A.with_terms(Packed(packing, packing.pack(A.form.terms))) * B


@pytest.mark.parametrize("name", SORTED)
@settings(max_examples=5, deadline=None, derandomize=True)
@given(data=st.data())
def test_a_packed_product_is_what_plain_rewriting_gives(name, data):
    A, B = data.draw(sums(SORTED[name])), data.draw(sums(SORTED[name]))
    A += sum(SORTED[name][:2])
    product, expected = packed_product(A, B), Operator(normalize(A.tree() * B.tree()))
    assert is_packed(product)
    assert as_words(product) == expected
    assert (len(product.terms()), hash(product)) == (len(expected.terms()), hash(expected))
    assert product == expected != product + A * g


@pytest.mark.parametrize("name", SORTED)
def test_a_packed_power_is_what_the_tables_give(name, monkeypatch):
    base = Operator.sum(k * x for k, x in enumerate(SORTED[name][-5:], 1))
    power = base**5
    assert is_packed(power)
    assert base * base**4 == power == base**2 * base**3
    monkeypatch.setattr(packed_sums, "_packing", lambda *_: None)
    assert not is_packed(expected := base**5)
    assert as_words(power) == expected


def test_powers_of_p_and_x_are_ordered_by_leibniz():
    x, p = from_file("weyl")
    n = 40
    terms = (comb(n, k) ** 2 * factorial(k) * x ** (n - k) * p ** (n - k) for k in range(n + 1))
    assert p**n * x**n == Operator.sum(terms)


def test_the_casimir_of_the_quantum_group_is_central():
    casimir = E * F + (K / q + q * L) / (q - 1 / q) ** 2
    power = (E + F + K) ** 4
    assert is_packed(bracket := commutator(casimir, power))
    assert not bracket
    assert len(bracket.terms()) == 0
    assert anticommutator(casimir, power) == 2 * power * casimir


def test_the_denominators_of_the_rules_are_in_lowest_terms():
    value = (F**8 * E**8).terms()[E**7 * F**7 * K].to_sympy()
    assert sp.degree(sp.denom(sp.together(value)), q) == sp.degree(sp.denom(sp.cancel(value)), q)


def test_arithmetic_on_a_packed_sum_writes_out_no_word():
    A = (e + f + h) ** 12
    results = [
        A,
        -A,
        A + e,
        g * A / 3,
        sp.I * A * e,
        commutator(h, A),
        A * from_file("sl2", "n")[0],
    ]
    assert all(len(x.terms()) and x != A + 1 for x in results)
    assert all(is_packed(x) and "terms" not in vars(x.form) for x in results)


def test_a_packed_operator_is_stored_and_printed_as_its_words_are():
    A = (e + g * f + h) ** 5
    words = as_words(A)
    assert pickle.loads(pickle.dumps(A)) == words
    assert b"algebra.packed" not in pickle.dumps(A)
    assert pickle.loads(pickle.dumps(A.terms())).items() == words.terms().items()
    assert (str(A), rewrite.dumps(A)) == (str(words), rewrite.dumps(words))
    assert A.subs({g: 1}) == (e + f + h) ** 5


@pytest.mark.parametrize(
    "relations",
    [
        pytest.param(lambda *_: [], id="free"),
        pytest.param(lambda x, y: [(y * x, x * y + y), (y**3, 0)], id="cubic"),
        pytest.param(lambda x, y: [(y * x, 1)], id="one-sided inverse"),
        pytest.param(lambda x, y: [(x * x, x), (y * y, y)], id="two projectors"),
    ],
)
def test_rules_that_do_not_sort_take_the_tables(relations):
    x, y = declared("xy", relations)
    A = (x + y) ** 3
    assert not is_packed(A * A)
    assert Operator(normalize(A.tree() * A.tree())) == A * A


def test_letters_that_never_close_take_the_tables():
    L = load_rules("virasoro", c=g).operators("v")[0]
    A = (L[2] + L[-1] + L[-2]) ** 2
    assert not is_packed(A * A)
    assert Operator(normalize(A.tree() * A.tree())) == A * A


def test_a_mode_with_a_variable_takes_the_tables():
    a, A = boson("a"), (e + f) ** 5
    assert (A + a) * a.dag() - a.dag() * (A + a) == 1


def test_the_tables_take_long_entries_from_the_packed_route():
    a = boson("a")
    assert (a * f**30) * (a.dag() * e**30) == (a * a.dag()) * (f**30 * e**30)


@pytest.mark.parametrize("limit", [{"terms": 100}, {"work": 200}, {"power": 5}])
def test_limits_stop_a_packed_power(limit):
    with limits(**limit), pytest.raises(LimitError, match=f"{next(iter(limit))}="):
        (e + f + h) ** 12


def test_the_limit_on_terms_counts_words_and_not_monomials():
    base = g * e + q * f + (1 + t) * h
    with limits(terms=60):
        assert len((base**5).form.value) > 60
    with limits(terms=40), pytest.raises(LimitError):
        base**5
