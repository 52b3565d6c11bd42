"""What a user can ask of an operator with indices."""
