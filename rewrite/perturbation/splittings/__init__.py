"""What an unperturbed Hamiltonian and a scheme do to an operator, for each way to hold it."""
