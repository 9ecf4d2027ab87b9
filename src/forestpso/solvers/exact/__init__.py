"""The integer programme, and the solvers that take it."""
