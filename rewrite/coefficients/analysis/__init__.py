"""Functions, derivatives, series, harmonics and values of coefficients."""
