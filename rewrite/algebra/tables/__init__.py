"""The products of one algebra's monomials, derived from its rules once."""
