"""Proofs and tests of rule sets: termination, confluence, completion, and Hypothesis strategies."""
