"""Sums of fractions with factored denominators, and where those vanish."""
