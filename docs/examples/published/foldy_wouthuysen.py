"""Foldy and Wouthuysen's expansion of H = m β + O. This script is also its own rule file."""

import sympy as sp

from rewrite import Algebra, Generator, Rule, effective, load_rules

B, Odd = Generator("beta", text="beta", latex=r"\beta"), Generator("O", text="O", latex="O")
laws = [Rule("square", B * B, 1), Rule("odd", Odd * B, -B * Odd)]
adjoints = [Rule(f"{x} is Hermitian", x.dag(), x) for x in (B, Odd)]
rules = Algebra("dirac", laws + adjoints, generators=[B, Odd])

if __name__ == "__main__":
    m = sp.Symbol("m", positive=True)
    beta, odd = load_rules(__file__).operators("e")
    frame = effective(m * beta, odd, order=4)
    print("H =", frame.hamiltonian)
    assert frame.term(2) == beta * odd**2 / (2 * m)
    assert frame.term(4) == -beta * odd**4 / (8 * m**3)
