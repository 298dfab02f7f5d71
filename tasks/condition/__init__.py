"""Grades, indices and clusters of components and stations."""

__all__: list[str] = []
