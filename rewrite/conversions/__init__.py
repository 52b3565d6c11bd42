"""SymPy, QuTiP and OpenFermion, in and out."""
