"""The sets of labels on which linear equations hold, as resonances do."""
