"""Adjacency files: pairs, lists of neighbours, matrices, GAL and GWT."""

from forestpso.readers.adjacency.reading import read_adjacency

__all__ = ["read_adjacency"]
