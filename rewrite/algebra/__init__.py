"""Modes, words and operators, multiplied through tables that the engine fills from the rules.

This layer knows no particular algebra.
"""
