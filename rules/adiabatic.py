"""The solution of [H0, S] = P(t) when ∂S/∂t counts one order higher: the static one, at each time."""

from rewrite import Rule, Solve, load_rules, wild

H0, P, t = wild.term("H0 P t")

rules = load_rules("generator").extend(Rule("instantaneous", Solve(H0, P, t), Solve(H0, P)))
