"""One file for each law that `check_rules` holds a rule set to."""
