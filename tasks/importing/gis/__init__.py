"""Reads a network from a GIS, through a mapping of its layers and columns."""
