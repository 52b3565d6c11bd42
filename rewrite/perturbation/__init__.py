"""Channels, series, frames and time dependence. This layer knows no particular algebra."""
