"""The result of a series: its terms, its generator and its validity."""
