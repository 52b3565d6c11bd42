"""The rotating-wave approximation: keep the terms that stand still in the frame rotating with G.

Without a drive these are the terms that commute with G, such as the number of excitations.
"""

from sympy import Symbol

from rewrite import Operator, Rule, boson, rotating_frame, transition_frequency, wild

p = wild.coefficient("p")
w = wild.word("w")


def examples():
    a = boson("a")
    return [{"G": a.dag() * a}, {"G": a.dag() * a, "time": Symbol("t", real=True)}]


def rules(G, time=None):
    def rotates(p, w):
        return p.number != 0 and transition_frequency(G, p * w) != 0

    def average(p, w):
        still = (rotating_frame(p * w, G, time=time) + G).time_average(time)
        result = rotating_frame(still, -G, time=time) - G
        return None if result == Operator(p * w) else result

    if time is None:
        return [Rule("counter-rotating", p * w, 0, when=rotates, whole=True)]
    return [Rule("off-resonant", p * w, average, whole=True)]
