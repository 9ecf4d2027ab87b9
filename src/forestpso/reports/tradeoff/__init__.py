"""The page and the table of a trade-off."""
