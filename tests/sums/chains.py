"""Random chains of public operations, as source text that runs on sums and on written-out rings.

The written-out side has integers for indices, and uses no sum of symbolic length.
"""

import pickle
import re
from functools import cache
from itertools import product
from math import prod

import sympy as sp

import rewrite
from rewrite import (
    Operator,
    boson,
    family,
    fermion,
    indices,
    pauli,
    product_over,
    sum_over,
    transitions,
)

SYMBOLS = dict(zip("LM", sp.symbols("L M", integer=True, positive=True), strict=True))
INDICES = tuple("ijm")
eps, J = sp.Function("epsilon", real=True), sp.IndexedBase("J", real=True)
FAMILIES = {
    "q": family(pauli, "q"),
    "s": family(transitions, "s", 3),
    "b": family(boson, "b"),
    "c": family(fermion, "c"),
    "p": family(pauli, "p"),
}
COMMON = vars(rewrite) | {
    "sp": sp,
    "pickle": pickle,
    "a": boson("a"),
    "f": fermion("f"),
    "r": pauli("r"),
    "n": lambda x: x.dag() * x,
    "hc": lambda x: x + x.dag(),
    "whole": FAMILIES,
    "g": sp.Symbol("g", positive=True),
    "w": sp.Symbol("w", positive=True),
    "t": sp.Symbol("t", real=True),
}
IMAGES = {
    "q": "{q[i][0]: q[i][2], q[i][2]: q[i][0]}",
    "p": "{p[i, m][0]: (-1) ** i * p[i, m][0], p[i, m][2]: p[i, m][2]}",
    "s": "{s[i][0, 1]: s[i][2, 1], s[i][1, 2]: s[i][1, 0]}",
    "b": "{b[m, i]: b[m, i] + eps(i)}",
    "c": "{c[i, 'up']: c[i, 'm'].dag(), c[i, 'm']: c[i, 'up']}",
}
SITES = {
    "q": "(1 + q[i][2]) / 2, 'i'",
    "p": "(1 - p[i, m][2]) / 2, 'im'",
    "s": "1 - s[i][1, 1], 'i'",
    "b": "projector(b[0, i], 0) + projector(b[0, i], 1), 'i'",
    "c": "1 - n(c[i, 'up']) * n(c[i, 'm']), 'i'",
}
RINGS = {"q": "L", "s": "L", "b": "ML", "c": "LM", "p": "LM"}


class Wrapped:
    """A family whose numbers are read modulo the sizes."""

    def __init__(self, name, sizes):
        self.family, self.sizes = FAMILIES[name], [sizes[x] for x in RINGS[name]]

    def __getitem__(self, key):
        pairs = zip(key if isinstance(key, tuple) else (key,), self.sizes, strict=True)
        return self.family[tuple(x if isinstance(x, str) else x % n for x, n in pairs)]


def ring_of(index):
    return "M" if index == "m" else "L"


def with_sums(sizes):
    own = {x: indices(x, sizes[ring_of(x)])[0] for x in INDICES}

    def delta(x, y):
        """SymPy takes δ(i + 1, i) and δ(i + 1, −i) for 0, unless it sees their residues."""
        residues = (sp.Mod(z, sizes["L"]) for z in (x, y))
        return sp.KroneckerDelta(x, y) or sp.KroneckerDelta(*residues)

    return (
        COMMON
        | FAMILIES
        | sizes
        | own
        | {
            "eps": eps,
            "J": lambda *x: J[x],
            "delta": delta,
            "total": lambda f, names: sum_over(f(*map(own.get, names)), *map(own.get, names)),
            "every": lambda f, names: product_over(f(own["i"], own["m"]), *map(own.get, names)),
            "each": lambda f: f(own["i"], own["m"]),
        }
    )


def by_hand(sizes):
    n = sizes["L"]

    def total(f, names):
        values = product(*(range(sizes[ring_of(x)]) for x in names))
        return Operator.sum(f(*x) for x in values)

    return (
        COMMON
        | sizes
        | {name: Wrapped(name, sizes) for name in FAMILIES}
        | {
            "eps": lambda x: eps(x % n),
            "J": lambda x, y: J[x % n, y % n],
            "delta": lambda x, y: int((x - y) % n == 0),
            "total": total,
            "every": lambda f, names: prod(
                f(*at) for at in product(range(n), range(sizes["M"] if "m" in names else 1))
            ),
            "each": lambda f: {
                key: image
                for at in product(range(n), range(sizes["M"]))
                for key, image in f(*at).items()
            },
        }
    )


