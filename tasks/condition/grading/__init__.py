"""Grades, indices and clusters of components and stations, and the pairs of their visits."""
