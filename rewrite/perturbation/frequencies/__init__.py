"""Transition frequencies, and the generator equation that divides by them."""
