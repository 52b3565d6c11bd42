"""The product, through its public API."""

import shutil
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import flint
import sympy as sp

from rewrite import (
    Operator,
    boson,
    channels,
    commutator,
    effective,
    fermion,
    load_rules,
    normalize,
    pauli,
    transitions,
)
from tests.benchmarks import lattices
from tests.benchmarks.jobs import Job, preload
from tests.benchmarks.models import MODELS, NUMBERS, STATE, anharmonic
from tests.benchmarks.parameters import rationals, substitution, symbols

BOSON_FILE = Path(__file__).parents[3] / "rules" / "boson.py"
t, phi = sp.symbols("t phi", real=True)
preload("sympy.sets.setexpr")


def versions():
    return {"python-flint": flint.__version__, "SymPy": sp.__version__}


def _finished(result):
    bool(result)  # A long chain of + is added up only when it is used.
    return result


def _job(run, values):
    return Job(lambda: _finished(run()), values, lambda result: Operator(result).to_sympy())


def _hamiltonian(name, p, factor="1", annihilator=boson):
    model = MODELS[name]
    ladders = {mode: annihilator(mode) for mode in model.bosons}
    n = {mode: a.dag() * a for mode, a in ladders.items()}
    x = {mode: a + a.dag() for mode, a in ladders.items()}
    if "q" in model.modes:
        x["q"], _, n["q"] = pauli("q")
    if "f" in model.modes:
        x["f"] = sp.cos(p["Omega"] * t)
    if factor in {"I", "exp(I*phi)"}:
        turned = (sp.I if factor == "I" else sp.exp(sp.I * phi)) * ladders["a"]
        x["a"] = turned + turned.dag()
    g = sp.sqrt(2) * p["g"] if factor == "sqrt(2)" else p["g"]
    return model.H0(p, n), g * model.V(x)


def _at_numbers(operator, numbers="generic"):
    return operator.subs(substitution(NUMBERS[numbers]))


def _element(name, operator, more_quanta=0):
    bra = {mode: STATE[mode] for mode in MODELS[name].modes if mode != "f"}
    return operator.element(bra, bra | {"a": bra["a"] + more_quanta})


def _loading(source):
    """The annihilator of the shipped rule file, or of a copy of it in a folder of the user's."""
    if source == "shipped":
        return lambda mode: load_rules("boson").operators(mode).a
    folder = TemporaryDirectory()
    shutil.copy(BOSON_FILE, folder.name)
    return lambda mode: load_rules(Path(folder.name, BOSON_FILE.name)).operators(mode).a


def diagonal_term(name, order, numbers="generic", factor="1", *, numeric=False, rule_file=None):
    annihilator = _loading(rule_file) if rule_file else boson

    def run():
        p = (rationals if numeric else symbols)(NUMBERS[numbers])
        H0, V = _hamiltonian(name, p, factor, annihilator)
        return effective(H0, V, order, time=t if "f" in MODELS[name].modes else None).term(order)

    return _job(run, lambda term: {"energy": _element(name, _at_numbers(term, numbers))})


def _frame_job(name, frame, result, energy):
    """A result that is not diagonal. The oracle checks a level that follows from it."""

    def run():
        solved = frame(*_hamiltonian(name, symbols(NUMBERS["generic"])))
        return solved, _finished(result(solved))

    def values(pair):
        solved, operator = pair
        return {
            "energy": _element(name, energy(solved)),
            "off-diagonal": _element(name, _at_numbers(operator), more_quanta=2),
        }

    return Job(run, values, lambda pair: pair[1].to_sympy())


def unitary(name, order):
    def rotated(frame):
        H = _hamiltonian(name, rationals(NUMBERS["generic"]))
        U = [_at_numbers(frame.unitary(n)) for n in range(order + 1)]
        return Operator.sum(
            U[i] * H[j] * U[order - i - j].dag() for j in (0, 1) for i in range(order - j + 1)
        )

    return _frame_job(
        name, lambda H0, V: effective(H0, V, order), lambda frame: frame.unitary(order), rotated
    )


def two_blocks(name, order):
    def solved(H0, V):
        return effective(H0, V, order, eliminate=channels.between(transitions("q", 2)[0, 0]))

    def diagonalised(frame):
        H0, *V = map(_at_numbers, frame.terms)
        return effective(H0, V, order).term(order)

    return _frame_job(name, solved, lambda frame: frame.term(order), diagonalised)


def chain(length, order):
    numbers = lattices.chain_numbers(length)
    state = {f"a{i}": n for i, n in enumerate(lattices.chain_state(length))}

    def run():
        p, a = symbols(numbers), list(map(boson, state))
        H0 = Operator.sum(anharmonic(p[f"w_{i}"], p["alpha"], x.dag() * x) for i, x in enumerate(a))
        hopping = Operator.sum(x.dag() * y for x, y in pairwise(a))
        return effective(H0, p["g"] * (hopping + hopping.dag()), order).term(order)

    return _job(
        run, lambda term: {"energy": term.subs(substitution(numbers)).element(state, state)}
    )


def power(exponent, *, route="tables"):
    def run():
        a = boson("a")
        if route == "plain":
            return normalize((a.tree() + a.tree().dag()) ** exponent)
        result = (a + a.dag()) ** exponent
        return load_rules("normal_order").normalize(result) if route == "textbook" else result

    return _job(run, lambda result: {"diagonal": _element("quartic", Operator(result))})


def hubbard(depth):
    names = [f"c{i:02}" for i in range(lattices.ORBITALS)]

    def run():
        c = list(map(fermion, names))
        n = [x.dag() * x for x in c]
        hopping = Operator.sum(x.dag() * y for x, y in zip(c, c[2:], strict=False))
        pairs = Operator.sum(up * down for up, down in zip(n[::2], n[1::2], strict=True))
        H = lattices.REPULSION * pairs - lattices.HOPPING * (hopping + hopping.dag())
        result = n[0]
        for _ in range(depth):
            result = commutator(H, result)
        return result

    bra, ket = (
        dict(zip(names, state, strict=True))
        for state in (lattices.HUBBARD_BRA, lattices.HUBBARD_KET)
    )
    return _job(run, lambda result: {"element": result.element(bra, ket)})


def long_sum(number):
    hops, modes = lattices.hops(number)
    names = [f"a{i}" for i in range(modes)]

    def run():
        a = list(map(boson, names))
        created = [x.dag() for x in a]
        return Operator.sum(k * created[i] * a[j] for k, i, j in hops)

    def values(result):
        bra, ket = (dict.fromkeys(names, 0) | {names[i]: 1} for i in hops[-1][1:])
        return {"terms": len(result.terms()), "last": result.element(bra, ket)}

    return _job(run, values)
