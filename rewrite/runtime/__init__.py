"""What every layer rests on: limits, caches and optional libraries."""
