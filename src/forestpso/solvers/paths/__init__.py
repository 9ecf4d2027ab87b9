"""Paths through the network of rotations, at given prices."""
