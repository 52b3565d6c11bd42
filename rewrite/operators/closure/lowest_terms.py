"""The former place of `rewrite.linear.lowest_terms`."""

from rewrite.linear.lowest_terms import lowest_terms, plain_inverse

__all__ = ["lowest_terms", "plain_inverse"]
