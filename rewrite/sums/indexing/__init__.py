"""Indices on rings, the members that they address, and the ways in which those can coincide."""
