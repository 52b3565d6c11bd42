"""Linear maps whose powers on an operator span finitely many operators, and functions of them."""
