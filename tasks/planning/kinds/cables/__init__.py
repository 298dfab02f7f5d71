"""Cables, of which any set of segments can be renewed."""
