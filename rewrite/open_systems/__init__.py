"""Lindblad generators, the elimination of what decays fast, and equations for averages."""