class Chain:
    """Draws the sizes and the steps. Each step is an expression in the operator x so far."""

    def __init__(self, random, length):
        self.random, self.pick = random, random.choice
        self.names = random.sample(sorted(FAMILIES), self.pick([1, 1, 2]))
        is_flat = set(self.names) <= {"q", "s"}
        self.sizes = {"L": random.randint(1, 5 if is_flat else 4), "M": random.randint(1, 2)}
        self.is_sized = random.random() < 0.3  # Then the indices are made with numbers for sizes.
        self.scope = with_sums(self.sizes if self.is_sized else SYMBOLS)
        self.steps = [self.operand(), *(self.step() for _ in range(length))]
        self.values = self.sizes | {x: random.randrange(self.sizes[ring_of(x)]) for x in INDICES}
        order = random.sample(sorted(self.values), len(self.values))
        cut = random.randint(0, len(order))
        self.endings = [[order], [order[:cut], order[cut:]]]

    def __repr__(self):
        return "\n".join(
            [*(f"x = {x}" for x in self.steps), f"# {self.values} {self.endings} {self.is_sized=}"]
        )

    def is_too_large(self):
        """A function of a sum has a term for each state of its members."""
        members = self.values["L"] * (1 if set(self.names) <= {"q", "s"} else self.values["M"])
        return members > (5 if re.search(r"apply|every", repr(self)) else 12)

    def place(self, ring, free):
        own = [x for x in free if ring_of(x) == ring]
        fixed = [str(self.random.randrange(self.sizes[ring])), "0", f"{ring} - 1", f"{ring} - 2"]
        fixed = fixed[: 3 if self.is_sized else 4]
        if not own or self.random.random() < 0.2:
            return self.pick(fixed)
        x, y = self.pick(own), self.pick(own)
        return self.pick(
            [x] * 6 + [f"{x} + 1"] * 3 + [f"{x} - 1", f"{x} + 2", f"-{x}", f"{x} + {y}"]
        )

    def member(self, free, name=None):
        name = name or self.pick(self.names)
        places = [self.place(ring, free) for ring in RINGS[name]]
        if name == "c" and self.random.random() < 0.6:
            places[1] = self.pick(["'up'", "'up'", "'m'", "'i'"])
        return f"{name}[{', '.join(places)}]"

    def letter(self, free, is_diagonal=False):
        if self.random.random() < 0.12:
            return self.pick(["n(a)", "r[2]"] if is_diagonal else ["a", "a.dag()", "f", "r[0]"])
        x = self.member(free)
        diagonal, others = {
            "q": ([f"{x}[2]"], [f"{x}[0]", f"{x}[1]"]),
            "p": ([f"{x}[2]"], [f"{x}[0]", f"{x}[1]"]),
            "s": ([f"{x}[1, 1]"], [f"{x}[0, 1]", f"{x}[1, 2]", f"{x}[1, 0]"]),
            "b": ([f"n({x})"], [x, f"{x}.dag()", x, f"{x}.dag()", f"(1 / (n({x}) + w))"]),
            "c": ([f"n({x})"], [x, f"{x}.dag()"]),
        }[x[0]]
        return self.pick(diagonal if is_diagonal else diagonal + others)

    def weight(self, free):
        x, y = self.place("L", free), self.place("L", free)
        plain = ["1", "1", "g", "sp.I", "L", "sp.exp(sp.I * w * t)", "sp.cos(w * t)"]
        if "L" in x + y:  # SymPy's own ε(L − 2) has no index, and so no ring.
            return "g"
        indexed = [
            f"eps({x})",
            f"J({x}, {y})",
            f"sp.exp(sp.I * t * (eps({x}) - eps({y})))",
            *free[:1],
        ]
        return self.pick(plain + indexed + [f"delta({z} + 1, {y})" for z in free[:1] if z != "m"])

    def operand(self, is_diagonal=False):
        summed = self.pick(["", "", "i", "i", "i", "j", "ij", "im", "m"])
        free = [*summed, *self.pick(["", "", "", "i", "j", "m"])]
        length = 1 if is_diagonal else self.pick([1, 2, 2])
        word = " * ".join(self.letter(free, is_diagonal) for _ in range(length))
        term = f"{word} * Operator({self.weight(free)})"
        term = word if is_diagonal or self.random.random() < 0.3 else term
        return f"total(lambda {', '.join(summed)}: {term}, {summed!r})" if summed else term

    def key(self, name=None):
        """An operator on one member, or the member's name."""
        x = self.member(self.pick(["", "", "", "j"]), name)
        is_text = not set(x) & set("LMj") and self.random.random() < 0.5
        return repr(x) if is_text else x + {"q": "[2]", "p": "[2]", "s": "[0, 1]"}.get(x[0], "")

    def state(self):
        entries = [f"whole[{x!r}]: {self.pick('01')}" for x in self.names if self.pick([0, 1, 1])]
        entries += [f"{self.key()}: {self.pick('01')}"] * self.pick([0, 0, 1])
        entries += [self.pick(["a: 1", "a: coherent(g)", "r[2]: 0", "f: 1"])] * self.pick([0, 0, 1])
        return f"{{{', '.join(entries)}}}"

    def H0(self):
        energies = {
            "q": self.pick(
                ["total(lambda i: q[i][2], 'i')", "total(lambda i: q[i][2] * q[i + 1][2], 'i')"]
            ),
            "s": "total(lambda i: s[i][1, 1] + 3 * s[i][2, 2], 'i')",
            "b": self.pick(
                [
                    "total(lambda i, m: n(b[m, i]), 'im')",
                    "total(lambda i: n(b[0, i]) + 3 * n(b[M - 1, i]), 'i')",
                ]
            ),
            "c": "total(lambda i: n(c[i, 'up']), 'i')",
            "p": "total(lambda i, m: p[i, m][2], 'im')",
        }
        return f"g * ({' + '.join(map(energies.get, self.names))})"

    def step(self):
        index, one = self.pick("iijm"), self.key()
        function = self.pick(["sp.exp", "lambda u: 1 / (u + w)", "lambda u: u**2", "sp.cos"])
        P = f"every(lambda i, m: {SITES[self.pick(self.names)]})"
        diagonal = f"{self.operand(True)} + {self.letter('', True)}"
        image = self.pick([self.pick(["q[0][2]", "q[j][2]", "p[0, 0][2]"]), "-r[2]"])
        member = self.member(self.pick(["", "j"]), "b")
        return self.pick(
            [
                lambda: f"x + {self.operand()}",
                lambda: f"x * {self.operand()}",
                lambda: f"{self.operand()} * x",
                lambda: f"commutator(x, {self.operand()})",
                lambda: f"anticommutator({self.operand()}, x)",
                lambda: f"x * ({self.operand(True)}).apply({function})",
                lambda: f"commutator(({diagonal}).apply({function}), x)",
                lambda: "x.dag()",
                lambda: f"sum_over(x, {index})",
                lambda: f"x.subs({{{index}: {self.place(ring_of(index), 'ijm')}}})",
                lambda: f"x.expect({self.state()})",
                lambda: f"x.expect({self.state()})",
                lambda: f"x.partial_element({{{one}: 1}}, {{{one}: 0}})",
                lambda: self.pick([f"{P} * x", f"x * {P}", f"{P} * x * {P}"]),
                lambda: f"x * projector({self.member('i', 'b')}, 1)",
                lambda: f"x.coefficient({self.pick(['a', 'f', 'r[0]', self.letter('')])})",
                lambda: self.pick(
                    [
                        "x.subs({g: 2})",
                        "x.subs({g: L})",
                        "x.subs({w: eps(j)})",
                        "x.subs({a: a + g})",
                    ]
                ),
                lambda: self.pick(
                    [
                        f"(x * r[2]).subs({{r[2]: {image}, r[0]: {image.replace('[2]', '[0]')}}})",
                        f"(x * n(a)).subs({{a: {member}}})",
                        *(f"x.subs(each(lambda i, m: {IMAGES[x]}))" for x in self.names),
                    ]
                ),
                lambda: self.pick(["x.diff(g)", "x.series(g, 1)", "x.time_average(t)", "x.doit()"]),
                lambda: self.pick(["loads(dumps(x))", "pickle.loads(pickle.dumps(x))"]),
                lambda: "from_sympy(x.to_sympy()).under(x.conditions)",
                lambda: self.pick(
                    [
                        f"effective({self.H0()}, hc({self.operand()}), 2).term(2) + x",
                        f"effective({self.H0()}, hc(x), 1).generator(1)",
                        f"rotating_frame(x, {self.H0()}, time=t)",
                        "displace(x, a, g)",
                    ]
                ),
            ]
        )()

    def on_sums(self):
        """The result, before its sizes and free indices have values, or None."""
        x = None
        for step in self.steps:
            # A coefficient is for generic indices, and has the projectors within a collective sum.
            if step.startswith("x.coefficient") and (
                x.free_symbols & {*map(self.scope.get, INDICES)} or "Sigma" in str(x)
            ):
                return None
            x = Operator(eval(step, self.scope | {"x": x}))
        return x

    def finished(self, x, ending):
        """That result, with the values put in by groups."""
        symbols = self.scope | SYMBOLS
        for names in ending:
            x = x.subs({symbols[name]: self.values[name] for name in names})
        return x.doit()

    def written_out(self):
        """The result on the ring of the drawn size, at the drawn indices."""
        names = by_hand(sizes := {x: self.values[x] for x in self.sizes})

        @cache
        def value(count, i, j, m):
            step, at = self.steps[count - 1], {"i": i, "j": j, "m": m}
            if step.startswith("sum_over(x, "):
                index = step[-2]
                values = range(sizes[ring_of(index)])
                return Operator.sum(value(count - 1, **at | {index: k}) for k in values)
            if step.startswith("x.subs({") and step[8] in INDICES:
                place = eval(step[10:-2], names | at) % sizes[ring_of(step[8])]
                return value(count - 1, **at | {step[8]: place})
            x = value(count - 1, **at) if count > 1 else None
            return Operator(eval(step, names | at | {"x": x}))

        return value(len(self.steps), **{x: self.values[x] for x in INDICES})
