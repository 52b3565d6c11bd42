"""The values that 0.1.0 wrote into released/stored. Neither they nor those files ever change.

Each file maps a name to what was written, one character for each byte of a pickle. Protocol 2 has
each value as it was made, and protocol 4 after use, with whatever it had cached by then. A pickle
holds the path of a user's rule file, so those have protocol 2 only, with a placeholder for it.
"""

# ruff: noqa: PLW0108 (each value is made on demand)
from pathlib import Path

import sympy as sp

import rewrite as rw
from rewrite import channels, load_rules

STORED = Path(__file__).parent / "released" / "stored"
RULE_FILE, PLACEHOLDER = (STORED / "phase.py.txt").resolve(), "<rule file>"

w, z, alpha, g, Omega, j, q = sp.symbols("omega z alpha g Omega j q", positive=True)
t, phi = sp.symbols("t phi", real=True)
u, f = sp.Symbol("u"), sp.Function("f", real=True)
eps = sp.Function("epsilon", real=True)(t)

a, b, c, d = rw.boson("a"), rw.boson("b"), rw.fermion("c"), rw.fermion("d")
(sx, sy, sz), s = rw.pauli("q"), rw.transitions("q", 2)
N, M, X = a.dag() * a, b.dag() * b, a + a.dag()
RABI, V = w * N + z / 2 * sz, g * X * sx


def mixture(source, mode="m", **parameters):
    """The square of a sum of all that an algebra exports."""
    operators = load_rules(source, **parameters).operators(mode)
    return sum((g + k) * x for k, x in enumerate(operators)) ** 2


def adds_a_photon(channel):
    return channel.delta["a"] == 1


def users_frame():
    E, n = load_rules(RULE_FILE).operators("e")
    return rw.effective(w * n + z / 2 * sz, g * (E + E.dag()) * sx, 2)


def composed_frame():
    first = rw.effective(RABI, V, 2, eliminate=channels.like(a * s[1, 0]))
    return first.then(rw.effective(first.term(0), first.terms[1:], 2))


def spin_frame():
    Sx, _, Sz = rw.spin("s", j)
    return rw.effective(w * N + z * Sz, g * X * Sx, 2)


OPERATORS = {
    "zero": lambda: rw.Operator(0),
    "number": lambda: rw.Operator(sp.Rational(-3, 7) + 10**30 * sp.I),
    "boson": lambda: (X + u * b) ** 3 / (w + alpha * N),
    "fermion": lambda: u.conjugate() * c.dag() * d + g * d.dag() * d * c,
    "majorana": lambda: (
        load_rules("majorana").operators("m")[0] * load_rules("majorana").operators("k")[0] + c
    ),
    "levels": lambda: g * rw.transitions("r", ["g", "e", "f"])["g", "f"] + s[0, 0] * a,
    "pauli products": lambda: sx * rw.pauli("p")[1] + g * sz * rw.pauli("p")[2] + sy + sz * N,
    "shift": lambda: rw.shift("f")[0] ** -2 / (w + rw.shift("f")[1]) + mixture("shift"),
    "spin": lambda: mixture("spin", j=sp.Rational(3, 2)),
    "symbolic spin": lambda: mixture("spin", j=j),
    "su11": lambda: mixture("su11", k=sp.Rational(1, 4)) + mixture("su11", "k", k=j),
    "q boson": lambda: mixture("q_boson", q=q) + mixture("q_boson", "k", q=sp.Rational(1, 2)),
    "position": lambda: mixture("position") + mixture("position", "k", hbar=z),
    "roots": lambda: (N + 1).apply(sp.sqrt) * a + sp.sqrt(2) * g ** sp.Rational(1, 3) * b,
    "phases": lambda: sp.exp(sp.I * phi) * a + sp.cos(Omega * t + sp.pi / 3) * sx + sp.pi,
    "projectors": lambda: rw.projector(a, 1) * a.dag() + g * rw.projector(b, 0) * s[1, 1],
    "pinv": lambda: 1 / N + sp.I / (N - M) * a,
    "poles": lambda: (
        (g / (w - z + alpha * N) ** 2 * a).subs({w: 1, z: 2, alpha: 0.5}) + 1 / (w - z)
    ),
    "resonances": lambda: (
        rw.effective(N * (N - 1) + M * (M - 1), a.dag() * b + b.dag() * a, 1).term(1)
        + rw.effective(N * M**2 + N**2 - 12 * N, g * X, 1).term(1)
    ),
    "undefined functions": lambda: a * N.apply(f) + eps * b + eps.diff(t) * sp.log(g) * sx,
    "user's operator": lambda: mixture(RULE_FILE) * a,
}

EXTENDABLE_FRAMES = {
    "static": lambda: rw.effective(RABI + alpha * N**2, V, 2),
    "blocks": lambda: rw.effective(
        RABI + alpha * N**2 + V,
        order=2,
        small={g: 1, alpha: 2},
        eliminate=channels.between(s[0, 0]) | channels.like(a**2),
        gauge="least_action",
    ),
    "resonant": lambda: rw.effective(RABI.subs(z, w), [V, alpha * N**2], 2),
    "spin frame": spin_frame,
    "driven": lambda: rw.effective(
        z / 2 * sz, g * sp.cos(Omega * t) * sx, 2, time=t, eliminate=channels.off_diagonal
    ),
    "adiabatic": lambda: rw.effective(z / 2 * sz, eps * sx, 2, time=t, adiabatic=True),
    "pulse": lambda: rw.effective(RABI, eps * sp.cos(Omega * t) * X, 2, time=t, slow=[eps], hbar=z),
    "high frequency": lambda: rw.high_frequency(RABI + sp.cos(Omega * t) * V, 2, time=t),
    "user's frame": users_frame,
}

