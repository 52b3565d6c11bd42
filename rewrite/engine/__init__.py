"""Immutable terms, patterns, rules and strategies. This layer knows no particular operator."""
