"""The solution of [H0, S] = P + i ∂S/∂t for any H0 with which the commutators of P close.

On one harmonic the equation is L S = P, with L X = [H0, X] + ν X. If m(L) P = 0, then S is a
polynomial in L applied to P, so no root of m is needed. S leaves out the part of P that a power of
L takes to zero, which is the resonant one.
"""

from rewrite import Operator, Rule, Solve, terms, wild

H0, P = wild.term("H0 P")
t = wild.term("t", terms.Time)


def invert(H0, P, nu=0):
    powers, m = terms.closure(H0, P, nu)
    summands, states = [], Operator(1)
    # m may depend on conserved numbers, and so start with another power of x on some states.
    for k, lowest in enumerate(m):
        if states * lowest:
            summands += [c * X for c, X in zip(inverse(m[k:], k, states), powers[k:], strict=False)]
            states -= states * lowest / lowest
    return Operator.sum(summands)


def inverse(r, k, states):
    """From x^k up, the polynomial that is 1/x modulo r and 0 modulo x^k: (1 − r/r)/x.

    Here 1/r is its power series through x^k.
    """
    series = [states / r[0]]
    for j in range(1, k + 1):
        series.append(-series[0] * product(r[1:], series, j - 1))
    return [-product(r, series, j) for j in range(k + 1, k + len(r))]


def product(p, q, j):
    """The coefficient of x^j in the product of two polynomials."""
    return Operator.sum(c * p[j - i] for i, c in enumerate(q) if 0 <= j - i < len(p))


def invert_each_harmonic(H0, P, t):
    harmonics = {}
    for p, w in map(terms.split, terms.summands(Operator(P).tree())):
        for nu, part in t.harmonics(p):
            harmonics.setdefault(nu, []).append(part * w)
    return Operator.sum(invert(H0, Operator.sum(parts), nu) for nu, parts in harmonics.items())


rules = [
    Rule("invert", Solve(H0, P), invert),
    Rule("invert each harmonic", Solve(H0, P, t), invert_each_harmonic),
]
