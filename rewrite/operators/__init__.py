"""`Operator`: its arithmetic, and what a user can ask of one."""
