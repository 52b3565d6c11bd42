"""`diagonalize`: exact changes of frame to normal modes and to eigenstates."""
