"""Perturbation theory for sums of symbolic length, one linked cluster at a time."""
