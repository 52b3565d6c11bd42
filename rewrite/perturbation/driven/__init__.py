"""Periodic drives at high frequency and in Sambe space."""
