"""Quasiparticle bands on an infinite lattice, by a linked-cluster expansion over graphs."""
