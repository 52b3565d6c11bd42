"""Random recipes, and the package's operator for each."""

from fractions import Fraction
from math import prod

from hypothesis import strategies as st

from rewrite import Operator, boson, fermion, projector, shift, transitions
from tests.oracles.matrices import KINDS, mirrored

NUMBERS = st.sampled_from([1, -1, 2, Fraction(1, 2), Fraction(-2, 3)])


def lowering(name):
    kind = KINDS[name]
    if isinstance(kind, int):
        return transitions(name, kind)[0, 1]
    return shift(name)[0] if kind == "shift" else {"boson": boson, "fermion": fermion}[kind](name)


def label(name):
    kind = KINDS[name]
    if isinstance(kind, int):
        return sum(k * transitions(name, kind)[k, k] for k in range(kind))
    return shift(name)[1] if kind == "shift" else lowering(name).dag() * lowering(name)


def letter(name, what, *arguments):
    return {
        "down": lambda: lowering(name),
        "up": lambda: lowering(name).dag(),
        "jump": lambda: transitions(name, KINDS[name])[arguments],
        "label": lambda: label(name),
        "inverse": lambda: 1 / (label(name) + arguments[0]),
        "difference": lambda: 1 / (label(name) - label(arguments[0]) + 1),
        "projector": lambda: projector(lowering(name), arguments[0]),
    }[what]()


def operator(recipe):
    return Operator.sum(x * prod(letter(*y) for y in word) for x, word in recipe)


def moves(name):
    kind = KINDS[name]
    if isinstance(kind, int):
        return [(name, "jump", mu, nu) for mu in range(kind) for nu in range(kind) if mu != nu]
    return [(name, "down"), (name, "up")]


def functions(name, names):
    return [
        (name, "label"),
        *((name, "inverse", offset) for offset in (1, 0, -1)),
        *((name, "projector", n) for n in (0, 1)),
        *((name, "difference", other) for other in names if other != name),
    ]


def recipes(names, max_length=4, max_terms=3, singular=True):
    letters = st.sampled_from([x for name in names for x in moves(name)])
    diagonal = [x for name in names for x in functions(name, names) if singular or x[1] == "label"]
    words = st.lists(letters | letters | st.sampled_from(diagonal), min_size=1, max_size=max_length)
    return st.lists(st.tuples(NUMBERS, words), min_size=1, max_size=max_terms)


def hermitian_recipes(names, **options):
    return recipes(names, **options).map(lambda recipe: recipe + mirrored(recipe))


def energy_recipes(names):
    """Quadratic in the labels, with small numbers that make resonances on points and lines."""
    linear = [
        st.tuples(st.sampled_from([1, 2, 0, Fraction(7, 5), -3]), st.just([(x, "label")]))
        for x in names
    ]
    quadratic = [
        st.tuples(
            st.sampled_from([0, 0, 1, Fraction(-1, 2)]), st.just([(x, "label"), (y, "label")])
        )
        for x in names
        for y in names
        if x <= y
    ]
    return st.tuples(*linear, *quadratic).map(list)


def assert_same_elements(space, value, matrix, reach):
    for bra in space.inner(reach):
        for ket in space.inner(reach):
            found = value.element(space.named(bra), space.named(ket))
            assert found == space.element(matrix, bra, ket), (bra, ket)
