"""The choice of the matrix elements that a transformation removes."""
