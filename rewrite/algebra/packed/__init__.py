"""Sums of sorted words in algebras without a variable, each held as one FLINT polynomial."""
