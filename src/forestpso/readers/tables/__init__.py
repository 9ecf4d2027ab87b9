"""Rows of cells as a table, with its columns under our names."""
