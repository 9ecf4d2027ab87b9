"""No two neighbours are open together."""
