"""`effective(..., within=P)`: only the work that reaches a subspace."""
