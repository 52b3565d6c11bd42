"""Sums over a whole family as variables, so that frequencies and functions can depend on them."""
