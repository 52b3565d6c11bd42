"""Proofs for all values of the indices, by cases on linear conditions."""
