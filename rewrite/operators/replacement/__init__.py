"""Replacing the generators of modes by operators that obey the same rules."""
