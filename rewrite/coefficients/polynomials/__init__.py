"""FLINT polynomials in atoms: symbols, diagonal variables, roots and exponentials."""
