"""The solution of [H0, S] = P(t) if ∂S/∂t counts one order higher: the static one, at each time."""

from rewrite import Rule, Solve, load_rules, terms, wild

H0, P = wild.term("H0 P")
t = wild.term("t", terms.Time)

rules = load_rules("generator").extend(Rule("instantaneous", Solve(H0, P, t), Solve(H0, P)))
