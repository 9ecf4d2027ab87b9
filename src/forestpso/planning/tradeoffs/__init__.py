"""The curve of an objective against a quantity."""
