"""Sums of symbolic length, as ordinary operators on clusters of distinct members of families."""
