"""Layers of polygons, with their areas and neighbours."""