FINISHED_FRAMES = {
    "coded": lambda: rw.effective(RABI, V, 2, eliminate=channels.where(adds_a_photon)),
    "own rules": lambda: rw.effective(RABI, V, 2, rules=load_rules("generator").extend()),
    "composed": composed_frame,
}

FRAMES = EXTENDABLE_FRAMES | FINISHED_FRAMES


def itself(value):
    return value


def eliminated(choice):
    return rw.effective(RABI, V + g * (a**2 + a.dag() ** 2), 1, eliminate=choice).generator()


def error(call):
    try:
        call()
    except rw.RewriteError as raised:
        return raised
    raise AssertionError("The call was meant to be refused.")


def bad_rule():
    """The message names the file of the rule, which must not be a real path."""
    exec(compile("Rule('r', Generator('x'), wild.term('y'))", "mine.py", "exec"), dict(vars(rw)))


def public_classes(value):
    return [name for name in rw.__all__ if getattr(rw, name) in type(value).__mro__]


def nodes():
    x, y = rw.Generator("x"), rw.Generator("y", (2, 2), text="y{indices}")
    return [x, rw.commutator(x, y[0, 1]) + g * rw.anticommutator(x.dag(), x) ** 2]


def pulse():
    return N + sp.cos(2 * t) * X


# Values that only pickle stores: how to make each, and what of it must be equal.
OTHERS = {
    "tree": (lambda: (g / (N + w) * a**2 * sx + c.dag()).tree(), lambda x: (x, rw.Operator(x))),
    "free terms": (nodes, itself),
    "variable": (lambda: rw.delta(rw.diagonal("K", 0, 3), 1), itself),
    "solve node": (lambda: rw.Solve(RABI, V), itself),
    "time node": (
        lambda: rw.terms.Time(t, [eps]),
        lambda x: list(x.harmonics(rw.Operator(eps * sp.cos(t)).tree())),
    ),
    "words": (lambda: dict((V + N).terms()), itself),
    "nonresonant": (lambda: channels.nonresonant, eliminated),
    "combined channels": (
        lambda: channels.off_diagonal & ~channels.like(a**2) | channels.between(s[0, 0]),
        eliminated,
    ),
    "coded channels": (lambda: channels.where(adds_a_photon), eliminated),
    "lambdify": (
        lambda: (g / (N + w) * sz).lambdify(g, w, "a", "q"),
        lambda function: function(0.5, 2.0, [0, 1, 2], 1).tolist(),
    ),
    "validity": (
        lambda: rw.effective(RABI, V, 2).validity({w: 1, z: 1.25, g: 0.05}, {"a": range(4)}),
        lambda rows: [(round(x.ratio, 12), x.order, x.bra, x.ket) for x in rows],
    ),
    "conditions": (lambda: FRAMES["static"]().conditions, set),
    "factored": (lambda: (1 / (N + w) - 1 / (N + z)).factor(), itself),
    "QobjEvo": (
        lambda: pulse().to_qutip({"a": 3}, time=t),
        lambda H: H(0.3).full().round(12).tolist(),
    ),
    "to_sympy": (
        lambda: (V / (N + w) + rw.projector(a, 1) + c.dag() * d + b / M).to_sympy(),
        rw.from_sympy,
    ),
    "to_sympy of other algebras": (
        lambda: (OPERATORS["levels"]() + OPERATORS["shift"]()).to_sympy(),
        rw.from_sympy,
    ),
    "commuting to_sympy": (lambda: (g / (N + w)).to_sympy(commuting=True), itself),
    "pauli tuple": (lambda: rw.pauli("q"), tuple),
    "exports": (lambda: load_rules("spin", j=1).operators("s"), lambda x: (*x, x.Sp)),
    "family": (lambda: rw.transitions("r", ["g", "e", "f"]), lambda x: (x["g", "f"], x[1, 1])),
    "algebra": (lambda: load_rules("su11", k=j), lambda x: tuple(x.operators("k"))),
    "user's algebra": (lambda: load_rules(RULE_FILE), lambda x: tuple(x.operators("e"))),
    "error": (lambda: error(lambda: rw.boson("a").element({}, {})), public_classes),
    "rule error": (lambda: error(bad_rule), public_classes),
    "resonance error": (lambda: error(lambda: rw.solve_generator(N, N)), public_classes),
    "limit error": (lambda: error(lambda: X**10**9), public_classes),
    "warning": (lambda: rw.RewriteWarning("a slip"), lambda x: (type(x), x.args)),
}


def of_an_operator(A):
    return (
        A,
        hash(A),
        A * X,
        A.dag(),
        str(A),
        rw.loads(rw.dumps(A), algebras=[load_rules(RULE_FILE)]),
    )


def of_a_frame(frame):
    operators = frame.hamiltonian, frame.generator(), frame.unitary(1), frame.transform(sz)
    return frame.order, frame.terms, set(frame.conditions), *operators


VALUES = (
    {name: (make, of_an_operator) for name, make in OPERATORS.items()}
    | {name: (make, of_a_frame) for name, make in FRAMES.items()}
    | OTHERS
)
