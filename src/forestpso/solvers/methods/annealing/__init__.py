"""Local search guided by the prices of the rules."""
