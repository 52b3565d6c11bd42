"""The models of `models.py`: their diagonal term, their unitary, and two blocks."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import sympy as sp

import rewrite
from rewrite import Operator, boson, channels, effective, load_rules, pauli, transitions
from tests.benchmarks.jobs import Job
from tests.benchmarks.models import GENERIC, MODELS, STATE
from tests.benchmarks.parameters import named_by, renamed, substitution, symbols
from tests.oracles import rayleigh_schrodinger as oracle

t = sp.Symbol("t", real=True)
OWN_NAMES = renamed([*GENERIC, *STATE], None)


def _hamiltonian(name, names=OWN_NAMES):
    model, p = MODELS[name], symbols(GENERIC, named_by(names))
    ladders = {mode: boson(names[mode]) for mode in model.bosons}
    n = {mode: a.dag() * a for mode, a in ladders.items()}
    x = {mode: a + a.dag() for mode, a in ladders.items()}
    if "q" in model.modes:
        x["q"], _, n["q"] = pauli(names["q"])
    if "f" in model.modes:
        x["f"] = sp.cos(p["Omega"] * t)
    return model.H0(p, n), p["g"] * model.V(x)


def _at_numbers(operator, names=OWN_NAMES):
    return operator.subs(substitution(GENERIC, named_by(names)))


def _element(name, operator, more_quanta=0, names=OWN_NAMES):
    bra = {names[mode]: STATE[mode] for mode in MODELS[name].modes if mode != "f"}
    ket = bra | {names["a"]: STATE["a"] + more_quanta}
    return _at_numbers(operator, names).element(bra, ket)


def diagonal_term(name, order, *, renaming=None, generator="shipped"):
    names, rules = renamed(OWN_NAMES, renaming), None
    if generator == "copy":
        with TemporaryDirectory() as folder:
            file = Path(rewrite.__file__).parents[1] / "rules" / "generator.py"
            rules = load_rules(shutil.copy(file, folder))

    def run():
        time = t if "f" in MODELS[name].modes else None
        return effective(*_hamiltonian(name, names), order, time=time, rules=rules).term(order)

    return Job(run, lambda term: {"energy": _element(name, term, names=names)})


def expected_diagonal_term(name, order):
    model, p = MODELS[name], GENERIC

    def E0(state):
        n = dict(zip(model.modes, state, strict=True))
        return model.H0(p, n | {"q": 1 - 2 * n.get("q", 0)}) + p["Omega"] * n.get("f", 0)

    kinds = {"q": oracle.flip, "f": oracle.cosine}
    x = {mode: kinds.get(mode, oracle.position)(i) for i, mode in enumerate(model.modes)}
    V = oracle.total(*(oracle.product(*map(x.get, modes)) for modes in model.couplings))
    energy = oracle.energies(E0, V, tuple(map(STATE.get, model.modes)), order)[order]
    return {"energy": energy * p["g"] ** order}


expected_unitary = expected_two_blocks = expected_diagonal_term


def _frame_job(name, order, part, energy, **options):
    """A part of a frame that is not diagonal. The oracle checks a level that follows from it."""

    def run():
        frame = effective(*_hamiltonian(name), order, **options)
        return frame, part(frame)

    def values(pair):
        frame, operator = pair
        return {
            "energy": _element(name, energy(frame)),
            "off-diagonal": _element(name, operator, more_quanta=2),
        }

    return Job(run, values, lambda pair: str(pair[1]))


def unitary(name, order):
    def rotated(frame):
        H = list(map(_at_numbers, _hamiltonian(name)))
        U = [_at_numbers(frame.unitary(n)) for n in range(order + 1)]
        return Operator.sum(
            U[i] * H[j] * U[order - i - j].dag() for j in (0, 1) for i in range(order - j + 1)
        )

    return _frame_job(name, order, lambda frame: frame.unitary(order), rotated)


def two_blocks(name, order):
    def diagonalized(frame):
        H0, *V = map(_at_numbers, frame.terms)
        return effective(H0, V, order).term(order)

    between = channels.between(transitions("q", 2)[0, 0])
    return _frame_job(name, order, lambda x: x.term(order), diagonalized, eliminate=between)


def rotated_rabi(order):
    """The Rabi model with σx and σz exchanged, so that H0 is not diagonal."""

    def run():
        p, a, (sx, _, sz) = symbols(GENERIC), boson("a"), pauli("q")
        H0 = MODELS["Rabi"].H0(p, {"a": a.dag() * a, "q": sx})
        return effective(H0, p["g"] * (a + a.dag()) * sz, order).term(order)

    def values(term):
        sx, _, sz = pauli("q")
        return {"energy": _element("Rabi", (sx + sz) * _at_numbers(term) * (sx + sz) / 2)}

    return Job(run, values)


def expected_rotated_rabi(order):
    return expected_diagonal_term("Rabi", order)
