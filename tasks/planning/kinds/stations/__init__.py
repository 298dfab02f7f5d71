"""Stations, which are maintained and renewed along a shortest path over the years."""
