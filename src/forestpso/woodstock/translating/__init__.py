"""A model as classes, regimes, limits and an objective."""
