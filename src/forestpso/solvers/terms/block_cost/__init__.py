"""A cost for each block."""
