"""Ageing lines, which give the condition index by age, and the service lives of components."""

__all__: list[str] = []
