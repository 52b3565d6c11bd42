"""Matrices, NumPy functions and plots. Importing the package loads none of their libraries."""
