"""A reader of printed text, which shares no code with the printer."""

import re
from itertools import accumulate

import sympy as sp

from rewrite import Operator, fermion, spin
from rewrite.coefficients.polynomials.atoms import pinv
from tests.models import N, Nb, a, alpha, b, c, d, g, phi, s, sx, sy, sz, t, w, z

theta, lam = sp.Symbol("theta", real=True), sp.Symbol("lam")
SITES = [(fermion(f"u{k}"), fermion(f"d{k}")) for k in range(3)]
Sx, Sy, Sz = spin("s", 1)
LETTERS = {"a": a, "b": b, "c": c, "d": d, "σx_q": sx, "σy_q": sy, "σz_q": sz}
LETTERS |= {f"σ{i}{j}_q": s[i, j] for i in range(2) for j in range(2)}
LETTERS |= {"S+_s": Sx + sp.I * Sy, "S-_s": Sx - sp.I * Sy}
VARIABLES = {"N_a": N, "N_b": Nb, "n_c": c.dag() * c, "n_d": d.dag() * d, "Sz_s": Sz}
FERMIONS = {x.modes[0]: x for site in SITES for x in site}
LETTERS |= FERMIONS
VARIABLES |= {f"n_{name}": x.dag() * x for name, x in FERMIONS.items()}
NAMES = {x.name: x for x in (w, z, g, alpha, t, phi, theta, lam)} | {"pinv": pinv}
NAMES |= {k: x.to_sympy(commuting=True) for k, x in VARIABLES.items()}
NAMES["δ"] = lambda x: sp.KroneckerDelta(x, 0)
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def pieces(text):
    """Split at the spaces outside brackets."""
    found, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        found += [""] if character == " " and not depth else [found.pop() + character]
    return found


def read_piece(piece, names):
    if piece.startswith("-") and not re.match(r"-\d", piece):
        return -read_piece(piece[1:], names)
    if piece == "P":
        return names["P"]
    depths = list(accumulate((x == "(") - (x == ")") for x in piece))
    if all(depths[:-1]) and piece[0] == "(" and ("h.c." in piece or "P" in names):
        return read_sum(piece[1:-1], names)
    name, dagger, power = re.fullmatch(r"(.*?)(†?)([⁰¹²³⁴-⁹]*)", piece).groups()
    if name in LETTERS:
        return (LETTERS[name].dag() if dagger else LETTERS[name]) ** int(
            power.translate(RAISED) or 1
        )
    piece = re.sub(
        r"\|([-\d]+)⟩⟨\1\|_(\w)",
        lambda m: f"δ({'Sz' if m[2] == 's' else 'N'}_{m[2]} - {m[1]})",
        piece,
    )
    return Operator(
        sp.sympify(piece, NAMES | {k: x for k, x in names.items() if k != "P"}, rational=True)
    )


def read_sum(text, names):
    total, term = Operator(0), Operator(1)
    for piece in pieces(text):
        if piece in {"+", "-"}:
            total, term = total + term, Operator(int(piece + "1"))
        else:
            term *= total.dag() if piece == "h.c." else read_piece(piece, names)
    return total + term


def read(text):
    """The operator that a text stands for, with the names that are defined after it."""
    formula, _, definitions = text.partition(", with ")
    names = {}
    for definition in filter(None, definitions.split(", ")):
        name, meaning = definition.split(" = ")
        names[name] = (
            read_sum(meaning, {}) if name == "P" else sp.sympify(meaning, NAMES, rational=True)
        )
    return read_sum(formula, names)
