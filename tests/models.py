"""The symbols, modes and models that many tests share."""

import subprocess
import sys
from pathlib import Path

import sympy as sp

from rewrite import boson, fermion, pauli, shift, transitions

ROOT = Path(__file__).parent.parent
R_ = sp.Rational

w, z, alpha, g, Omega, U, J = sp.symbols("omega z alpha g Omega U J", positive=True)
t, phi = sp.symbols("t phi", real=True)

a, b = boson("a"), boson("b")
c, d = fermion("c"), fermion("d")
sx, sy, sz = pauli("q")
s = transitions("q", 2)
T, R = shift("f")
N, Nb = a.dag() * a, b.dag() * b
X, Xb = a + a.dag(), b + b.dag()

RABI = w * N + z / 2 * sz
KERR_RABI = RABI + alpha * N**2
COUPLING = g * X * sx


def hc(operator):
    return operator + operator.dag()


def expectation(operator, **state):
    return operator.element(state, state)


def corrections(frame, orders, **state):
    return [expectation(frame.term(k), **state) for k in orders]


def python(*arguments, **options):
    """Run a fresh interpreter that imports the checkout."""
    environment = {"PYTHONPATH": str(ROOT), "MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
    environment |= options.pop("env", {})
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, encoding="utf-8", env=environment, check=False, **options
    )
