"""A perturbation problem, and the recurrences that solve it order by order."""
