"""Exact changes of frame, which come before a series."""
