"""Periodic functions of time that are no finite sums of harmonics."""
